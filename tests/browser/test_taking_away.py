"""The Clusters tab, downloads, links and Present mode, in one visit."""

import re

import pandas as pd
from playwright.sync_api import expect


def test_a_link_opens_clusters_that_can_be_taken_away_and_presented(open_tab, server):
    tab = open_tab(f"{server.url}?data=iris&seed=3&m_max=20&separation=4&tab=Clusters")
    page = tab.page
    tab.wait_for("resting")
    expect(page.locator(".rand")).to_have_text(re.compile(r"^0\.9\d$"))
    expect(page.get_by_label("Mₘₐₓ", exact=True)).to_have_value("20")

    tab.press("New rows")
    page.get_by_label("Paste rows").fill("name,petal_width,petal_length,sepal_width,sepal_length\n<b>,0.2,1.4,3.4,5")
    tab.press("Predict")
    expect(page.locator(".figures td", has_text="<b>")).to_be_visible()
    (setosa,) = pd.read_csv(tab.download("Download").path())["cluster"]

    tab.press("Export")
    table = pd.read_csv(tab.download("Table with clusters").path())
    assert ((table["cluster"] == setosa) == (table["species"] == "setosa")).all()
    page.keyboard.press("Escape")
    expect(tab.button("Report")).to_be_hidden()

    tab.type("Mₘₐₓ", "25")
    expect(page).to_have_url(re.compile(r"\?data=iris&separation=4.0&m_max=25.0&seed=3&tab=Clusters$"))
    tab.press("Present")
    expect(page.locator(".story h1")).to_have_text("The data")
    tab.press("Next")
    tab.press("Next")
    expect(page.locator(".finding h2")).to_have_text(["Without repulsion", re.compile("^With repulsion")])
    expect(page.get_by_text("everywhere", exact=True)).to_be_visible()
    page.keyboard.press("s")
    expect(tab.button("Run").last).to_be_visible()
    with page.expect_download() as image:
        page.get_by_title("Save as an image").last.click()
    assert image.value.path().read_bytes().startswith(b"\x89PNG")
    page.keyboard.press("Escape")
    tab.wait_for("paused")
