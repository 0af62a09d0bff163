"""The bins of a histogram of the rows."""

import numpy as np

from repmix.arrays import Floats
from repmix.model.defaults.rounding import rounding_of
from repmix.plots.projection import limits


def bin_edges(values: Floats, *, whole: bool = False) -> Floats:
    """For rounded data, each bin spans a whole number of rounding steps. Otherwise the bars would look like a comb."""
    low, high = values.min(), values.max()
    if low == high:
        return np.array(limits(values))
    width = (high - low) / np.clip(3 * np.sqrt(len(values)), 10, 70)
    origin, step = (low, 1.0) if whole else rounding_of(values)
    if step:
        width = step * np.ceil(width / step)
        low = origin - step * np.ceil((origin - low) / step)
    return low - step / 2 + width * np.arange(np.floor((high - low + step / 2) / width) + 2)
