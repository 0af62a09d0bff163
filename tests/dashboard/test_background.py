import threading

from repmix.dashboard.background import Background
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
