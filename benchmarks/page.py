"""How soon the page starts and answers, in headless Chromium on the same machine.

    python -m benchmarks.page [--only start cold frame_cost sliders frames many_rows] [--against COMMIT]

The first three time the earlier commit too, in turns with this one. Times inside the page are taken by the
browser, when it is about to paint.
"""

import argparse
import contextlib
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, expect, sync_playwright

from benchmarks import earlier
from benchmarks.page_frames import frame_cost
from benchmarks.page_start import cold, start
from benchmarks.timing import Line, print_table
from tests.browser.driver import NEWEST_MODEL, Dashboard, Server, launch_chromium

EXAMPLES = ("faithful", "galaxies", "penguins", "votes", "grid")
#: Where the slider of δ is clicked in turn, as shares of its length.
SLIDER_STOPS = (0.1, 0.4, 0.05, 0.85, 0.15, 0.6)
#: In total variation. A histogram is settled once it stays this close to the last, and a click that moves the
#: answer by less than twice this is not counted.
SETTLED = 0.05


_WITHOUT_ATLAS = """
import runpy
from repmix.dashboard.state.derived import page_atlas
page_atlas._SECONDS_UNASKED = 0
runpy.run_module("repmix", run_name="__main__")
"""


def in_page(script: str) -> str:
    return script.replace("NEWEST", f"({NEWEST_MODEL})")


#: Frames a second in which the picture changed.
COUNT_FRAMES = in_page("""async seconds => {
    const centres = NEWEST("centres")
    let frames = 0, last = centres.data
    const end = performance.now() + 1000 * seconds
    while (performance.now() < end) {
        await new Promise(requestAnimationFrame)
        if (centres.data !== last) { frames += 1; last = centres.data }
    }
    return frames / seconds
}""")
#: From the click to the first paint that says "Paused".
_TIME_PAUSE = """async ([button, status]) => {
    const root = status.getRootNode(), began = performance.now()
    button.click()
    while (!root.querySelector(".paused")) await new Promise(requestAnimationFrame)
    return (performance.now() - began) / 1000
}"""
#: Notes each frame after the next click: the width of a centre's reach, and the bars if they are the posterior's.
_RECORD = in_page("""() => {
    const reach = NEWEST("reach"), bars = NEWEST("k"), frames = window.frames_seen = []
    const note = seconds => {
        const ring = Array.from(reach.get_column("xs").find(xs => xs.length) ?? []).slice(0, 64)
        const [k, p, opacity] = ["k", "p", "opacity"].map(name => Array.from(bars.get_column(name)))
        frames.push({seconds, reach: Math.max(...ring) - Math.min(...ring), k, p, is_answer: opacity[0] == 1})
    }
    note(0)
    addEventListener("pointerdown", async ({timeStamp}) => {
        while (frames === window.frames_seen) {
            await new Promise(requestAnimationFrame)
            note((performance.now() - timeStamp) / 1000)
        }
    }, {once: true, capture: true})
}""")


def run_without_end(tab: Dashboard) -> None:
    """A run that has rested once goes on for ever. One that is slow to rest will outlast the measurement."""
    if _rests(tab, 30):
        tab.press("Run")
    tab.wait_for("running")


def _rests(tab: Dashboard, seconds: float) -> bool:
    with contextlib.suppress(AssertionError):
        expect(tab.page.locator(".status .resting")).to_be_visible(timeout=1000 * seconds)
        return True
    return False


def time_pause(tab: Dashboard) -> float:
    expect(tab.button("Pause")).to_be_visible()
    status = tab.page.locator("div:has(> .status)")
    elapsed = tab.page.evaluate(_TIME_PAUSE, [tab.button("Pause").element_handle(), status.element_handle()])
    tab.press("Run")
    tab.wait_for("running")
    return elapsed


def _distance(frame: dict, other: dict) -> float:
    first, second = (np.bincount(bars["k"], bars["p"], minlength=1000) for bars in (frame, other))
    return float(np.abs(first - second).sum() / 2)


