"""Cells that are only known to lie beyond a column's floor or ceiling.

The sampler draws their values (`kernels/mixed/beyond.py`). Rules that need a plain table get the guesses made here.
"""

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats

#: How thickly the rows lie at a limit is judged from this share of them, but from no fewer than so many.
_NEAR_SHARE, _FEWEST_NEAR = 0.04, 12


def is_beyond(values: Floats, limits: Floats) -> np.ndarray:
    return (values <= limits[0]) | (values >= limits[1])


def spread_beyond(values: Floats, limits: Floats) -> Floats:
    """Each pile at a limit becomes the half of a bell, in which the rows lie as thickly as just inside the limit."""
    if not np.isfinite(limits).any():
        return values
    result, rng = values.copy(), np.random.default_rng(0)
    for side, j in np.argwhere(np.isfinite(limits)):
        rows, depth = _pile(values[:, j], limits[side, j], 1 - 2 * side)
        halves = scipy.special.ndtri(0.5 + (rng.permutation(len(rows)) + 0.5) / (2 * len(rows) + 1e-9))
        result[rows, j] = limits[side, j] - depth * halves
    return result


def typical_places(values: Floats, limits: Floats) -> Floats:
    """Shape of `limits`: the middle of the guesses beyond each."""
    result = limits.copy()
    for side, j in np.argwhere(np.isfinite(limits)):
        result[side, j] -= scipy.special.ndtri(0.75) * _pile(values[:, j], limits[side, j], 1 - 2 * side)[1]
    return result


def _pile(column: Floats, limit: float, inwards: int) -> tuple[np.ndarray, float]:
    """The rows at this limit, and the spread of their half bell, with the sign of `inwards`."""
    offsets = inwards * (column - limit)
    rows, inside = np.flatnonzero(offsets <= 0), np.sort(offsets[offsets > 0])
    if not len(inside):
        return rows, float(inwards)
    near = min(max(int(_NEAR_SHARE * len(column)), _FEWEST_NEAR), len(inside))
    spread = np.sqrt(2 / np.pi) * max(len(rows), 1) * inside[near - 1] / near
    return rows, inwards * float(min(spread, np.quantile(inside, 0.9) / 3))
