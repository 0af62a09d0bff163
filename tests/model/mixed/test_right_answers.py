"""Simulated tables that a Gaussian mixture gets wrong, fitted with the defaults and the kinds that are suggested."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import repmix
from repmix.model.problem import Problem
from tests.support.tables import table

CASES = Path(__file__).parents[2] / "cases"


def quick_fit(data, model=None):
    """The second chain starts from one cluster, and the third from many."""
    return repmix.fit(data, model, draws=150, warmup=300, chains=3, seed=1)


def assert_clusters(fit, clusters):
    assert fit.p_clusters.get(clusters, 0) > 0.8, fit.verdict.headline


@pytest.mark.parametrize(
    ("name", "options", "rows", "clusters", "least_rand"),
    [
        ("customers", {}, 550, 3, 0.9),
        ("customers", {"blanks": "keep"}, 600, 3, 0.9),
        ("skewed_one", {}, 300, 1, None),
        ("skewed_two", {}, 300, 2, 0.95),
        ("counts_one", {}, 400, 1, None),
        ("zero_inflated", {}, 300, 2, 0.9),
        ("dummy_columns", {}, 205, 2, 0.9),
        ("blank_cells", {}, 150, 3, 0.9),
        ("blank_every_row", {}, 150, 3, 0.9),
        ("items_and_number", {}, 300, 2, 0.9),
        ("item_code_9", {}, 300, 2, 0.9),
        ("likert_code", {}, 300, 3, 0.9),
        ("likert_words", {}, 150, 3, 0.9),
        ("pattern_counts", {"frequency": "Freq"}, 32, 2, None),
    ],
)
def test_the_groups_are_found(name, options, rows, clusters, least_rand):
    fit = quick_fit(repmix.read(CASES / f"{name}.csv", **options))
    assert len(fit.partition()) == rows
    assert "truth" not in fit.data.columns
    assert_clusters(fit, clusters)
    assert least_rand is None or fit.clustering().adjusted_rand("truth") >= least_rand


def test_a_histogram_gives_the_centres_of_its_humps():
    fit = quick_fit(repmix.read(CASES / "histogram.csv", frequency="count"))
    assert_clusters(fit, 2)
    assert sorted(fit.clustering().centres()["centre"]) == pytest.approx([20, 32], abs=0.5)


def test_new_rows_are_assigned_from_the_columns_that_they_have():
    frame = pd.read_csv(CASES / "blank_new_rows.csv")
    old, new = frame.iloc[:-5], frame.iloc[-5:]
    fit = quick_fit(old)
    assert new.isna().any(axis=1).all()
    cluster_of_group = pd.Series(fit.partition()).groupby(old["truth"]).median()
    assert fit.predict_proba(new).argmax(axis=1).tolist() == cluster_of_group[new["truth"]].tolist()


ONE_GROUP = {
    "poisson": lambda rng: {"x": ("count", rng.poisson(2.5, 600))},
    "large poisson": lambda rng: {"x": ("count", rng.poisson(300, 600))},
    "negative binomial": lambda rng: {"x": ("count", rng.negative_binomial(2, 0.15, 600))},
    "very spread counts": lambda rng: {"x": ("count", rng.negative_binomial(0.3, 0.03, 600))},
    "counts with a pile": lambda rng: {"x": ("count", rng.poisson(8, 600) * (rng.random(600) < 0.5))},
    "amounts with a pile": lambda rng: {
        "x": ("log", rng.lognormal(3, 1, 400) * (rng.random(400) < 0.5)),
        "y": ("measurement", rng.normal(size=400)),
    },
    "scores": lambda rng: {name: ("ordinal", rng.choice(5, 400, p=[0.3, 0.1, 0.1, 0.1, 0.4])) for name in "xyz"},
}


@pytest.mark.parametrize("columns", ONE_GROUP.values(), ids=ONE_GROUP)
def test_one_group_stays_one_cluster(columns):
    assert_clusters(quick_fit(table(**columns(np.random.default_rng(0)))), 1)


def test_two_poisson_groups_show_in_one_column():
    groups = np.arange(400) % 2
    counts = np.random.default_rng(0).poisson(np.where(groups, 20, 3))
    fit = quick_fit(table(x=("count", counts)))
    assert_clusters(fit, 2)
    assert sorted(fit.clustering().centres()["centre"][:2]) == pytest.approx(
        counts.reshape(-1, 2).mean(axis=0), rel=0.1
    )


def test_groups_are_not_cut_where_their_scores_go_together():
    rng, groups = np.random.default_rng(0), np.arange(500) % 2
    traits = 2.4 * (groups[:, None] - 0.5) + 0.45 * rng.normal(size=(500, 1)) + 0.6 * rng.normal(size=(500, 8))
    scores = np.digitize(traits, [-1.5, -0.8, 0.8, 1.5])
    fit = quick_fit(table(**{f"q{j}": ("ordinal", column) for j, column in enumerate(scores.T)}))
    assert_clusters(fit, 2)
    assert fit.clustering().adjusted_rand(groups) > 0.9


def test_the_verdict_doubts_clusters_that_are_cut_from_one_scale():
    rng = np.random.default_rng(0)
    traits = 0.6 * rng.normal(size=(400, 1)) + 0.8 * rng.normal(size=(400, 4))
    columns = {f"q{j}": ("ordinal", np.digitize(trait, [-1.3, -0.5, 0.5, 1.3])) for j, trait in enumerate(traits.T)}
    assert "one continuous scale" in quick_fit(table(**columns)).verdict.headline


def test_the_verdict_names_discrete_columns_that_go_together_within_a_cluster():
    rng = np.random.default_rng(0)
    size = rng.normal(size=300)
    data = table(size=("measurement", size), rating=("ordinal", np.digitize(size + rng.normal(size=300), [-1, 0, 1])))
    fit = quick_fit(data, repmix.Model(repmix.Strauss(separation=100, alpha=0)))
    assert any("'size' and 'rating' still go together" in caveat for caveat in fit.verdict.caveats)


@pytest.mark.parametrize(
    "model",
    [
        repmix.Model(repmix.Strauss(delta=1)),
        repmix.Model(repmix.Pairwise(lambda distance: min(distance, 1))),
        repmix.Model(kernel=repmix.Gaussian()),
        repmix.Model(standardize=True),
    ],
)
def test_settings_in_the_columns_own_units_leave_the_columns_as_measurements(model):
    frame = pd.read_csv(CASES / "skewed_two.csv")
    assert set(Problem.of(frame).data.kinds.values()) == {"log"}
    assert set(Problem.of(frame, model).data.kinds.values()) == {"measurement"}
    assert set(Problem.of(repmix.read(frame, kinds={"spend": "log"}), model).data.kinds.values()) == {"log"}


@pytest.mark.parametrize("name", ["customers", "likert_code", "skewed_two", "zero_inflated", "blank_cells"])
@pytest.mark.parametrize("model", [None, repmix.Model(standardize=True)])
def test_a_filled_model_poses_the_same_problem_from_the_raw_table(name, model):
    frame = pd.read_csv(CASES / f"{name}.csv")
    first = Problem.of(frame, model)
    again = Problem.of(frame, first.model)
    assert again.model == first.model
    assert np.array_equal(again.values, first.values, equal_nan=True)


def test_a_filled_model_takes_another_table_by_position():
    frame = pd.read_csv(CASES / "skewed_two.csv").drop(columns="truth")
    first = Problem.of(frame)
    assert np.array_equal(Problem.of(frame.to_numpy(), first.model).values, first.values)


def test_the_pilot_recovers_a_covariance_through_blanks():
    rng, covariance = np.random.default_rng(0), np.array([[1, 0.9, -0.5], [0.9, 1, -0.3], [-0.5, -0.3, 1]])
    rows = rng.multivariate_normal(np.zeros(3), covariance, 1000)
    # Missing at random, but not completely: the complete rows alone would give far too little variance.
    rows[rows[:, 0] > 0.5, 1] = rows[rng.random(1000) < 0.4, 2] = np.nan
    data = table(**{name: ("measurement", column) for name, column in zip("xyz", rows.T, strict=True)})
    problem = Problem.of(data, repmix.Model(standardize=False))
    assert problem.model.pilot_groups == 1
    assert problem.pilot.within == pytest.approx(covariance, abs=0.15)
    assert problem.scaling.undo(problem.pilot.centres)[0] == pytest.approx(0, abs=0.12)
