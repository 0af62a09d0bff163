"""What a frame of the Fit tab costs in processor time, which other work on the machine hardly changes."""

import contextlib
import statistics
from collections.abc import Iterator

import psutil
from playwright.sync_api import Browser

from benchmarks import earlier
from benchmarks.timing import Line
from tests.browser.driver import NEWEST_MODEL, Dashboard, Server

ROUNDS, FRAMES = 3, 60
_AWAIT_FRAMES = """async frames => {
    const centres = (NEWEST)("centres")
    for (let last = centres.data; frames; ) {
        await new Promise(done => setTimeout(done, 10))
        if (centres.data !== last) { frames -= 1; last = centres.data }
    }
}""".replace("NEWEST", NEWEST_MODEL)


def _used(server: Server) -> tuple[float, float]:
    """By the server's first thread, which draws the frames, and by the browser."""
    drawing, browser = psutil.Process(server.process.pid).threads()[0], 0.0
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            browser += sum(process.cpu_times()[:2]) * ("chrom" in process.name().lower())
    return drawing.user_time + drawing.system_time, browser


def _per_frame(browser: Browser, server: Server) -> list[float]:
    with contextlib.closing(Dashboard(browser, server.url)) as tab:
        tab.wait_for("resting")
        tab.press("Run")
        tab.page.evaluate(_AWAIT_FRAMES, 10)
        before = _used(server)
        tab.page.evaluate(_AWAIT_FRAMES, FRAMES)
        return [1000 * (now - then) / FRAMES for now, then in zip(_used(server), before, strict=True)]


def frame_cost(browser: Browser, against: str | None) -> Iterator[Line]:
    with contextlib.ExitStack() as stack:
        servers = [
            stack.enter_context(Server(environment=earlier.environment(version) | {"REPMIX_COMPILE_AHEAD": "0"}))
            for version in ([None, against] if against else [None])
        ]
        rounds = [[_per_frame(browser, server) for server in servers] for _ in range(ROUNDS)]
    for at, side in enumerate(("server", "browser")):
        now, *before = (statistics.median(run[at] for run in runs) for runs in zip(*rounds, strict=True))
        figure = f"{now:.3g}" + "".join(f" against {then:.3g}, {now / then:.2f} times" for then in before)
        yield f"Processor milliseconds for a frame, in the {side}", figure, "", None
