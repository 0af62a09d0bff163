"""Values that many rows share because they could go no further: a floor, a ceiling or a laboratory's limit."""

import math

import numpy as np

from repmix.data.kinds.tally import ValueCounts

#: A pile has at least so many rows, this share of them, and so many times those of each value next to it.
_FEWEST_ROWS, _LEAST_SHARE, _TIMES, _NEIGHBOURS = 8, 0.02, 3, 5
#: A column with fewer is a short scale, on which any value is common.
_FEWEST_OTHER_VALUES = 20
#: The other values run up to a limit if the nearest few lie within this share of their range from it.
_NEAR = 0.08
#: A value below a laboratory's limit is often written as the limit divided by one of these.
_DIVISORS = (2.0, math.sqrt(2))


def is_pile(tally: ValueCounts, at: int) -> bool:
    """Whether the value at this position is far commoner than those on either side of it."""
    counts = tally.counts
    beside = np.r_[counts[max(at - _NEIGHBOURS, 0) : at], counts[at + 1 : at + 1 + _NEIGHBOURS]]
    enough = max(_FEWEST_ROWS, _LEAST_SHARE * tally.total)
    return bool(len(counts) > _FEWEST_OTHER_VALUES and counts[at] >= enough and counts[at] > _TIMES * beside.max())


def limits_of(tally: ValueCounts, *, logged: bool) -> tuple[float | None, float | None]:
    """The floor and the ceiling. On a log scale, zeros are a question of their own, and no floor."""
    tally = tally.where(tally.values > 0) if logged else tally
    if len(tally.values) <= _FEWEST_OTHER_VALUES:
        return None, None
    places = np.log(tally.values) if logged else tally.values
    floor = _floor_of_stand_ins(tally) if is_pile(tally, 0) else None
    if floor is None and is_cut_off(ValueCounts(places, tally.counts)):
        floor = float(tally.values[0])
    return floor, float(tally.values[-1]) if is_cut_off(ValueCounts(-places[::-1], tally.counts[::-1])) else None


def is_cut_off(tally: ValueCounts) -> bool:
    """Whether the least value is a pile that the others run up to. One that stands apart may be a group of its own."""
    if not is_pile(tally, 0):
        return False
    others = tally.where(tally.values > tally.values[0])
    nearest = others.quantile(max(0.01, 3 / others.total))
    return bool(nearest - tally.values[0] <= _NEAR * (others.quantile(0.98) - tally.values[0]))


def _floor_of_stand_ins(tally: ValueCounts) -> float | None:
    """The limit, if the other values start abruptly just where such a stand-in for it would have them start."""
    pile, first, fourth = tally.values[[0, 1, 4]]
    for divisor in _DIVISORS if pile > 0 else ():
        if -0.01 * pile <= first - divisor * pile <= min(2 * (fourth - first), 0.2 * pile):
            return float(min(f"{divisor * pile:.12g}", f"{first:.12g}", key=float))
    return None
