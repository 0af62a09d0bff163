"""The comparators against the exact posterior of every partition of five rows."""

import functools
import math

import numpy as np
import pytest
from scipy import special, stats

import repmix
from tests.support.monte_carlo import assert_mean
from tests.support.reference import NO_JUMPS, run, use_rates

MEASURED = np.array([[-1, -0.8], [-0.6, -1], [0.9, 0.7], [1.1, 0.1], [0.1, 0.2]])
ITEMS = np.array([[1, 1, 0], [1, np.nan, 1], [0, 0, 0], [0, 0, np.nan], [0, 1, 1]])
# Few enough kinds that rows which are alike are handled together.
REPEATED = np.array([[1, 1, 0], [0, np.nan, 1], [1, 1, 0], [1, 1, 0], [0, np.nan, 1]])
MEAN, SHRINKAGE, DF, SCALE = np.array([0.3, -0.2]), 0.4, 5.0, np.array([[1, 0.3], [0.3, 0.8]])


def partitions(n):
    """As label vectors in order of first appearance."""
    return [[0]] if n == 1 else [[*rest, last] for rest in partitions(n - 1) for last in range(max(rest) + 2)]


def normal_inverse_wishart(rows, mean=MEAN, scale=SCALE):
    """The marginal likelihood, as a product of predictive densities."""
    result, weight, df = 1.0, SHRINKAGE, DF - len(mean) + 1
    for row in rows:
        result *= stats.multivariate_t(mean, scale * (weight + 1) / (weight * df), df).pdf(row)
        scale = scale + weight / (weight + 1) * np.outer(row - mean, row - mean)
        mean, weight, df = (weight * mean + row) / (weight + 1), weight + 1, df + 1
    return result


def normal_inverse_gammas(rows):
    return math.prod(normal_inverse_wishart(rows[:, [j]], MEAN[[j]], SCALE[[j]][:, [j]]) for j in range(2))


@functools.cache
def _student_parts(draws=400_000):
    """The density of each of the measured rows under many components from the base measure."""
    rng = np.random.default_rng(0)
    factors = np.linalg.cholesky(stats.invwishart(DF, SCALE).rvs(draws, random_state=rng))
    centres = MEAN[:, None] + factors @ rng.standard_normal((draws, 2, 1)) / math.sqrt(SHRINKAGE)
    squares = (np.linalg.solve(factors, MEASURED.T - centres) ** 2).sum(axis=1)
    return ((1 + squares / 3) ** -2.5 / (2 * np.pi * np.linalg.det(factors))[:, None]).T.copy()


def student(rows):
    """By averaging over the base measure, which is good to about 1%."""
    return _student_parts()[np.isin(MEASURED[:, 0], rows[:, 0])].prod(axis=0).mean()


def beta_bernoulli(rows):
    return special.beta(1 + (rows == 1).sum(axis=0), 1 + (rows == 0).sum(axis=0)).prod()


def chinese_restaurant(sizes):
    return 0.8 ** len(sizes) * special.gamma(sizes).prod()


def finite_mixture(sizes, concentration):
    """Miller and Harrison's partition law, with m − 1 ~ Poisson(2)."""
    m = np.arange(len(sizes), 60)
    ways = special.perm(m, len(sizes)) / special.poch(concentration * m, sizes.sum())
    return (stats.poisson(2).pmf(m - 1) * ways).sum() * special.poch(concentration, sizes).prod()


BASE = {"mean": MEAN, "shrinkage": SHRINKAGE}
GAUSSIAN, DIAGONAL = repmix.Gaussian(DF, SCALE), repmix.DiagonalGaussian(DF, np.diag(SCALE))
STUDENT = repmix.StudentT(DF, SCALE, tail_df=3)
CASES = {
    "dirichlet process, Student": (MEASURED, repmix.DirichletProcess(0.8, **BASE), STUDENT, student),
    "finite mixture, Student": (MEASURED, repmix.FiniteMixture(3, **BASE), STUDENT, student),
    "dirichlet process": (MEASURED, repmix.DirichletProcess(0.8, **BASE), GAUSSIAN, normal_inverse_wishart),
    "dirichlet process, diagonal": (MEASURED, repmix.DirichletProcess(0.8, **BASE), DIAGONAL, normal_inverse_gammas),
    "dirichlet process, items": (ITEMS, repmix.DirichletProcess(0.8), repmix.Bernoulli(), beta_bernoulli),
    "finite mixture": (MEASURED, repmix.FiniteMixture(3, **BASE), GAUSSIAN, normal_inverse_wishart),
    "finite mixture, items": (ITEMS, repmix.FiniteMixture(3), repmix.Bernoulli(), beta_bernoulli),
    "finite mixture, repeated items": (REPEATED, repmix.FiniteMixture(3), repmix.Bernoulli(), beta_bernoulli),
}


@pytest.mark.parametrize(("data", "prior", "kernel", "marginal"), CASES.values(), ids=CASES)
@pytest.mark.parametrize("split_merge", [True, False])
def test_every_partition_has_its_exact_probability(data, prior, kernel, marginal, split_merge):
    assert_exact(data, prior, kernel, marginal, repmix.Scheme(split_merge=split_merge))


def test_so_it_has_when_rows_are_dealt_in_runs_as_on_very_large_tables(monkeypatch):
    monkeypatch.setattr("repmix.engine.state.ROWS_IN_CACHE", 4)
    monkeypatch.setattr("repmix.engine.state.DECK_RUN", 2)
    use_rates(monkeypatch, NO_JUMPS._replace(splits=4.0, births=3.0))
    # Six rows leave four to deal, which is two runs.
    assert_exact(np.vstack([MEASURED, [0.5, -0.4]]), *CASES["finite mixture"][1:], repmix.Scheme())


@pytest.mark.parametrize("concentration", [0.3, 8.0])
def test_so_it_has_when_splits_integrate_u_out(monkeypatch, concentration):
    # Births use the u that a split has left.
    use_rates(monkeypatch, NO_JUMPS._replace(splits=4.0, births=3.0))
    assert_exact(*CASES["finite mixture"], repmix.Scheme(), concentration)


def assert_exact(data, prior, kernel, marginal, scheme, concentration=1.0):
    is_urn = isinstance(prior, repmix.DirichletProcess)
    law = chinese_restaurant if is_urn else functools.partial(finite_mixture, concentration=concentration)
    every = np.array(partitions(len(data)))
    exact = np.array([law(np.bincount(p)) * math.prod(marginal(data[p == h]) for h in set(p)) for p in every])

    model = repmix.Model(prior, kernel, concentration, standardize=False)
    _, history = run(data, model, scheme, 100_000, labels_every=1)

    def code(labels):
        return (labels[:, :, None] == labels[:, None]).reshape(len(labels), -1) @ 2 ** np.arange(len(data) ** 2)

    assert_mean(code(history.labels)[:, None] == code(every), exact / exact.sum(), resolution=0.005)
