"""Frames a second, and how soon the page answers, in headless Chromium: python -m benchmarks.page"""

import argparse
import contextlib
import statistics
import tempfile
import time
from collections.abc import Callable

from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import NEWEST_MODEL, Dashboard, Server, launch_chromium

EXAMPLES = ("Old Faithful", "Galaxies", "Palmer penguins", "US House votes", "Grid of 25")
#: Frames in which the picture changed, counted when the browser is about to paint.
_COUNT_FRAMES = """async seconds => {
    const centres = NEWEST("centres")
    let frames = 0, last = centres.data
    const end = performance.now() + 1000 * seconds
    while (performance.now() < end) {
        await new Promise(requestAnimationFrame)
        if (centres.data !== last) { frames += 1; last = centres.data }
    }
    return frames / seconds
}""".replace("NEWEST", f"({NEWEST_MODEL})")
#: Timed inside the browser, from the click to the first paint that says "Paused".
_TIME_PAUSE = """async ([button, status]) => {
    const root = status.getRootNode(), began = performance.now()
    button.click()
    while (!root.querySelector(".paused")) await new Promise(requestAnimationFrame)
    return (performance.now() - began) / 1000
}"""


def seconds(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def run_without_end(tab: Dashboard) -> None:
    """A run that has rested once goes on for ever. One that is slow to rest will outlast the measurement."""
    with contextlib.suppress(AssertionError):
        expect(tab.button("Run")).to_be_visible(timeout=30_000)
        tab.press("Run")
    tab.wait_for("running")


def time_pause(tab: Dashboard) -> float:
    expect(tab.button("Pause")).to_be_visible()
    status = tab.page.locator("div:has(> .status)")
    elapsed = tab.page.evaluate(_TIME_PAUSE, [tab.button("Pause").element_handle(), status.element_handle()])
    tab.press("Run")
    tab.wait_for("running")
    tab.page.wait_for_timeout(400)
    return elapsed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cold", action="store_true", help="time a first run, with nothing compiled")
    cold = parser.parse_args().cold
    with (
        tempfile.TemporaryDirectory() as cache,
        Server(environment={"NUMBA_CACHE_DIR": cache} if cold else None) as server,
        sync_playwright() as playwright,
    ):
        browser, began = launch_chromium(playwright), time.perf_counter()
        tab = Dashboard(browser, server.url)
        print(f"page shown after {time.perf_counter() - began:.1f} s")
        tab.wait_for("running")
        print(f"first sweep after {time.perf_counter() - began:.1f} s")
        if cold:
            return
        tab.wait_for("resting")
        tab.type("δ", "1")
        settled = seconds(lambda: (expect(tab.page.get_by_text("before: δ")).to_be_visible(), tab.wait_for_answer()))
        print(f"new answer {settled:.2f} s after a change of δ")
        print(f"{'example':<18}{'frames/s':>9}{'sweeps/s':>10}{'Pause, median of 7':>20}")
        for name in EXAMPLES:
            if name != EXAMPLES[0]:
                tab.choose("Data", name)
                tab.wait_for_answer("Looking")
            run_without_end(tab)
            first, frames = tab.sweep, tab.page.evaluate(_COUNT_FRAMES, 5)
            sweeps, pause = (tab.sweep - first) / 5, statistics.median(time_pause(tab) for _ in range(7))
            print(f"{name:<18}{frames:>9.1f}{sweeps:>10,.0f}{pause:>18.2f} s")


if __name__ == "__main__":
    main()
