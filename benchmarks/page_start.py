"""From the command to a moving page. benchmarks/page.py runs these parts."""

import contextlib
import statistics
import tempfile
import time
from collections.abc import Iterator
from typing import NamedTuple

import psutil
from playwright.sync_api import Browser

from benchmarks import earlier
from benchmarks.timing import Line
from tests.browser.driver import NEWEST_MODEL, Server

WARM_ROUNDS, COLD_ROUNDS = 5, 2
#: The time of day at which the picture shows its second draw, and the number of models then.
_FIRST_MOVE = """async () => {
    const draws = new Set()
    while (draws.size < 2) {
        await new Promise(requestAnimationFrame)
        const centres = window.Bokeh?.documents[0]?.roots().length && (NEWEST)("centres")
        if (centres && centres.get_length()) draws.add(centres.data)
    }
    return [Date.now() / 1000, Bokeh.documents[0].all_models.size]
}""".replace("NEWEST", NEWEST_MODEL)
#: The time of day by which the picture, the histogram and the four traces have all been painted.
_ALL_PLOTS = """async () => {
    const isPainted = view => view.model.type == "Figure" && view.has_finished()
    while ([...Bokeh.index.all_views()].filter(isPainted).length < 6) await new Promise(requestAnimationFrame)
    return Date.now() / 1000
}"""


class Start(NamedTuple):
    seconds: float
    #: Of the server and the browser together. Other work on the machine hardly changes it.
    processor_seconds: float
    models: int
    seconds_to_all_plots: float


def _processor_seconds() -> float:
    """Of all running processes that this one has started."""
    total = 0.0
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            total += sum(process.cpu_times()[:4])
    return total


def _start(browser: Browser, version: str | None, **variables: str) -> Start:
    # Compiling ahead begins only after the moments timed here, and would load the machine for the next start.
    environment = earlier.environment(version) | {"REPMIX_COMPILE_AHEAD": "0"} | variables
    with contextlib.closing(browser.new_page(viewport={"width": 1366, "height": 768})) as page:
        page.wait_for_timeout(1000)
        began, used = time.time(), _processor_seconds()
        with Server(environment=environment) as server:
            page.goto(server.url, wait_until="commit", timeout=0)
            moved, models = page.evaluate(_FIRST_MOVE)
            used = _processor_seconds() - used
            return Start(moved - began, used, models, page.evaluate(_ALL_PLOTS) - began)


def _lines(kind: str, rounds: list[list[Start]], most: float) -> Iterator[Line]:
    """Each round has today's start, and perhaps the earlier version's. `most` is the target for their ratio."""
    titles = ("Seconds to the first moving plot", "Processor seconds by then", "Models by then", "Seconds to all plots")
    for field, title in zip(Start._fields, titles, strict=True):
        now, *before = (statistics.median(getattr(run, field) for run in runs) for runs in zip(*rounds, strict=True))
        figure = f"{now:.3g}" + "".join(f" against {then:.3g}, {now / then:.2f} times" for then in before)
        if before and field == "seconds":
            yield f"{title}, {kind}", figure, f"{most:g} times", now <= most * before[0]
        else:
            yield f"{title}, {kind}", figure, "", None


def start(browser: Browser, against: str | None) -> Iterator[Line]:
    versions = [None, against] if against else [None]
    # The first round may have to compile, and is not counted.
    rounds = [[_start(browser, version) for version in versions] for _ in range(1 + WARM_ROUNDS)]
    yield from _lines("already compiled", rounds[1:], most=0.75)


def cold(browser: Browser, against: str | None) -> Iterator[Line]:
    def first_run(version: str | None) -> Start:
        with tempfile.TemporaryDirectory() as cache:
            return _start(browser, version, NUMBA_CACHE_DIR=cache)

    versions = [None, against] if against else [None]
    yield from _lines("very first run", [[*map(first_run, versions)] for _ in range(COLD_ROUNDS)], most=1)
