"""The real server on this process's event loop, visited without a browser."""

import asyncio
import gc
import time
import weakref
from types import SimpleNamespace

import pytest

from repmix.dashboard.page import heartbeat, page
from repmix.dashboard.server import application as application_module
from repmix.dashboard.server import network, seats
from repmix.dashboard.server.application import DashboardServer, _ticket_of
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.threads.frame_rate import FRAME_RATE
from tests.browser.wire import Visitor, eventually, fetch


def visit(script):
    """Runs `script(application, url)` against a server with one seat."""

    async def main():
        sockets = network.listen("127.0.0.1", 0)
        port = sockets[0].getsockname()[1]
        application = DashboardServer(
            DataSource.named(None), 1, network.allowed_hosts("127.0.0.1", port, []), may_be_proxied=False
        )
        server = application.open(sockets)
        try:
            await script(application, network.own_url("127.0.0.1", port))
        finally:
            server.stop()
            # From Bokeh 3.10 on, stopping must be awaited.
            await application.stop_async() if hasattr(application, "stop_async") else application.stop()

    asyncio.run(main())


@pytest.fixture
def pages(monkeypatch):
    """Weak references to the pages that have been built."""
    built, attach = [], page.Page.attach

    def note_and_attach(self, *arguments):
        built.append(weakref.ref(self))
        attach(self, *arguments)

    monkeypatch.setattr(page.Page, "attach", note_and_attach)
    return built


def test_a_full_room_refuses_politely_until_a_tab_closes_and_is_forgotten(pages, tmp_path):
    (private := tmp_path / "private.svg").write_text("<svg xmlns='http://www.w3.org/2000/svg'/>")

    async def script(application, url):
        tab = await Visitor.enter(url)
        refusal = await fetch(url)
        assert (refusal.code, len(pages)) == (503, 1)
        assert b"the room is full" in refusal.body
        assert "Refresh" in refusal.headers
        assert application.seats.has_room(_ticket_of(tab.session_id))

        # A browser may close the sidebar, but not name a file as the logo.
        tab.change(tab.model(title="repmix"), logo=str(private), sidebar_open=False)
        await eventually(lambda: not pages[0]().view.sidebar_open)
        assert pages[0]().view.logo.name == "icon.svg"

        await eventually(lambda: tab.sweep > 0)
        session = pages[0]().session
        parts = [pages[0], *map(weakref.ref, (pages[0]().view, session, session.runner, session.run.plan))]
        del session
        await tab.leave()
        await eventually(lambda: application.seats.has_room() and not application.get_sessions("/"))
        await eventually(lambda: (gc.collect(), not any(part() for part in parts))[1])

    visit(script)


def test_behind_a_queue_a_browser_is_told_so_and_then_let_in():
    async def script(application, url):
        async with application.entry:
            ahead = [asyncio.create_task(fetch(url)) for _ in range(3)]
            await eventually(lambda: FRAME_RATE.arriving == 3)
            waiting = await fetch(url, Accept="text/html")
            assert b"3 are ahead of you" in waiting.body
            assert waiting.headers["Refresh"] == "1"
            again = asyncio.create_task(
                fetch(url, Accept="text/html", Cookie=waiting.headers["Set-Cookie"].split(";")[0])
            )
            await eventually(lambda: FRAME_RATE.arriving == 4)
            application.seats.count = 4
        assert all(b'"token"' in page.body for page in await asyncio.gather(*ahead, again))
        await eventually(lambda: FRAME_RATE.arriving == 0)

    visit(script)


def test_the_usual_models_are_compiled_ahead_once_a_page_has_its_answer(pages, monkeypatch):
    answers = []
    monkeypatch.setattr(application_module, "compile_ahead", lambda: answers.append(pages[0]().session.snapshot))

    async def script(application, url):
        tab = await Visitor.enter(url)
        await eventually(lambda: tab.state == "resting" and answers)
        await tab.leave()

    visit(script)
    assert [snapshot is not None for snapshot in answers] == [True]


def test_a_visitor_who_acts_before_the_page_has_loaded_is_answered():
    async def script(application, url):
        tab = await Visitor.enter(url, loads=False)
        tab.press("Paste…")
        await eventually(lambda: "children" in tab.changed)
        await tab.leave()

    visit(script)


def test_a_still_page_idles_until_its_visitor_acts(pages, monkeypatch):
    async def script(application, url):
        tab = await Visitor.enter(url)
        beat = pages[0]()._heartbeat
        await eventually(lambda: tab.state == "resting" and beat._is_idle)
        # From here on, a frame that nothing calls for would come too late.
        monkeypatch.setattr(heartbeat, "_IDLE_PERIOD", 1e6)
        planned = beat._planned
        await eventually(lambda: beat._planned is not planned)
        frames = tab.frames
        tab.press_run_or_pause()
        await eventually(lambda: tab.state == "running" and tab.frames > frames + 50)
        await tab.leave()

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
    monkeypatch.setattr(seats, "time", SimpleNamespace(monotonic=lambda: later))
    assert room.has_room() != connects


def test_nothing_is_served_but_the_page_and_the_libraries_files():
    async def script(application, url):
        assert (await fetch(f"{url}static/js/bokeh.min.js")).code == 200
        for path in ("autoload.js?bokeh-autoload-element=1", "metadata", "components/a/b/c/d", "app.py"):
            assert (await fetch(url + path)).code == 404
        for path in ("static/js/../../server.py", "static/extensions/panel/../config.py", "?bokeh-session-id=ours"):
            assert (await fetch(url + path)).code == 403
        stranger = await fetch(url, Host="lecture-hall:5006")
        assert stranger.code == 403
        assert b"--allow-origin lecture-hall:5006" in stranger.body
        assert not application.get_sessions("/")

    visit(script)
