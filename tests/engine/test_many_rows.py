"""The exact answers have a handful of rows. These checks cross the blocks in which rows are handled."""

import numpy as np
import pytest
from scipy import special, stats

import repmix
from repmix.model.problem import Problem
from tests.support.monte_carlo import assert_mean, one_hot
from tests.support.reference import run


def test_split_merge_and_reversible_jump_agree_on_overlapping_groups():
    values = np.random.default_rng(0).normal(size=600) + np.repeat([0, 1.7], 300)
    model = repmix.Model(repmix.Strauss(1.5, 0.05, intensity=2), repmix.Gaussian(4, 3))
    ours, theirs = (one_hot(run(values, model, scheme, 60_000)[1].k, 4) for scheme in ("default", "reversible-jump"))
    assert ours.mean(axis=0).max() < 0.9
    assert_mean(ours.astype(int) - theirs, 0, resolution=0.02)


def test_the_marginal_likelihood_of_absorbed_and_pooled_rows_is_the_plain_formula():
    n, q, df = 700, 5, 8
    values = np.random.default_rng(0).normal(size=(n, q)) + 1e6
    kernel = Problem.of(values, repmix.Model(kernel=repmix.Gaussian(df, 2), standardize=False)).compile_kernel(3)
    kernel.absorb(0, np.arange(100))
    kernel.absorb(1, np.arange(100, n))
    kernel.pool(2, 0, 1)

    expected = (
        -(n - 1) * q / 2 * np.log(np.pi)
        - q / 2 * np.log(n)
        + special.multigammaln((df + n - 1) / 2, q)
        - special.multigammaln(df / 2, q)
        + df / 2 * q * np.log(2)
        - (df + n - 1) / 2 * np.linalg.slogdet(2 * np.eye(q) + (n - 1) * np.cov(values.T))[1]
    )
    assert kernel.log_marginal(2) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("settings", [repmix.Gaussian(), repmix.DiagonalGaussian(), repmix.StudentT()])
def test_the_likelihood_of_a_centre_in_the_papers_walk_is_the_plain_formula(settings):
    rng = np.random.default_rng(0)
    problem = Problem.of(rng.normal(size=(300, 3)), repmix.Model(kernel=settings))
    kernel, weights, centres = problem.compile_kernel(1), np.ones(300), rng.normal(size=(2, 3))
    if isinstance(settings, repmix.StudentT):
        kernel.row_weights[:] = weights = rng.gamma(2, size=300)
    kernel.absorb(0, np.arange(300))
    shape = np.abs(np.tril(rng.normal(size=(3, 3)))) if kernel.scale.ndim == 2 else rng.uniform(1, 2, (1, 3))

    covariance = problem.kernel.covariances(centres[0], shape)
    first, second = (
        weights @ stats.multivariate_normal(centre, covariance).logpdf(problem.values) for centre in centres
    )
    found = kernel.log_likelihood(0, centres[0], shape) - kernel.log_likelihood(0, centres[1], shape)
    assert found == pytest.approx(first - second)


def test_groups_closer_than_a_hard_core_still_split():
    """Two centres pushed apart fit these data over 50 nats better than one cluster does."""
    model = repmix.Model(repmix.Strauss(3, alpha=0))
    assert repmix.fit(repmix.example("faithful"), model, draws=100, start="one", seed=1).k.min() == 2


def test_chains_that_begin_on_a_sample_of_a_large_table_begin_at_its_clusters(monkeypatch):
    monkeypatch.setattr("repmix.engine.starts.LARGE_TABLE", 3000)
    rng, groups = np.random.default_rng(0), np.repeat([0, 1, 2], [2000, 1500, 500])
    values = rng.normal(size=(4000, 2)) + np.array([[0, 0], [8, 0], [0, 8]])[groups]
    first = repmix.fit(values, draws=1, warmup=0, seed=1)
    for draw in first.last:
        np.testing.assert_allclose(np.sort(np.bincount(draw.labels)), [500, 1500, 2000], atol=3)
    assert next(repmix.sample(values, seed=1)).log_likelihood == first.log_likelihood[0, 0]
    assert next(repmix.sample(values, seed=1, start="random")).k != 3
