"""Undo and redo for the settings."""

import time

from repmix.dashboard.state.session import Session
from repmix.dashboard.state.settings import PageSettings

MOST_STEPS = 100
#: A drag is one step. So are changes of one setting that follow each other this closely, as by the arrow keys.
_DRAG_SECONDS = 1.0


class SettingsHistory:
    """It begins anew with another table, which the earlier settings need not suit."""

    def __init__(self, session: Session) -> None:
        self._session, self._loads, self._now = session, session.loads, session.settings
        self.past: tuple[PageSettings, ...] = ()
        self.future: tuple[PageSettings, ...] = ()
        #: The settings that last changed, and when.
        self._last: tuple[set[str], float] = set(), 0.0
        session.subscribe(self._note)

    def undo(self) -> None:
        if self.past:
            self._go(self.past[:-1], self.past[-1], (self._now, *self.future))

    def redo(self) -> None:
        if self.future:
            self._go((*self.past, self._now), self.future[0], self.future[1:])

    def _go(self, past: tuple[PageSettings, ...], now: PageSettings, future: tuple[PageSettings, ...]) -> None:
        self.past, self._now, self.future, self._last = past, now, future, (set(), 0.0)
        self._session.update(**vars(now))

    def _note(self) -> None:
        session, before = self._session, self._now
        self._now = session.settings
        if session.loads != self._loads:
            self._loads, self.past, self.future, self._last = session.loads, (), (), (set(), 0.0)
        elif self._now != before:
            fields = {field for field, value in vars(before).items() if getattr(self._now, field) != value}
            goes_on = session.is_dragging or time.monotonic() - self._last[1] <= _DRAG_SECONDS
            if fields != self._last[0] or not goes_on or not self.past:
                self.past = (*self.past, before)[-MOST_STEPS:]
            elif self.past[-1] == self._now:
                self.past = self.past[:-1]
                fields = set()
            self.future, self._last = (), (fields, time.monotonic())
