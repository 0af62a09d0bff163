"""The density of rows under the mixtures of many draws."""

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.engine.history import Mixtures
from repmix.model.beyond import typical_places
from repmix.model.kernels.base import CompiledKernel
from repmix.model.problem import Problem
from repmix.posterior.loops.scores import ScoredComponents, Scores, score


def log_density(problem: Problem, mixtures: Mixtures, points: Floats) -> Floats:
    """The log of the posterior mean density, at points in the data's units."""
    return log_mean(scores_of(problem, mixtures, points), len(mixtures)) + problem.scaling.log_jacobians(points)


def log_mean(scores: Scores, draws: int) -> Floats:
    with np.errstate(divide="ignore"):
        logs = scores.peak + np.log(scores.mass / draws)
    return np.where(logs > -1e299, logs, -np.inf)


def scores_of(
    problem: Problem, mixtures: Mixtures, points: Floats, owners: Ints | None = None, clusters: int = 0
) -> Scores:
    return score(kernel_of(problem, points), len(points), scored_components(mixtures, owners), clusters)


def kernel_of(problem: Problem, points: Floats) -> CompiledKernel:
    """A cell at a limit is scored at one typical place beyond it. One that lies further out is taken as it is."""
    values, limits = problem.scaling.apply(points), problem.scaling.limits
    if np.isfinite(limits).any():
        lowest, highest = typical_places(problem.values, limits)
        values = np.where(values <= limits[0], np.minimum(values, lowest), values)
        values = np.where(values >= limits[1], np.maximum(values, highest), values)
    return problem.compile_kernel(1, values)


def scored_components(mixtures: Mixtures, owners: Ints | None = None) -> ScoredComponents:
    """With `owners`, only the components that hold rows take part, and not those whose owner is −1."""
    starts, log_weights = mixtures.starts[:-1], np.log(np.maximum(mixtures.weights, 1e-300))
    return ScoredComponents(
        starts=starts.copy(),
        ends=starts + (mixtures.m if owners is None else mixtures.k),
        log_weights=log_weights if owners is None else np.where(owners < 0, -1e290, log_weights),
        centres=np.require(mixtures.centres, float, ["C", "W"]),
        shapes=np.require(mixtures.shapes, float, ["C", "W"]),
        owners=np.zeros(0, np.int64) if owners is None else np.maximum(owners, 0).astype(np.int64),
    )
