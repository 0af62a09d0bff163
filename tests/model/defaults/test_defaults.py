"""What is chosen from the data, and what it then finds."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from scipy.spatial.distance import pdist

import repmix
from repmix.data import simulate
from repmix.model.defaults.distances import first_dip
from repmix.model.problem import Problem
from repmix.posterior.summaries.groups import adjusted_rand
from tests.support.monte_carlo import assert_mean, one_hot


def two_groups(n=300, q=2, seed=0):
    groups = np.arange(n) * 2 // n
    return np.random.default_rng(seed).normal(size=(n, q)) + groups[:, None] * 8 / np.sqrt(q), groups


def likeliest_k(fit):
    return max(fit.p_k, key=fit.p_k.get)


def test_every_default_is_visible_in_the_filled_model():
    model = repmix.fit(repmix.example("faithful"), draws=1, warmup=0).model
    assert model.prior.delta == pytest.approx(4 * np.linalg.det(model.prior.within) ** 0.25)
    assert (model.concentration, model.pilot_groups) == (2, 2)
    assert (model.prior.log_alpha, model.prior.m_max, model.standardize) == (-272 / 20, 30, True)
    assert model.region == ((1.6, 5.1), (43, 96))
    assert type(model.kernel) is repmix.Gaussian
    assert np.shape(model.kernel.scale) == (2, 2)


def test_binary_items_get_the_bernoulli_kernel_and_keep_rows_with_blanks():
    problem = Problem.of(repmix.example("votes"))
    assert (problem.kernel, len(problem.values)) == (repmix.Bernoulli(), 435)


@pytest.mark.parametrize(("chance", "low", "high"), [(0.5, 0.799, 0.801), (0.1, 0.5 * 3.9, 3.9)])
def test_delta_for_items_follows_a_dip_only_where_there_is_one(chance, low, high):
    chances = np.repeat([chance, 1 - chance], 200)[:, None]
    items = np.random.default_rng(0).random((400, 24)) < chances
    assert low < Problem.of(items).model.prior.delta < high


def test_two_valued_numbers_keep_their_units_under_a_gaussian_kernel():
    problem = Problem.of([1, 2, 2, 1, 2], repmix.Model(kernel=repmix.Gaussian()))
    assert problem.data.values.ravel().tolist() == [1, 2, 2, 1, 2]


@pytest.mark.parametrize("seed", range(3))
def test_the_spread_within_clusters_is_recovered(seed):
    problem = Problem.of(two_groups(1000, 3, seed)[0], repmix.Model(standardize=False))
    np.testing.assert_allclose(problem.model.prior.within, np.eye(3), atol=0.2)


@pytest.mark.parametrize("seed", range(5))
def test_only_heavy_tails_get_the_student_kernel(seed):
    values, _ = two_groups(seed=seed)
    far_cluster = np.vstack([values, values[:6] + 300])
    assert Problem.of(simulate.heavy_tails(500, 5, seed)).kernel.tail_df <= 2
    for light in (values, far_cluster, simulate.two_groups(200, 30, seed)):
        assert type(Problem.of(light).kernel) is repmix.Gaussian


def test_reversible_jump_keeps_the_gaussian_kernel_on_heavy_tails():
    fit = repmix.fit(repmix.example("heavy-tails"), scheme="reversible-jump", draws=1, warmup=0)
    assert type(fit.model.kernel) is repmix.Gaussian


@pytest.mark.parametrize(
    ("density", "dip"), [([0, 5, 1, 4, 0], 2), ([0, 5, 4.95, 5, 1, 3], 4), ([0, 5, 3, 1], None), ([5, 0, 0, 0, 5], 2)]
)
def test_a_dip_needs_a_rise_on_both_sides(density, dip):
    assert first_dip(np.array(density, dtype=float), last=10, prominence=0.02) == dip


@pytest.mark.parametrize(("name", "clusters"), [("faithful", 2), ("four-groups", 4), ("penguins", 3), ("galaxies", 3)])
def test_examples_get_their_clusters(name, clusters):
    assert repmix.fit(repmix.example(name), seed=1).verdict.n_clusters == clusters


def test_galaxies_gives_one_distribution_of_k_from_every_start():
    one, *others = (
        one_hot(repmix.fit(repmix.example("galaxies"), draws=30_000, chains=1, seed=seed, start=start).k[0], 6)
        for seed, start in enumerate(["one", "kmeans", "random"])
    )
    for other in others:
        assert_mean(one.astype(int) - other, 0, resolution=0.03)


def test_thirty_columns_are_not_stuck_from_any_start():
    assert repmix.fit(simulate.two_groups(200, 30, 1), draws=50, chains=3, seed=1).p_k == {2: 1.0}


@pytest.mark.parametrize(("name", "clusters"), [("parallel_bands", 2), ("groups_in_a_row", 5), ("one_gaussian", 1)])
def test_slanted_lined_up_and_single_groups_are_found(name, clusters):
    table = pd.read_csv(Path(__file__).with_name(f"{name}.csv"))
    truth = table.pop("truth") if "truth" in table else None
    fit = repmix.fit(table, draws=500, warmup=500, seed=1)
    assert (likeliest_k(fit), fit.verdict.agreement) == (clusters, "agree")
    assert truth is None or adjusted_rand(fit.partition(), truth.to_numpy()) >= 0.95


def test_a_plain_group_of_twenty_rows_in_two_thousand_is_found():
    values, groups = two_groups(2000)
    values[:20], groups[:20] = values[:20] + np.array([5, -5]), 2
    assert adjusted_rand(repmix.fit(values, draws=200, warmup=200, seed=1).partition(), groups) > 0.995


def test_a_given_delta_is_a_ball_in_the_units_of_the_columns():
    values, _ = two_groups()
    prior = Problem.of(values @ [[1, 3], [0, 1]], repmix.Model(repmix.Strauss(1.5))).model.prior
    assert (prior.delta, prior.within) == (1.5, None)


@pytest.mark.parametrize("standardize", [True, False])
def test_a_separation_counts_standard_deviations_within_a_cluster(standardize):
    slant = np.array([[100.0, 3.0], [0.0, 0.2]])
    model = repmix.Model(repmix.Strauss(separation=3, alpha=0), standardize=standardize)
    problem = Problem.of(two_groups(1000)[0] @ slant, model)
    prior = problem.model.prior.compile(problem.compile_region(), problem.scaling, 2)
    for angle in np.linspace(0, np.pi, 7):
        step = np.array([np.cos(angle), np.sin(angle)]) @ slant / problem.scaling.scale
        costs = [prior.log_insertion(np.zeros((1, 2)), length * step, 1.0) for length in (2.6, 3.3)]
        assert costs == [-np.inf, 0]
    assert problem.separation == 3


def test_a_model_that_states_its_spread_and_range_takes_nothing_from_the_pilot():
    problem = Problem.of(two_groups()[0], repmix.Model(repmix.Strauss(1, 0.1), repmix.StudentT(scale=1)))
    assert (problem.concentration, problem.kernel.tail_df, problem.pilot) == (1, 4, None)


@pytest.mark.parametrize("name", ["faithful", "heavy-tails"])
def test_the_filled_model_restates_a_fit_draw_for_draw(name):
    first = repmix.fit(repmix.example(name), draws=20, warmup=5, seed=1)
    again = repmix.fit(repmix.example(name), first.model, draws=20, warmup=5, seed=1)
    assert again.model == first.model
    np.testing.assert_array_equal(again.log_likelihood, first.log_likelihood)


def test_a_filled_model_serves_other_rows_and_other_priors():
    model = Problem.of(two_groups()[0]).model
    other = Problem.of(np.random.default_rng(0).normal(size=(50, 2)), model)
    assert (other.model, other.pilot) == (model, None)
    urn = dataclasses.replace(model, prior=repmix.DirichletProcess(), region=None)
    assert Problem.of(two_groups()[0], urn).concentration == 1


def test_the_papers_rules_are_those_of_the_paper():
    values = simulate.two_groups(150, 2, seed=3).values * [1, 3]
    model = Problem.of(values, repmix.Model(defaults="paper")).model
    grid = np.linspace(0, pdist(values).max(), 500)
    first_minimum = grid[signal.argrelmin(stats.gaussian_kde(pdist(values))(grid))[0][0]]
    assert model.prior.delta == pytest.approx(first_minimum, rel=0.02)
    assert (model.prior.log_alpha, model.prior.m_max, model.prior.within) == (-7.5, 30, None)
    assert (type(model.kernel), model.kernel.df, model.concentration, model.standardize) == (
        repmix.Gaussian,
        4,
        1,
        False,
    )
    np.testing.assert_allclose(model.kernel.scale, np.cov(values.T), rtol=1e-6)


@pytest.mark.parametrize(
    ("data", "model", "cause"),
    [
        ("faithful", lambda: repmix.Model(repmix.Strauss(1, separation=3)), "not both"),
        ("faithful", lambda: repmix.Model(repmix.Strauss(separation=3), defaults="paper"), "paper's defaults"),
        ("faithful", lambda: repmix.Model(repmix.Strauss(within=np.eye(3))), "within is for 3"),
        ("faithful", lambda: repmix.Model(defaults="paper", pilot_groups=2), "needs a pilot fit"),
        ("faithful", lambda: repmix.Model(defaults="mine"), "defaults must be one of"),
        ("votes", lambda: repmix.Model(repmix.Strauss(separation=3)), "binary items"),
    ],
)
def test_settings_that_cannot_work_are_refused_with_the_cause(data, model, cause):
    with pytest.raises(repmix.InputError, match=cause):
        Problem.of(repmix.example(data), model())


AWKWARD = {
    "rounded": np.round,
    "constant column": lambda values: np.column_stack([values, np.full(len(values), 7.0)]),
    "multiple of a column": lambda values: np.column_stack([values, 2.54 * values[:, 0]]),
    "huge offset": lambda values: values + 1e9,
    "tiny scale": lambda values: values * 1e-9,
    "a row of 9999s": lambda values: np.vstack([values, [9999, 9999]]),
    "blanks": lambda values: np.where(np.random.default_rng(1).random(values.shape) < 0.03, np.nan, values),
}


@pytest.mark.parametrize(
    ("values", "groups"),
    [
        *(pytest.param(spoil(two_groups()[0]), two_groups()[1], id=name) for name, spoil in AWKWARD.items()),
        pytest.param(*two_groups(20, 18), id="20 rows of 18 columns"),
        pytest.param(*two_groups(50_000), id="50,000 rows"),
    ],
)
def test_awkward_data_still_give_the_two_groups(values, groups):
    fit = repmix.fit(values, draws=300, warmup=300, chains=3, seed=1)
    known = fit.data.rows < len(groups)
    labels, truth = fit.partition()[known], groups[fit.data.rows[known]]
    assert max(np.mean(labels == truth), np.mean(labels == 1 - truth)) > 0.98


def test_a_redundant_column_is_named_unless_the_user_described_it():
    values = AWKWARD["constant column"](two_groups()[0])
    assert "Column 'x3' is set aside: it is constant." in Problem.of(values).notes
    for model in (repmix.Model(region=[(-5, 15)] * 3), repmix.Model(kernel=repmix.Gaussian(scale=1))):
        assert repmix.fit(values, model, draws=5, warmup=0).last[0].centres.shape[1] == 3


@pytest.mark.parametrize("model", [repmix.Model(), repmix.Model(repmix.FiniteMixture())])
def test_a_filled_model_suits_the_data_from_which_a_column_was_set_aside(model):
    values = AWKWARD["constant column"](two_groups()[0])
    first = Problem.of(values, model)
    again = Problem.of(values, first.model)
    assert (again.model, again.data.columns) == (first.model, ("x1", "x2"))


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (two_groups(6)[0], "only 6 rows"),
        (np.repeat([[0.0, 1], [2, 5], [7, 3]], 30, axis=0), "only 3 different rows"),
        (two_groups(20, 40)[0], "40 columns and only 20 rows"),
    ],
)
def test_a_pilot_that_has_too_little_to_go_on_says_so(values, words):
    assert words in " ".join(Problem.of(values).notes)
    assert not Problem.of(two_groups()[0]).notes
