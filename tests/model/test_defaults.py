"""What is elicited from data, and what it then finds."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix.data import simulate
from repmix.model.elicit import first_dip
from repmix.model.problem import Problem
from tests.support.monte_carlo import assert_mean, one_hot


def two_groups(n=300, q=2, seed=0):
    groups = np.arange(n) * 2 // n
    return np.random.default_rng(seed).normal(size=(n, q)) + groups[:, None] * 8 / np.sqrt(q), groups


def likeliest_k(fit):
    return max(fit.p_k, key=fit.p_k.get)


def test_every_default_is_visible_in_the_filled_model():
    model = repmix.fit(repmix.example("faithful"), draws=1, warmup=0).model
    assert model.prior.delta == pytest.approx(1.72, abs=0.03)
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
    assert problem.evidence.has_dip
    np.testing.assert_allclose(problem.evidence.covariance, np.eye(3), atol=0.3)


@pytest.mark.parametrize("seed", range(5))
def test_only_heavy_tails_get_the_student_kernel(seed):
    values, _ = two_groups(seed=seed)
    far_cluster = np.vstack([values, values[:6] + 300])
    assert Problem.of(simulate.heavy_tails(500, 5, seed)).kernel.tail_df <= 2
    for light in (values, far_cluster, np.vstack([values, [9999, 9999]]), simulate.two_groups(200, 30, seed)):
        assert type(Problem.of(light).kernel) is repmix.Gaussian


def test_reversible_jump_keeps_the_gaussian_kernel_on_heavy_tails():
    fit = repmix.fit(repmix.example("heavy-tails"), scheme="reversible-jump", draws=1, warmup=0)
    assert type(fit.model.kernel) is repmix.Gaussian


@pytest.mark.parametrize(
    ("density", "dip"), [([0, 5, 1, 4, 0], 2), ([0, 5, 4.95, 5, 1, 3], 4), ([0, 5, 3, 1], None), ([5, 0, 0, 0, 5], 2)]
)
def test_a_dip_needs_a_rise_on_both_sides(density, dip):
    assert first_dip(np.array(density, dtype=float), last=10) == dip


@pytest.mark.parametrize(("name", "clusters"), [("faithful", 2), ("four-groups", 4), ("penguins", 3), ("galaxies", 3)])
def test_examples_get_their_clusters(name, clusters):
    assert likeliest_k(repmix.fit(repmix.example(name), seed=1)) == clusters


def test_galaxies_gives_one_distribution_of_k_from_every_start():
    one, *others = (
        one_hot(repmix.fit(repmix.example("galaxies"), draws=30_000, chains=1, seed=seed, start=start).k[0], 6)
        for seed, start in enumerate(["one", "kmeans", "random"])
    )
    for other in others:
        assert_mean(one.astype(int) - other, 0, resolution=0.03)


def test_thirty_columns_are_not_stuck_from_any_start():
    assert repmix.fit(simulate.two_groups(200, 30, 1), draws=50, chains=3, seed=1).p_k == {2: 1.0}


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.floats(-1e6, 1e6), st.floats(-6, 6), st.permutations(range(3)))
def test_defaults_ignore_units_and_the_order_of_columns(shift, log_scale, order):
    values, _ = two_groups(200, 3)
    plain = Problem.of(values).model
    changed = Problem.of(((values + shift) * [1, 10**log_scale, 3])[:, order]).model
    assert changed.prior.delta == pytest.approx(plain.prior.delta, rel=1e-3)
    np.testing.assert_allclose(changed.kernel.scale, np.array(plain.kernel.scale)[order][:, order], atol=1e-2)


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


def test_a_column_along_which_clusters_are_wider_than_delta_is_named():
    values, _ = two_groups()
    turned = values @ np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    assert not Problem.of(values).notes
    assert "Along column 'x2' a cluster is wider than δ" in Problem.of(turned).notes[0]
