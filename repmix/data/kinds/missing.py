"""Numbers that stand for no answer, such as 9, 99 or -1."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.data.cells import spelling
from repmix.data.kinds.tally import ValueCounts

_NINES = re.compile(r"-?99+(\.9+)?")
#: Surveys tell "refused" from "don't know" by codes such as 97 and 98, or 77 and 88.
_HIGH_CODE = re.compile(r"[789]|9+[6-9]|66+|77+|88+|99+\.9+")
_LOW_CODE = re.compile(r"-([1-9]|9+[6-9]|66+|77+|88+|99+\.9+)")
_LEAST_ROWS = 10
#: A code that could also be a real value must occur this often in the table.
_LEAST_CELLS = 3
#: A scale whose last score occurs this often ends there. It does not merely thin out.
_FULL_END = 20
_MOST_SHARE = 1 / 3
_LONGEST_SCALE = 10
_MOST_ROWS_COMPARED = 20_000


def find_codes(numbers: Mapping[str, Floats], tallies: Mapping[str, ValueCounts]) -> dict[str, tuple[float, ...]]:
    """The codes of each column that has any."""
    found = {name: _candidates(tally) for name, tally in tallies.items() if tally.total >= _LEAST_ROWS}
    cells: Counter[float] = Counter()
    for name, candidates in found.items():
        cells.update({code: int(tallies[name].count(code)) for code in candidates})
    codes = {
        name: [code for code, sure in candidates.items() if sure or cells[code] >= _LEAST_CELLS]
        for name, candidates in found.items()
    }
    rests = {name: tallies[name].where(~np.isin(tallies[name].values, codes[name])) for name in codes}
    for name in _with_zero_as_code(numbers, rests):
        codes[name].append(0.0)
    return {name: tuple(sorted(its)) for name, its in codes.items() if its}


def far_nines(numbers: Floats) -> Ints:
    """The rows that hold a number such as 9999 or −99, farther from the others than those are apart."""
    filled = numbers[~np.isnan(numbers)]
    codes = [end for end in (filled.min(), filled.max()) if _NINES.fullmatch(spelling(end))]
    rest = ValueCounts.of(filled[~np.isin(filled, codes)] if codes else filled[:0])
    return np.flatnonzero(np.isin(numbers, [code for code in codes if rest.total > 2 and _is_far(code, rest)]))


def _candidates(tally: ValueCounts) -> dict[float, bool]:
    """Each possible code, and whether this column alone leaves no doubt of it."""
    values = tally.values
    negative = values[values < 0].tolist() if (values < 0).sum() <= 4 else []
    lows = negative if all(_LOW_CODE.fullmatch(spelling(code)) for code in negative) else []
    lows = lows or [low for low in values[:1].tolist() if low < 0 and _NINES.fullmatch(spelling(low))]
    above = tally.where(~np.isin(values, lows))
    highs = _high_codes(above)
    rest = above.where(~np.isin(above.values, list(highs)))
    if len(rest.values) < 2:
        return {}
    return highs | _low_codes(lows, tally, rest)


def _high_codes(tally: ValueCounts) -> dict[float, bool]:
    for size in range(min(4, len(tally.values) - 2), 0, -1):
        codes, rest = (
            tally.values[-size:].tolist(),
            tally.where(np.arange(len(tally.values)) < len(tally.values) - size),
        )
        if not all(_HIGH_CODE.fullmatch(spelling(code)) for code in codes) or "9" not in spelling(codes[-1]):
            continue
        top, cells = rest.values[-1], tally.total - rest.total
        gap, far = codes[0] - top, _is_far(codes[0], rest)
        if codes[0] > 10 and _NINES.fullmatch(spelling(codes[-1])) and far and (size == 1 or rest.whole):
            # Prices such as 9.99, 49.99 and 999.99 all end alike.
            if cells <= tally.total / 2 and np.mean([spelling(last).endswith("9") for last in rest.values[-9:]]) < 0.7:
                return dict.fromkeys(codes, True)
        elif cells > _MOST_SHARE * tally.total or not rest.whole:
            continue
        elif _is_scale(rest):
            # The tail of a count has gaps too, but only where its values have become rare.
            if gap > 1 and max(rest.counts[-1], tally.count(codes[-1])) >= 5 and (size < 3 or gap > 2 or top == 5):
                return dict.fromkeys(codes, bool(gap > 2 and rest.counts[-1] >= _FULL_END))
        elif codes[0] > 10 and gap > 5 and _stands_apart(cells, gap, rest):
            return dict.fromkeys(codes, False)
    return {}


def _stands_apart(cells: float, gap: float, rest: ValueCounts) -> bool:
    """As 99 does among ages: it is a pile, or the other values stop short of it while they are still common."""
    last = rest.values[-5:]
    expected_in_gap = gap * rest.counts[-5:].sum() / (last[-1] - last[0] + 1)
    return bool(cells >= 5 and (cells >= 3 * rest.counts[-5:].max() or expected_in_gap >= 15))


def _low_codes(codes: list[float], tally: ValueCounts, rest: ValueCounts) -> dict[float, bool]:
    cells = sum(map(tally.count, codes))
    if not codes or cells > tally.total / 2:
        return {}
    if codes[-1] < -10 and (rest.values[0] >= 0 or _is_far(codes[-1], rest)):
        return dict.fromkeys(codes, True)
    if rest.values[0] < 0 or cells > _MOST_SHARE * tally.total:
        return {}
    if rest.whole and codes[-1] == -1 and rest.values[0] <= 1:
        if _passes_through_zero(codes, tally, rest):
            return {}
        if rest.values[0] == 1 and rest.counts[0] >= _FULL_END:
            return dict.fromkeys(codes, True)
    elif rest.whole and not _is_scale(rest) and cells <= 2 * rest.counts[:5].max():
        # In a thin tail, -2 without -1 is chance, unless the other values are far from 0.
        return dict.fromkeys(codes, False) if rest.values[0] > 5 - codes[0] else {}
    return dict.fromkeys(codes, False)


def _passes_through_zero(negative: list[float], tally: ValueCounts, rest: ValueCounts) -> bool:
    """As scores from -2 to 2 do, and whole numbers whose lower tail thins out below 0."""
    minus_ones, zeros = tally.count(-1), rest.count(0)
    if len(negative) > 1:
        is_unbroken = negative[0] == -len(negative)
        thins_out = tally.count(negative[0]) <= minus_ones <= zeros
        return is_unbroken and (rest.values[-1] <= len(negative) + 1 or thins_out)
    if rest.values[-1] <= 2 and minus_ones > rest.counts.min() / 3 and zeros:
        return True
    expected = zeros * zeros / max(rest.count(1), 1)
    # A real tail with many cells at -1 would have some at -2.
    ends_softly = minus_ones**2 <= 5 * zeros
    return bool(ends_softly and zeros < 0.75 * rest.counts.max() and minus_ones <= expected + 2 * np.sqrt(expected) + 2)


def _is_far(code: float, rest: ValueCounts) -> bool:
    """Farther from the other values than those are apart."""
    return bool(np.abs(rest.values - code).min() > np.ptp(rest.values))


def _is_scale(tally: ValueCounts) -> bool:
    return tally.whole and 0 <= tally.values[0] <= 2 and tally.values[-1] <= _LONGEST_SCALE


def _with_zero_as_code(numbers: Mapping[str, Floats], tallies: Mapping[str, ValueCounts]) -> list[str]:
    """The scores in which 0 is no answer, and not the lowest one.

    Whoever really scores 0 on one question answers the related ones as those who score 1 do, only more so.
    Whoever skips it answers them as anybody does.
    """
    scales: dict[float, list[str]] = {}
    for name, tally in tallies.items():
        if len(tally.values) > 2 and _is_scale(tally):
            scales.setdefault(tally.values[-1], []).append(name)
    found = []
    for top, names in scales.items():
        suspects = [name for name in names if tallies[name].count(0)]
        # Where 0 is a common answer to one question, it is an answer to the others too.
        rare = all(tallies[name].count(0) < tallies[name].total / 5 for name in suspects)
        if len(names) > 1 and suspects and rare:
            scores = np.column_stack(
                [numbers[name][:: 1 + len(numbers[name]) // _MOST_ROWS_COMPARED] for name in names]
            )
            scores[(scores < 0) | (scores > top)] = np.nan
            found += suspects if _zeros_are_like_anybody(scores, np.isin(names, suspects)) else []
    return found


def _zeros_are_like_anybody(scores: Floats, suspects: np.ndarray) -> bool:
    answered = ~np.isnan(scores)
    means = np.where(answered, scores, 0).sum(axis=0) / np.maximum(answered.sum(axis=0), 1)
    centred = np.where(answered, scores - means, 0)
    centred /= centred.std(axis=0) + 1e-12
    correlations = centred.T @ centred / len(centred)
    np.fill_diagonal(correlations, 0)
    # What the other answers lead one to expect of each answer.
    expected = (centred @ correlations)[:, suspects]
    expected /= expected.std(axis=0) + 1e-12
    zeros, ones = (expected[scores[:, suspects] == score] for score in (0, 1))
    if min(len(zeros), len(ones)) < 5:
        return False
    error = np.sqrt(1 / len(zeros) + 1 / len(ones))
    return bool(zeros.mean() - ones.mean() > 3 * error and zeros.mean() > ones.mean() / 2)
