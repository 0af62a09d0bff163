"""Each test is one visit, since a page takes seconds to load."""

import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import repmix
from tests.browser.driver import NEWEST_MODEL, Server

AWKWARD = ["<b>x</b>", "$$y$$"]
#: What happens when a frame has fewer clusters than the last and also changes the layout.
SHRINK_AND_PAINT = """async () => {
    const isNewest = view => view.model.glyph?.type == "Patches" && view.model.document
    const view = [...Bokeh.index.all_views()].findLast(isNewest), source = view.model.data_source
    const {start, end} = view.plot_view.model.x_range
    for (const length of [3, 1]) {
        const each = value => Array.from({length}, () => value)
        source.setv({data: {xs: each([start, end, end]), ys: each([0, 0, 1]), colour: each("red")}}, {sync: false})
        view.plot_view.request_repaint()
        view.plot_view.repaint()
        await new Promise(requestAnimationFrame)
    }
}"""

#: As the server would, disables a slider, and enables it in the moment between React's drawing and its writing back.
FLICKER = """async input => {
    const doc = Bokeh.documents[0], {id} = [...doc.all_models].find(model => model.data?.label == input.ariaLabel).data
    const change = {kind: "ModelChanged", model: {id}, attr: "disabled"}
    const send = value => doc.apply_json_patch({events: [{...change, new: value}]})
    const drawn = new Promise(resolve => new MutationObserver(resolve).observe(input, {attributeFilter: ["disabled"]}))
    send(true)
    await drawn
    send(false)
    await new Promise(resolve => setTimeout(resolve, 200))
    return doc.get_model_by_id(id).disabled
}"""
#: The browser is busy in between, so it has not heard that the first click changed the label.
CLICK_TWICE_BEFORE_AN_ANSWER = """button => {
    button.click()
    for (const end = performance.now() + 1000; performance.now() < end;);
    button.click()
}"""


def likeliest_k(tab):
    bars = tab.drawn("k")
    return bars["k"][np.argmax(bars["p"])]


def has_moved(tab, centres):
    # On a busy machine, the run can come to rest before the browser has been asked twice.
    if tab.page.locator(".status .resting").is_visible():
        tab.press("Restart")
        tab.wait_for("running")
    return tab.drawn("centres")["x"] != centres


def hide_and_show(tab):
    """Headless tabs are never hidden, so this does what a browser does to one that is."""
    tab.wait_for("running")
    tab.page.evaluate("() => { window.raf = requestAnimationFrame; window.held = []; "
                      "window.requestAnimationFrame = call => held.push(call) }")  # fmt: skip
    beats = f"""() => {{
        const [beat, echo] = ["heartbeat", "echo"].map({NEWEST_MODEL})
        return beat.tags[0] - echo.tags[0]
    }}"""
    tab.wait_until(lambda: tab.page.evaluate(beats) >= 2)
    frozen = tab.sweep
    tab.page.evaluate("() => { window.requestAnimationFrame = raf; held.forEach(call => raf(call)) }")
    tab.wait_until(lambda: tab.sweep > frozen)


def drag_wildly(tab, label):
    track = tab.page.locator(".MuiSlider-root", has=tab.slider(label)).bounding_box()
    tab.page.mouse.move(track["x"] + track["width"] / 2, track["y"] + track["height"] / 2)
    tab.page.mouse.down()
    for share in (0.1, 0.9, 0.0, 1.0, 0.3, 0.7):
        tab.page.mouse.move(track["x"] + share * track["width"], track["y"])
    tab.page.mouse.up()


def test_the_posterior_follows_the_controls(tab):
    tab.wait_for("running")
    assert set(tab.page.evaluate("repmixPatches").values()) == {True}
    assert tab.slider("Range").evaluate(FLICKER) is False
    first = tab.wait_until(lambda: tab.drawn("centres")["x"])
    tab.wait_until(lambda: has_moved(tab, first))
    tab.wait_for_answer("^2 clusters, probability")
    tab.wait_for("resting")
    assert likeliest_k(tab) == 2
    lowest = tab.page.locator(".card").last.bounding_box()
    assert 700 < lowest["y"] + lowest["height"] <= 768

    for label, text, cause in (("δ", "-1", "0 or more"), ("α", "2", "between 0"), ("Mₘₐₓ", "1", "greater than 1")):
        tab.type(label, text)
        expect(tab.alert).to_contain_text(cause)
    expect(tab.page.get_by_label("Mₘₐₓ", exact=True)).to_have_value("30")
    tab.wait_for_answer("^2 clusters, probability")

    tab.slider("Strength").press("End")
    expect(tab.page.get_by_label("α", exact=True)).to_have_value("0")
    tab.slider("Range").press("End")
    tab.wait_for_answer("^1 cluster, but the prior may hide groups")
    assert likeliest_k(tab) == 1
    expect(tab.page.get_by_text("before: δ = 4")).to_be_visible()

    tab.wait_for("resting")
    tab.press("Run")
    hide_and_show(tab)
    tab.button("Pause").evaluate(CLICK_TWICE_BEFORE_AN_ANSWER)
    tab.wait_for("paused")
    tab.press("Restart")
    tab.wait_until(lambda: tab.sweep == 0)
    tab.press("Step")
    tab.wait_until(lambda: tab.sweep == 1)


