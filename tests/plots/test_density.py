import dataclasses

import numpy as np
import pytest
from scipy import stats

import repmix
from repmix.engine.history import Mixtures
from repmix.model.problem import Problem
from repmix.plots import density
from repmix.plots.projection import Projection, axes_of, limits

DATA = repmix.example("penguins")


def two_components(problem):
    rng = np.random.default_rng(0)
    shapes = np.tril(rng.normal(0, 0.2, (2, 4, 4))) + 0.6 * np.eye(4)
    mixtures = Mixtures(*np.array([[1], [2], [2]]), np.array([0.3, 0.7]), rng.normal(0, 0.5, (2, 4)), shapes)
    covariances = problem.scaling.undo_covariances(shapes @ shapes.swapaxes(1, 2))
    return mixtures, list(zip(mixtures.weights, problem.scaling.undo(mixtures.centres), covariances, strict=True))


@pytest.mark.parametrize("tail_df", [None, 3.0])
@pytest.mark.parametrize("columns", [[2], [3, 0]])
def test_a_projected_density_is_the_exact_marginal(tail_df, columns):
    problem = Problem.of(DATA, repmix.Model(kernel=repmix.StudentT(tail_df=tail_df) if tail_df else None))
    mixtures, components = two_components(problem)
    projection = Projection.onto([axes_of(problem)[j] for j in columns])
    grid = [np.linspace(*limits(DATA.values[:, j]), 9 + j) for j in columns]
    points = np.stack(np.meshgrid(*grid), axis=-1)
    law = (lambda *given: stats.multivariate_t(*given, df=tail_df)) if tail_df else stats.multivariate_normal
    exact = sum(w * law(mean[columns], cov[np.ix_(columns, columns)]).pdf(points) for w, mean, cov in components)
    if len(columns) == 1:
        found = density.line_band(problem, mixtures, projection, *grid)[0]
    else:
        found = density.plane_mean(problem, mixtures, projection, *grid) / np.prod([np.ptp(line) for line in grid])
    np.testing.assert_allclose(found, exact, rtol=1e-4, atol=1e-8 * exact.max())


def test_the_band_spans_the_draws():
    problem = Problem.of(DATA)
    one, _ = two_components(problem)
    other = dataclasses.replace(one, weights=one.weights[::-1])
    projection, x = Projection.onto(axes_of(problem)[:1]), np.linspace(35, 55, 20)
    curves = [density.line_band(problem, draw, projection, x)[0] for draw in (one, other)]
    found = density.line_band(problem, Mixtures.join([one, other] * 20), projection, x)
    np.testing.assert_allclose(found, [np.mean(curves, 0), np.min(curves, 0), np.max(curves, 0)], rtol=1e-5)


def test_contours_of_a_gaussian_hold_their_mass():
    x = np.linspace(-6, 6, 400)
    heights = np.exp(-0.5 * (x**2 + x[:, None] ** 2))
    np.testing.assert_allclose(density.levels_holding(heights, [0.5, 0.95]), [0.5, 0.05], atol=0.003)
