"""How often a sweep makes each move that changes the number of components."""

import math
from typing import NamedTuple

import numpy as np

from repmix.model.problem import Problem

#: From this effort on, sweeps also regroup. That step takes some seconds to compile, which lower efforts are spared.
REGROUPING_EFFORT = 5
#: The efforts at which splits, and step R, give the most effective draws for their time.
BEST_SPLITTING_EFFORT, BEST_REGROUPING_EFFORT = 2, 6
#: No usual warm-up is shorter.
CLIMBING_SWEEPS = 200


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
    #: For so many sweeps a chain climbs (see `regroup.py`), and tries step R at least once for each component.
    climbing_sweeps: int = 0


def default_rates(rows: int, columns: int, effort: int) -> Rates:
    """A sweep takes roughly `effort` times as long as one of effort 1.

    On a large table a split costs much and seldom passes, so at effort 1 it is tried less often there.
    """
    if effort == 1:
        splits, sprouts = 280 / (rows * math.sqrt(columns)), _within(3000 / rows, 1 / 16, 3)
        return Rates(1, 6.0, _within(splits, 1 / 64, 1), _within(40 * splits, 1 / 8, 3), sprouts, 0.0)
    # More than about five splits between two moves of the rows gain little, so a higher effort makes more passes.
    if effort < REGROUPING_EFFORT:
        passes = math.ceil(effort / 2)
        each = effort / passes
        return Rates(passes, 6.0, 2.5 * each, 2.5 * each, 2.0 * each, 0.0)
    # Clusters that overlap need the splits, and clusters that are stuck need step R. Each gets about half the time.
    passes = math.ceil(effort / 6)
    each, regroups = effort / passes, (effort - 3) / 4.5 / passes
    return Rates(passes, 6.0, 0.8 * each, 0.8 * each, 0.5 * each, regroups, climbing_sweeps=CLIMBING_SWEEPS)


def counting_rates(distinct_rows: int, effort: int) -> Rates:
    """A pass over few distinct rows costs very little, so a sweep makes several."""
    return Rates(effort * int(_within(512 / distinct_rows, 1, 8)), 3.0, 0.0, 0.0, 0.0, 0.0)


def favouring_step_r(rates: Rates) -> Rates:
    """For a kernel with latent variables, under which splits seldom pass. A sweep takes about as long as before."""
    return rates._replace(splits=rates.splits / 4, early_splits=rates.early_splits / 4, regroups=1.4 * rates.regroups)


def seconds_to_run(problem: Problem, components: float, effort: int, chains: int, sweeps: int) -> float:
    """For new chains of so many sweeps each. A rough estimate for a processor of today, from counts of the work."""
    rows, columns = problem.values.shape
    per_density = 5.0 + 0.5 * columns + 0.06 * columns**2
    per_component = 2000.0 + 100.0 * columns + 10.0 * columns**2
    plain = rows * (components + 3) * per_density + components * per_component
    split = rows * min(1, 2.5 / components) * per_density + per_component
    rates = default_rates(rows, columns, effort)
    regroups = sweeps * rates.regroups + min(sweeps, rates.climbing_sweeps) * max(components - rates.regroups, 0)
    work = sweeps * (plain * (1 + rates.sprouts / 25) + rates.splits * split) + 20 * regroups * split
    return 1e-9 * _slowness(problem) * chains * rates.passes * work


def _slowness(problem: Problem) -> float:
    """The mixed kernel has several parts to visit, and treats each pattern of blanks on its own."""
    if not problem.is_mixed:
        return 1.0
    patterns = len(np.unique(np.packbits(np.isnan(problem.values[:1000]), axis=1), axis=0))
    return 1.5 + min(patterns / 8, 6)


def _within(value: float, low: float, high: float) -> float:
    return float(min(max(value, low), high))
