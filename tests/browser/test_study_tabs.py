"""The Prior, Sensitivity and Compare tabs, on a server whose fits are short."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import NEWEST_MODEL, Server

SHORT_FITS = """
import runpy
from repmix.dashboard.tabs.compare import fitting
from repmix.studies.atlas import layout
from repmix.studies.comparison import comparison_run
fitting.comparison_run = lambda seed: comparison_run(seed, 100, 100)
layout._SECONDS = 0.0
runpy.run_module("repmix", run_name="__main__")
"""
PIXEL = """([name, x, y]) => {
    const view = Bokeh.index.find_one((NEWEST)(name)), box = view.el.getBoundingClientRect()
    return [box.x + view.frame.x_scale.compute(x), box.y + view.frame.y_scale.compute(y)]
}""".replace("NEWEST", NEWEST_MODEL)


@pytest.fixture(scope="module")
def server(browser):
    with Server(("-c", SHORT_FITS, "--no-browser", "--port")) as server:
        yield server


def show(tab, name, words):
    tab.page.get_by_role("tab", name=name).click()
    expect(tab.page.locator(".conclusion:not(.waiting):visible", has_text=words)).to_be_visible()


def at(tab, figure, x, y):
    """Where a point of a figure is on the screen."""
    return tab.page.evaluate(PIXEL, [figure, x, y])


def delta(tab):
    return float(tab.page.get_by_label("δ", exact=True).input_value())


@pytest.mark.slow
def test_each_tab_answers_sets_the_sidebar_and_draws_every_kind_of_data(tab):
    """On one page, since opening another takes longer than all of its checks."""
    use_each_tab(tab)
    look_at_each_tab(tab, "Galax", rows=82, strength="10")
    look_at_each_tab(tab, "votes", rows=435, strength="21.8")


def look_at_each_tab(tab, example, rows, strength):
    """A tab holds the last data's results until it is opened, so each wait is for something of these."""
    page, earlier = tab.page, tab.drawn("cells").get("about")
    tab.choose("Data", example)
    page.get_by_role("tab", name="Prior").click()
    expect(page.locator(".details:visible", has_text=f"in {rows} rows")).to_be_visible()
    tab.wait_until(lambda: tab.drawn("repelled").get("x") and tab.drawn("free").get("x"))

    page.get_by_role("tab", name="Sensitivity").click()
    tab.wait_until(lambda: (about := tab.drawn("cells").get("about", [])) != earlier and len(about) > 400)
    tab.wait_until(lambda: tab.drawn("merges").get("x"))

    page.get_by_role("tab", name="Compare").click()
    expect(page.locator(".setting").first).to_contain_text(strength)
    expect(page.locator(".standing")).to_have_count(4)
    expect(tab.alert).to_have_count(0)


def use_each_tab(tab):
    page = tab.page
    show(tab, "Prior", "This prior expects")
    before = tab.wait_until(lambda: tab.drawn("delta").get("delta"))[0]
    tab.wait_until(lambda: tab.drawn("repelled").get("x") and tab.drawn("free").get("x"))

    def drag():
        page.mouse.move(*at(tab, "distances", before, 0))
        page.mouse.down()
        page.mouse.move(*at(tab, "distances", 0.6 * tab.drawn("delta")["delta"][0], 0), steps=3)
        page.mouse.up()
        page.wait_for_timeout(300)
        return delta(tab) < 0.9 * before

    tab.wait_until(drag)

    show(tab, "Sensitivity", "")
    tab.wait_until(lambda: len(tab.drawn("cells").get("k", [])) > 400 and tab.drawn("merges").get("x"))
    page.mouse.move(*at(tab, "map", 2, 0), steps=3)
    expect(page.locator(".cell")).to_contain_text("n* = 0")
    page.mouse.click(*at(tab, "map", 2, 0))
    expect(page.get_by_label("n*", exact=True)).to_have_value("0")
    tab.wait_until(lambda: tab.drawn("current") == {"x": [2], "y": [0]})

    tab.press("Use suggested")
    tab.wait_until(lambda: tab.drawn("current")["y"] != [0])
    tab.choose("Up", "Concentration")
    tab.press("Cancel")
    tab.press("Continue")
    expect(tab.button("Cancel")).to_be_visible()
    tab.choose("Up", "Strength")

    page.get_by_role("tab", name="Compare").click()
    expect(page.locator(".standing")).to_have_count(4)
    tab.press("Pin current run")
    expect(page.locator(".standing")).to_have_count(5)
    expect(tab.alert).to_have_count(0)
