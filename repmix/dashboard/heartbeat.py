"""Paces the frames to the browser, and tells whether anyone is looking.

Each frame carries a number, which the browser sends back once it has painted. A hidden or closed tab
paints nothing. These are plain Bokeh models, since Panel's own events cost far more.
"""

import time

from bokeh.models import CustomJS, Spacer

_MOST_UNANSWERED = 2
_RETRY_SECONDS = 0.5
_ECHO = """
const waiting = echo._waiting
echo._waiting = true
if (!waiting) requestAnimationFrame(() => { echo._waiting = false; echo.tags = cb_obj.tags })
"""


class Heartbeat:
    def __init__(self) -> None:
        self._echo = Spacer(tags=[0])
        self.view = Spacer(name="heartbeat", width=0, height=0, tags=[_MOST_UNANSWERED])
        self.view.js_on_change("tags", CustomJS(args={"echo": self._echo}, code=_ECHO))
        self._sent_at = 0.0

    def beat(self) -> bool:
        """Whether the browser is ready for another frame."""
        sent, now = self.view.tags[0], time.monotonic()
        ready = sent - self._echo.tags[0] < _MOST_UNANSWERED
        # A number is lost if it is sent before the page has loaded, or while the connection is down.
        if ready or now - self._sent_at > _RETRY_SECONDS:
            self.view.tags, self._sent_at = [sent + 1], now
        return ready
