"""The web server: what it answers, and whom it lets in."""

import asyncio
import secrets
import socket
import string
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import panel as pn
from bokeh.models import CustomJS
from bokeh.server.tornado import BokehTornado
from bokeh.server.util import check_allowlist
from bokeh.settings import settings
from panel.io.application import build_applications
from panel.io.server import DocHandler
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.web import ErrorHandler

from repmix.dashboard.page.page import new_page
from repmix.dashboard.patches import remembering, speed
from repmix.dashboard.patches.guard import check_guard
from repmix.dashboard.server.compile_ahead import compile_ahead
from repmix.dashboard.server.seats import ARRIVAL_SECONDS, Seats
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.threads.frame_rate import FRAME_RATE
from repmix.data.wording import count
from repmix.plots.style import escape
from repmix.resources import ASSETS

#: All that is served besides the page. Panel and Bokeh have further routes, which the page does not need.
_ROUTES = ("/ws", "/favicon.ico", "/static/js/", "/static/extensions/")
_TICKET = "repmix-seat"
#: A page that is reloaded leaves its ticket in a cookie, so that the new page gets its seat.
_PRESENT_TICKET = "addEventListener('beforeunload', () => document.cookie = `${name}=${ticket}; max-age=5`)"
_RETRY_SECONDS = 5
#: With so many visitors ahead, a browser first gets the waiting page. A cookie says that it is showing that page.
_QUEUE_WORTH_TELLING, _IS_WAITING = 3, "repmix-waiting"
#: A tab that answers no ping for this long has gone, as when a laptop is shut.
_PING_SECONDS = 30
_REFUSAL = string.Template((ASSETS / "refusal.html").read_text(encoding="utf-8"))


class DashboardServer(BokehTornado):
    def __init__(
        self,
        source: DataSource,
        max_visitors: int,
        hosts: Sequence[str],
        may_be_proxied: bool,
        lessons: Path | None = None,
    ) -> None:
        """`hosts` are the names by which the page may be loaded. Behind a proxy, a request need not bear one."""
        check_guard()
        self.seats, self.may_be_proxied = Seats(max_visitors), may_be_proxied
        #: Held while a page is built.
        self.entry = asyncio.Lock()
        self._source, self._lessons = source, lessons
        # These checks of Bokeh's only help a programmer, and take a sixth of the time to build a page.
        settings.perform_document_validation.set_value(False)
        settings.perform_error_diagnostics.set_value(False)
        remembering.apply()
        speed.refer_on_demand()
        super().__init__(
            build_applications(self._new_page, title="repmix"),
            extra_websocket_origins=hosts,
            # Otherwise an address can name its session, and all who open that address share one.
            sign_sessions=True,
            secret_key=secrets.token_bytes(32),
            include_headers=[],
            include_cookies=[],
            ico_path="none",
            check_unused_sessions_milliseconds=1000,
            unused_session_lifetime_milliseconds=int(3000 * ARRIVAL_SECONDS),
            keep_alive_milliseconds=0,
            websocket_ping_interval=_PING_SECONDS,
            websocket_ping_timeout=_PING_SECONDS,
        )

    def open(self, sockets: Sequence[socket.socket]) -> HTTPServer:
        """Start serving, on the running event loop."""
        # From 3.10 on, Bokeh runs callbacks on the loop's pool of threads. With one thread there, pages are drawn one
        # at a time, as the frame rate assumes, and do not fight each other for the interpreter's lock.
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(1, "repmix-drawing"))
        self.initialize(IOLoop.current())
        self.start()
        server = HTTPServer(self, max_body_size=0)
        server.add_sockets(sockets)
        return server

    def find_handler(self, request: Any, **options: Any) -> Any:
        if request.path == "/":
            context = {"application_context": self.applications["/"], "bokeh_websocket_path": "/ws"}
            return self.get_handler_delegate(request, _PageHandler, context)
        if request.path.startswith(_ROUTES):
            return super().find_handler(request, **options)
        return self.get_handler_delegate(request, ErrorHandler, {"status_code": 404})

    def new_connection(self, protocol: Any, socket: Any, context: Any, session: Any) -> Any:
        self.seats.occupy(_ticket_of(session.id))
        speed.bundle_writes(socket)
        return super().new_connection(protocol, socket, context, session)

    def client_lost(self, connection: Any) -> None:
        # A page never reconnects, so its memory can go at once.
        self.seats.free(_ticket_of(connection.session.id))
        connection.session.request_expiration()
        super().client_lost(connection)

    def _new_page(self) -> Any:
        document = pn.state.curdoc
        ticket = _ticket_of(document.session_context.id)
        self.seats.reserve(ticket)
        document.js_on_event("document_ready", CustomJS(args={"name": _TICKET, "ticket": ticket}, code=_PRESENT_TICKET))
        return new_page(self._source, when_warm=compile_ahead, lessons=self._lessons)


def _ticket_of(session_id: str) -> str:
    """A part of the id that is too short to join the session with, and so may be kept in a cookie."""
    return session_id[:12]


class _PageHandler(DocHandler):
    application: DashboardServer
    _has_left = False

    def on_connection_close(self) -> None:
        self._has_left = True

    async def get(self) -> None:
        application, ticket, host = self.application, self.get_cookie(_TICKET), self.request.host.lower()
        if not application.may_be_proxied and not check_allowlist(
            host, settings.allowed_ws_origin() or application.websocket_origins
        ):
            remedy = f"Use the address that it printed, or start it with --allow-origin {host}"
            return self._refuse(403, "repmix is not served under this name", remedy)
        is_browser = "text/html" in self.request.headers.get("Accept", "")
        if is_browser and FRAME_RATE.arriving >= _QUEUE_WORTH_TELLING and not self.get_cookie(_IS_WAITING):
            return self._ask_to_wait()
        with FRAME_RATE.arrival():
            return await self._enter(ticket)

    def _ask_to_wait(self) -> None:
        """The browser asks again by itself, and goes on showing this page until it has had its turn."""
        self.set_cookie(_IS_WAITING, "1", max_age=10)
        self.set_header("Refresh", 1)
        self._refuse(
            200,
            "You are in the queue",
            f"Many people are opening repmix at once, and each gets a page of their own. {FRAME_RATE.arriving} are "
            "ahead of you. Yours will appear here by itself, usually within seconds.",
            "There is no need to reload. That would put you at the back.",
        )

    async def _enter(self, ticket: str | None) -> None:
        application = self.application
        # Building a page holds up every visitor. When a class arrives, those who are in get time between two pages.
        async with application.entry:
            if self._has_left:
                return None
            if not application.seats.has_room(ticket):
                self.set_header("Refresh", _RETRY_SECONDS)
                self.set_header("Retry-After", _RETRY_SECONDS)
                return self._refuse(
                    503,
                    "Sorry, the room is full",
                    f"This repmix server has room for {count(application.seats.count, 'open tab')}. Leave this page "
                    "open: it will let you in as soon as a place is free. If you have repmix open in another tab, "
                    "close that.",
                    "Whoever runs the server can make more room with --max-visitors.",
                )
            application.seats.free(ticket)
            began = time.monotonic()
            await super().get()
            self.finish()
            await asyncio.sleep((time.monotonic() - began) / 10)
        return None

    def _refuse(self, status: int, title: str, *paragraphs: str) -> None:
        self.set_status(status)
        self.set_header("Cache-Control", "no-store")
        self.finish(_REFUSAL.substitute(title=title, text="".join(f"<p>{escape(text)}</p>" for text in paragraphs)))
