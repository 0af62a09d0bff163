"""A row that stands in the table far more often than chance would have it, as after a faulty merge."""

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.data.kinds.coding import Coding
from repmix.data.wording import listing

#: Copies are at least so many, this share of the rows, and so many times as many as those of any row near them.
_FEWEST, _LEAST_SHARE, _TIMES, _NEIGHBOURS = 8, 0.01, 5, 10


def first_alike(values: Floats) -> Ints:
    """For each row, the position of the first that has the same values."""
    _, firsts, kinds = np.unique(_keys(values), return_index=True, return_inverse=True)
    return firsts[kinds]


def counted_once(values: Floats, codings: tuple[Coding, ...], rows: Ints, notes: list[str]) -> Ints | None:
    """Frequencies that are 0 for each further copy of such a row, and otherwise 1. None if there is no such row."""
    measured = [j for j, coding in enumerate(codings) if coding.kind in ("measurement", "log", "cyclic", "signed")]
    enough = max(_FEWEST, _LEAST_SHARE * len(values))
    if not measured or np.unique(_keys(values), return_counts=True)[1].max() < enough:
        return None
    originals = first_alike(values)
    times = np.bincount(originals, minlength=len(values))
    distinct = np.flatnonzero(times)
    numbers = values[distinct][:, measured]
    spread = np.array([np.ptp(column[~np.isnan(column)]) if np.isfinite(column).any() else 1 for column in numbers.T])
    copied = []
    for row in np.flatnonzero(times >= enough) if len(distinct) > 2 * _NEIGHBOURS else ():
        own = values[row, measured]
        # Rows may well meet at their limits, at zero, or in having no numbers at all.
        is_telling = [
            not (np.isnan(x) or x == 0 or codings[j].is_beyond(x)) for j, x in zip(measured, own, strict=True)
        ]
        gaps = (np.nan_to_num((numbers - own) / np.where(spread > 0, spread, 1), nan=1) ** 2).sum(axis=1)
        near = distinct[gaps <= np.sort(gaps)[_NEIGHBOURS]]
        if any(is_telling) and times[row] > _TIMES * times[near[near != row]].max():
            copied.append(row)
    if not copied:
        return None
    which = listing([f"row {rows[row] + 1} has {times[row] - 1:,} exact copies" for row in copied], 3)
    notes.append(
        f"{which.capitalize()}, far more than chance would give. Such duplicates would make a cluster of their own, so "
        "they count once, and get the cluster of their original."
    )
    return (~np.isin(originals, copied) | (times > 0)).astype(np.int64)


def _keys(values: Floats) -> Ints:
    """The same for rows that are alike, and otherwise different but for a chance in 2⁶⁴."""
    keys = np.zeros(len(values), np.uint64)
    for column in values.T:
        keys = (keys ^ np.where(np.isnan(column), np.inf, column + 0.0).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(32)
    return keys.view(np.int64)
