"""Geweke's joint test: alternate a sweep with fresh data from the model, and the prior must come back.

The prior is simulated here from its definition, by rejection, with none of the package's code.
"""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

import repmix
from repmix.engine.chain import Chain
from repmix.model.problem import Problem
from tests.support.monte_carlo import assert_mean, mean_and_error
from tests.support.reference import ALL_MOVES, ONLY_REGROUPING, use_rates

ROWS, DRAWS, INTENSITY = 7, 20_000, 3.0
BOX = [(-1.0, 2.0), (0.0, 2.0)]
ELLIPSOID = repmix.Ellipsoid((0.5, 1.0), [[3.0, 0.8], [0.8, 1.0]])
SCALE = np.array([[1.0, 0.3], [0.3, 0.6]])
#: The shape of δ's reach. Its determinant is 1, so a distance under it is the Mahalanobis distance.
WITHIN = np.array([[2.5, -1.5], [-1.5, 1.3]])


def in_box(rng, m):
    return rng.uniform(*np.array(BOX).T, (m, 2))


def in_ellipsoid(rng, m):
    offsets = rng.uniform(-2, 2, (200, 2))
    inside = np.einsum("pi,ij,pj->p", offsets, np.linalg.inv(ELLIPSOID.shape), offsets) <= 1
    return ELLIPSOID.centre + offsets[inside][:m]


def student_rows(rng, covariances):
    return gaussian_rows(rng, covariances) / np.sqrt(rng.chisquare(3, (ROWS, 1)) / 3)


def gaussian_rows(rng, covariances):
    return np.einsum("nij,nj->ni", np.linalg.cholesky(covariances), rng.standard_normal((ROWS, 2)))


def inverse_wishart(rng, count):
    return stats.invwishart(6, SCALE).rvs(count, random_state=rng)


def inverse_gammas(rng, count):
    return (np.array([1.0, 0.5]) / rng.chisquare(5, (count, 2)))[:, :, None] * np.eye(2)


SETUPS = {
    "student kernel": {
        "model": repmix.Model(
            repmix.Strauss(1.0, 0.3, intensity=INTENSITY, within=WITHIN),
            repmix.StudentT(6, SCALE, tail_df=3),
            2.0,
            BOX,
            False,
        ),
        "phi": lambda distances: np.where(distances <= 1, 0.3, 1),
        "points": in_box,
        "masses": lambda rng, m: rng.gamma(2.0, size=m),
        "covariances": inverse_wishart,
        "noise": student_rows,
    },
    "smooth repulsion, ellipsoid, diagonal kernel, inverse-Gaussian weights": {
        "model": repmix.Model(
            repmix.Pairwise("gaussian", delta=0.9, alpha=0.1, intensity=INTENSITY, within=7 * WITHIN),
            repmix.DiagonalGaussian(5, [1.0, 0.5]),
            0.7,
            ELLIPSOID,
            False,
            weights="inverse-gaussian",
        ),
        "phi": lambda distances: 1 - 0.9 * np.exp(-((distances / 0.9) ** 2)),
        "points": in_ellipsoid,
        "masses": lambda rng, m: rng.wald(0.7, 0.7**2, size=m),
        "covariances": inverse_gammas,
        "noise": gaussian_rows,
    },
}


def features(centres, weights, covariances, labels, rows):
    centre, covariance = centres[labels[0]], covariances[labels[0]]
    residual = rows[0] - centre
    return [
        len(centres),
        len(set(labels)),
        labels[0] == labels[1],
        weights[labels[0]],
        weights.min(),
        *centre,
        (centre[0] - 0.5) * (centre[1] - 1),
        np.sum((centre - [0.5, 1]) ** 2),
        (pdist(centres) < 0.8).sum(),
        np.prod(centres[0] - centres[-1]),
        *np.log(np.diag(covariance)),
        covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]),
        np.log(residual @ np.linalg.solve(covariance, residual)),
    ]


def from_the_prior(setup, rng):
    spare_covariances = list(setup["covariances"](rng, 5 * DRAWS))
    while True:
        m = rng.poisson(INTENSITY)
        centres = setup["points"](rng, m)
        if m and rng.random() < setup["phi"](pdist(centres, "mahalanobis", VI=np.linalg.inv(WITHIN))).prod():
            masses = setup["masses"](rng, m)
            weights, covariances = masses / masses.sum(), np.array([spare_covariances.pop() for _ in range(m)])
            labels = np.searchsorted(weights.cumsum(), rng.random(ROWS))
            yield features(
                centres, weights, covariances, labels, centres[labels] + setup["noise"](rng, covariances[labels])
            )


def from_the_sampler(setup, rng):
    problem = Problem.of(in_box(rng, ROWS), setup["model"])
    chain = Chain.begin(problem, repmix.Scheme(effort=5), seed=2)
    while True:
        draw = chain.advance()
        yield features(draw.centres, draw.weights, draw.covariances, draw.labels, problem.scaling.undo(problem.values))
        rows = draw.centres[draw.labels] + setup["noise"](rng, draw.covariances[draw.labels])
        problem.values[:] = problem.scaling.apply(rows)


@pytest.mark.slow
@pytest.mark.parametrize("setup", SETUPS.values(), ids=SETUPS)
@pytest.mark.parametrize("rates", [ALL_MOVES, ONLY_REGROUPING], ids=["all moves", "step R alone"])
def test_sweeps_preserve_the_joint_law(setup, rates, monkeypatch):
    use_rates(monkeypatch, rates)
    rng = np.random.default_rng(1)
    direct, chained = from_the_prior(setup, rng), from_the_sampler(setup, rng)
    expected, error = mean_and_error([next(direct) for _ in range(DRAWS // 2)])
    assert_mean([next(chained) for _ in range(DRAWS)][500:], expected, error, resolution=0.08)
