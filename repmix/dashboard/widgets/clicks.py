"""Lets plain HTML, such as a table's rows, report a click."""

from collections.abc import Callable

import panel as pn
from bokeh.models import Spacer


class Clicks:
    def __init__(self, on_click: Callable[[str, int], object]) -> None:
        """`on_click` gets the kind and the number that were given to `attributes`. `view` must be on the page."""
        self._model = Spacer(width=0, height=0)
        self._model.on_change("tags", lambda _name, _old, new: on_click(str(new[0]), int(new[1])))
        self.view = pn.pane.Bokeh(self._model, margin=0)

    def attributes(self, kind: str, number: int = 0) -> str:
        """For an element's opening tag. A click on a button inside the element counts too."""
        model = f"Bokeh.documents[0].get_model_by_id('{self._model.id}')"
        return f"onclick=\"event.stopPropagation(); {model}.tags = ['{kind}', {number}, performance.now()]\""
