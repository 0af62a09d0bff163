"""The rows that a fit takes for background. The sampler gives them labels at random, which no summary may use."""

import math

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints
from repmix.engine.history import Mixtures, evenly
from repmix.model.kernels.mixed.background import log_background
from repmix.model.kernels.mixed.kernel import MixedKernel
from repmix.model.problem import Problem
from repmix.model.scaling import filled_with_means
from repmix.posterior.scoring import log_density

_DRAWS = 100


def background_chances(problem: Problem, mixtures: Mixtures, points: Floats) -> Floats:
    """For rows in the data's units. They are 0 if the model has no background."""
    if not problem.model.background or not isinstance(kernel := problem.kernel, MixedKernel):
        return np.zeros(len(points))
    some = mixtures.select(np.arange(len(mixtures)) % math.ceil(len(mixtures) / _DRAWS) == 0)
    numbers = slice(problem.evidence.number_columns)
    values, low, high = problem.scaling.apply(points)[:, numbers], kernel.low[numbers], kernel.high[numbers]
    own = log_background(values, kernel.background, low, high) + problem.scaling.log_jacobians(points)
    return np.nan_to_num(np.exp((own - log_density(problem, some, points)).clip(max=0)), nan=1.0)


def is_background(problem: Problem, mixtures: Mixtures) -> np.ndarray:
    """For each of the sampler's rows, whether it is more likely background than not. Some row never is."""
    chances = background_chances(problem, mixtures, problem.data.values).repeat(problem.frequencies)
    return chances > max(0.5, chances.min())


def stand_ins(problem: Problem, background: np.ndarray) -> Ints | slice:
    """For each of the sampler's rows, the row whose labels it takes: itself or, for background, the nearest other."""
    if not background.any():
        return slice(None)
    rows, points = np.arange(len(background)), filled_with_means(problem.values)
    others = rows[~background][evenly(int((~background).sum()), 5000)]
    rows[background] = others[scipy.cluster.vq.vq(points[background], points[others])[0]]
    return rows
