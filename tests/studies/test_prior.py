import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist
from scipy.special import digamma
from scipy.stats import betabinom

import repmix
from repmix import DPP, DirichletProcess, FiniteMixture, InputError, Model, Pairwise, Strauss
from repmix.model.problem import Problem
from tests.support.monte_carlo import assert_mean, one_hot

LINE = np.linspace(0, 10, 12)
PLANE = np.random.default_rng(0).random((12, 2)) * [10, 5]


def probabilities(distribution, most):
    return np.array([distribution.get(count, 0.0) for count in range(1, most + 1)])


def clusters_among(rows, masses, rng):
    return len(set(rng.choice(len(masses), rows, p=masses / masses.sum())))


def strauss_sizes_by_rejection(delta, alpha, m_max, rng, tries=40_000):
    """λ keeps its uniform prior, so only the pattern is drawn again."""
    sizes = []
    while tries > 0:
        intensity = rng.uniform(1, m_max)
        while True:
            tries -= 1
            points = rng.uniform(0, 10, (rng.poisson(intensity), 1))
            if len(points) and rng.random() < alpha ** (pdist(points) <= delta).sum():
                break
        sizes.append(len(points))
    return sizes


@pytest.fixture(scope="module")
def strauss_sizes():
    return strauss_sizes_by_rejection(1.5, 0.3, 6, np.random.default_rng(1))


@pytest.mark.parametrize(
    ("weights", "concentration"), [("gamma", 1.0), ("gamma", 0.2), ("gamma", 30.0), ("inverse-gaussian", 0.3)]
)
def test_priors_of_m_and_k_agree_with_direct_simulation(strauss_sizes, weights, concentration):
    rng = np.random.default_rng(2)
    prior = repmix.implied_prior(LINE, Model(Strauss(1.5, 0.3, 6), concentration=concentration, weights=weights))
    c = concentration
    masses = (lambda m: rng.gamma(c, size=m)) if weights == "gamma" else (lambda m: rng.wald(c, c * c, m))
    k = [clusters_among(len(LINE), masses(m), rng) for m in strauss_sizes]
    assert_mean(one_hot(strauss_sizes, 7), probabilities(prior.p_m, 7), 0.002, resolution=0.01)
    assert_mean(one_hot(k, 7), probabilities(prior.p_k, 7), 0.002, resolution=0.01)


def test_the_prior_of_m_is_that_of_the_samplers_table():
    problem = Problem.of(repmix.example("faithful"), Model(Strauss(intensity=25)))
    precise = problem.table.probabilities(25)
    quick = repmix.implied_prior(problem.data, problem.model).p_m
    assert probabilities(quick, len(precise)) == pytest.approx(precise, abs=0.015)


def test_finite_mixture_agrees_with_direct_simulation():
    rng, prior = np.random.default_rng(3), repmix.implied_prior(LINE, Model(FiniteMixture(5), concentration=0.5))
    k = [clusters_among(len(LINE), rng.gamma(0.5, size=m), rng) for m in 1 + rng.poisson(4, 10_000)]
    assert_mean(one_hot(k, 8), probabilities(prior.p_k, 8), resolution=0.01)
    assert prior.mean_m == pytest.approx(5)


@pytest.mark.parametrize(("rows", "mass"), [(2, 1.0), (12, 2.5), (200_000, 1.0), (5000, 100.0)])
def test_dirichlet_process_has_its_exact_mean(rows, mass):
    prior = repmix.implied_prior(np.arange(rows) * 0.5 + 2, Model(DirichletProcess(mass), repmix.Gaussian()))
    assert prior.mean_k == pytest.approx(mass * (digamma(mass + rows) - digamma(mass)))
    assert (prior.p_m, prior.mean_m) == ({}, math.inf)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(3, 3000), st.floats(-3, 4), st.floats(1.01, 300))
def test_expected_clusters_are_the_components_less_the_empty_ones(rows, log_concentration, components):
    c = 10**log_concentration
    prior = repmix.implied_prior(np.arange(rows) % 50, Model(FiniteMixture(components), concentration=c))
    m, p = np.array(list(prior.p_m.items())).T
    empty = np.array([np.prod(1 - c / (count * c + np.arange(rows))) for count in m])
    assert prior.mean_k == pytest.approx(p @ (m * (1 - empty)), rel=1e-5)
    assert sum(prior.p_k.values()) == pytest.approx(1, abs=1e-6)
    assert max(prior.p_k) <= rows


@pytest.mark.parametrize("intensity", [0.01, 4.0])
def test_dpp_sizes_are_sums_of_its_eigenvalues_trials(intensity):
    s, beta, j = 0.7, 2.5, np.arange(-60, 61)
    stretch = s * math.sqrt(math.pi) * math.gamma(1 / beta + 1) / (intensity * math.gamma(1.5))
    exact = np.ones(1)
    for eigenvalue in s * np.exp(-(np.abs(stretch * j) ** beta)):
        exact = np.convolve(exact, [1 - eigenvalue, eigenvalue])
    prior = repmix.implied_prior(LINE, Model(DPP(s, beta, intensity=intensity)))
    assert probabilities(prior.p_m, 12) == pytest.approx(exact[1:13] / (1 - exact[0]), abs=1e-7)


