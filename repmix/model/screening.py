"""Which of many columns could carry groups. Columns of pure noise hide the groups of the others, so they are set aside.

A column is kept if its own shape stands out, if it goes with other columns, or if it differs among groups of the rows
that those columns suggest. In most real tables nearly every column passes, and then none is set aside.
"""

import functools
import math

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints
from repmix.model.defaults.pilot.guesses import WardTree, best_cuts
from repmix.model.scaling import filled_with_means

#: A model takes no more than this many columns. Of a wider table, at most the second number are kept.
MOST_MODELLED, _MOST_KEPT = 200, 40
_FEWEST_COLUMNS, _FEWEST_ROWS, _MOST_ROWS = 10, 40, 2000
#: The chance that a column of noise is kept, in each of the tests, over the whole table.
_CHANCE = 0.01
_GROUPS = 6


def columns_with_groups(values: Floats) -> Ints | None:
    """Their positions, or None if all columns are to be kept."""
    n, q = values.shape
    if q <= MOST_MODELLED and (q < _FEWEST_COLUMNS or n < _FEWEST_ROWS):
        return None
    return _screened(filled_with_means(values[:: math.ceil(n / _MOST_ROWS)]).tobytes(), q)


# A slider asks for the same table again and again.
@functools.lru_cache(maxsize=4)
def _screened(rows: bytes, q: int) -> Ints | None:
    values = np.frombuffer(rows).reshape(-1, q)
    # Normal scores, so that no wild row or skew passes for a tie between two columns.
    scores = _standardised(scipy.special.ndtri((scipy.stats.rankdata(values, axis=0) - 0.5) / len(values)))
    bar = -scipy.special.ndtri(_CHANCE / q)
    signals = np.maximum(_of_shapes(values, bar), _of_relations(scores, bar))
    is_kept, is_rest_silent = signals > 1, False
    if 0 < is_kept.sum() <= q / 2:
        groups = WardTree(_standardised(values[:, is_kept])).cut(_GROUPS)
        differences = _differences(scores, groups)
        # A column may tell apart two groups that the others take for one. Then it is its spread that differs.
        of_spreads = _differences(_standardised(np.abs(scores)), groups)
        flatness = _among_others(best_cuts(_standardised(values)))
        signals = np.max([signals, differences / bar, of_spreads / bar, flatness / (bar + 0.5)], axis=0)
        is_kept = signals > 1
        # Many columns that each differ too little to be noticed can still tell the groups apart.
        rest = differences[~is_kept]
        is_rest_silent = len(rest) >= q / 2 and rest.sum() < 4.5 * math.sqrt(len(rest))
    if q <= MOST_MODELLED:
        return np.flatnonzero(is_kept) if is_rest_silent else None
    # A cluster needs more rows than columns to show its shape.
    most = min(is_kept.sum() if is_rest_silent else q, _MOST_KEPT, max(len(values) // _GROUPS, 2))
    return np.sort(np.argsort(-signals, kind="stable")[:most])


def _standardised(values: Floats) -> Floats:
    spread = values.std(axis=0)
    return (values - values.mean(axis=0)) / np.where(spread > 0, spread, 1)


def _of_shapes(values: Floats, bar: float) -> Floats:
    """Above 1 where a column is no bell, and is also unlike most of the others. Noise need not be a bell either."""
    values, n = _standardised(values), len(values)
    ranks = scipy.special.ndtri((np.arange(n) + 0.625) / (n + 0.25))
    fits = (ranks @ np.sort(values, axis=0)) ** 2 / (n * ranks @ ranks)
    # Royston's (1993) normal approximation to the test of Shapiro and Francia.
    u, v = math.log(n), math.log(math.log(n))
    misfits = (np.log((1 - fits).clip(1e-12)) + 1.2725 - 1.0521 * (v - u)) / (1.0308 - 0.26758 * (v + 2 / u))
    stands_out = np.maximum(_among_others(misfits), _among_others(best_cuts(values)))
    return np.where(values.any(axis=0), np.minimum(misfits / bar, stands_out / (bar - 0.8)), -np.inf)


def _among_others(figures: Floats) -> Floats:
    gaps = figures - np.median(figures)
    return gaps / (1.48 * np.median(np.abs(gaps)) + 1e-12)


def _of_relations(scores: Floats, bar: float) -> Floats:
    """Above 1 where a column goes with another, or with a principal component that is too strong to be chance."""
    n, q = scores.shape
    pairs = np.abs(scores.T @ scores / n - np.eye(q)).max(axis=1)
    signals = np.arctanh(pairs.clip(max=0.999)) * math.sqrt(max(n - 3, 1)) / -scipy.special.ndtri(_CHANCE / q**2)
    _, lengths, axes = np.linalg.svd(scores, full_matrices=False)
    # Noise alone gives components up to this length (Marchenko and Pastur).
    for axis in axes[:_GROUPS][lengths[:_GROUPS] > 1.04 * (math.sqrt(n) + math.sqrt(q))]:
        without_own = _standardised((scores @ axis)[:, None] - scores * axis)
        signals = np.maximum(signals, np.abs((scores * without_own).sum(axis=0)) / math.sqrt(n) / bar)
    return signals


def _differences(scores: Floats, groups: Ints) -> Floats:
    """For each column, how far its means differ among the groups. For noise it is a standard normal variable."""
    members = np.unique(groups)[:, None] == groups
    squares = ((members @ scores) ** 2 / members.sum(axis=1, keepdims=True)).sum(axis=0)
    return -scipy.special.ndtri(scipy.special.chdtrc(max(len(members) - 1, 1), squares).clip(1e-300, 1 - 1e-9))
