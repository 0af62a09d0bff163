"""Shares the processor among the visitors' runs and studies.

Left to the operating system, twenty busy threads would leave the page's own thread a twentieth of the time.
"""

import contextlib
import heapq
import itertools
import threading
import time
import weakref
from collections.abc import Callable, Iterator

from repmix.dashboard.threads.frame_rate import FRAME_RATE
from repmix.processors import usable_processors

#: How long a turn should take, and so how soon a command is obeyed.
TURN_SECONDS = 0.04
#: After this many seconds, work that cannot be interrupted, such as compilation, no longer keeps others waiting.
_LONGEST_TURN = 0.5
#: While a room arrives, each thread waits so many seconds between its turns.
_PAUSE_FOR_ARRIVALS = 1.0
#: A second of work that nobody has asked for counts as so many.
_PRICE_OF_UNASKED = 30


class Scheduler:
    """Only so many threads work at once. The one that has had the least time goes next."""

    def __init__(self, at_once: int) -> None:
        self._at_once, self._lock = at_once, threading.Lock()
        #: The threads that have a turn now, and when it began.
        self._working: dict[threading.Thread, float] = {}
        self._prices: weakref.WeakKeyDictionary[threading.Thread, float] = weakref.WeakKeyDictionary()
        self._queue: list[tuple[float, int, threading.Thread, threading.Event]] = []
        self._arrivals = itertools.count()
        self._seconds_had: weakref.WeakKeyDictionary[threading.Thread, float] = weakref.WeakKeyDictionary()
        #: The seconds used by the thread that last got a turn. A newcomer starts from this figure and not from 0,
        #: or it would have every turn until it had caught up.
        self._level = 0.0

    @property
    def threads_wanting_turns(self) -> int:
        """How many threads are working or waiting to."""
        return len(self._working) + len(self._queue)

    def wait(self, price: float = 1) -> None:
        """End this thread's turn, if it has one, and return when it has the next. That one counts `price` times."""
        # Building pages needs the interpreter's lock, and those who are in get only a frame a second meanwhile.
        if FRAME_RATE.is_room_arriving:
            self.leave()
            time.sleep(_PAUSE_FOR_ARRIVALS)
        thread, called = threading.current_thread(), threading.Event()
        with self._lock:
            self._end_turn(thread)
            self._prices[thread] = price
            had = self._seconds_had[thread] = max(self._seconds_had.get(thread, 0.0), self._level)
            heapq.heappush(self._queue, (had, next(self._arrivals), thread, called))
            self._call_next()
        while not called.wait(_LONGEST_TURN / 2):
            with self._lock:
                self._call_next()

    def leave(self) -> None:
        with self._lock:
            self._end_turn(threading.current_thread())
            self._call_next()

    def _end_turn(self, thread: threading.Thread) -> None:
        if (began := self._working.pop(thread, None)) is not None:
            self._seconds_had[thread] += self._prices[thread] * (time.monotonic() - began)

    def _call_next(self) -> None:
        now = time.monotonic()
        for thread, began in list(self._working.items()):
            if now - began > _LONGEST_TURN or not thread.is_alive():
                self._end_turn(thread)
        # When threads are queueing, one core is left free for drawing the pages.
        at_once = self._at_once if self.threads_wanting_turns <= self._at_once else max(1, self._at_once - 1)
        while self._queue and len(self._working) < at_once:
            self._level, _, thread, called = heapq.heappop(self._queue)
            self._working[thread] = now
            called.set()


SCHEDULER = Scheduler(usable_processors())


@contextlib.contextmanager
def taking_turns(stop: Callable[[], bool], *, is_asked_for: bool = True) -> Iterator[Callable[[], bool]]:
    """For work that asks between its rounds whether to `stop`: each round then waits for its turn.

    Work that nobody has asked for gets few turns, and none while a room arrives.
    """

    def wait_and_ask() -> bool:
        while not is_asked_for and FRAME_RATE.is_room_arriving and not stop():
            SCHEDULER.leave()
            time.sleep(_PAUSE_FOR_ARRIVALS)
        if not stop():
            SCHEDULER.wait(1 if is_asked_for else _PRICE_OF_UNASKED)
        return stop()

    try:
        yield wait_and_ask
    finally:
        SCHEDULER.leave()
