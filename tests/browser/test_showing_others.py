import re

import pytest
from playwright.sync_api import expect

AXIS_TYPE = "[...Bokeh.documents[0].all_models].flatMap(model => model.major_label_text_font_size ?? [])"


@pytest.mark.slow
def test_a_link_opens_the_story_and_the_arrows_lead_through_it(open_tab, server):
    tab = open_tab(f"{server.url}?data=penguins&tab=Present&step=3")
    page = tab.page
    expect(page.locator(".finding h1").last).to_have_text("3 clusters")
    page.keyboard.press("ArrowRight")
    expect(page.locator(".portraits h2")).to_have_count(3)
    expect(page.locator(".portraits")).to_contain_text("typically")
    tab.wait_until(lambda: "21px" in page.evaluate(AXIS_TYPE))
    page.keyboard.press("PageDown")
    expect(page.locator(".finding h1")).to_have_text(re.compile("^3 clusters.*distance"))
    expect(page).to_have_url(re.compile("tab=Present&step=5$"))


@pytest.mark.slow
def test_an_exported_explorable_follows_the_keyboard_on_a_phone(tab, browser, tmp_path):
    tab.wait_for_answer()
    tab.press("Export")
    tab.download("Explorable").save_as(path := tmp_path / "sent.html")
    page, faults = browser.new_page(viewport={"width": 390, "height": 844}, offline=True), []
    page.on("pageerror", faults.append)
    page.goto(path.as_uri())
    headline, picture = page.locator("#with .headline"), page.locator("#with canvas")
    expect(headline).to_have_text("2 clusters")
    before = picture.evaluate("canvas => canvas.toDataURL()")
    for slider in page.get_by_role("slider").all():
        slider.press("End")
        expect(slider).to_be_in_viewport()
    expect(headline).to_have_text("1 cluster")
    expect(picture).to_be_in_viewport(ratio=1)
    assert picture.evaluate("canvas => canvas.toDataURL()") != before
    assert faults == []
    page.context.close()
