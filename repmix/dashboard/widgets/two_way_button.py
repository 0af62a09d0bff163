"""A button that starts and stops something, such as Run and Pause."""

from collections.abc import Callable
from typing import Any

import panel as pn

from repmix.dashboard.widgets.controls import button

#: The name of the model in whose tags the browser notes the text of each button that is clicked.
CLICKED_TEXT = "clicked text"
#: A label and its icon.
Face = tuple[str, str | None]


class TwoWayButton:
    """A click does what the button said in the browser, even if the server has changed the label meanwhile.

    So two impatient clicks on a slow page count as one. `on_click` gets True for `start`, and False for `stop`.
    """

    def __init__(self, start: Face, stop: Face, on_click: Callable[[bool], object], **options: Any) -> None:
        self._start, self._stop = start, stop
        self.view = button(start[0], lambda: on_click(self._clicked_label() == start[0]), icon=start[1], **options)

    def show(self, is_going: bool) -> None:
        label, icon = self._stop if is_going else self._start
        if label != self.view.label:
            self.view.param.update(label=label, icon=icon)

    def _clicked_label(self) -> str:
        note = (document := pn.state.curdoc) and document.get_model_by_name(CLICKED_TEXT)
        # The text also holds the name of the icon.
        text = str(note.tags[0]) if note and note.tags else ""
        return next((label for label, _ in (self._start, self._stop) if label in text), self.view.label)
