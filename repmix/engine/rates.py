"""How often a sweep makes each move that changes the number of components."""

import math
from typing import NamedTuple

#: From this effort on, sweeps also regroup. That step takes some seconds to compile, which lower efforts are spared.
REGROUPING_EFFORT = 5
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


def _within(value: float, low: float, high: float) -> float:
    return float(min(max(value, low), high))
