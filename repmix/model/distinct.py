"""Rows that are alike have the same density, so it is worked out once for them all."""

from typing import NamedTuple

import numpy as np

from repmix.arrays import Floats, Ints


class DistinctRows(NamedTuple):
    #: One row of each kind, and how many rows there are of that kind.
    examples: Ints
    repeats: Floats
    #: Every row, kind after kind.
    by_kind: Ints


def distinct_rows(values: Floats, frequencies: Ints | None, *, binary: bool) -> DistinctRows:
    """Where few rows repeat, as with measurements, it is quicker to take each as a kind of its own.

    `binary` says that, but for any counts, the values are 0 or 1, as those of items and of levels are.
    """
    rows = np.arange(len(values), dtype=np.int32)
    times = np.ones(len(values), np.int64) if frequencies is None else frequencies
    firsts = (times.cumsum() - times).astype(np.int32)
    if binary:
        own = values[firsts]
        ones, zeros = own == 1, own == 0
        others = np.nan_to_num(own[:, ~(ones | zeros | np.isnan(own)).all(axis=0)])
        keys = [*others.T, *np.packbits(np.hstack([ones, zeros]), axis=1).T]
        order = np.lexsort(keys)
        starts = np.flatnonzero(np.r_[True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0)])
        if 2 * len(starts) <= len(own):
            by_kind = np.repeat(firsts[order] - times[order].cumsum() + times[order], times[order]) + rows
            repeats = np.add.reduceat(times[order], starts)
            return DistinctRows(firsts[order[starts]], repeats.astype(float), by_kind.astype(np.int32))
    return DistinctRows(firsts, times.astype(float), rows)
