"""The real server on this process's event loop, visited without a browser."""

import asyncio
import gc
import json
import re
import time
import weakref

import pytest
from bokeh.util.token import get_session_id
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

from repmix.dashboard import network, page, seats
from repmix.dashboard.door import Door, _ticket_of
from repmix.dashboard.source import Source


class Room:
    def __init__(self, max_visitors):
        sockets = network.listen("127.0.0.1", 0)
        self.port = sockets[0].getsockname()[1]
        self.door = Door(Source.named(None), max_visitors, network.allowed_hosts("127.0.0.1", self.port, []), False)
        self.server = self.door.open(sockets)

    async def get(self, path="/", **headers):
        url = f"http://127.0.0.1:{self.port}{path}"
        return await AsyncHTTPClient().fetch(url, headers=headers, raise_error=False, request_timeout=240)

    async def enter(self):
        """A connected tab's socket, and its session's id."""
        token = re.search(r'"token":"([^"]+)"', (await self.get()).body.decode())[1]
        socket = await websocket_connect(f"ws://127.0.0.1:{self.port}/ws", subprotocols=["bokeh", token])
        assert "ACK" in await socket.read_message()
        return socket, get_session_id(token)


def visit(script, max_visitors=1):
    async def main():
        room = Room(max_visitors)
        try:
            await script(room)
        finally:
            room.server.stop()
            room.door.stop()

    asyncio.run(main())


async def eventually(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        await asyncio.sleep(0.1)


def test_a_full_room_refuses_politely_until_a_tab_closes_and_is_forgotten(monkeypatch, tmp_path):
    pages, build = [], page.Page.__init__
    monkeypatch.setattr(
        page.Page, "__init__", lambda self, *given: (pages.append(weakref.ref(self)), build(self, *given))[1]
    )
    (tmp_path / "private.svg").write_text("<svg xmlns='http://www.w3.org/2000/svg'/>")

    async def script(room):
        socket, session_id = await room.enter()
        refusal = await room.get()
        assert (refusal.code, len(pages)) == (503, 1)
        assert b"the room is full" in refusal.body
        assert "Refresh" in refusal.headers
        assert room.door.seats.has_room(_ticket_of(session_id))

        # A browser may close the sidebar, but not name a file as the logo.
        model = room.door.get_session("/", session_id).document.roots[0].data
        changes = {"logo": str(tmp_path / "private.svg"), "sidebar_open": False}
        events = [{"kind": "ModelChanged", "model": model.ref, "attr": key, "new": changes[key]} for key in changes]
        for part in ({"msgid": "1", "msgtype": "PATCH-DOC"}, {}, {"events": events}):
            await socket.write_message(json.dumps(part))
        await eventually(lambda: not pages[0]().view.sidebar_open)
        assert pages[0]().view.logo.name == "icon.svg"

        del model
        parts = [pages[0], weakref.ref(pages[0]().session), weakref.ref(pages[0]().view)]
        socket.close()
        await eventually(room.door.seats.has_room)
        await eventually(lambda: not room.door.get_sessions("/"))
        await eventually(lambda: (gc.collect(), not any(part() for part in parts))[1])

    visit(script)


@pytest.mark.parametrize("connects", [False, True])
def test_only_a_connected_tab_keeps_its_seat(monkeypatch, connects):
    room = seats.Seats(1)
    room.reserve("a")
    assert not room.has_room()
    assert not room.has_room("made up")
    if connects:
        room.occupy("a")
    later = time.monotonic() + seats.ARRIVAL_SECONDS + 1
    monkeypatch.setattr(seats, "time", type("Clock", (), {"monotonic": lambda: later}))
    assert room.has_room() != connects


def test_nothing_is_served_but_the_page_and_the_libraries_files():
    async def script(room):
        assert (await room.get("/static/js/bokeh.min.js")).code == 200
        for path in ("/autoload.js?bokeh-autoload-element=1", "/metadata", "/components/a/b/c/d", "/app.py"):
            assert (await room.get(path)).code == 404
        for path in ("/static/js/../../server.py", "/static/extensions/panel/../config.py", "/?bokeh-session-id=ours"):
            assert (await room.get(path)).code == 403
        stranger = await room.get(Host="lecture-hall:5006")
        assert stranger.code == 403
        assert b"--allow-origin lecture-hall:5006" in stranger.body
        assert not room.door.get_sessions("/")

    visit(script)
