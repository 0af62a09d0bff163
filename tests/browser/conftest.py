"""`tab` is a fresh page of the dashboard, on one server. `open_tab` gives more."""

import os

import pytest
from playwright.sync_api import Error, sync_playwright

from tests.browser.driver import Dashboard, Server, launch_chromium


# Not for the whole session: Playwright holds the thread's event loop, which other tests need.
@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            browser = launch_chromium(playwright)
        except Error as error:
            reason = f"No Chromium ({error.message.splitlines()[0]}); run `playwright install chromium`."
            (pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip)(reason)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def server():
    with Server() as server:
        yield server


@pytest.fixture
def open_tab(browser, server):
    """Afterwards, no tab may have had a console error or asked another host, nor the server a traceback."""
    tabs, logged = [], len(server.log)

    def open_one(url=server.url, **options):
        tabs.append(Dashboard(browser, url, **options))
        return tabs[-1]

    yield open_one
    faults, log = [fault for tab in tabs for fault in tab.faults], server.log[logged:]
    for tab in tabs:
        tab.page.context.close()
    assert faults == []
    assert "Traceback" not in log, log


@pytest.fixture
def tab(open_tab):
    return open_tab()
