"""Sends a frame to the browser in one write.

Bokeh writes two messages for each array, some thirty a frame. At each write the page's thread gives up the
interpreter's lock, and must then queue for it behind the visitors' runs.
"""

import asyncio
import contextlib
from typing import Any

from tornado.iostream import StreamClosedError


def bundle_writes(stream: Any) -> None:
    """From now on, all that is written to a Tornado stream in one turn of the event loop goes out together."""
    write, loop = stream.write, asyncio.get_running_loop()
    parts: list[bytes] = []
    # Nothing waits for the socket: the heartbeat already holds frames back from a slow browser.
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

    stream.write = collect
