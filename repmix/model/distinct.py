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
    """Where few rows repeat, as with measurements, it is quicker to take each as a kind of its own."""
    if frequencies is not None:
        firsts = (frequencies.cumsum() - frequencies).astype(np.int32)
        return DistinctRows(firsts, frequencies.astype(float), np.arange(len(values), dtype=np.int32))
    if binary:
        bits = np.packbits(np.hstack([values == 1, values == 0]), axis=1)
        order = np.lexsort(bits.T).astype(np.int32)
        starts = np.flatnonzero(np.r_[True, np.diff(bits[order], axis=0).any(axis=1)])
        if 2 * len(starts) <= len(values):
            return DistinctRows(order[starts], np.diff(starts, append=len(values)).astype(float), order)
    rows = np.arange(len(values), dtype=np.int32)
    return DistinctRows(rows, np.ones(len(values)), rows)
