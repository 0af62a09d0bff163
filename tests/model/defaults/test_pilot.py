"""The pilot fit, without the sampler."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import repmix
from repmix.model.defaults.pilot import spreads
from repmix.model.defaults.pilot.choice import Pilot
from repmix.model.defaults.pilot.em import StudentEM
from repmix.model.problem import Problem
from repmix.posterior.summaries.groups import adjusted_rand


def slanted_groups(seed, groups=3, q=4, n=240, apart=6.0):
    """In a row, and then mixed so that no column shows them."""
    rng = np.random.default_rng(seed)
    labels, values = np.arange(n) % groups, rng.normal(size=(n, q))
    values[:, 0] += apart * labels
    turn = np.linalg.qr(rng.normal(size=(q, q)))[0]
    return values * np.geomspace(0.05, 2, q) @ turn, labels


@pytest.mark.parametrize(("seed", "groups", "q"), [(0, 2, 2), (1, 3, 4), (2, 4, 3), (3, 2, 8)])
def test_groups_that_no_column_shows_are_found(seed, groups, q):
    values, labels = slanted_groups(seed, groups, q)
    pilot = Pilot.of(values)
    assert adjusted_rand(pilot.label(values), labels) > 0.95
    np.testing.assert_allclose(pilot.neighbour_distances, 6, rtol=0.2)


def test_one_group_is_left_whole():
    rng, found = np.random.default_rng(0), []
    for q, tail_df in [(q, tail_df) for q in range(1, 6) for tail_df in (4, 1e4)]:
        values = rng.normal(size=(150, q)) @ rng.normal(size=(q, q)) / np.sqrt(rng.chisquare(tail_df, (150, 1)))
        found.append(len(Pilot.of(values).centres))
    assert found == [1] * 10


def test_many_small_groups_are_found_though_few_large_ones_gain_nothing():
    assert len(Pilot.of(repmix.example("grid").values).centres) == 25


def test_a_flat_group_is_not_cut_into_overlapping_pieces():
    rng = np.random.default_rng(0)
    values = rng.random((800, 2)) + np.repeat([[0, 0], [1.4, 0]], 400, axis=0)
    assert len(Pilot.of(values).centres) == 2


def test_rows_that_were_not_fitted_are_labelled_too():
    values, labels = slanted_groups(0, n=3000)
    assert adjusted_rand(Pilot.of(values).label(values), labels) > 0.95


@settings(derandomize=True, deadline=None, max_examples=10)
@given(
    st.floats(-1e4, 1e4),
    st.floats(-6, 6),
    st.lists(st.sampled_from([-1, 1]), min_size=4, max_size=4),
    st.permutations(range(4)),
)
def test_the_pilot_ignores_the_origin_units_direction_and_order_of_columns(shift, log_scale, signs, order):
    # Iris is rounded and has two fits that are nearly as good, so it takes little to tip it.
    values, units = repmix.example("iris").values, np.array([1, 10**log_scale, 3, 0.1]) * signs
    plain, changed = Problem.of(values), Problem.of(((values + shift) * units)[:, order])
    assert (changed.separation, changed.pilot.rival) == (plain.separation, plain.pilot.rival)
    assert adjusted_rand(changed.pilot.labels, plain.pilot.labels) == 1
    expected = (np.array(plain.kernel.scale) * np.outer(signs, signs))[order][:, order]
    np.testing.assert_allclose(changed.kernel.scale, expected, rtol=1e-4)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(2, 40), st.integers(1, 12), st.integers(0, 999), st.sampled_from([0, 1, 9]), st.integers(0, 12))
def test_any_table_gets_a_usable_prior(n, q, seed, digits, log_outlier):
    values = np.random.default_rng(seed).standard_t(2, (n, q)).round(digits)
    values[0, 0] += 10**log_outlier + 0.5
    with np.errstate(all="raise", under="ignore"):
        model = Problem.of(values, repmix.Model(kernel=repmix.Gaussian())).model
    assert 0 < model.prior.delta < math.inf
    assert np.linalg.eigvalsh(model.kernel.scale).min() > 0


def test_a_fit_that_is_nearly_as_good_is_named_and_can_be_asked_for():
    values = repmix.example("iris").values
    chosen = Problem.of(values)
    other = Problem.of(values, repmix.Model(pilot_groups=chosen.pilot.rival))
    assert (chosen.model.pilot_groups, other.model.pilot_groups, other.pilot.rival) == (3, 4, 3)
    assert Pilot.of(slanted_groups(1)[0]).rival is None


def test_a_number_of_groups_that_the_search_skipped_is_fitted_on_request():
    values = repmix.example("faithful").values
    assert Problem.of(values, repmix.Model(pilot_groups=12)).model.pilot_groups >= 10
    assert "No pilot fit has 9 groups" in Problem.of(values[:12], repmix.Model(pilot_groups=9)).notes[0]


def test_the_marginal_likelihood_of_a_scatter_is_its_integral():
    rows, scale, degrees, scatter = 3.0, 2.0, 7.0, 11.0

    def integrand(variance):
        likelihood = variance ** (-degrees / 2) * math.exp(-scatter / (2 * variance))
        return likelihood * stats.invgamma((rows + 2) / 2, scale=scale / 2).pdf(variance)

    found = spreads.log_marginal(1, rows, math.log(scale), degrees, np.log(scale + scatter))
    assert found == pytest.approx(math.log(integrate.quad(integrand, 0, np.inf)[0]))


def test_the_evidence_for_two_groups_far_apart_falls_with_their_spread_as_a_density_does():
    values, labels = slanted_groups(0, groups=2, q=3, apart=40)
    memberships = np.eye(2)[labels].T
    plain, halved = (StudentEM(rows).run(memberships) for rows in (values, values / 2))
    # The centres' and the spreads' priors scale with the rows, so only the Jacobian is left.
    assert halved.log_evidence - plain.log_evidence == pytest.approx(values.size * math.log(2), abs=0.05)


def test_the_verdict_names_a_rival_and_is_less_sure_for_it(tmp_path):
    fit = repmix.fit(repmix.example("iris"), seed=1)
    assert fit.p_clusters[3] > 0.6
    assert (fit.verdict.n_clusters, fit.verdict.doubt, fit.verdict.probability) == (3, "4 may fit as well", None)
    assert "pilot_groups=4" in fit.verdict.caveats[0]
    fit.save(tmp_path / "iris.nc")
    assert repmix.load(tmp_path / "iris.nc").verdict == fit.verdict
    assert repmix.fit(repmix.example("faithful"), draws=100, warmup=0, seed=1).verdict.rival_pilot is None


@pytest.mark.parametrize(("rows", "hides"), [(80, True), (600, False)])
def test_one_cluster_is_sure_only_where_overlapping_groups_would_have_shown(rows, hides):
    verdict = repmix.fit(np.random.default_rng(1).normal(size=(rows, 4)), draws=300, warmup=300, seed=1).verdict
    assert verdict.n_clusters == 1
    assert (verdict.doubt == "overlapping groups could hide", verdict.probability is None) == (hides, hides)
