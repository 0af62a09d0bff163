"""Serves the dashboard until Ctrl-C."""

import asyncio
import errno
import os
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Sequence
from typing import Any

from panel.io.server import get_server
from tornado.websocket import WebSocketClosedError

from repmix.dashboard.background import THREAD_NAME
from repmix.dashboard.page import new_page
from repmix.dashboard.source import Source
from repmix.errors import InputError

FIRST_PORT = 5006
_PORTS_TRIED = 20
_LOCAL = ("127.0.0.1", "localhost")


def serve(
    source: str | None,
    *,
    port: int | None,
    open_browser: bool,
    address: str = "127.0.0.1",
    origins: Sequence[str] = (),
) -> None:
    """`source` is a path or an example's name. Without a `port`, the first free one from 5006 is used; 0 is any.

    `origins` are the host names, with or without a port, by which other machines reach the page.
    """
    first = Source.named(source)
    # While numba compiles, the page's thread must not wait long for its turn.
    sys.setswitchinterval(0.001)
    asyncio.run(_serve(first, port, open_browser, address, origins))
    if any(thread.name == THREAD_NAME for thread in threading.enumerate()):
        # Compilation cannot be interrupted, and Python's shutdown can crash under it. Nothing is unsaved.
        sys.stdout.flush()
        os._exit(0)


async def _serve(source: Source, port: int | None, open_browser: bool, address: str, origins: Sequence[str]) -> None:
    loop, stopped = asyncio.get_running_loop(), asyncio.Event()
    loop.set_exception_handler(_ignore_closed_tabs)
    server = _listen(source, port, address, origins)
    url = f"http://{'127.0.0.1' if address == '0.0.0.0' else address}:{server.port}/"
    signal.signal(signal.SIGINT, lambda *_: loop.call_soon_threadsafe(stopped.set))
    server.start()
    print(f"repmix is at {url} (Ctrl-C stops it)", flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    await stopped.wait()


def _ignore_closed_tabs(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A frame is usually on its way when a tab is closed."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)


def free_port(address: str = "127.0.0.1") -> int:
    with socket.create_server((address, 0)) as probe:
        return probe.getsockname()[1]


def _listen(source: Source, port: int | None, address: str, origins: Sequence[str]) -> Any:
    for candidate in range(FIRST_PORT, FIRST_PORT + _PORTS_TRIED) if port is None else [port]:
        hosts = dict.fromkeys((*_LOCAL, address, *origins))
        try:
            candidate = candidate or free_port(address)
            return get_server(
                lambda: new_page(source),
                port=candidate,
                address=address,
                websocket_origin=[host if ":" in host or host == "*" else f"{host}:{candidate}" for host in hosts],
                title="repmix",
                location=True,
                check_unused_sessions_milliseconds=2000,
                unused_session_lifetime_milliseconds=30_000,
            )
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise InputError(f"Cannot listen on {address}, port {candidate}: {error.strerror}.") from None
    busy = f"Ports {FIRST_PORT} to {candidate} are" if port is None else f"Port {port} is"
    raise InputError(f"{busy} in use; choose another with --port.")
