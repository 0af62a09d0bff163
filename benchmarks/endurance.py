"""Memory of the server and the browser while one tab runs flat out: python -m benchmarks.endurance [--minutes 10]"""

import argparse
import contextlib
import time
from collections.abc import Iterator

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from benchmarks.timing import Line, print_table
from tests.browser.driver import Dashboard, Server, launch_chromium

#: The share of the time that is left for caches and the record of draws to fill.
_FILLING = 0.3
_SAMPLE_SECONDS = 10


def _megabytes(processes: list[psutil.Process]) -> float:
    """Without the pages that they share."""
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            total += process.memory_full_info().uss
    return total / 1e6


def rows(minutes: float = 10) -> Iterator[Line]:
    with Server() as server, sync_playwright() as playwright:
        tab = Dashboard(launch_chromium(playwright), server.url)
        tab.wait_for("resting")
        tab.press("Run")
        tab.wait_for("running")
        served, devtools = psutil.Process(server.process.pid), tab.page.context.new_cdp_session(tab.page)
        browser = [process for process in psutil.Process().children(True) if "chrom" in process.name().lower()]
        began, samples = time.monotonic(), []
        while (now := (time.monotonic() - began) / 60) < minutes:
            # What a collection frees is no leak, and would hide one.
            devtools.send("HeapProfiler.collectGarbage")
            samples.append((now, served.memory_info().rss / 1e6, _megabytes(browser)))
            tab.page.wait_for_timeout(1000 * _SAMPLE_SECONDS)
        sweeps = tab.sweep
        assert not tab.faults
    times, *memories = np.array([sample for sample in samples if sample[0] >= _FILLING * minutes]).T
    for name, memory in zip(("server", "browser"), memories, strict=True):
        line = np.polynomial.Polynomial.fit(times, memory, 1)
        first, last, hour = line([times[0], minutes, 60])
        figure = (
            f"{first:.0f} MB at {times[0]:.0f} min, {last:.0f} MB at {minutes:g}; on that line, {hour:.0f} MB at 60"
        )
        yield f"The {name}'s memory flat out ({sweeps:,} sweeps)", figure, "level: under 25% more", hour < 1.25 * first


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    print_table(rows(parser.parse_args().minutes))
