"""Draws a page's frames as fast as its browser and the server can take them, and none while nobody is looking.

Each frame carries a number, which the browser sends back once it has painted. A hidden or closed tab
paints nothing. These are plain Bokeh models, since Panel's own events cost far more.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
from bokeh.document.events import DocumentPatchedEvent
from bokeh.events import DocumentReady
from bokeh.models import CustomJS, Spacer
from panel.io.state import set_curdoc

from repmix.dashboard.patches import speed
from repmix.dashboard.threads.frame_rate import FRAME_RATE, UNWATCHED_SECONDS
from repmix.resources import ASSETS

_MOST_UNANSWERED = 2
#: In seconds, before a frame that is drawn early.
_MOMENT = 0.01
#: A page on which nothing has happened for so long gets its frames this far apart, until something does.
_STILL_SECONDS, _IDLE_PERIOD = 2.0, 0.5
_SCRIPT = (ASSETS / "heartbeat.js").read_text(encoding="utf-8")


class Heartbeat:
    def __init__(self, draw: Callable[[], bool]) -> None:
        """`draw` returns whether it will have more to show in a moment."""
        self._draw, self._echo = draw, Spacer(name="echo", tags=[0, 0])
        self.view = Spacer(name="heartbeat", width=0, height=0, tags=[_MOST_UNANSWERED])
        self._script = CustomJS(args={"beat": self.view, "echo": self._echo}, code=_SCRIPT)
        self.view.js_on_change("tags", self._script)
        self._echo.on_change("tags", self._on_echo)
        self._last_began, self._last_active = 0.0, time.monotonic()
        #: A token for the next frame, if one is planned. A timer that fires with another token is ignored.
        self._planned: object | None = None
        self._draws_again_at_once = self._is_idle = self._has_loaded = False

    def start(self, document: Any) -> None:
        """The first frame follows once the page has loaded."""
        FRAME_RATE.note_built(id(self))
        for event in ("document_ready", "connection_lost", "client_reconnected"):
            document.js_on_event(event, self._script)
        document.on_event(DocumentReady, lambda _: setattr(self, "_has_loaded", True))
        document.on_change(self._on_change)
        document.on_message("bokeh_event", lambda _: self._on_action())

    def is_watched(self) -> bool:
        """Whether the page has taken a frame lately, or is still loading. Any thread may ask."""
        return not self._last_began or time.monotonic() - self._last_began < UNWATCHED_SECONDS

    def _on_change(self, event: Any) -> None:
        if isinstance(event, DocumentPatchedEvent) and getattr(event, "model", None) not in (self.view, self._echo):
            self._note_activity() if event.setter is None else self._on_action()

    def _on_action(self) -> None:
        # Panel 1.9 drops changes until the browser reports that the page has loaded. A visitor can press a button
        # sooner, and its dialog would never open. So the visitor's first action counts as that report.
        if not self._has_loaded:
            self.view.document.callbacks.trigger_event(DocumentReady())
        self._note_activity()

    def _note_activity(self) -> None:
        self._last_active = time.monotonic()
        if self._is_idle:
            self._planned = None
            self._plan_frame()

    def _on_echo(self, _name: str, _old: list[int], new: list[int]) -> None:
        # The second number is the seconds for which the browser has had no frame. After a long silence a frame is sent
        # regardless, since Panel may be holding the last ones back until there is another.
        self._plan_frame(is_awaited=new[1] > 1)

    def _plan_frame(self, is_awaited: bool = False) -> None:
        if self._planned is None and (is_awaited or self.view.tags[0] - self._echo.tags[0] < _MOST_UNANSWERED):
            self._planned, now = object(), time.monotonic()
            self._is_idle = now - self._last_active > _STILL_SECONDS
            period = max(FRAME_RATE.period, _IDLE_PERIOD if self._is_idle else 0.0)
            wait = _MOMENT if self._draws_again_at_once else max(0.0, self._last_began + period - now)
            self.view.document.add_timeout_callback(partial(self._frame, self._planned), 1000 * wait)

    def _frame(self, planned: object) -> None:
        if planned is not self._planned:
            return
        self._planned, self._last_began, document = None, time.monotonic(), self.view.document
        with set_curdoc(document), pn.io.hold(document):
            self.view.tags = [self.view.tags[0] + 1]
            # An early frame is never followed by another, so that a page gets at most twice its share of frames.
            self._draws_again_at_once = self._draw() and not self._draws_again_at_once
            # One change is the frame's number. If the changes cannot be counted, the page never counts as idle.
            if speed.held_changes(document) != 1:
                self._last_active = time.monotonic()
        FRAME_RATE.record(id(self), time.monotonic() - self._last_began)
        self._plan_frame()
