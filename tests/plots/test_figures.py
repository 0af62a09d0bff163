"""The figures of a fit, as files and in a notebook."""

import html
import urllib.request

import holoviews as hv
import numpy as np
import pandas as pd
import pytest

import repmix
from repmix.cli import main
from repmix.plots.figures import holo
from repmix.plots.figures.profiles import profiles
from repmix.plots.style import LIGHT

pytest.importorskip("matplotlib")
RUN = {"draws": 200, "warmup": 200, "seed": 1}
ODD = "cost $a$ <b>"


@pytest.fixture(scope="module")
def fit():
    table = repmix.example("faithful").table.rename(columns={"waiting": ODD})
    return repmix.fit(table, **RUN).named({0: "Long $$x$$"})


@pytest.mark.parametrize("name", ["clusters", "counts", "profiles", "similarity", "density", "trace"])
def test_each_figure_is_drawn_by_both_libraries_and_composes(fit, name, tmp_path):
    figure = getattr(fit.plot, name)()
    assert isinstance(figure * figure, hv.Overlay)
    repmix.save_figure(figure + fit.plot.counts(), tmp_path / "figure.html")
    repmix.save_figure(figure, tmp_path / "figure.svg")
    assert "Bokeh" in (tmp_path / "figure.html").read_text("utf-8")
    assert "<text" in (text := (tmp_path / "figure.svg").read_text("utf-8"))
    assert (ODD in html.unescape(text)) == (name in ("clusters", "profiles", "density"))


def test_the_profile_has_each_cluster_s_centre_and_interval(fit):
    (drawing,), centres = profiles(fit.data, fit.clustering(), LIGHT), fit.clustering().centres().loc[1]
    _, (_, lows, _, highs), (_, middles) = (mark.columns for mark in drawing.marks[3:6])
    for drawn, name in ((middles, "centre"), (lows, "low"), (highs, "high")):
        assert drawn * fit.data.values.std(axis=0) + fit.data.values.mean(axis=0) == pytest.approx(
            centres[name].tolist()
        )


@pytest.mark.parametrize(("example", "files"), [("galaxies", 6), ("votes", 5), ("customers", 6)])
def test_the_command_writes_them_all_for_every_kind_of_table(example, files, tmp_path):
    assert main(["fit", example, "--draws", "100", "--warmup", "100", "--figures", str(tmp_path / "new")]) == 0
    assert len(list((tmp_path / "new").glob("*.svg"))) == files


def test_png_and_pdf_are_written_and_mistakes_are_named(fit, tmp_path, monkeypatch):
    figure = fit.plot.clusters(draws=3)
    assert len(figure) == len(fit.plot.clusters()) + 6
    for form, start in (("png", b"\x89PNG"), ("pdf", b"%PDF")):
        repmix.save_figure(figure, tmp_path / f"figure.{form}")
        assert (tmp_path / f"figure.{form}").read_bytes().startswith(start)
    assert b"FontFile2" in (tmp_path / "figure.pdf").read_bytes()
    with pytest.raises(repmix.InputError, match="'age' was not fitted"):
        fit.plot.density("age")
    with pytest.raises(repmix.InputError, match=r"format of 'a\.gif'"):
        repmix.save_figure(figure, tmp_path / "a.gif")
    monkeypatch.setattr(holo, "has_matplotlib", lambda: False)
    with pytest.raises(repmix.InputError, match='extra "figures"'):
        repmix.save_figure(figure, tmp_path / "a.svg")
    assert not list(tmp_path.glob("a.*"))


def test_a_sensitivity_table_draws_its_map_and_is_still_a_dataframe(tmp_path):
    table = repmix.sensitivity(
        repmix.example("faithful"), separation=[4, 30], log_alpha=[-np.inf, -20], draws=100, warmup=100, seed=1
    )
    assert sorted(text for labels in table.plot().Labels for text in labels["text"]) == sorted(
        map(str, table["mode_clusters"])
    )
    repmix.save_figure(table.plot(), tmp_path / "map.svg")
    assert table.plot.line(x="separation", y="mean_k").get_xlabel() == "separation"
    assert isinstance(table, pd.DataFrame)


def test_a_notebook_shows_the_finding_a_table_and_a_figure(fit):
    assert fit.verdict.headline in fit._repr_html_()
    for shown in (fit._repr_html_(), fit.clustering()._repr_html_()):
        assert all(part in shown for part in ("<table", "<iframe", "Long "))
        assert "<b>" not in shown


def test_the_live_page_opens_on_a_fit_and_says_why_it_cannot(fit):
    page = repmix.show(fit)
    try:
        assert page.url in page._repr_html_()
        with urllib.request.urlopen(page.url, timeout=200) as answer:
            assert answer.status == 200
    finally:
        page.close()
    with pytest.raises(repmix.InputError, match=r"absent\.csv"):
        repmix.show("absent.csv")


def test_a_report_without_rows_names_and_plots_none(tmp_path):
    table = repmix.example("faithful").table.assign(name=[f"Person{number}" for number in range(272)])
    fit = repmix.fit(table, **RUN)
    for rows in (True, False):
        repmix.report(fit, tmp_path / "report.html", rows=rows)
        text = (tmp_path / "report.html").read_text("utf-8")
        assert ("Person" in text, '"attributes":{"name":"rows"' in text) == (rows, rows)
        assert fit.methods() in html.unescape(text)
        assert "@software" in text
