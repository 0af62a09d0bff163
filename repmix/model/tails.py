"""Whether the data have heavy tails, whose rows would each cost a Gaussian mixture a cluster."""

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats

_LEAST_STRAYS = 3
_TAIL_SHARE = 0.03
#: Tails with a higher index than this are light enough for a Gaussian.
_HEAVY = 3.0


def heavy_tail_index(sample: Floats, pairs: Floats, delta: float) -> float | None:
    """The degrees of freedom of a t with such tails, in steps of ½ from 1; None if the tails are light.

    Rows must both stray from all others and thin out like a power. A small, distant cluster does only
    the second, and a sparse table only the first.
    """
    neighbours = np.count_nonzero(scipy.spatial.distance.squareform(pairs <= delta), axis=1)
    if len(sample) < 50 or np.count_nonzero(neighbours < 2) < _LEAST_STRAYS:
        return None
    # Hill's estimator, on the distances from the median.
    radii = np.sort(np.linalg.norm(sample - np.median(sample, axis=0), axis=1))
    tail = radii[-1 - max(10, int(_TAIL_SHARE * len(sample))) :]
    if not 0 < tail[0] < tail[-1]:
        return None
    index = 1 / np.log(tail[1:] / tail[0]).mean()
    return max(1.0, int(2 * index) / 2) if index < _HEAVY else None
