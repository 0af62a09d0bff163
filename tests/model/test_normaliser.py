import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import repmix
from repmix.compiled.random import new_stream
from repmix.model.normaliser import TOLERANCE
from repmix.model.particles import OneByOne
from repmix.model.priors.strauss import CompiledStrauss
from repmix.model.problem import Problem
from repmix.model.regions import uniform_points
from tests.support.monte_carlo import LIMIT, assert_mean, one_hot
from tests.support.reference import run

LINE = [0.0, 4.0, 10.0]
PLANE = [[0.0, 0.0], [1.0, 2.5], [3.0, 1.0]]


def table(prior, data=LINE):
    return Problem.of(data, repmix.Model(prior, region=None, standardize=False)).table


@pytest.mark.parametrize(("delta", "m_max"), [(0.3, 30), (1.0, 30), (2.6, 30), (0.5, 100), (11.0, 30)])
def test_hard_rods_match_their_closed_form(delta, m_max):
    m = np.arange(1, 300)
    log_terms = special.xlogy(m, np.maximum(0, 1 - (m - 1) * delta / 10)) - special.gammaln(m + 1)
    intensities = np.linspace(1, m_max, 12)
    exact = np.array([special.logsumexp(log_terms + m * math.log(intensity)) for intensity in intensities])

    found = table(repmix.Strauss(delta, 0, m_max))
    gaps = np.array([found.log_normaliser(intensity) for intensity in intensities]) - exact
    assert found.error <= TOLERANCE
    assert np.abs(gaps - gaps[0]).max() <= LIMIT * found.error / 2 + 1e-9


def test_the_reported_error_is_the_real_one():
    """Over many models, the actual errors scatter as the reported standard errors say."""
    scores, m = [], np.arange(1, 100)
    for delta in np.linspace(0.4, 2.0, 30):
        log_terms = special.xlogy(m, np.maximum(0, 1 - (m - 1) * delta / 10)) - special.gammaln(m + 1)
        exact = special.logsumexp(log_terms + m * math.log(20)) - special.logsumexp(log_terms)
        found = table(repmix.Strauss(delta, 0, 20))
        scores.append((found.log_normaliser(20) - found.log_normaliser(1) - exact) / (found.error / 2))
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 1.7


@pytest.mark.parametrize("intensity", [1, 30, 1000])
def test_without_repulsion_the_normaliser_is_poissons(intensity):
    found = table(repmix.Strauss(alpha=1, m_max=1000))
    assert found.error == 0
    assert found.log_normaliser(intensity) == pytest.approx(intensity + math.log(-math.expm1(-intensity)), abs=1e-6)


@pytest.mark.parametrize("prior", [repmix.Strauss(1.0, 0.2, intensity=8), repmix.Strauss(0.8, 0, intensity=6)])
def test_perfect_draws_and_the_table_give_one_prior_of_m(prior):
    patterns = repmix.perfect_draws(PLANE, repmix.Model(prior, standardize=False), draws=10_000, seed=1)
    found = table(prior, PLANE)
    expected = found.probabilities(prior.intensity)[:9]
    assert_mean(one_hot([len(pattern) for pattern in patterns], 9), expected, expected * found.error / 2)


def test_perfect_draws_without_repulsion_are_uniform_and_never_empty():
    patterns = repmix.perfect_draws(LINE, repmix.Model(repmix.Strauss(alpha=1, intensity=0.5)), draws=4000, seed=1)
    assert_mean([len(pattern) for pattern in patterns], 0.5 / -math.expm1(-0.5))
    assert stats.kstest(np.concatenate(patterns).ravel(), stats.uniform(0, 10).cdf).pvalue > 1e-3


