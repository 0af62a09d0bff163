"""Records docs/slider.gif from the real page, as the posterior follows δ: python -m benchmarks.recording"""

import io
import time

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser.driver import ROOT, Dashboard, Server, launch_chromium

SIZE = (1024, 576)
#: Where the slider is dragged to, in pixels from where it began.
STOPS = (-75, 70, 0)
SECONDS_AT_A_STOP = 3.0


def main() -> None:
    frames: list[tuple[float, bytes]] = []
    with Server() as server, sync_playwright() as playwright:
        tab = Dashboard(launch_chromium(playwright), server.url)
        tab.choose("Data", "Galaxies")
        tab.wait_for_answer("Looking")
        tab.wait_for("resting")

        def shoot() -> None:
            frames.append((time.monotonic(), tab.page.screenshot()))

        thumb, mouse = tab.slider("Range").locator("..").bounding_box(), tab.page.mouse
        x, y, at = thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2, 0
        mouse.move(x, y)
        shoot()
        for stop in STOPS:
            mouse.down()
            for step in range(1, 7):
                mouse.move(x + at + (stop - at) * step / 6, y)
                shoot()
            mouse.up()
            at, end = stop, time.monotonic() + SECONDS_AT_A_STOP
            while time.monotonic() < end:
                tab.page.wait_for_timeout(200)
                shoot()
    times, shots = zip(*frames, strict=True)
    images = [Image.open(io.BytesIO(shot)).convert("RGB").resize(SIZE, Image.Resampling.LANCZOS) for shot in shots]
    # One palette for all frames, so that only what changes is stored.
    palette = images[len(images) // 4].quantize(255, Image.Quantize.FASTOCTREE)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    durations = [
        round(1000 * (later - earlier)) for earlier, later in zip(times, [*times[1:], times[-1] + 1], strict=True)
    ]
    first.save(ROOT / "docs" / "slider.gif", save_all=True, append_images=rest, duration=durations, loop=0)


if __name__ == "__main__":
    main()