def test_an_upload_is_fitted_and_its_chains_open_in_arviz(open_tab, tmp_path):
    tab, rng = open_tab(), np.random.default_rng(0)
    rows = rng.normal(size=(240, 2)) + np.repeat([[0, 0], [12, 0], [6, 11]], 80, axis=0)
    tab.wait_for("running")
    for content, cause in (
        (b"", "empty"),
        (b"a,b\n1,2\n", "1 row"),
        (b"name,town\nx,u\ny,v\nz,w\n", "no usable column"),
    ):
        tab.upload(f"{len(content)}.csv", content)
        expect(tab.alert).to_contain_text(cause)
        expect(tab.button("Fit")).to_be_disabled()
        tab.button("Cancel").last.click()
        expect(tab.alert).to_be_hidden()
    assert len(tab.drawn("rows")["x"]) == 272

    tab.upload("<i>mine.csv", pd.DataFrame(rows, columns=AWKWARD).to_csv(index=False).encode())
    expect(tab.page.locator(".preview th")).to_have_text(AWKWARD)
    expect(tab.page.get_by_text("240 rows of 2 columns")).to_be_visible()
    tab.press("Fit")
    tab.wait_for_answer("^3 clusters, probability")
    tab.wait_for("resting")
    expect(tab.page.get_by_text("File: <i>mine.csv")).to_be_visible()

    tab.press("Export")
    path = tmp_path / "run.nc"
    tab.download("Chains as netCDF").save_as(path)
    table, again = (pd.read_csv(io.BytesIO(tab.download("Chains as CSV").path().read_bytes())) for _ in range(2))
    saved = repmix.load(path)
    assert list(saved.data.columns) == AWKWARD
    assert table["k"].tolist() == again["k"].tolist() == saved.k.ravel().tolist()

    other = open_tab()
    other.wait_until(lambda: len(other.drawn("rows").get("x", ())) == 272)
    assert not any("mine" in choice for choice in other.choices("Data"))
    other.wait_for_answer()
    other.press("Export")
    assert "eruptions" in pd.read_csv(other.download("Table with clusters").path())
    other.page.keyboard.press("Escape")
    other.upload("run.nc", path.read_bytes()[:5000])
    expect(other.alert).to_contain_text("damaged")
    other.upload("run.nc", path.read_bytes())
    other.wait_for_answer("^3 clusters, probability")
    other.wait_for("resting")
    assert other.sweep == saved.last[0].sweep
    other.press("Step")
    other.wait_until(lambda: other.sweep == saved.last[0].sweep + 1)
    np.testing.assert_array_equal(pytest.importorskip("arviz").from_netcdf(path).posterior["k"], saved.k)


@pytest.mark.slow
def test_every_kind_of_data_is_drawn_and_offered_only_what_can_work(tab):
    tab.press("More settings")
    tab.choose("Data", "Galaxies")
    tab.wait_until(lambda: len(tab.drawn("rows").get("x", ())) == 82 and tab.drawn("centres")["x"])
    assert "Reversible jump" in tab.choices("Sampler")
    tab.page.evaluate(SHRINK_AND_PAINT)

    drag_wildly(tab, "Range")
    tab.choose("Data", "Palmer penguins")
    tab.page.get_by_label("Toggle theme").click()
    expect(tab.page.get_by_text("Left out 2 rows")).to_be_visible()
    expect(tab.page.get_by_role("combobox", name="Across")).to_have_text("bill_length_mm")
    assert "Reversible jump" not in tab.choices("Sampler")
    tab.choose("Across", "body_mass_g")
    tab.wait_until(lambda: min(tab.drawn("centres").get("x") or [0]) > 2000)

    tab.choose("Data", "US House votes")
    marks = tab.wait_until(lambda: (found := tab.drawn("centres")) and 15 in found["x"] and found)
    assert 0 < min(marks["y"]) < max(marks["y"]) < 1
    expect(tab.page.locator("label", has_text="Shape of a cluster")).to_have_count(0)
    assert "Determinantal" not in tab.choices("Prior on the centres")


@pytest.mark.slow
def test_panel_serve_shows_the_page_while_it_compiles(open_tab, tmp_path):
    arguments = ("-m", "panel", "serve", "app.py", "--address", "127.0.0.1", "--allow-websocket-origin=*", "--port")
    with Server(arguments, {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": "."}) as cold:
        tab = open_tab(f"{cold.url}app")
        expect(tab.page.get_by_text("Compiling the sampler")).to_be_visible()
        tab.wait_until(lambda: len(tab.drawn("rows").get("x", ())) == 272)
        tab.press("Cancel")
        tab.wait_for_answer("Not started")
        assert "Traceback" not in cold.log
        faults = list(tab.faults)
    expect(tab.page.get_by_text("The connection to repmix is lost")).to_be_visible()
    tab.page.close()
    tab.faults[:] = faults
