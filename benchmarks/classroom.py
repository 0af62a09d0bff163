"""A class on one server. Run it on an idle machine.

    python -m benchmarks.classroom [--only browsers server turnover] [--tabs 20] [--against COMMIT]

browsers  Every tab is a page in headless Chromium, on the same cores as the server.
server    Every tab is a bare connection, as the server sees a class on its own laptops.
          With --against, that commit's figures follow, and the ratios.
turnover  100 such tabs open, run and close.

In the first two, each tab runs four chains flat out on faithful, which a real class seldom does: a run rests once
its estimates are precise.
"""

import argparse
import asyncio
import signal
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import psutil
from playwright.sync_api import sync_playwright

from benchmarks import earlier
from benchmarks.page import in_page, time_pause
from benchmarks.timing import Line, print_table
from tests.browser.driver import Dashboard, Server, launch_chromium
from tests.browser.wire import Visitor, eventually

#: Long enough for each of 20 runs to have many turns.
SECONDS = 25
TURNOVER = 100
#: The narrowest at which the sidebar stays open.
_WINDOW = (1010, 620)
_COUNT_FROM_NOW = in_page("""() => {
    window.painted = 0;
    NEWEST("centres").properties.data.change.connect(() => requestAnimationFrame(() => painted += 1))
}""")
_READ = "sweep => [performance.now() / 1000, painted, +sweep.textContent.replaceAll(',', '')]"


def _spread(values: Sequence[float], style: str) -> str:
    return " / ".join(f"{value:{style}}" for value in (min(values), statistics.median(values), max(values)))


def _lines(who: str, frames: Sequence[float], sweeps: Sequence[float], pauses: Sequence[float]) -> Iterator[Line]:
    yield f"{who}: frames a second, least / median / most", _spread(frames, ".1f"), "all moving", min(frames) > 0
    yield f"{who}: sweeps a second", _spread(sweeps, ",.0f"), "within 2 times", max(sweeps) <= 2 * min(sweeps)
    yield f"{who}: seconds until Pause shows", _spread(pauses, ".2f"), "2 s", max(pauses) <= 2


class _Usage:
    """The server's, since this was made."""

    def __init__(self, server: Server) -> None:
        self._process = psutil.Process(server.process.pid)
        self._process.cpu_percent()

    def line(self, who: str) -> Line:
        cores, memory = self._process.cpu_percent() / 100, self._process.memory_info().rss / 1e6
        return f"{who}: the server's share", f"{cores:.2f} cores, {memory:.0f} MB", "", None


def browsers(count: int) -> Iterator[Line]:
    who = f"{count} browser tabs"
    with Server() as server, sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        tabs = [Dashboard(browser, f"{server.url}?seed={seed}", _WINDOW) for seed in range(count)]
        for tab in tabs:
            tab.wait_for("resting")
            tab.page.evaluate(_COUNT_FROM_NOW)
        for run in [tab.button("Run").element_handle() for tab in tabs]:
            run.evaluate("button => button.click()")
        for tab in tabs:
            tab.wait_for("running")
        usage, first = _Usage(server), [tab.page.locator(".sweep").evaluate(_READ) for tab in tabs]
        tabs[0].page.wait_for_timeout(1000 * SECONDS)
        last = [tab.page.locator(".sweep").evaluate(_READ) for tab in tabs]
        frames, sweeps = ([(b[at] - a[at]) / (b[0] - a[0]) for a, b in zip(first, last, strict=True)] for at in (1, 2))
        share = usage.line(who)
        yield from _lines(who, frames, sweeps, [time_pause(tab) for tab in tabs])
        yield share
        assert not [fault for tab in tabs for fault in tab.faults]


async def _pause(tab: Visitor) -> float:
    began = time.perf_counter()
    tab.press_run_or_pause()
    await eventually(lambda: tab.state == "paused")
    seconds = time.perf_counter() - began
    tab.press_run_or_pause()
    return seconds


class _Crowd(NamedTuple):
    lines: list[Line]
    arrival_seconds: float
    #: Of the server, during the arrival.
    processor_seconds: float
    frames: float


