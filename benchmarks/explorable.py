"""The time to make each example's explorable, its size, and how soon it follows a slider.

python -m benchmarks.explorable [EXAMPLE ...]
"""

import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from playwright.sync_api import sync_playwright

import repmix
from benchmarks.timing import Line, print_table
from repmix.data import EXAMPLES
from tests.browser.driver import launch_chromium

#: The slowest of the stops, in milliseconds. Reading a pixel makes the browser finish drawing.
_SLIDE = """slider => Math.max(...Array.from({length: +slider.max + 1}, (_, stop) => {
    const began = performance.now()
    slider.value = stop
    slider.dispatchEvent(new Event("input"))
    document.querySelector("#with canvas").getContext("2d").getImageData(0, 0, 1, 1)
    return performance.now() - began
}))"""


def lines(names: Sequence[str], folder: Path) -> Iterator[Line]:
    for name in names:
        path, began, used = folder / f"{name}.html", time.perf_counter(), time.process_time()
        repmix.explorable(repmix.example(name), path, repmix.Model(repmix.Strauss(m_max=_room(name))), seed=1)
        seconds, used, size = time.perf_counter() - began, time.process_time() - used, path.stat().st_size / 1e6
        yield f"{name}: time to make", f"{seconds:.1f} s ({used:.1f} s of processor)", "30 s", seconds < 30
        yield f"{name}: size", f"{size:.2f} MB", "5 MB", size <= 5
    with sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page(viewport={"width": 1366, "height": 768})
        for name in names:
            page.goto((folder / f"{name}.html").as_uri())
            slowest = page.locator("#range").evaluate(_SLIDE)
            yield f"{name}: slowest stop of the slider", f"{slowest:.0f} ms", "50 ms", slowest <= 50


def _room(name: str) -> float:
    return EXAMPLES[name].m_max or repmix.Strauss().m_max


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print_table(lines(sys.argv[1:] or list(EXAMPLES), Path(folder)))