@pytest.mark.parametrize(
    ("data", "prior"),
    [
        (LINE, Strauss(2.0, 0.0, 30)),
        (PLANE, Strauss(1.0, 0.2, 12)),
        (PLANE, DPP(0.9, m_max=6)),
        (LINE, FiniteMixture(3)),
    ],
)
def test_patterns_have_the_prior_of_m(data, prior):
    implied = repmix.implied_prior(data, Model(prior))
    sizes = [len(pattern) for pattern in implied.centres(2000, seed=1)]
    assert_mean(one_hot(sizes, 10), probabilities(implied.p_m, 10), 0.003, resolution=0.02)


def test_patterns_by_chain_are_spaced_like_perfect_ones():
    model = Model(Strauss(1.5, 0.2, intensity=4))
    chained = repmix.implied_prior(LINE, model).centres(3000, seed=1)
    perfect = repmix.perfect_draws(LINE, model, draws=3000, seed=2)
    statistics = [[[(pdist(p) <= 1.5).sum(), (np.abs(p - 5) > 4).sum()] for p in ps] for ps in (chained, perfect)]
    assert_mean(np.subtract(*statistics), 0, resolution=0.03)


def test_dpp_patterns_have_its_pair_correlation():
    prior = repmix.implied_prior(LINE, Model(DPP(0.95, intensity=6)))
    edges = np.linspace(0, 2.5, 6)
    # It is periodic, so distances go round the ends.
    counts = [np.histogram(5 - np.abs(5 - pdist(p)), edges)[0] for p in prior.centres(2000, seed=1)]
    correlation = prior.interaction(np.linspace(0, 2.5, 500)).reshape(5, -1).mean(axis=1)
    assert_mean(counts, prior.mean_m**2 / 2 * correlation * 2 * 0.5 / 10, resolution=0.05)


def test_repulsion_off_is_poisson_in_the_same_region():
    prior = repmix.implied_prior(PLANE, Model(Strauss(3, 0, intensity=8), standardize=False))
    assert all((pdist(pattern) > 3).all() for pattern in prior.centres(50, seed=1))
    free = prior.centres(1000, seed=1, repulsion=False)
    assert_mean([len(pattern) for pattern in free], 8 / -math.expm1(-8), resolution=0.2)
    assert np.vstack(free).max(axis=0) == pytest.approx(PLANE.max(axis=0), abs=0.02)


def test_repulsion_is_not_turned_on_by_the_word_off():
    with pytest.raises(InputError, match="True or False, not 'off'"):
        repmix.implied_prior(LINE).centres(repulsion="off")


def test_interaction_functions():
    def phi(prior):
        return repmix.implied_prior(LINE, Model(prior)).interaction([0, 0.5, 2])

    assert phi(Strauss(1, 0.25)) == pytest.approx([0.25, 0.25, 1])
    assert phi(Strauss(1, 0)).tolist() == [0, 0, 1]
    assert phi(Pairwise(lambda r: r / (1 + r))) == pytest.approx([0, 1 / 3, 2 / 3], abs=1e-4)
    assert phi(DirichletProcess()).tolist() == [1, 1, 1]


def test_the_papers_delta_lies_in_a_dip_of_the_distances():
    prior = repmix.implied_prior(
        repmix.example("faithful"), Model(Strauss(delta=9), standardize=True, defaults="paper")
    )
    distance, density = prior.distance_density().to_numpy().T
    around = np.interp(prior.suggested_delta * np.array([0.7, 1, 1.3]), distance, density)
    assert around.argmin() == 1
    assert np.trapezoid(density, distance) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("prior", "clusters", "varied"),
    [
        (Strauss(1.5, 0.01, 6), 3.5, [["m_max"], ["delta"]]),
        (Strauss(8, 0, 2), 6, [["m_max", "delta"]]),
        (Strauss(1, 0.03), 1, [["delta", "m_max"]]),
        (DPP(intensity=2), 5, [["intensity"]]),
        (FiniteMixture(), 8, [["components"]]),
        (DirichletProcess(), 2, [["mass"]]),
    ],
)
def test_proposals_expect_what_was_asked(prior, clusters, varied):
    data = np.linspace(0, 10, 100)
    proposals = repmix.implied_prior(data, Model(prior)).propose(clusters)
    assert [list(option.settings) for option in proposals.options] == varied
    for option in proposals.options:
        assert repmix.implied_prior(data, option.model).mean_k == pytest.approx(clusters, rel=0.02)


def test_says_when_no_setting_will_do():
    assert "only 12 rows" in repmix.implied_prior(LINE).propose(13).text
    proposals = repmix.implied_prior(LINE, Model(FiniteMixture(), concentration=0.001)).propose(10)
    assert not proposals.options
    assert proposals.text.startswith("No setting of components")
    with pytest.raises(InputError, match="clusters must be 1 or more"):
        repmix.implied_prior(LINE).propose(0)


@pytest.mark.parametrize("prior", [repmix.DirichletProcess(1.5), repmix.FiniteMixture(4)])
def test_the_prior_of_the_number_of_clusters_has_the_exact_mean(prior):
    """Among 100 rows a cluster holds at least 4."""
    implied, sizes = repmix.implied_prior(np.arange(100.0), repmix.Model(prior, concentration=1)), np.arange(4, 101)
    if implied.p_m:
        exact = sum(p * m * (betabinom.sf(3, 100, 1, m - 1) if m > 1 else 1) for m, p in implied.p_m.items())
    else:  # each row is in a component of s rows with a beta-binomial chance
        exact = 100 * np.sum(betabinom.pmf(sizes - 1, 99, 1, 1.5) / sizes)
    assert sum(count * p for count, p in implied.p_clusters.items()) == pytest.approx(exact, abs=0.06)
