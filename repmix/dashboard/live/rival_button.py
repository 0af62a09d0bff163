"""The button beside the verdict, which tries another pilot fit that is nearly as good, and leads back from it."""

from repmix.dashboard.state.session import Session
from repmix.dashboard.widgets.controls import BUTTON, button
from repmix.dashboard.widgets.layout import on_first_use
from repmix.data.wording import count


class RivalButton:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._groups: int | None = None
        sx = BUTTON | {"whiteSpace": "nowrap"}
        about = "Take the prior from another pilot fit. This does not fix the number of clusters."
        self._button = button("", self._try, visible=False, margin=(0, 12), description=about, sx=sx)
        self.view = on_first_use(self._button, "visible")
        self.view.param.update(sizing_mode=None, align="center")

    def _try(self) -> None:
        self._session.update(pilot_groups=self._groups)

    def draw(self) -> None:
        session, snapshot = self._session, self._session.snapshot
        first = session.saved.model.pilot_groups if session.saved else None
        if session.settings.pilot_groups not in (first, None):
            self._groups, label = first, "Back to first pilot"
        elif snapshot and (rival := snapshot.verdict.rival_pilot):
            self._groups, label = rival, f"Try {count(rival, 'group')}"
        else:
            label = ""
        if label != self._button.label:
            self._button.param.update(label=label, visible=bool(label))
