"""How soon a selection on the Explore tab shows in Chromium: python -m benchmarks.selection"""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import Line, print_table

#: Rows, and the seconds allowed.
TARGETS = {2000: 0.3, 100_000: 1.0}
#: From letting go of the mouse until the frame after the count of selected rows has changed, which comes last.
_STOPWATCH = """heading => {
    const count = heading.getRootNode()
    window.took = new Promise(done => addEventListener("pointerup", () => {
        const began = performance.now(), before = count.textContent
        const look = () => requestAnimationFrame(
            count.textContent == before ? look : () => done(performance.now() - began))
        look()
    }, {once: true, capture: true}))
}"""


def write_table(path: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    values = rng.normal(size=(rows, 4)) + 8 * np.eye(4)[rng.integers(3, size=rows)]
    pd.DataFrame(values, columns=list("abcd")).round(3).to_csv(path, index=False)


def seconds_per_lasso(rows: int, repeat: int = 7) -> list[float]:
    from playwright.sync_api import expect, sync_playwright

    from tests.browser.driver import Dashboard, Server, launch_chromium

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        write_table(path := Path(folder, "table.csv"), rows)
        with Server(("-m", "repmix", str(path), "--no-browser", "--port")) as server:
            tab = Dashboard(launch_chromium(playwright), server.url + "?tab=Explore")
            page, count, seconds = tab.page, tab.page.locator(".selected"), []
            expect(count).to_be_visible()
            if tab.button("Pause").count():
                tab.press("Pause")
            page.wait_for_timeout(3000 + rows / 5)
            for turn in range(repeat):
                count.evaluate(_STOPWATCH)
                tab.lasso("explored rows plot", 0.5 + 0.45 * (turn % 2))
                seconds.append(page.evaluate("took") / 1000)
    return seconds


def rows() -> Iterator[Line]:
    for count, target in TARGETS.items():
        seconds = statistics.median(seconds_per_lasso(count))
        yield f"A lasso over {count:,} rows, median", f"{seconds:.2f} s", f"{target:g} s", seconds <= target


if __name__ == "__main__":
    print_table(rows())
