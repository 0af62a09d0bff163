"""How often pages are drawn. One thread draws them all, and it must stay free to answer a click."""

import contextlib
import time
from collections.abc import Iterator

SHORTEST_PERIOD, _LONGEST_PERIOD = 0.07, 1.0
#: The share of the thread's time that frames may take. The browsers' answers take about a third as much again.
_SHARE = 0.5
#: A longer frame, such as one that builds a tab, counts as this many seconds, since the next will be quicker.
_LONGEST_COUNTED_FRAME = 0.1
#: A page that has taken no frame for this long is hidden or closed.
UNWATCHED_SECONDS = 3.0
#: Nobody waits longer than this for a page to load in its browser.
_LOADING_SECONDS = 5.0


class FrameRate:
    """Every page that is being looked at gets the same number of frames."""

    def __init__(self) -> None:
        #: For each page, when its last frame was drawn, and how long its frames take.
        self._pages: dict[int, tuple[float, float]] = {}
        #: The visitors whose pages are being built, or are still to be.
        self.arriving = 0
        self._is_queue = False
        #: The pages that have been built but have had no frame yet, and when they were built.
        self._loading: dict[int, float] = {}

    @contextlib.contextmanager
    def arrival(self) -> Iterator[None]:
        """Around a visitor's wait for a page, and the building of it."""
        self._is_queue = self.is_room_arriving or self.arriving > 0
        self.arriving += 1
        try:
            yield
        finally:
            self.arriving -= 1

    def note_built(self, page: int) -> None:
        self._loading = {**self._still_loading(), page: time.monotonic()}

    def _still_loading(self) -> dict[int, float]:
        since = time.monotonic() - _LOADING_SECONDS
        return {page: built for page, built in self._loading.items() if built > since and page not in self._pages}

    @property
    def is_room_arriving(self) -> bool:
        """From when one visitor has to wait for another, until the page of the last has loaded."""
        return self._is_queue and (self.arriving > 0 or bool(self._still_loading()))

    def record(self, page: int, seconds: float) -> None:
        seconds = min(seconds, _LONGEST_COUNTED_FRAME)
        _, usual = self._pages.get(page, (0.0, 0.0))
        self._pages = {**self._watched(), page: (time.monotonic(), 0.8 * usual + 0.2 * seconds)}

    @property
    def period(self) -> float:
        """Seconds from one frame of a page to its next."""
        # When a class arrives, those who are in make do with few frames until the others are in too.
        if self.is_room_arriving:
            return _LONGEST_PERIOD
        wanted = sum(seconds for _, seconds in self._watched().values()) / _SHARE
        return min(max(wanted, SHORTEST_PERIOD), _LONGEST_PERIOD)

    @property
    def watchers(self) -> int:
        return len(self._watched())

    def _watched(self) -> dict[int, tuple[float, float]]:
        since = time.monotonic() - UNWATCHED_SECONDS
        return {page: frames for page, frames in self._pages.items() if frames[0] > since}


FRAME_RATE = FrameRate()
