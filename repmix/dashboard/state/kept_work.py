"""Keeps each browser tab's work in memory for a while after its page has gone, so that a reload brings it back.

Work is found only by its token, a secret that the tab holds and that is in no link.
"""

import dataclasses
import secrets
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from repmix.dashboard.state.chains.live_run import FitSnapshot
from repmix.dashboard.state.cluster_looks import ClusterLooks
from repmix.dashboard.state.learning import LearningPlace
from repmix.dashboard.state.settings import PageSettings
from repmix.dashboard.state.source import DataSource
from repmix.posterior.result import Fit

KEPT_SECONDS = 2 * 3600.0
#: For all pages that have gone, together. The oldest work is dropped first.
KEPT_BYTES = 300_000_000
_SWEEP_SECONDS = 60.0


@dataclass(frozen=True, eq=False)
class Work:
    source: DataSource
    settings: PageSettings
    #: The draws under these settings, if there are any yet.
    fit: Fit | None
    looks: ClusterLooks
    loss: str
    is_dark: bool
    past: tuple[PageSettings, ...]
    future: tuple[PageSettings, ...]
    own_sources: dict[str, DataSource]
    pins: Mapping[str, FitSnapshot]
    learning: LearningPlace


@dataclass(eq=False)
class Locker:
    token: str
    #: Its page replaces this on every frame.
    work: Work | None = None


def bytes_in(thing: Any, seen: set[int]) -> int:
    """Of the arrays, tables and files that can be reached from it, each counted once."""
    if id(thing) in seen:
        return 0
    seen.add(id(thing))
    if isinstance(thing, np.ndarray | bytes):
        return thing.nbytes if isinstance(thing, np.ndarray) else len(thing)
    if isinstance(thing, pd.DataFrame):
        sample = thing.iloc[:: 1 + len(thing) // 1000]
        return int(sample.memory_usage(deep=True).sum() * len(thing) / max(1, len(sample)))
    if type(thing).__module__.startswith("repmix") and hasattr(thing, "__dict__"):
        thing = vars(thing)
    parts = list(thing.values()) if isinstance(thing, dict) else thing if isinstance(thing, list | tuple) else ()
    return sum(bytes_in(part, seen) for part in parts if not isinstance(part, str | float | int))


class Shelf:
    def __init__(self, seconds: float = KEPT_SECONDS, most_bytes: int = KEPT_BYTES) -> None:
        self._seconds, self._most_bytes, self._lock = seconds, most_bytes, threading.Lock()
        self._lockers: dict[str, Locker] = {}
        #: For the tokens whose page has gone, from the oldest: when it went, and the bytes of its work.
        self._left: dict[str, tuple[float, int]] = {}
        self._timer: threading.Timer | None = None

    def open(self, token: str = "") -> Locker:
        """With the work under that token, whose earlier page loses its locker. An unknown token is replaced."""
        with self._lock:
            self._drop_old()
            earlier = self._lockers.get(token)
            locker = Locker(token, earlier.work) if earlier else Locker(secrets.token_urlsafe(24))
            self._lockers[locker.token] = locker
            self._left.pop(locker.token, None)
            return locker

    def holds(self, locker: Locker) -> bool:
        return self._lockers.get(locker.token) is locker

    def leave(self, locker: Locker) -> None:
        """Work that is too large is kept without its draws and pins, or else not at all."""
        if (work := locker.work) and (size := bytes_in(work, set())) > self._most_bytes:
            work = dataclasses.replace(work, fit=None, pins={})
            size = bytes_in(work, set())
        with self._lock:
            if not self.holds(locker):
                return
            if work is None or size > self._most_bytes:
                del self._lockers[locker.token]
                return
            locker.work, self._left[locker.token] = work, (time.monotonic(), size)
            self._drop_old()

    def _drop_old(self) -> None:
        total = sum(size for _, size in self._left.values())
        for token, (left_at, size) in list(self._left.items()):
            if total > self._most_bytes or time.monotonic() - left_at > self._seconds:
                del self._left[token], self._lockers[token]
                total -= size
        if self._left and self._timer is None:
            self._timer = threading.Timer(_SWEEP_SECONDS, self._sweep)
            self._timer.daemon = True
            self._timer.start()

    def _sweep(self) -> None:
        with self._lock:
            self._timer = None
            self._drop_old()


SHELF = Shelf()
