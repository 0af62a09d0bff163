"""What each of the page's patches for speed gains: the same work with it and without it, in turns.

    python -m benchmarks.patches [--only browser text slider idle writes building]

Run it after an upgrade of Panel, Bokeh or Tornado, and delete a patch that no longer gains anything.
"""

import argparse
import asyncio
import contextlib
import statistics
import time
from collections.abc import Awaitable, Callable, Iterator

import panel as pn
import psutil
from bokeh.document import Document
from playwright.sync_api import Browser, sync_playwright

from benchmarks.page import COUNT_FRAMES, run_without_end
from benchmarks.timing import Line, print_table
from repmix.dashboard.patches.speed import QuickText
from repmix.dashboard.widgets.layout import STYLES
from tests.browser.driver import Dashboard, Server, launch_chromium
from tests.browser.wire import Visitor, eventually

BROWSER_PATCHES = ("unchanged styles", "local layout")
ROUNDS, SECONDS, TABS = 2, 4, 6
_WITHOUT = """
import runpy
from repmix.dashboard.patches import remembering, speed
{name} = lambda *_: None
runpy.run_module("repmix", run_name="__main__")
"""


def _line(what: str, patched: float, plain: float) -> Line:
    return what, f"{patched:.3g} with the patch, {plain:.3g} without", "", None


def _browser_work(browser: Browser, url: str, skipped: str | None) -> tuple[float, float]:
    """Milliseconds of the tab's processor time for a frame, and for a key pressed on a slider."""
    script = f"window.repmixPatches = {{{skipped!r}: false}}" if skipped else ""
    with contextlib.closing(Dashboard(browser, url, script=script)) as tab:
        tools = tab.page.context.new_cdp_session(tab.page)
        tools.send("Performance.enable", {"timeDomain": "threadTicks"})

        def used() -> float:
            metrics = tools.send("Performance.getMetrics")["metrics"]
            return 1000 * next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

        run_without_end(tab)
        began, frames = used(), SECONDS * tab.page.evaluate(COUNT_FRAMES, SECONDS)
        per_frame = (used() - began) / frames
        tab.press("Pause")
        tab.wait_for("paused")
        began, box = used(), tab.page.get_by_label("δ", exact=True)
        for key in ("ArrowLeft", "ArrowRight") * 4:
            before = box.input_value()
            tab.slider("Range").press(key)
            tab.wait_until(lambda before=before: box.input_value() != before)
            tab.page.wait_for_timeout(300)
        return per_frame, (used() - began) / 8


def browser() -> Iterator[Line]:
    with Server() as server, sync_playwright() as playwright:
        chromium = launch_chromium(playwright)
        work = {name: _browser_work(chromium, server.url, name) for name in (None, *BROWSER_PATCHES)}
    for name in BROWSER_PATCHES:
        for at, what in enumerate(("a frame", "a step of a slider")):
            yield _line(f"{name}: the browser's ms for {what}", work[None][at], work[name][at])


def _update_time(kind: type[pn.pane.HTML]) -> float:
    document, pane = Document(), kind("", stylesheets=STYLES, disable_math=True)
    document.add_root(pane.get_root(document))
    began = time.process_time()
    for number in range(1000):
        pane.object = f"<b>sweep {number}</b>"
    return time.process_time() - began


def text() -> Iterator[Line]:
    yield _line("QuickText: the server's ms to change a text", _update_time(QuickText), _update_time(pn.pane.HTML))


def _with_and_without(name: str, measure: Callable[[Server], Awaitable[float]]) -> list[float]:
    with Server() as patched, Server(("-c", _WITHOUT.format(name=name), "--no-browser", "--port")) as plain:
        rounds = [[asyncio.run(measure(server)) for server in (patched, plain)] for _ in range(ROUNDS)]
    return [statistics.mean(figures) for figures in zip(*rounds, strict=True)]


async def _rested(server: Server) -> Visitor:
    tab = await Visitor.enter(server.url)
    await eventually(lambda: tab.state == "resting")
    return tab


def _processor_seconds(server: Server) -> float:
    return sum(psutil.Process(server.process.pid).cpu_times()[:2])


async def _slider_delay(server: Server) -> float:
    tab, delays = await _rested(server), []
    tab.press_run_or_pause()
    await eventually(lambda: tab.state == "running")
    tab.press_run_or_pause()
    await eventually(lambda: tab.state == "paused")
    for position in range(1, 9):
        tab.changed.clear()
        began = time.perf_counter()
        tab.change(tab.model(label="Range δ"), value=position)
        while "value_label" not in tab.changed:
            await asyncio.sleep(0.001)
        delays.append(time.perf_counter() - began)
        await asyncio.sleep(0.4)
    await tab.leave()
    return 1000 * statistics.median(delays)


def slider() -> Iterator[Line]:
    yield _line(
        "report_at_once: ms until a slider is answered", *_with_and_without("speed.report_at_once", _slider_delay)
    )


async def _share_at_rest(server: Server) -> float:
    tab = await _rested(server)
    await asyncio.sleep(3)
    began = _processor_seconds(server)
    await asyncio.sleep(SECONDS)
    used = _processor_seconds(server) - began
    await tab.leave()
    return 100 * used / SECONDS


def idle() -> Iterator[Line]:
    yield _line(
        "held_changes: % of a core for a resting page", *_with_and_without("speed.held_changes", _share_at_rest)
    )


async def _frames_in_a_crowd(server: Server) -> float:
    tabs = await asyncio.gather(*(_rested(server) for _ in range(TABS)))
    for tab in tabs:
        tab.press_run_or_pause()
    await asyncio.sleep(1)
    began = sum(tab.frames for tab in tabs)
    await asyncio.sleep(SECONDS)
    frames = sum(tab.frames for tab in tabs) - began
    for tab in tabs:
        await tab.leave()
    return frames / TABS / SECONDS


def writes() -> Iterator[Line]:
    for name in ("bundle_writes", "refer_on_demand"):
        rates = _with_and_without(f"speed.{name}", _frames_in_a_crowd)
        yield _line(f"{name}: frames a second for each of {TABS} running tabs", *rates)


async def _cost_of_a_page(server: Server) -> float:
    await (await _rested(server)).leave()
    began = _processor_seconds(server)
    tabs = await asyncio.gather(*(Visitor.enter(server.url) for _ in range(TABS)))
    used = _processor_seconds(server) - began
    for tab in tabs:
        await tab.leave()
    return used / TABS


def building() -> Iterator[Line]:
    costs = _with_and_without("remembering.apply", _cost_of_a_page)
    yield _line("remembering: the server's seconds for a page that arrives", *costs)


def main() -> None:
    parts = {part.__name__: part for part in (browser, text, slider, idle, writes, building)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="*", choices=parts, default=parts)
    print_table(line for name in parser.parse_args().only for line in parts[name]())


if __name__ == "__main__":
    main()
