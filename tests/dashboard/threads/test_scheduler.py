import threading
from collections import Counter
from types import SimpleNamespace

import pytest

from repmix.dashboard.threads import frame_rate, scheduler


@pytest.fixture
def clock(monkeypatch):
    """Time passes only when a test says so."""
    clock = SimpleNamespace(now=100.0)
    for module in (scheduler, frame_rate):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def test_long_and_short_turns_get_equal_time_one_at_a_time(clock, until):
    shared, had, working, together = scheduler.Scheduler(1), Counter(), set(), []

    def work(seconds):
        while shared.wait() or clock.now < 130:
            working.add(seconds)
            together.append(len(working))
            clock.now += seconds
            had[seconds] += seconds
            working.remove(seconds)
        shared.leave()

    shared.wait()
    threads = [threading.Thread(target=work, args=(seconds,)) for seconds in (0.01, 0.04, 0.25)]
    for thread in threads:
        thread.start()
    until(lambda: len(shared._queue) == 3)
    assert not had
    shared.leave()
    for thread in threads:
        thread.join()
    assert max(together) == 1
    assert list(had.values()) == pytest.approx([10, 10, 10], abs=0.3)


def test_work_that_never_gives_way_holds_nobody_up(clock, until):
    shared = scheduler.Scheduler(1)
    shared.wait()
    other = threading.Thread(target=shared.wait)
    other.start()
    until(lambda: shared._queue)
    clock.now += 1
    until(lambda: not other.is_alive())


def test_frames_slow_down_in_a_crowd_and_recover_when_it_leaves(clock):
    frames = frame_rate.FrameRate()
    for _ in range(40):
        frames.record(0, 0.01)
    assert frames.period == frame_rate.SHORTEST_PERIOD
    for page in 40 * list(range(20)):
        frames.record(page, 0.01)
    assert (frames.watchers, frames.period) == (20, pytest.approx(0.4, abs=0.01))
    clock.now += 5
    assert (frames.watchers, frames.period) == (0, frame_rate.SHORTEST_PERIOD)


def test_a_crowd_leaves_one_core_to_the_pages(clock, until):
    shared, done = scheduler.Scheduler(2), threading.Event()

    def work():
        shared.wait()
        done.wait()
        shared.leave()

    shared.wait()
    threads = [threading.Thread(target=work) for _ in range(4)]
    for thread in threads:
        thread.start()
    until(lambda: shared.threads_wanting_turns == 5)
    assert len(shared._working) == 2
    shared.leave()
    assert len(shared._working) == 1
    done.set()
    for thread in threads:
        thread.join()


def test_a_room_arrives_from_the_first_wait_until_the_last_page_has_loaded(clock):
    frames = frame_rate.FrameRate()
    with frames.arrival():
        assert not frames.is_room_arriving
        with frames.arrival():
            frames.note_built(0)
        clock.now += 5
        assert (frames.is_room_arriving, frames.period) == (True, 1)
        frames.note_built(1)
    # Those who are turned away from a full room come back for ever, and must not keep it slow.
    for is_arriving in (True, False):
        with frames.arrival():
            assert frames.is_room_arriving == is_arriving
        frames.record(1, 0.01)


def test_work_that_nobody_asked_for_gets_few_turns_but_some(clock, until):
    shared, had = scheduler.Scheduler(1), Counter()

    def work(price):
        while shared.wait(price) or clock.now < 111:
            clock.now += 0.01
            had[price] += 0.01
        shared.leave()

    shared.wait()
    threads = [threading.Thread(target=work, args=(price,)) for price in (1, 10)]
    for thread in threads:
        thread.start()
    until(lambda: len(shared._queue) == 2)
    shared.leave()
    for thread in threads:
        thread.join()
    assert (had[1], had[10]) == pytest.approx((10, 1), abs=0.1)
