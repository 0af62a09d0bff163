"""Puts a page's work on the shelf, and takes up the work that its browser tab had before."""

import dataclasses
from typing import Any

from repmix.dashboard.state.kept_work import SHELF, Locker, Work
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.undo import SettingsHistory


class Keeper:
    def __init__(self, session: Session, history: SettingsHistory, shell: Any) -> None:
        self._session, self._history, self._shell = session, history, shell
        #: None until the browser has said which token it has.
        self._locker: Locker | None = None

    @property
    def token(self) -> str:
        return self._locker.token if self._locker else ""

    def take_up(self, token: str) -> bool:
        """Returns whether there was earlier work."""
        if self._locker is not None:
            return False
        self._locker = SHELF.open(token)
        if (work := self._locker.work) is None:
            return False
        session = self._session
        session.own_sources = dict(work.own_sources)
        session.resume(work.source, work.settings, work.fit, work.looks)
        session.pins, session.learning = work.pins, dataclasses.replace(work.learning)
        session.loss, self._shell.dark_theme = work.loss, work.is_dark
        self._history.past, self._history.future = work.past, work.future
        return True

    def keep(self) -> None:
        """Call this on every frame, since a reload's new page may come before the old one has gone."""
        if self._locker is None:
            return
        if not SHELF.holds(self._locker):
            # The tab was duplicated, and the copy has taken the token.
            self._locker = SHELF.open()
        session, history = self._session, self._history
        self._locker.work = Work(
            session.source,
            session.settings,
            session.draws_so_far,
            session.looks,
            session.loss,
            self._shell.dark_theme,
            history.past,
            history.future,
            session.own_sources,
            session.pins,
            session.learning,
        )

    def close(self) -> None:
        if self._locker is not None:
            SHELF.leave(self._locker)
