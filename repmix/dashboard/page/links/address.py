"""Keeps a session and its link in step."""

from repmix.dashboard.page.links import link
from repmix.dashboard.page.links.learn_link import LEARN, at_place
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.column_choice import ColumnChoice
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.source import DataSource
from repmix.errors import InputError


class Address:
    def __init__(self, session: Session, opening: link.Opening, served: DataSource) -> None:
        self._session, self._opening, self._served = session, opening, served
        self._awaited, self._link_is_untried = opening.awaited, opening.settings is not None
        self.lacks_file = opening.notice == link.AWAITED
        self._changed, self._query = Changed(), ""
        session.upload_choice = opening.choice
        session.tell(opening.notice)

    def query(self, tab: str) -> str:
        source, settings = self._session.source, self._session.settings
        if self._changed("query", source, settings, tab):
            self._query = link.query(source, settings, tab, self._served)
        return at_place(self._query, self._session.learning, settings.seed) if tab == LEARN else self._query

    def forget_link(self) -> None:
        """The page has taken up earlier work, so the link's settings are no longer waiting for anything."""
        self._awaited, self._link_is_untried = {}, False
        self._session.upload_choice = ColumnChoice()

    def follow(self) -> None:
        """Call this after each tick."""
        session = self._session
        if self._awaited and session.source is not self._opening.source and session.source.file:
            awaited, self._awaited = self._awaited, {}
            if self._opening.is_plain and (plain := link.without_kinds(session.source)) is not session.source:
                session.load(plain)
            try:
                session.update(**vars(link.applied(awaited, session.source)))
            except InputError as error:
                session.tell(link.refusal(str(error)))
        # Some values fail only once the model is prepared, and there is then no earlier run to go back to.
        if self._link_is_untried and session.run is None and session.runner.paused and (cause := session.message):
            self._link_is_untried = False
            session.update(**vars(link.applied({}, session.source)))
            session.tell(link.refusal(cause))
        self._link_is_untried = self._link_is_untried and session.run is None
