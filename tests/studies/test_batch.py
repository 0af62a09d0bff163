import threading
import time
from functools import partial
from pathlib import Path

import pytest

from repmix.errors import InputError
from repmix.studies.batch import Workers


def test_progress_counts_every_job_and_only_a_fault_that_may_pass_is_tried_again():
    calls, progress = [], []

    def job(error, stop):
        calls.append(error)
        if error and calls.count(error) == 1:
            raise error("once")
        return "done"

    jobs = {error: partial(job, error) for error in (None, MemoryError, InputError)}
    outcomes = dict(Workers(on_progress=lambda *done: progress.append(done)).outcomes(jobs))
    assert (outcomes[None], outcomes[MemoryError], type(outcomes[InputError])) == ("done", "done", InputError)
    assert progress == [(1, 3), (2, 3), (3, 3)]


@pytest.mark.parametrize("by_closing", [False, True])
def test_cancelling_ends_the_jobs_that_are_running_and_none_of_them_counts(by_closing):
    is_cancelled, began, ended = threading.Event(), threading.Event(), threading.Event()

    def endless(stop):
        began.set()
        while not stop():
            time.sleep(0.001)
        ended.set()

    outcomes = Workers(stop=is_cancelled.is_set).outcomes({"quick": lambda _: 1, "endless": endless})
    assert next(outcomes) == ("quick", 1)
    assert began.wait(60)
    outcomes.close() if by_closing else is_cancelled.set()
    assert list(outcomes) == []
    assert ended.wait(60)


def test_a_job_that_fails_once_on_dask_is_run_again(tmp_path):
    distributed = pytest.importorskip("distributed")

    def job(stop):
        if not (mark := Path(tmp_path, "tried")).exists():
            mark.touch()
            raise MemoryError
        return "done"

    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert dict(Workers(client.get_executor()).results({0: job})) == {0: "done"}
