"""A visitor without a browser. To the server it is a tab like any other, but it paints nothing and costs little."""

import asyncio
import contextlib
import html
import json
import re
import time

from bokeh.util.token import get_session_id
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import WebSocketClosedError, websocket_connect

from tests.browser.driver import PATIENCE


async def fetch(url, **headers):
    # The shared client would queue all but ten requests.
    with contextlib.closing(AsyncHTTPClient(force_instance=True)) as client:
        return await client.fetch(url, headers=headers, raise_error=False, request_timeout=PATIENCE / 1000)


async def eventually(condition):
    deadline = time.monotonic() + PATIENCE / 1000
    while not condition():
        assert time.monotonic() < deadline, "Waited in vain."
        await asyncio.sleep(0.02)


def _models(part):
    if isinstance(part, dict) and "attributes" in part:
        yield part
    for child in part.values() if isinstance(part, dict) else part if isinstance(part, list) else ():
        yield from _models(child)


class Visitor:
    @classmethod
    async def enter(cls, url, loads=True):
        """Unless it `loads`, the page never tells the server that it is ready."""
        self = cls()
        #: As the status line has them: "running", "paused" or "resting", and the number of the sweep.
        self.state, self.sweep = None, 0
        self.frames = 0
        #: The properties that the server has changed.
        self.changed = set()
        token = re.search(r'"token":"([^"]+)"', (await fetch(url)).body.decode())[1]
        self.session_id = get_session_id(token)
        self._socket = await websocket_connect(f"ws://{url.split('/')[2]}/ws", subprotocols=["bokeh", token])
        await self._receive()
        self._send("PULL-DOC-REQ", {})
        while (message := await self._receive())[0] != "PULL-DOC-REPLY":
            pass
        self._models = list(_models(json.loads(message[1])["doc"]["roots"]))
        self._beat, self._echo = self.model(name="heartbeat"), self.model(name="echo")
        if loads:
            self._event("document_ready")
            self.change(self._echo, tags=[*self._beat["attributes"]["tags"], 0])
        self._listening = asyncio.create_task(self._listen())
        return self

    def model(self, **attributes):
        return next(model for model in self._models if attributes.items() <= model["attributes"].items())

    def change(self, model, **values):
        changes = [{"kind": "ModelChanged", "model": _ref(model), "attr": key, "new": values[key]} for key in values]
        self._send("PATCH-DOC", {"events": changes})

    def press_run_or_pause(self):
        self.press("Pause", "Run")

    def press(self, *labels):
        """The button that had one of the labels when the page was served."""
        button = next(model for model in self._models if _label(model) in labels)
        self._event("dom_event", model=_ref(button), node="click")

    async def leave(self):
        self._socket.close()
        await self._listening

    def _event(self, name, **values):
        event = {"type": "event", "name": name, "values": _map(**values)}
        self._send("PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]})

    def _send(self, kind, content):
        if self._socket.protocol and not self._socket.protocol.is_closing():
            # The server may end between two parts.
            with contextlib.suppress(WebSocketClosedError):
                for part in ({"msgid": "0", "msgtype": kind}, {}, content):
                    self._socket.write_message(json.dumps(part))

    async def _receive(self):
        """A message's type and its content, unparsed. None once the connection is closed."""
        parts = [await self._socket.read_message()]
        while parts[-1] is not None and len(parts) < 3 + 2 * (header := json.loads(parts[0])).get("num_buffers", 0):
            parts.append(await self._socket.read_message())
        return None if parts[-1] is None else (header["msgtype"], parts[2])

    async def _listen(self):
        while message := await self._receive():
            for event in json.loads(message[1]).get("events", ()):
                self.changed.add(event.get("attr"))
                if event.get("model") == _ref(self._beat):
                    self.frames += 1
                    self.change(self._echo, tags=[*event["new"], 0])
                elif event.get("attr") == "text" and (
                    status := re.search(r"<b class='(\w+)'>.*'sweep'>([\d,]+)", html.unescape(event["new"]))
                ):
                    self.state, self.sweep = status[1], int(status[2].replace(",", ""))


def _ref(model):
    return {"id": model["id"]}


def _map(**entries):
    return {"type": "map", "entries": list(entries.items())}


def _label(component):
    data = component["attributes"].get("data")
    return isinstance(data, dict) and data.get("attributes", {}).get("label")
