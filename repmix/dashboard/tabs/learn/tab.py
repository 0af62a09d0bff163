"""The Learn tab: a switch between its three parts."""

from typing import Any

import panel_material_ui as mui

from repmix.dashboard.state.session import Session
from repmix.dashboard.tabs.learn.lessons.view import LessonsView
from repmix.dashboard.tabs.learn.moves.view import MoveByMove
from repmix.dashboard.tabs.learn.sketch_pad import SketchPad
from repmix.dashboard.widgets.layout import FULL, column
from repmix.plots.style import Theme

_PARTS = {"Lessons": LessonsView, "Move by move": MoveByMove, "Sketch pad": SketchPad}
_LOW = {"& .MuiToggleButton-root": {"py": "3px", "px": "14px", "fontSize": 13, "whiteSpace": "nowrap"}}


class LearnTab:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._built: dict[str, Any] = {}
        self._switch = mui.RadioButtonGroup(options=list(_PARTS), size="small", margin=0, sx=_LOW)
        self._parts = column(kind="learn-page", **FULL)
        self.view = column(self._switch, self._parts, gap=10, kind="fit", **FULL)

    def draw(self, theme: Theme) -> None:
        name = self._switch.value
        if name not in self._built:
            self._built[name] = _PARTS[name](self._session)
        self._built[name].draw(theme)
        if self._parts.objects != [self._built[name].view]:
            self._parts.objects = [self._built[name].view]