def _click_slider(tab: Dashboard, share: float) -> tuple[float, float | None]:
    """Seconds to the first draw under the new δ, and to a settled histogram if the answer changed."""
    track = tab.page.locator(".MuiSlider-root", has=tab.slider("Range")).bounding_box()
    tab.page.evaluate(_RECORD)
    tab.page.mouse.click(track["x"] + share * track["width"], track["y"] + track["height"] / 2)
    tab.page.wait_for_timeout(2000)
    _rests(tab, 4)
    frames = tab.page.evaluate("() => { const seen = frames_seen; frames_seen = null; return seen }")
    before, last = frames[0], frames[-1]
    changed = next(frame["seconds"] for frame in frames if abs(frame["reach"] / before["reach"] - 1) > 0.01)
    if _distance(before, last) < 2 * SETTLED:
        return changed, None
    unsettled = max(at for at, frame in enumerate(frames) if not frame["is_answer"] or _distance(frame, last) > SETTLED)
    return changed, frames[unsettled + 1]["seconds"] if frames[unsettled] is not last else np.inf


def sliders(browser: Browser) -> Iterator[Line]:
    for has_atlas, target in ((True, 0.15), (False, 1.2)):
        with Server() if has_atlas else Server(("-c", _WITHOUT_ATLAS, "--no-browser", "--port")) as server:
            for name in ("faithful", "penguins"):
                with contextlib.closing(Dashboard(browser, f"{server.url}?data={name}")) as tab:
                    tab.wait_for("resting")
                    if has_atlas:
                        tab.page.locator(".holds", has_text="cluster").wait_for()
                    changed, settled = zip(*(_click_slider(tab, share) for share in SLIDER_STOPS), strict=True)
                for what, times in (("a first changed frame", changed), ("a settled histogram", settled)):
                    times = [seconds for seconds in times if seconds is not None]
                    figure = (
                        f"{statistics.median(times):.2f} s, the median of {len(times)}; at worst {max(times):.2f} s"
                    )
                    about = f"Slider to {what}, {name}, {'with' if has_atlas else 'before'} the atlas"
                    yield about, figure, f"{target} s", statistics.median(times) <= target


def frames(browser: Browser) -> Iterator[Line]:
    with Server() as server:
        for name in EXAMPLES:
            with contextlib.closing(Dashboard(browser, f"{server.url}?data={name}")) as tab:
                run_without_end(tab)
                first, rate = tab.sweep, tab.page.evaluate(COUNT_FRAMES, 4)
                sweeps, pause = (tab.sweep - first) / 4, statistics.median(time_pause(tab) for _ in range(5))
            figure = f"{rate:.1f} frames and {sweeps:,.0f} sweeps of four chains a second; Pause in {pause:.2f} s"
            yield f"The page flat out on {name}", figure, "", None


def many_rows(browser: Browser) -> Iterator[Line]:
    rng = np.random.default_rng(1)
    values = rng.normal(size=(100_000, 2)) + rng.choice([[0, 0], [6, 0], [3, 5]], 100_000)
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder) / "rows.csv", values, "%.4f", ",", header="x,y", comments="")
        with Server(options=[str(path)]) as server, contextlib.closing(Dashboard(browser, server.url)) as tab:
            expect(tab.page.get_by_text("The picture marks 3,000 of the")).to_be_visible()
            # After the warm-up, when summaries and contours are worked out too.
            tab.wait_for_answer("cluster[^s]|clusters[^…]")
            rate = tab.page.evaluate(COUNT_FRAMES, 5)
    yield "The page at 100,000 rows, of which it says it marks 3,000", f"{rate:.1f} frames a second", "5", rate >= 5


PARTS = {part.__name__: part for part in (start, cold, frame_cost, sliders, frames, many_rows)}


def rows(names: tuple[str, ...] = tuple(PARTS), against: str | None = None) -> Iterator[Line]:
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        for name in names:
            part = PARTS[name]
            yield from part(browser, against) if part in (start, cold, frame_cost) else part(browser)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", choices=PARTS, default=PARTS)
    earlier.add_option(parser)
    arguments = parser.parse_args()
    print_table(rows(tuple(arguments.only), arguments.against))


if __name__ == "__main__":
    main()
