"""How often a sweep makes each move that changes the number of components."""

import math
from typing import NamedTuple

import numpy as np

from repmix.model.problem import Problem

#: From this effort on, sweeps also regroup. That step takes some seconds to compile, which lower efforts are spared.
REGROUPING_EFFORT = 5


class Rates(NamedTuple):
    """Mean numbers of tries in one pass through the moves. A fraction is the chance of one more."""

    #: A sweep is this many passes.
    passes: int
    births: float
    splits: float
    early_splits: float
    sprouts: float
    regroups: float
    #: For so many sweeps a chain is still looking for the clusters, and makes `early_splits` in place of `splits`.
    early_sweeps: int = 400
    #: It also regroups so many times as often then.
    early_boost: float = 3.0


def default_rates(rows: int, columns: int, effort: int) -> Rates:
    """A sweep takes roughly `effort` times as long as one of effort 1.

    On a large table a split costs much and seldom passes, so at effort 1 it is tried less often there.
    """
    if effort == 1:
        splits, sprouts = 400 / (rows * math.sqrt(columns)), _within(3000 / rows, 1 / 16, 3)
        return Rates(1, 6.0, _within(splits, 1 / 64, 1), _within(30 * splits, 1 / 8, 3), sprouts, 0.0)
    passes = _passes(effort)
    share, regroups = effort / passes, effort >= REGROUPING_EFFORT
    splits = (1.5 if regroups else 2.5) * share
    return Rates(passes, 6.0, splits, splits, 2.0 * share, 0.25 * share * regroups)


def seconds_per_sweep(problem: Problem, components: float, effort: int) -> float:
    """A rough estimate for a processor of today, from counts of the work."""
    rows, columns = problem.values.shape
    # The mixed kernel has several parts to visit, and treats each pattern of blanks on its own.
    slowness = (8 if np.isnan(problem.values).any() else 4) if problem.is_mixed else 1
    per_density = 5.0 + 0.5 * columns + 0.06 * columns**2
    per_component = 2000.0 + 100.0 * columns + 10.0 * columns**2
    plain = rows * (components + 3) * per_density + components * per_component
    jumps = rows * (1.5 + 7 * min(1, 2.5 / components)) * per_density + 8 * per_component
    return 1e-9 * slowness * (_passes(effort) * plain + (effort > 1) * effort * jumps)


def _passes(effort: int) -> int:
    return math.ceil(effort / 6)


def _within(value: float, low: float, high: float) -> float:
    return float(min(max(value, low), high))
