import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import NEWEST_MODEL

VIEWS = ("explored rows", "explored column", "explored similarity")
FIRST_MARK = "[frame.x_scale.compute(marks.get('x')[0]), frame.y_scale.compute(marks.get('y')[0])]"
NOTE_SOCKET = "WebSocket = class extends WebSocket { constructor(...all) { window.lastSocket = super(...all) } }"


def two_groups():
    values = np.random.default_rng(0).normal(size=(100, 2)) + np.repeat([[0], [12]], [60, 40], axis=0)
    return pd.DataFrame({"who": [f"<i>guest {n}" for n in range(100)], "x": values[:, 0], "y": values[:, 1]})


def selected(tab):
    counts = f"names => names.map(name => ({NEWEST_MODEL})(name).selected.indices.length)"
    return tab.page.evaluate(counts, list(VIEWS))


@pytest.mark.slow
def test_rows_are_explored_and_named_and_the_work_outlasts_a_lost_connection(open_tab):
    tab = open_tab(script=NOTE_SOCKET)
    page, count = tab.page, tab.page.locator(".selected")
    tab.upload("guests.csv", two_groups().to_csv(index=False).encode())
    tab.press("Fit")
    tab.wait_until(lambda: len(tab.drawn("rows").get("x", ())) == 100)
    tab.wait_for("resting")
    tab.press("Run")
    tab.press("Pause")
    page.get_by_role("tab", name="Explore").click()
    tab.type("Name cluster 1", "<b>Far")
    expect(page.locator(".listed")).to_be_visible()
    tab.wait_until(lambda: "<b>Far" in "".join(tab.drawn(VIEWS[0]).get("text1", [])))

    page.get_by_role("button", name="Select cluster 1").click()
    tab.wait_until(lambda: selected(tab) == [40] * 3)
    exported = pd.read_csv(io.BytesIO(tab.download("Export rows").path().read_bytes()))
    assert exported["cluster name"].tolist() == ["<b>Far"] * 40
    tab.lasso("explored rows plot", 0.5)
    tab.wait_until(lambda: selected(tab) == [60] * 3)
    tab.type("Search", "guest 7")
    expect(count).to_have_text("11 selected")
    page.mouse.move(*tab.place("explored column plot", "[frame.bbox.left + 1, frame.bbox.top + 1]"))
    page.mouse.down()
    page.mouse.move(*tab.place("explored column plot", "[frame.bbox.right - 1, frame.bbox.vcenter]"), steps=3)
    page.mouse.up()
    expect(count).to_have_text("60 selected")
    mark = tab.place("explored rows plot", FIRST_MARK)
    page.mouse.move(*mark, steps=2)
    expect(page.locator(".bk-tooltip-content:visible")).to_contain_text(re.compile("<i>guest .*Chances.*99%", re.S))
    page.mouse.click(*mark)
    expect(page.get_by_text("Shares a cluster with <i>guest")).to_be_visible()

    tab.type("δ", "2.5")
    tab.press("Undo")
    expect(page.get_by_label("δ", exact=True)).not_to_have_value("2.5")
    page.keyboard.press("Control+y")
    expect(page).to_have_url(re.compile("separation=2.5"))
    page.get_by_role("button", name=re.compile("theme", re.I)).click()
    page.go_back()
    expect(page.get_by_role("tab", name="Fit")).to_have_attribute("aria-selected", "true")
    expect(page).to_have_url(re.compile("separation=2.5.*tab=Fit"))

    with page.expect_event("load"):
        page.evaluate("lastSocket.close()")
    tab.faults[:] = [fault for fault in tab.faults if not re.search("CLOSING or CLOSED|not connected so", fault)]
    expect(page.locator(".names")).to_have_text("<b>Far")
    expect(page.get_by_label("δ", exact=True)).to_have_value("2.5")
    expect(page.locator(".headline")).to_have_css("color", "rgb(232, 236, 242)")
    expect(page.locator(".holds")).to_contain_text("2 clusters")
    expect(tab.alert).to_be_hidden()
    link = page.url
    tab.close()
    expect(open_tab(link).alert).to_contain_text("Upload their file")
