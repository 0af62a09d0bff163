"""The values of cells that are only known to lie beyond a limit.

Unlike blanks they cannot be summed out, so they are part of a chain's state. Every other move takes them as given.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled, compiled_methods
from repmix.compiled.random import Stream, normal, uniform
from repmix.model.beyond import is_beyond


@compiled_methods
class CellsBeyond(NamedTuple):
    """Row i has the cells starts[i] : starts[i + 1]. Each has its column and limit, and the way out: 1 or −1."""

    starts: Ints
    columns: Ints
    limits: Floats
    outwards: Floats

    @classmethod
    def of(cls, values: Floats, limits: Floats) -> Self:
        rows, columns = np.nonzero(is_beyond(values, limits))
        is_high = values[rows, columns] >= limits[1, columns]
        starts = np.searchsorted(rows, np.arange(len(values) + 1)).astype(np.int64)
        return cls(starts, columns.astype(np.int64), limits[is_high.astype(int), columns], np.where(is_high, 1.0, -1.0))

    def redraw(self, rng: Stream, row: int, values: Floats, centre: Floats, precision: Floats, weight: float) -> None:
        """Draw each of a row's cells in turn, from the Gaussian given its other `values`, cut off at the limit."""
        for cell in range(self.starts[row], self.starts[row + 1]):
            j, pull = self.columns[cell], 0.0
            for c in range(len(values)):
                pull += precision[j, c] * (values[c] - centre[c])
            mean, spread = values[j] - pull / precision[j, j], self.outwards[cell] / math.sqrt(weight * precision[j, j])
            values[j] = mean + spread * normal_above(rng, (self.limits[cell] - mean) / spread)


@compiled
def normal_above(rng: Stream, least: float) -> float:
    """A standard normal variable, given that it exceeds `least`. Far out, by the method of Robert (1995)."""
    rate = 0.5 * (least + math.sqrt(least * least + 4.0))
    x, is_refused = least, True
    while is_refused:
        if least < 0.3:
            x = normal(rng)
            is_refused = x <= least
        else:
            x = least - math.log(uniform(rng)) / rate
            is_refused = math.log(uniform(rng)) > -0.5 * (x - rate) * (x - rate)
    return x
