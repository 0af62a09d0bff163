from pathlib import Path
from urllib.parse import parse_qs

import numpy as np
import pytest

from repmix.dashboard.page.links import link
from repmix.dashboard.page.links.address import Address
from repmix.dashboard.sidebar.data_controls import DataControls
from repmix.dashboard.sidebar.table_dialog import TableDialog
from repmix.dashboard.state.settings import PageSettings
from repmix.dashboard.state.source import DataSource, File

CASES = Path(__file__).parents[2] / "cases"


@pytest.fixture(autouse=True)
def _nothing_is_sampled(monkeypatch):
    monkeypatch.setattr("repmix.dashboard.state.session.Session._start_preparing", lambda _: None)


def upload(session, until, name):
    dialog = TableDialog(session)
    dialog.open(File(f"{name}.csv", (CASES / f"{name}.csv").read_bytes()))
    until(lambda: not dialog._fit.disabled, dialog.draw)
    return dialog


def press_fit(dialog, until):
    dialog.draw()
    until(lambda: not dialog._fit.disabled, dialog.draw)
    dialog._fit.clicks += 1


def opened(query, served):
    return link.opening(parse_qs(query, keep_blank_values=True), served, ["Fit"])


def test_the_preview_shows_kinds_with_reasons_and_one_click_adds_words(session, until):
    dialog = upload(session, until, "customers")
    rows = {row["column"]: row for row in dialog._kinds.view.rows}
    assert (rows["income"]["kind"], "skewed" in rows["income"]["reason"]) == ("log", True)
    assert "kind" not in rows["region"]
    dialog._kinds.view.action = [1, "region", "add"]
    until(lambda: "5 columns" in dialog._outcome.object, dialog.draw)
    dialog._kinds.view.action = [2, "visits", "measurement"]
    press_fit(dialog, until)
    assert (len(session.data), session.data.label_column) == (600, "truth")
    assert (session.data.kinds["region"], session.data.kinds["visits"]) == ("category", "measurement")


def test_frequencies_are_chosen_in_the_preview(session, until):
    dialog = upload(session, until, "histogram")
    dialog._frequency.view.value = "count"
    press_fit(dialog, until)
    assert session.data.columns == ("length",)
    assert session.data.frequencies.sum() == session.data.table["count"].sum()


def test_the_sidebar_undoes_a_code_and_refuses_a_kind_that_cannot_be(session, until):
    press_fit(upload(session, until, "likert_code"), until)
    controls = DataControls(session)
    session.subscribe(controls.refresh)
    controls.refresh()
    controls._kinds.view.action = [1, "q1", controls._kinds.view.rows[0]["action"]]
    until(lambda: not np.isnan(session.data.values[:, 0]).any(), controls.draw)
    assert np.isnan(session.data.values[:, 1]).any()
    data = session.data
    controls._kinds.view.action = [2, "q2", "binary"]
    until(lambda: "exactly 2 different values" in session.message, controls.draw)
    assert session.data is data


def test_a_link_carries_the_kinds_of_an_example(session):
    source = DataSource.of_example("customers")
    choice = source.choice.with_kind("income", "measurement").with_codes("rating", as_blanks=False)
    changed = source.with_data(choice.dataset(source.table()), choice)
    found = opened(link.query(changed, PageSettings(), "Fit", session.source), session.source)
    assert found.source.data.codings == changed.data.codings != source.data.codings
    for query in ("kind=age:gamma", "kind=channel:log", "blanks=fill", "missing=age:x", "frequency=income"):
        assert "these are the defaults" in opened(f"data=customers&{query}", session.source).notice


def test_a_link_to_an_upload_opens_its_preview_as_it_was_chosen(session, until):
    served, dialog = session.source, upload(session, until, "pattern_counts")
    dialog._frequency.view.value = "Freq"
    press_fit(dialog, until)
    query = link.query(session.source, session.settings, "Fit", served)
    session.load(served)
    Address(session, opened(query, served), served)
    press_fit(upload(session, until, "pattern_counts"), until)
    assert (session.data.binary, session.data.choices["frequency"]) == (True, "Freq")


def test_a_link_with_a_delta_and_no_word_of_kinds_fits_measurements():
    served = DataSource.named(str(CASES / "customers.csv"))
    assert set(opened("delta=1", served).source.data.kinds.values()) == {"measurement"}
    shared = link.query(served, PageSettings(delta=1.0), "Fit", served)
    assert opened(shared, served).source.data.kinds["income"] == "log"
