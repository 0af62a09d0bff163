"""The kind that a column's numbers suggest."""

import re
from collections.abc import Mapping

import numpy as np

from repmix.arrays import Floats
from repmix.data.cells import spelling
from repmix.data.columns.roles import name_in_words
from repmix.data.kinds.cycles import turn_of
from repmix.data.kinds.piles import is_cut_off, is_pile
from repmix.data.kinds.skew import is_skewed
from repmix.data.kinds.tally import ValueCounts
from repmix.data.wording import plain

#: With fewer rows, a few distinct values can be chance.
_ROWS_FOR_BINARY, _ROWS_FOR_SCORES = 10, 20
_MOST_SCORES = 11
_FEW_VALUES = 7
#: The highest score of a scale is given now and then. The largest of some counts is a rarity.
_SHARE_AT_THE_TOP = 0.03
#: Larger whole numbers, such as ages or prices, behave as measurements do.
_LARGEST_MEDIAN_COUNT, _LARGEST_USUAL_COUNT = 12, 150
_PILE = 0.1
#: A zero in a log column is a gap among the logarithms, and a row costs the cube of its gaps. With more columns than
#: this that are mostly zeros, few rows have any two of them either, so their correlations could not be learnt.
_MOST_SPARSE_COLUMNS = 12

_COUNTED = re.compile(r"(n|nb|num|number|no of|anzahl) .+|.+ count|counts?|(.* )?(visits|children|kids|siblings|times)")
_MEASURED = re.compile(r"\b(age|years?|height|weight|length|width|temp|temperature|pulse|rate|hour|percent|pct)\b")
_RATED = re.compile(r"\b(rating|score|grade|stars|satisfaction|level|stage|rank)\b")


def suggest_kinds(tallies: Mapping[str, ValueCounts]) -> dict[str, tuple[str, str]]:
    """Each column's kind, and the reason. Columns that end at the same score are judged together."""
    tops: dict[float, list[float]] = {}
    for tally in tallies.values():
        if _is_short(tally):
            tops.setdefault(tally.values[-1], []).append(tally.counts[-1] / tally.total)
    scale_ends = {top for top, shares in tops.items() if np.mean(shares) >= _SHARE_AT_THE_TOP}
    kinds = {name: _suggest(name_in_words(name), tally, scale_ends) for name, tally in tallies.items()}
    sparse = [name for name, tally in tallies.items() if kinds[name][0] == "log" and is_sparse(tally)]
    reason = f"one of {len(sparse)} columns that are mostly zeros, so only whether it is zero is fitted"
    return kinds | dict.fromkeys(sparse if len(sparse) > _MOST_SPARSE_COLUMNS else (), ("binary", reason))


def is_sparse(tally: ValueCounts) -> bool:
    """Whether these are amounts that are mostly zero, so that the kind "binary" can mean zero or not."""
    return len(tally.values) > _FEW_VALUES and tally.values[0] == 0 and 2 * tally.count(0) > tally.total


def steps_of(values: Floats) -> Floats:
    """The levels of a score: its values and, if they lie on a short even ladder, the steps that nobody chose."""
    if len(values) < 2:
        return values
    step = np.diff(values).min()
    rungs = (values - values[0]) / step
    if rungs[-1] > 2 * len(values) or not np.allclose(rungs, np.round(rungs), rtol=0, atol=1e-6):
        return values
    unused = np.setdiff1d(np.arange(round(rungs[-1])), np.round(rungs))
    return np.union1d(values, [float(f"{values[0] + step * rung:.12g}") for rung in unused])


def _suggest(name: str, tally: ValueCounts, scale_ends: set[float]) -> tuple[str, str]:
    values = tally.values
    if len(values) < 2:
        return "measurement", "one value only"
    low, high = spelling(values[0]), spelling(values[-1])
    if len(values) == 2 and tally.total >= _ROWS_FOR_BINARY:
        return "binary", f"only {low} and {high} occur"
    if tally.total < _ROWS_FOR_SCORES:
        return "measurement", "too few rows to suggest another kind"
    if (turn := turn_of(name, tally)) and len(values) > _MOST_SCORES:
        return "cyclic", f"named like an angle or a time, and running round from {plain(turn[0])} to {plain(turn[1])}"
    if _are_counts(name, tally, scale_ends):
        pile = ", with a pile of zeros" if _has_pile_of_zeros(tally) else ""
        return "count", f"whole numbers from {low} to {high}, mostly small{pile}"
    if _is_short(tally):
        return "ordinal", f"whole numbers from {low} to {high}, like scores"
    gaps = np.diff(values)
    # One value beside a few stray ones is no scale.
    recur = len(values) <= min(_FEW_VALUES, tally.total / 10) and np.median(tally.counts) > 2
    if recur and gaps.max() <= 4 * gaps.min():
        return "ordinal", f"only {len(values)} different values, from {low} to {high}"
    if values[0] < 0 < values[-1] and tally.count(0) >= _PILE * tally.total and is_pile(tally, int((values < 0).sum())):
        return "signed", "amounts of either sign beside a pile of zeros"
    if values[0] == 0 and _has_pile_of_zeros(tally) and not _is_floored(tally):
        return "log", "positive amounts beside a pile of zeros"
    if values[0] >= 0 and is_skewed(tally.where(values > 0)):
        return "log", "skewed towards large values, and fitted better on a log scale"
    return "measurement", f"{'whole ' if tally.whole else ''}numbers from {plain(values[0])} to {plain(values[-1])}"


def _is_short(tally: ValueCounts) -> bool:
    """Whether the values could be scores: from 0 or 1 to at most 10, or from -3 to 3."""
    values = tally.values
    if not 2 < len(values) <= min(_MOST_SCORES, tally.total / 3) or not tally.whole:
        return False
    return bool(-5 <= values[0] <= 2 and values[-1] <= 10 and np.ptp(values) < min(_MOST_SCORES, 2 * len(values)))


def _are_counts(name: str, tally: ValueCounts, scale_ends: set[float]) -> bool:
    low, high = tally.values[0], tally.values[-1]
    if low < 0 or not tally.whole or high > 2**53:
        return False
    small = tally.quantile(0.5) <= _LARGEST_MEDIAN_COUNT and tally.quantile(0.98) <= _LARGEST_USUAL_COUNT
    if _COUNTED.fullmatch(name) and small:
        return True
    if _is_short(tally):
        thins_out = high not in scale_ends and tally.skewness > 0
        return thins_out and not _RATED.search(name) and (low == 0 or high not in (3, 4, 5, 7, 10))
    if _MEASURED.search(name):
        return False
    return bool(small and low <= 2 and tally.skewness > 0.2)


def _has_pile_of_zeros(tally: ValueCounts) -> bool:
    zeros = tally.count(0)
    return zeros >= max(5, _PILE * tally.total) and zeros > 3 * tally.counts[1:6].max()


def _is_floored(tally: ValueCounts) -> bool:
    """Whether zero is where a measurement stops. If most values are zero, they are more likely amounts of none."""
    return not is_sparse(tally) and is_cut_off(tally) and not is_skewed(tally.where(tally.values > 0))