def test_exchange_and_table_give_one_posterior_of_the_intensity():
    data, model = repmix.example("galaxies"), repmix.Model(repmix.Strauss(m_max=8))
    exchange, tabled = (run(data, model, repmix.Scheme(normaliser=name), 40_000)[1] for name in ("exchange", "table"))
    cuts = np.arange(2, 8)
    assert_mean(
        (exchange.intensity[:, None] < cuts).astype(int) - (tabled.intensity[:, None] < cuts), 0, resolution=0.01
    )


def test_perfect_simulation_stops_at_its_budget():
    faithful = repmix.example("faithful")
    with pytest.raises(repmix.InputError, match=r"within 5,000 events; use the table"):
        repmix.fit(faithful, scheme=repmix.Scheme(normaliser="exchange", max_events=5000), seed=1)
    with pytest.raises(repmix.InputError, match=r"within 3,571 events"):
        repmix.perfect_draws(faithful, repmix.Model(repmix.Strauss(intensity=40)), max_megabytes=0.1, seed=1)


def test_the_table_is_the_same_for_any_number_of_threads(monkeypatch):
    found = []
    for threads in (1, 3):
        monkeypatch.setattr("repmix.model.normaliser._THREADS", threads)
        found.append(table(repmix.Strauss(1.0, 0.01), PLANE).log_coefficients.tolist())
    assert found[0] == found[1]


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 5), st.integers(1, 4), st.sampled_from([-0.7, -math.inf]), st.integers(0, 1000))
def test_insertions_in_bulk_are_the_plain_formula(m, q, log_alpha, seed):
    rng, strauss = np.random.default_rng(seed), CompiledStrauss(0.1 * q, log_alpha, np.zeros((0, 0)))
    patterns, new = rng.random((m, q, 9)), rng.random((3, q, 9))
    pairs = (np.square(patterns - new[:, None]).sum(axis=2) <= 0.1 * q).sum(axis=1)
    for prior in (strauss, OneByOne(strauss, np.empty((6, q)), np.empty(q))):
        found = np.ones((3, 9))
        prior.log_insertions(patterns, new, found, np.ones(7))
        assert np.exp(found[:, :7]) == pytest.approx(math.exp(log_alpha) ** pairs[:, :7])
        assert (found[:, 7:] == 1).all()


@pytest.mark.parametrize("region", [[(0, 3), (-1, 4)], repmix.Ellipsoid((1, 1), [[9, 2], [2, 4]])])
def test_points_drawn_in_bulk_are_uniform(region):
    region, points = Problem.of(PLANE, repmix.Model(region=region)).compile_region(), np.empty((2, 2000))
    with np.errstate(over="ignore"):
        region.draw_points(new_stream(1), points, 2000)
    assert all(map(region.contains, points.T))
    for direction in ([1, 0], [0, 1], [1, 1], [1, -1]):
        assert stats.ks_2samp(direction @ points, uniform_points(region, 2000, 2) @ direction).pvalue > 1e-3


@pytest.mark.parametrize("make", [repmix.Strauss, repmix.Pairwise])
def test_the_table_measures_distances_under_the_priors_metric(make):
    within = np.array([[2.5, -1.5, 0.2], [-1.5, 1.3, 0.0], [0.2, 0.0, 1.0]])
    model = repmix.Model(make(delta=0.8, alpha=0.05, m_max=4, within=within), region=[(0, 4), (0, 1), (0, 0.5)])
    problem = Problem.of(np.eye(3) / 2, dataclasses.replace(model, standardize=False))
    gaps = np.diff(np.random.default_rng(0).random((2, 200_000, 3)) * [4, 1, 0.5], axis=0)[0]
    squares = np.einsum("ni,ij,nj->n", gaps, np.linalg.inv(within), gaps) * np.linalg.det(within) ** (1 / 3)
    phi = repmix.implied_prior(problem.data, problem.model).interaction(np.sqrt(squares[:20_000]))
    # The second coefficient is half the mean of φ over pairs of uniform points.
    assert 2 * np.exp(problem.table.log_coefficients[1]) == pytest.approx(phi.mean(), abs=0.015)
