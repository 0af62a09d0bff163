import itertools
import threading

from repmix.dashboard.threads.background import Background
from repmix.errors import InputError


def test_one_key_is_worked_on_once(until):
    background, calls = Background(), []
    job = background.request("a", lambda _: calls.append(1) or "answer")
    until(lambda: job.done)
    assert background.request("a", lambda _: calls.append(2)) is job
    assert (job.result, calls) == ("answer", [1])


def test_a_new_request_stops_the_old_and_skips_those_between(until):
    background, started, ran = Background(), threading.Event(), []
    release = threading.Event()

    def slow(job):
        started.set()
        release.wait()
        job.report("half")
        ran.append("slow")

    first = background.request(1, slow)
    started.wait()
    background.request(2, lambda _: ran.append("between"))
    last = background.request(3, lambda _: ran.append("last"))
    release.set()
    until(lambda: last.done)
    assert ran == ["last"]
    assert not first.done


def test_after_cancel_the_next_job_does_not_wait(until):
    background, release = Background(), threading.Event()
    stuck = background.request(1, lambda job: (job.report("begun"), release.wait()))
    until(lambda: stuck.progress)
    background.cancel()
    job = background.request(2, lambda _: 5)
    assert until(lambda: job.result) == 5
    release.set()


def test_only_an_input_error_is_quoted(until):
    def fail(error):
        def work(_):
            raise error

        job = Background().request(1, work)
        return until(lambda: job.error)

    assert fail(InputError("Too few rows.")) == "Too few rows."
    assert "/secret" not in fail(OSError("/secret"))


def test_work_waits_while_nobody_looks(until):
    looks, is_hidden = [], threading.Event()

    def count(job):
        for step in itertools.count():
            job.report(step)

    def is_watched():
        if hidden := is_hidden.is_set():
            looks.append(job.progress)
        return not hidden

    background = Background(is_watched)
    job = background.request(1, count)
    is_hidden.set()
    until(lambda: len(looks) > 1)
    assert looks[0] == looks[1] == job.progress
    is_hidden.clear()
    until(lambda: job.progress > looks[0])
    background.cancel()
