"""Mixtures' densities along one or two axes. A projected Gaussian or t is again one, so they are exact."""

import math
from collections.abc import Sequence

import numpy as np

from repmix.arrays import Floats
from repmix.engine.draw import Draw
from repmix.engine.history import Mixtures
from repmix.model.problem import Problem
from repmix.plots.projection import Projection
from repmix.posterior.samples import mixture_of

#: How many densities may be computed for one picture. That takes some 20 ms.
_BUDGET = 4e6


def cluster_curves(draw: Draw, projection: Projection, x: Floats) -> Floats:
    """Shape (k, x): the weight times the density of each of a draw's clusters."""
    return component_densities(draw.problem, mixture_of(draw), projection, [x])[: draw.k]


def affordable(mixtures: Mixtures, points: int) -> Mixtures:
    """As many of the draws, evenly spread, as a live picture has time for."""
    cost = mixtures.m.mean() * (points + mixtures.centres.shape[1] ** 3 / 10)
    return mixtures.at_most(max(10, int(_BUDGET / cost)))


def component_densities(problem: Problem, mixtures: Mixtures, projection: Projection, grid: Sequence[Floats]) -> Floats:
    """Each component's weight times its density. Shape (components, x), or (components, y, x)."""
    # Single precision is three times faster, and enough once the grid is the unit square.
    low, width = np.array([(line[0], line[-1] - line[0]) for line in grid]).T
    centres = (projection.points(mixtures.centres) - low) / width
    covariances = projection.covariances(
        problem.kernel.covariances(mixtures.centres, mixtures.shapes), mixtures.centres
    )
    covariances = covariances / np.outer(width, width) + 1e-12 * np.eye(len(grid))
    lines = [(line - start) / span for line, start, span in zip(grid, low, width, strict=True)]
    deviation = np.sqrt(covariances[:, 0, :1])
    x = (lines[0] - centres[:, :1]) / deviation
    squares, volume = (x**2).astype(np.float32), deviation
    if len(grid) == 2:
        slope = covariances[:, 0, 1:] / deviation
        rest = np.sqrt(np.maximum(covariances[:, 1, 1:] - slope**2, 1e-12))
        y = ((lines[1] - centres[:, 1:]) / rest).astype(np.float32)
        residuals = y[:, :, None] - (slope * x / rest).astype(np.float32)[:, None, :]
        np.square(residuals, out=residuals)
        squares, volume = np.add(residuals, squares[:, None, :], out=residuals), deviation * rest
    densities, constant = _radial(squares, len(grid), getattr(problem.model.kernel, "tail_df", None))
    weights = mixtures.weights * projection.shares_above_zero(mixtures.centres)
    densities *= (constant * weights / volume[:, 0]).astype(np.float32).reshape(-1, *[1] * len(grid))
    return densities / width.prod() if len(grid) == 1 else densities


def _radial(squares: Floats, dimension: int, tail_df: float | None) -> tuple[Floats, float]:
    """A standard density as a function of squared distance, and its constant. Overwrites `squares`."""
    if tail_df is None:
        # Results too small for single precision are slow to compute with.
        np.minimum(squares, 100, out=squares)
        return np.exp(np.multiply(squares, -0.5, out=squares), out=squares), (2 * math.pi) ** (-dimension / 2)
    power = (tail_df + dimension) / 2
    log_constant = math.lgamma(power) - math.lgamma(tail_df / 2) - dimension / 2 * math.log(tail_df * math.pi)
    return np.exp(-power * np.log1p(squares / tail_df)), math.exp(log_constant)


def line_band(problem: Problem, mixtures: Mixtures, projection: Projection, x: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean density over the draws, and the limits of its pointwise 95% band."""
    per_draw = np.add.reduceat(component_densities(problem, mixtures, projection, [x]), mixtures.starts[:-1])
    low, high = np.quantile(per_draw, [0.025, 0.975], axis=0)
    return per_draw.mean(axis=0), low, high


def plane_mean(problem: Problem, mixtures: Mixtures, projection: Projection, x: Floats, y: Floats) -> Floats:
    """The mean density over the draws, shape (y, x), with the grid's whole area as the unit of area."""
    return component_densities(problem, mixtures, projection, [x, y]).sum(axis=0).astype(float) / len(mixtures)


def levels_holding(density: Floats, masses: Sequence[float]) -> Floats:
    """The heights above which lie these shares of a gridded density's mass."""
    heights = np.sort(density, axis=None)[::-1]
    held = heights.cumsum()
    return heights[np.searchsorted(held, np.multiply(masses, held[-1]))]
