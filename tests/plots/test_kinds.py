import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import repmix
from repmix.plots import summary
from repmix.plots.pictures import new_picture
from repmix.plots.projection import axes_of
from repmix.plots.report import report_bytes
from repmix.plots.rulers import ticks_of
from repmix.plots.style import LIGHT
from repmix.plots.summary.predictive import _column_check

CASES = Path(__file__).parents[1] / "cases"


def quick(data):
    return repmix.fit(data, draws=60, warmup=60, chains=1, seed=1)


@pytest.fixture(scope="module")
def fit():
    table = repmix.example("customers").table.drop(columns="group")
    spent = table["income"] / 50 * (np.arange(len(table)) % 3 > 0) * np.random.default_rng(0).lognormal(size=len(table))
    table = table.assign(spent=spent, channel=table["channel"].replace("app", "<b>app</b>"), n=1 + np.arange(500) % 2)
    return quick(repmix.read(table, list(table), blanks="keep", frequency="n"))


def ticks(axis):
    return {text.text: at for at, text in axis.major_label_overrides.items()}


def picture_of(fit, *names):
    axes = {axis.label: axis for axis in axes_of(fit.samples.problem)}
    return summary.clusters_over_data(fit, "binder", axes=[axes[name] for name in names]).figure


def source(plot, name):
    return next(r.data_source.data for r in plot.renderers if r.data_source.name == name)


def test_every_pair_of_axes_draws_finite_marks(fit):
    problem, draw = fit.samples.problem, fit.last[0]
    axes = axes_of(problem)[:-2]
    for chosen in [*itertools.combinations(axes, 1), *itertools.combinations(axes[1:], 2)]:
        picture = new_picture(problem, chosen, LIGHT)
        picture.show_draw(draw, np.arange(draw.k))
        picture.show_density(problem, fit.samples.mixtures.at_most(3))
        for renderer in picture.figure.renderers:
            assert all(np.isfinite(renderer.data_source.data.get(name, 0)).all() for name in "xy")


def test_rows_stand_at_their_values_and_blanks_and_zeros_in_their_strips(fit):
    plot, table = picture_of(fit, "spent", "rating"), fit.data.table.loc[lambda t: t.index.repeat(t["n"])]
    rows, across, up = source(plot, "rows"), ticks(plot.xaxis[0]), ticks(plot.yaxis[0])
    assert across["1,000"] == pytest.approx(np.log(1000))
    spent, ratings = table["spent"].to_numpy(), table["rating"].to_numpy()
    assert np.exp(rows["x"][spent > 0]) == pytest.approx(spent[spent > 0])
    strip = across["0"] - across["blank"]
    assert np.abs(rows["x"][spent == 0] - across["0"]).max() < strip / 2
    assert np.abs(rows["x"][np.isnan(spent)] - across["blank"]).max() < strip / 2
    assert 0.2 < np.abs(rows["y"][ratings == 4] - up["4"]).max() < 0.5


def test_a_count_s_centre_is_its_cluster_s_mean(fit):
    centres = fit.clustering().centres().xs("visits", level="column")["mean"][: fit.clustering().n_clusters]
    assert source(picture_of(fit, "visits", "age"), "centres")["x"] == pytest.approx(centres.tolist(), rel=0.1)


def test_stacks_and_shares_add_up(fit):
    stacks = source(picture_of(fit, "channel"), "stacks")
    assert (stacks["top"] - stacks["bottom"]).sum() == fit.clustering().sizes[: fit.clustering().n_clusters].sum()
    plots = summary.level_shares(fit, "binder")
    assert {plot.xaxis[0].axis_label.text for plot in plots} == {"rating", "channel", "member", "visits", "spent"}
    for plot in plots:
        assert plot.renderers[0].data_source.data["top"].sum() == pytest.approx(fit.clustering().n_clusters)


def test_the_check_of_a_score_has_a_bar_for_each_and_holds_the_data(fit):
    plot = summary.predictive_checks(fit)[fit.data.columns.index("rating")]
    bars, band = (renderer.data_source.data for renderer in plot.renderers[:2])
    assert list(ticks(plot.xaxis[0])) == list("12345")
    assert bars["top"].sum() == pytest.approx(1)
    assert ((band["bottom"] <= bars["top"]) & (bars["top"] <= band["top"])).all()


def test_whole_numbers_on_a_log_scale_are_checked_against_whole_numbers():
    rng = np.random.default_rng(0)
    observed, *simulated = rng.lognormal(1.5, 0.6, (41, 2000))
    coding = repmix.read(pd.DataFrame({"x": observed}), kinds={"x": "log"}).codings[0]
    plot = _column_check(coding, observed.round().clip(1), simulated, LIGHT)
    bars, band = (renderer.data_source.data for renderer in plot.renderers[:2])
    assert ((band["y1"] <= bars["top"]) & (bars["top"] <= band["y2"])).mean() > 0.8


def test_scores_that_are_fitted_as_measurements_have_that_axis_too():
    fit = quick(repmix.read(CASES / "likert_code.csv", ["q1"], missing_codes=[0], kinds={"q1": "measurement"}))
    assert list(ticks(summary.predictive_checks(fit)[0].xaxis[0])) == list("12345")


def test_the_report_names_categories_as_text(fit):
    report = report_bytes(fit, "binder", None).decode()
    assert "&lt;b&gt;app&lt;/b&gt; (" in report
    assert "<b>app" not in report


def test_categories_alone_have_a_report():
    table = repmix.example("customers").table
    fit = quick(pd.DataFrame({"a": table["channel"], "b": table["channel"].shift(1)}))
    assert [plot.yaxis[0].axis_label.text for plot in summary.profile_plots(fit, "binder")] == ["share of the cluster"]
    assert b"chance of a value" in report_bytes(fit, "binder", None)


def test_the_script_reads_the_data_in_the_same_way():
    path = CASES / "likert_code.csv"
    data = repmix.read(path, kinds={"q2": "category"}, missing_codes={"q1": []})
    line = next(line for line in quick(data).script(path).splitlines() if line.startswith("data = "))
    again = eval(line.removeprefix("data = "), {"repmix": repmix})
    assert again.codings == data.codings


@pytest.mark.parametrize(("low", "high"), [(3, 5), (0.002, 0.9), (8_000, 400_000), (1e-9, 1e12)])
def test_log_ticks_are_few_and_true(low, high):
    found = ticks_of(repmix.data.Coding("x", "log"), np.log(low), np.log(high))
    assert 3 <= len(found) <= 9
    assert [float(text.replace(",", "")) for text in found.values()] == pytest.approx(np.exp(list(found)))
