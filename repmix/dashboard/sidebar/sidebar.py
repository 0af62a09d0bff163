"""The sidebar, which is the same beside every tab."""

from repmix.dashboard.sidebar.data_controls import DataControls
from repmix.dashboard.sidebar.model_controls import MoreControls, PriorControls
from repmix.dashboard.sidebar.run_controls import RunControls
from repmix.dashboard.state.session import Session
from repmix.dashboard.widgets.controls import button
from repmix.dashboard.widgets.layout import WIDE, column


class Sidebar:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._data, self._prior, self._run = DataControls(session), PriorControls(session), RunControls(session)
        self._more: MoreControls | None = None
        self._more_box = column(visible=False)
        self._more_button = button("More settings", self._toggle_more, end_icon="expand_more", variant="text", **WIDE)
        self.dialog = self._data.dialog.view
        self.view = column(
            column(self._data.view, kind="group"),
            column(self._prior.view, kind="group"),
            column(self._run.view, kind="group"),
            self._more_button,
            self._more_box,
            gap=9,
            margin=(12, 16, 0, 16),
        )
        session.subscribe(self._refresh)
        self._refresh()

    def draw(self) -> None:
        self._run.draw()
        self._data.draw()
        self._prior.strip.draw()

    def _refresh(self) -> None:
        for part in (self._data, self._prior, self._more):
            if part is not None:
                part.refresh()

    def _toggle_more(self) -> None:
        if self._more is None:
            self._more = MoreControls(self._session)
            self._more.refresh()
            self._more_box.objects = [self._more.view]
        self._more_box.visible = not self._more_box.visible
        self._more_button.end_icon = "expand_less" if self._more_box.visible else "expand_more"
