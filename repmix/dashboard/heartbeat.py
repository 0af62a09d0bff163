"""Draws a page's frames as fast as its browser and the server can take them, and none while nobody is looking.

Each frame carries a number, which the browser sends back once it has painted. A hidden or closed tab
paints nothing. These are plain Bokeh models, since Panel's own events cost far more.
"""

import time
from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.models import CustomJS, Spacer
from panel.io.state import set_curdoc

from repmix.dashboard.pace import PACE, UNWATCHED_SECONDS
from repmix.resources import ASSETS

_MOST_UNANSWERED = 2
_MOMENT = 0.01
_SCRIPT = (ASSETS / "heartbeat.js").read_text(encoding="utf-8")


class Heartbeat:
    def __init__(self, draw: Callable[[], bool]) -> None:
        """`draw` returns whether it will have more to show in a moment."""
        self._draw, self._echo = draw, Spacer(name="echo", tags=[0, 0])
        self.view = Spacer(name="heartbeat", width=0, height=0, tags=[_MOST_UNANSWERED])
        self._script = CustomJS(args={"beat": self.view, "echo": self._echo}, code=_SCRIPT)
        self.view.js_on_change("tags", self._script)
        self._echo.on_change("tags", self._on_echo)
        self._is_planned, self._last_began = False, 0.0
        self._hurries = False

    def start(self, document: Any) -> None:
        """The first frame follows once the page has loaded."""
        for event in ("document_ready", "connection_lost", "client_reconnected"):
            document.js_on_event(event, self._script)

    def is_watched(self) -> bool:
        """Any thread may ask. A page that is still loading counts."""
        return not self._last_began or time.monotonic() - self._last_began < UNWATCHED_SECONDS

    def _on_echo(self, _name: str, _old: list[int], new: list[int]) -> None:
        # The second number is the browser's seconds without a frame. Panel can hold frames back until it gets another.
        self._plan_frame(is_awaited=new[1] > 1)

    def _plan_frame(self, is_awaited: bool = False) -> None:
        if not self._is_planned and (is_awaited or self.view.tags[0] - self._echo.tags[0] < _MOST_UNANSWERED):
            self._is_planned = True
            wait = _MOMENT if self._hurries else max(0.0, self._last_began + PACE.period - time.monotonic())
            self.view.document.add_timeout_callback(self._frame, 1000 * wait)

    def _frame(self) -> None:
        self._is_planned, self._last_began, document = False, time.monotonic(), self.view.document
        with set_curdoc(document), pn.io.hold(document):
            self.view.tags = [self.view.tags[0] + 1]
            # Never twice running, so that a page gets at most twice its share.
            self._hurries = self._draw() and not self._hurries
        PACE.record(id(self), time.monotonic() - self._last_began)
        self._plan_frame()