async def _crowd(server: Server, count: int, who: str) -> _Crowd:
    tabs = [await Visitor.enter(server.url)]
    await eventually(lambda: tabs[0].state == "resting")
    process = psutil.Process(server.process.pid)
    began, used = time.perf_counter(), sum(process.cpu_times()[:2])
    tabs += await asyncio.gather(*(Visitor.enter(f"{server.url}?seed={seed}") for seed in range(2, count + 1)))
    waited, used = time.perf_counter() - began, sum(process.cpu_times()[:2]) - used
    arrival = f"{who}: all but one arrive at once, and the last is in after", f"{waited:.1f} s", "", None
    await eventually(lambda: all(tab.sweep > 0 for tab in tabs))
    moving = f"{who}: every picture moves after", f"{time.perf_counter() - began:.1f} s", "", None
    await eventually(lambda: all(tab.state == "resting" for tab in tabs))
    resting = f"{who}: every answer is precise after", f"{time.perf_counter() - began:.1f} s", "", None
    for tab in tabs:
        tab.press_run_or_pause()
    await asyncio.sleep(3)
    usage, first = _Usage(server), [(tab.frames, tab.sweep) for tab in tabs]
    await asyncio.sleep(SECONDS)
    frames = [(tab.frames - then) / SECONDS for tab, (then, _) in zip(tabs, first, strict=True)]
    sweeps = [(tab.sweep - then) / SECONDS for tab, (_, then) in zip(tabs, first, strict=True)]
    share, pauses = usage.line(who), [await _pause(tab) for tab in tabs]
    began = time.perf_counter()
    server.process.send_signal(signal.SIGINT)
    server.process.wait()
    ending = time.perf_counter() - began
    ctrl_c = f"{who}: Ctrl-C ends the server in", f"{ending:.2f} s", "2 s", ending <= 2
    lines = [arrival, moving, resting, *_lines(who, frames, sweeps, pauses), share, ctrl_c]
    return _Crowd(lines, waited, used, statistics.median(frames))


def server(count: int, against: str | None = None) -> Iterator[Line]:
    crowds = []
    for version in [None, against] if against else [None]:
        with Server(environment=earlier.environment(version) | {"REPMIX_COMPILE_AHEAD": "0"}) as running:
            crowds.append(asyncio.run(_crowd(running, count, f"{count} connections{f', {version}' * bool(version)}")))
        yield from crowds[-1].lines
    if against:
        waited, used, frames = (now / then for now, then in zip(*(crowd[1:] for crowd in crowds), strict=True))
        yield "Time until the last is in", f"{waited:.2f} times", "a third", waited <= 1 / 3
        yield "The server's processor time until then", f"{used:.2f} times", "", None
        yield "Median frames a second", f"{frames:.2f} times", "no fewer", frames >= 1


async def _visit(url: str) -> None:
    tab = await Visitor.enter(url)
    await eventually(lambda: tab.sweep > 2)
    await tab.leave()


async def _come_and_go(server: Server, visits: int) -> tuple[int, float]:
    """Threads and megabytes, once the server has had time to clear up."""
    for _ in range(visits // 5):
        await asyncio.gather(*(_visit(f"{server.url}?data={name}") for name in (*["faithful"] * 3, "iris", "galaxies")))
    await asyncio.sleep(15)
    process = psutil.Process(server.process.pid)
    return process.num_threads(), process.memory_info().rss / 1e6


def turnover(_: int) -> Iterator[Line]:
    with Server() as server:
        # The first visits load the compiled code and fill the libraries' caches.
        (threads, memory), (later_threads, later_memory) = (
            asyncio.run(_come_and_go(server, n)) for n in (10, TURNOVER)
        )
    what = f"after 10 tabs have opened and closed, and after {TURNOVER} more"
    yield f"Threads {what}", f"{threads}, {later_threads}", "the same", later_threads <= threads
    yield f"Memory {what}", f"{memory:.0f} MB, {later_memory:.0f} MB", "within 10%", later_memory <= 1.1 * memory


def main() -> None:
    parts: dict[str, Callable[..., Iterator[Line]]] = {part.__name__: part for part in (browsers, server, turnover)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="*", choices=parts, default=parts)
    parser.add_argument("--tabs", type=int, default=20)
    earlier.add_option(parser)
    arguments = parser.parse_args()
    parts["server"] = partial(server, against=arguments.against)
    print_table(line for name in arguments.only for line in parts[name](arguments.tabs))


if __name__ == "__main__":
    main()
