"""Slow work off the page's thread. Only the latest request counts."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from repmix.dashboard.threads.scheduler import SCHEDULER, TURN_SECONDS
from repmix.errors import InputError

T = TypeVar("T")

#: In the name of every thread that the page starts.
THREAD_NAME = "repmix-page"
_HIDDEN_POLL_SECONDS = 0.2


def explain(error: Exception) -> str:
    """One sentence for the page. The traceback of an error that is not the user's goes to the log."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this; use fewer rows, columns or chains."
    logging.getLogger("repmix").error("Unexpected error", exc_info=error)
    return f"repmix failed unexpectedly ({type(error).__name__}); the terminal that runs it has the details."


class Cancelled(Exception):
    """Ends work whose result is no longer wanted."""


class Job(Generic[T]):
    """One piece of work. The page reads its attributes; the work calls `report`."""

    def __init__(self, key: Any, work: Callable[["Job[T]"], T], is_watched: Callable[[], bool] = lambda: True) -> None:
        self.key = key
        self.began = self._turn_began = self._reported_at = time.monotonic()
        #: Whatever the work last reported: a fraction, a sentence, a part of the result.
        self.progress: Any = None
        self.done = self.cancelled = False
        self.result: T | None = None
        self.error: str | None = None
        self._work, self._is_watched = work, is_watched

    @property
    def silent_seconds(self) -> float:
        """How long the work has gone without a report, or 0 once it has ended."""
        return 0.0 if self.done or self.cancelled else time.monotonic() - self._reported_at

    def report(self, progress: Any) -> None:
        """Show progress. The call also lets other work run, waits while the tab is hidden, and raises if cancelled."""
        if not self.cancelled:
            self.progress = progress
        if time.monotonic() - self._turn_began > TURN_SECONDS:
            while not (self.cancelled or self._is_watched()):
                SCHEDULER.leave()
                time.sleep(_HIDDEN_POLL_SECONDS)
            SCHEDULER.wait()
            self._turn_began = time.monotonic()
        self._reported_at = time.monotonic()
        if self.cancelled:
            raise Cancelled

    def run(self) -> None:
        """Do the work, on the calling thread."""
        try:
            self.report(self.progress)
            self.result = self._work(self)
        except Cancelled:
            return
        except Exception as error:
            self.error = explain(error)
        finally:
            SCHEDULER.leave()
        self.done = True


class Background(Generic[T]):
    """Runs one job at a time, on a thread that lives only while there is work.

    A tab calls `request` on every frame, with a key that names its inputs, and draws the job that it gets
    back. That job is always the one for this key, so a stale result cannot be shown.
    """

    def __init__(self, is_watched: Callable[[], bool] = lambda: True) -> None:
        self._is_watched = is_watched
        self.job: Job[T] | None = None
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None

    def request(self, key: Any, work: Callable[[Job[T]], T]) -> Job[T]:
        """The job for `key`. A new one cancels the one before, and starts when that has stopped."""
        with self._lock:
            if self.job is not None and self.job.key == key:
                return self.job
            if self.job is not None:
                self.job.cancelled = True
            self.job = Job(key, work, self._is_watched)
            if self._thread is None:
                self._thread = threading.Thread(target=self._serve, name=THREAD_NAME, daemon=True)
                self._thread.start()
            return self.job

    def cancel(self) -> None:
        """Drop the job. The next one does not wait for it, since compilation cannot be interrupted."""
        with self._lock:
            if self.job is not None:
                self.job.cancelled = True
            self.job = self._thread = None

    def _serve(self) -> None:
        job = None
        while True:
            with self._lock:
                if self._thread is not threading.current_thread():
                    return
                if self.job is None or self.job is job:
                    self._thread = None
                    return
                job = self.job
            job.run()
