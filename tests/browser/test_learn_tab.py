from playwright.sync_api import expect

from tests.browser.driver import NEWEST_MODEL

OVERHANG = f"""() => {{
    const view = Bokeh.index.find_one(({NEWEST_MODEL})("pad"))
    return view.layout.bbox.height - view.el.getBoundingClientRect().height
}}"""


def test_a_lesson_a_move_and_a_sketch(tab):
    page = tab.page
    page.get_by_role("tab", name="Learn").click()
    tab.press("Start lesson 1")
    tab.press("They go, and two are left")
    tab.type("n*", "13")
    expect(page.get_by_text("As you predicted")).to_be_visible()

    tab.press("Move by move")
    expect(page.get_by_text("After move 1", exact=True)).to_be_visible()
    tab.choose("Stop at", "splits and merges")
    tab.press("Next")
    expect(page.get_by_text("Split of a cluster")).to_be_visible()
    tab.wait_until(lambda: tab.drawn("proposal").get("marker", []).count("diamond") == 2)

    tab.press("Sketch pad")
    expect(page.get_by_text("0 points", exact=True)).to_be_visible()
    canvas = page.locator(".pad .bk-events")
    expect(canvas).to_be_visible()
    tab.wait_until(lambda: page.evaluate(OVERHANG) < 2)
    canvas.click()
    expect(page.get_by_text("25 rows of 2 columns")).to_be_visible()
