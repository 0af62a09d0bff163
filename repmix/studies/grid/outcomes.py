"""What a fit finds, in words for people who are no statisticians, at round settings around a model's own."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from repmix.arrays import Ints
from repmix.engine.cluster_count import is_cluster
from repmix.errors import InputError
from repmix.model.priors.ranged import RangedProcess
from repmix.model.problem import Problem
from repmix.posterior.result import Fit
from repmix.posterior.summaries.consensus import best_partition
from repmix.posterior.summaries.verdict import Verdict
from repmix.studies.parameters import current_value, with_settings
from repmix.studies.runs import RunSettings

DRAWS, WARMUP, CHAINS = 500, 400, 4
#: By estimate, the most processor seconds of a further try where the chains disagree.
_SECONDS_A_TRY = 2.0
_PARTITION_DRAWS = 100
RANGE_FACTORS = (0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 3)
_STRENGTH_FACTORS = (0.1, 0.3, 1, 3)


@dataclass(frozen=True, eq=False)
class PlainOutcome:
    verdict: Verdict
    p_clusters: dict[int, float]
    #: For each of the sampler's rows its cluster, with 0 the largest, or −1 if it is outlying.
    labels: Ints

    @property
    def chains_agree(self) -> bool:
        return self.verdict.agreement == "agree"

    @classmethod
    def of(cls, fit: Fit) -> Self:
        labels = best_partition(fit.shown, "binder", _PARTITION_DRAWS).labels
        labels = np.where(is_cluster(np.bincount(labels))[labels], labels, -1).astype(np.int16)
        return cls(fit.verdict, fit.p_clusters, labels)


def outcome_at(
    baseline: Problem, settings: Mapping[str, float], run: RunSettings, stop: Callable[[], bool], patience: float = 1
) -> PlainOutcome:
    """Only the given settings differ from the baseline's. The result means nothing once `stop()` is true.

    `patience` multiplies the time that a further try may take.
    """
    problem = Problem.of(baseline.data, with_settings(baseline.model, baseline.model, settings), like=baseline)
    run = replace(run, seconds=patience * _SECONDS_A_TRY)
    return PlainOutcome.of(run.fit(problem, threads=1, stop=stop))


@dataclass(frozen=True)
class Dial:
    """Round values of one setting, from the least repulsion to the most."""

    setting: str
    values: tuple[float, ...]
    #: The position of the model's own value. If that does not repel, it is of the suggested one.
    own: int

    @classmethod
    def of_range(cls, problem: Problem) -> Self:
        if not isinstance(problem.model.prior, RangedProcess):
            name = type(problem.model.prior).__name__
            raise InputError(f"This needs a prior with a range and a strength, such as Strauss, but {name} has none.")
        setting = "delta" if problem.separation is None else "separation"
        own = current_value(problem.model, setting) or getattr(problem.evidence.suggested, setting)
        return cls(setting, _multiples(own, RANGE_FACTORS), RANGE_FACTORS.index(1))

    @classmethod
    def of_strength(cls, problem: Problem) -> Self:
        own = current_value(problem.model, "log_alpha")
        middle = own if -math.inf < own < 0 else problem.evidence.suggested.log_alpha
        values = (*_multiples(middle, _STRENGTH_FACTORS), -math.inf)
        return cls("log_alpha", values, values.index(own or middle))


def _multiples(value: float, factors: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(value if factor == 1 else float(f"{value * factor:.2g}") for factor in factors)
