"""Draws that are held still for long enough to be read, while the chains run on."""

from repmix.dashboard.state.chains.live_run import FitSnapshot
from repmix.dashboard.state.session import Session

#: While the chains run, the held draws follow each time that they have grown by this factor.
_GROWTH = 4


class HeldDraws:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._held: FitSnapshot | None = None

    def current(self, is_in_use: bool) -> FitSnapshot | None:
        """While they are in use, only a change of settings replaces them, or a slow summary would never be seen."""
        session, held, latest = self._session, self._held, self._session.snapshot
        if latest is None or held is None or held.plan is not latest.plan or latest.sweeps < held.sweeps:
            self._held = latest
        elif not is_in_use:
            stopped = session.runner.paused or session.runner.resting
            is_due = stopped or latest.sweeps >= _GROWTH * held.sweeps or self.is_outdated(held)
            self._held = latest if is_due else held
        if self._held is not None and self._held is not held:
            session.colours.follow(self._held.fit.shown.last[0].snapshot.labels)
        return self._held

    def is_outdated(self, shown: FitSnapshot) -> bool:
        """Whether these draws are of other settings, or say something else than the headline above them."""
        latest = self._session.snapshot
        if latest is None or latest.plan is not shown.plan:
            return True
        then, now = shown.verdict, latest.verdict
        return any(getattr(then, name) != getattr(now, name) for name in ("agreement", "n_clusters", "shown_answer"))
