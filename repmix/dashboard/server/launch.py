"""Serves the dashboard until Ctrl-C."""

import asyncio
import gc
import logging
import os
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tornado.websocket import WebSocketClosedError

from repmix.dashboard.server import network
from repmix.dashboard.server.compile_ahead import compile_ahead
from repmix.dashboard.state.source import DataSource
from repmix.errors import InputError
from repmix.posterior.io.writing import as_path

#: If no page has been opened by then, the usual models are compiled without waiting for one.
_UNVISITED_SECONDS = 20
_OBJECTS_BEFORE_COLLECTING = 10_000


def serve(
    source: str | None,
    *,
    port: int | None,
    open_browser: bool,
    max_visitors: int,
    address: str = "127.0.0.1",
    origins: Sequence[str] = (),
    lessons: str | None = None,
) -> None:
    """`source` is a path or an example's name. `origins` are further names by which visitors reach the page."""
    first, folder = DataSource.named(source), None if lessons is None else _lessons_folder(lessons)
    sockets = network.listen(address, port)
    port = sockets[0].getsockname()[1]
    # Compilation cannot be interrupted, and Python's shutdown can crash under it. Nothing is unsaved.
    signal.signal(signal.SIGINT, lambda *_: os._exit(0))
    print(network.announcement(address, port, max_visitors), flush=True)
    # The browser starts while Panel is imported. Its request waits at the socket.
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(network.own_url(address, port),), daemon=True).start()
    # While numba compiles, the page's thread must not wait long for its turn.
    sys.setswitchinterval(0.001)
    hosts = network.allowed_hosts(address, port, origins)
    asyncio.run(_serve(first, sockets, max_visitors, hosts, bool(origins), folder))


def _lessons_folder(name: str) -> Path:
    """Mistakes are printed at once, so that the lecturer sees them before the class does."""
    from repmix.dashboard.tabs.learn.lessons.files import read_lessons  # late, since most servers start without it

    folder = as_path(name).absolute()
    if not folder.is_dir():
        raise InputError(f"--lessons needs a folder, and {name!r} is none.")
    found, faults = read_lessons(folder)
    if not found and not faults:
        raise InputError(f"The folder {name!r} has no lesson: none of its files ends in .toml.")
    for fault in faults:
        print(f"repmix: {fault}", file=sys.stderr, flush=True)
    return folder


async def _serve(
    source: DataSource,
    sockets: Sequence[socket.socket],
    max_visitors: int,
    hosts: Sequence[str],
    may_be_proxied: bool,
    lessons: Path | None,
) -> None:
    # The libraries' objects are hidden from the garbage collector. They never become garbage, and searching them would
    # stop every visitor's frames for a fifth of a second.
    gc.disable()
    from repmix.dashboard.server.application import DashboardServer

    gc.freeze()
    gc.enable()
    # A page is tens of thousands of lasting objects. At the usual threshold, a room's are searched again and again.
    gc.set_threshold(_OBJECTS_BEFORE_COLLECTING)
    _quieten_log()
    server = DashboardServer(source, max_visitors, hosts, may_be_proxied, lessons)
    server.open(sockets)
    await asyncio.sleep(_UNVISITED_SECONDS)
    if not server.get_sessions("/"):
        compile_ahead()
    await asyncio.Event().wait()


def _quieten_log() -> None:
    asyncio.get_running_loop().set_exception_handler(_ignore_closed_tabs)
    for name in ("bokeh.server.views.ws", "panel.io.document"):
        logging.getLogger(name).addFilter(lambda record: "connection was closed" not in record.getMessage())
    # This log would list refusals and mistyped addresses, of which the visitor is told already.
    logging.getLogger("tornado.access").disabled = True


def _ignore_closed_tabs(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A frame is usually on its way when a tab is closed."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)
