"""A button that starts and stops something, such as Run and Pause."""

from collections.abc import Callable
from typing import Any

from bokeh.models import Spacer

from repmix.dashboard.widgets.controls import button

#: A label and its icon.
Face = tuple[str, str | None]
_REPORT = "clicked.tags = [source.data.label, performance.now()]"


class TwoWayButton:
    """A click does what the button said in the browser, even if the server has changed the label meanwhile.

    So two impatient clicks on a slow page count as one. `on_click` gets True for `start`, and False for `stop`.
    """

    def __init__(self, start: Face, stop: Face, on_click: Callable[[bool], object], **options: Any) -> None:
        self._start, self._stop = start, stop
        self.clicked = Spacer(name=f"{start[0]} or {stop[0]}")
        self.clicked.on_change("tags", lambda _name, _old, new: on_click(new[0] == start[0]))
        self.view = button(start[0], lambda: None, icon=start[1], **options)
        self.view.js_on_click(args={"clicked": self.clicked}, code=_REPORT)

    def show(self, is_going: bool) -> None:
        label, icon = self._stop if is_going else self._start
        if label != self.view.label:
            self.view.param.update(label=label, icon=icon)
