"""The priors that an atlas spans. They differ in δ, n* and M_max, which touch only the centres and their number."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.errors import InputError
from repmix.model.priors.pairwise import SHAPES
from repmix.model.priors.ranged import RangedProcess
from repmix.model.problem import Problem

#: Stands for the hard core, so that some draw is still the least forbidden where all are.
_LEAST_LOG_ALPHA = -1e6


class PriorSetting(NamedTuple):
    #: In the sampler's units.
    delta: float
    log_alpha: float
    m_max: float

    @property
    def repels(self) -> bool:
        return self.delta > 0 and self.log_alpha < 0


def can_reweight(problem: Problem) -> bool:
    prior = problem.model.prior
    return isinstance(prior, RangedProcess) and prior.delta is not None and not problem.model.clusters


class PriorFamily:
    """The region, the shape of the reach and the kernel's prior are those of `problem` at every setting."""

    def __init__(self, problem: Problem) -> None:
        if problem.model.clusters:
            raise InputError("This needs the number of clusters to be learnt, but the model fixes it.")
        if not can_reweight(problem):
            name = type(problem.model.prior).__name__
            raise InputError(f"This needs a prior with a range and a strength, such as Strauss, but {name} has none.")
        self.problem = problem
        prior: Any = problem.model.prior
        self.prior, self.own = prior, PriorSetting(prior.delta, prior.log_alpha, prior.m_max)
        #: The setting in which users give δ, and what one of its units is in the sampler's.
        self.range_name = "delta" if problem.separation is None else "separation"
        self.unit = self.prior.metric.deviation
        #: The setting that the atlas is laid out around. It is the model's own, as far as that repels softly.
        self.middle = PriorSetting(
            self.own.delta or problem.evidence.suggested.delta,
            self.own.log_alpha if -math.inf < self.own.log_alpha < 0 else problem.evidence.suggested.log_alpha,
            self.own.m_max,
        )

    def shown_range(self, delta: float) -> float:
        return float(f"{delta / self.unit:.12g}")

    def prior_at(self, setting: PriorSetting) -> Any:
        return dataclasses.replace(self.prior, **setting._asdict())

    def problem_at(self, setting: PriorSetting) -> Problem:
        return self.problem.with_prior(self.prior_at(setting))

    @property
    def is_strauss(self) -> bool:
        return not hasattr(self.prior, "phi")

    def log_scores(self, distances: Floats, pair_ends: Ints, setting: PriorSetting) -> Floats:
        """For each draw, the log of the prior's score of its centres, without the power of λ.

        `distances` are those between each draw's centres in turn, and draw d owns those up to `pair_ends[d]`.
        """
        if not setting.repels:
            return np.zeros(len(pair_ends))
        log_alpha = max(setting.log_alpha, _LEAST_LOG_ALPHA)
        if self.is_strauss:
            close = np.searchsorted(np.flatnonzero(distances <= setting.delta), pair_ends)
            return log_alpha * np.diff(close, prepend=0)
        shape, reach = SHAPES[self.prior.phi]
        near = np.flatnonzero(distances < reach * setting.delta)
        owners = np.searchsorted(pair_ends, near, side="right")
        return np.bincount(owners, shape(distances[near] / setting.delta, log_alpha), len(pair_ends)).astype(float)
