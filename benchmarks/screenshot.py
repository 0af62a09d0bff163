"""Takes docs/screenshot.png from the real page: python -m benchmarks.screenshot"""

from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import ROOT, Dashboard, Server, launch_chromium


def main() -> None:
    with Server() as server, sync_playwright() as playwright:
        tab = Dashboard(launch_chromium(playwright), server.url, device_scale_factor=1.5)
        # Without repulsion first, so that its answer stays as the outline.
        tab.wait_for("resting")
        tab.type("n*", "0")
        expect(tab.page.get_by_text("before: n* = 13.6")).to_be_visible()
        tab.wait_for("resting")
        tab.page.wait_for_timeout(2000)
        tab.press("Use suggested")
        expect(tab.page.get_by_text("before: n* = 0")).to_be_visible()
        tab.wait_for("resting")
        tab.headline.click()
        expect(tab.page.get_by_text("2 clusters for δ from")).to_be_visible()
        tab.page.wait_for_timeout(1500)
        tab.page.screenshot(path=ROOT / "docs" / "screenshot.png")


if __name__ == "__main__":
    main()
