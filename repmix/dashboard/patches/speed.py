"""Patches that make the page faster. Each checks that what it touches is there, and otherwise does nothing.

benchmarks/patches.py measures what each of them gains.
"""

import asyncio
import contextlib
import functools
from typing import Any

import panel as pn
from bokeh.core.serialization import Serializer
from bokeh.models import Spacer
from tornado.iostream import IOStream, StreamClosedError


class QuickText(pn.pane.HTML):
    """An HTML pane that updates only its text. Panel 1.9 works out every property of the pane again."""

    #: So that Panel never picks this class for an object by itself.
    priority = False

    def __setattr__(self, name: str, value: Any) -> None:
        # Every frame sets most texts to what they are already, which param is slow to notice.
        if name != "object" or not isinstance(value, str) or value != self.object:
            super().__setattr__(name, value)

    def _update(self, ref: str, model: Any) -> None:
        if hasattr(self, "_transform_object") and hasattr(model, "text"):
            model.text = self._transform_object(self.object)["object"]
        else:
            super()._update(ref, model)


def report_at_once(slider: Any) -> bool:
    """Stop Panel from waiting up to 50 ms for further changes of a value. Returns whether that could be done."""
    if is_possible := isinstance(getattr(slider, "_priority_changes", None), list):
        slider._priority_changes = ["value"]
    return is_possible


def held_changes(document: Any) -> int | None:
    """How many changes wait to be sent, or None if that cannot be told. Panel does not show them to listeners."""
    events = getattr(document.callbacks, "_held_events", None)
    return len(events) if isinstance(events, list) else None


@functools.cache
def refer_on_demand() -> bool:
    """Stop Bokeh from writing out a reference to every model of the page for each frame, which mentions few of them.

    Returns whether that could be done.
    """
    serializer: Any = Serializer
    begin, trial = serializer.__init__, Spacer()
    if getattr(serializer(references={trial}), "_references", None) != {id(trial): trial.ref}:
        return False

    def begin_with_models(self: Any, *, references: Any = (), **options: Any) -> None:
        begin(self, **options)
        self._references = dict(zip(map(id, references), references, strict=True))

    def get_ref(self: Any, model: Any) -> Any:
        found = self._references.get(id(model))
        return model.ref if found is not None and found is model else found

    serializer.__init__, serializer.get_ref = begin_with_models, get_ref
    return True


def bundle_writes(websocket: Any) -> bool:
    """Send all that is written in one turn of the event loop together. Returns whether that could be arranged.

    Bokeh writes two messages for each array, some thirty a frame. At each write the thread gives up the
    interpreter's lock, and must then queue for it behind the visitors' runs.
    """
    stream = getattr(getattr(websocket, "ws_connection", None), "stream", None)
    if not isinstance(stream, IOStream):
        return False
    write, loop = stream.write, asyncio.get_running_loop()
    parts: list[bytes] = []
    # Nothing need wait for the socket, since the heartbeat already holds frames back from a slow browser.
    taken = loop.create_future()
    taken.set_result(None)

    def flush() -> None:
        content = b"".join(parts)
        parts.clear()
        with contextlib.suppress(StreamClosedError):
            write(content)

    def collect(content: bytes) -> asyncio.Future[None]:
        if stream.closed():
            raise StreamClosedError
        if not parts:
            loop.call_soon(flush)
        parts.append(content)
        return taken

    stream.write = collect  # type: ignore[method-assign, assignment]
    return True
