"""The Learn tab: a switch between its three parts."""

from typing import Any

import panel_material_ui as mui

from repmix.dashboard.state.learning import PARTS
from repmix.dashboard.state.session import Session
from repmix.dashboard.tabs.learn.lessons.view import LessonsView
from repmix.dashboard.tabs.learn.moves.view import MoveByMove
from repmix.dashboard.tabs.learn.sketch_pad import SketchPad
from repmix.dashboard.widgets.layout import FULL, column
from repmix.plots.style import Theme

_VIEWS = {"lessons": LessonsView, "moves": MoveByMove, "sketch": SketchPad}
_LOW = {"& .MuiToggleButton-root": {"py": "3px", "px": "14px", "fontSize": 13, "whiteSpace": "nowrap"}}


class LearnTab:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._built: dict[str, Any] = {}
        options = {label: name for name, label in PARTS.items()}
        self._switch = mui.RadioButtonGroup(
            options=options, value=session.learning.part, size="small", margin=0, sx=_LOW
        )
        self._parts = column(kind="learn-page", **FULL)
        self.view = column(self._switch, self._parts, gap=10, kind="fit", **FULL)

    def draw(self, theme: Theme) -> None:
        name = self._session.learning.part = self._switch.value
        # A lesson's settings must not go with the student to the other parts.
        if name != "lessons" and "lessons" in self._built:
            self._built["lessons"].leave()
        if name not in self._built:
            self._built[name] = _VIEWS[name](self._session)
        self._built[name].draw(theme)
        if self._parts.objects != [self._built[name].view]:
            self._parts.objects = [self._built[name].view]
