"""The density of the distances between rows, and the dips in it."""

import math
from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats
from repmix.model.defaults.rounding import rounding_of
from repmix.model.scaling import robust_spread

_MOST_ROWS = 2000
_GRID = 2048
#: The paper's δ for its six binary items.
_DELTA_OF_SIX_ITEMS = 0.4


class DistanceDensity(NamedTuple):
    distances: Floats
    density: Floats


def some_rows(values: Floats) -> Floats:
    """Few enough to measure every pair. A blank item counts as a half."""
    if len(values) > _MOST_ROWS:
        values = values[np.random.default_rng(0).choice(len(values), _MOST_ROWS, replace=False)]
    return np.nan_to_num(values, nan=0.5)


def unrounded(rows: Floats) -> Floats:
    """With each rounded column spread over its step, so that the density of distances is no comb."""
    steps = np.array([rounding_of(column).step for column in rows.T])
    return rows + steps * np.random.default_rng(0).uniform(-0.5, 0.5, rows.shape)


def density_to_show(rows: Floats) -> DistanceDensity:
    """It ends where only the distances to outliers remain."""
    pairs = scipy.spatial.distance.pdist(rows)
    few = pairs[:: 1 + len(pairs) // 200_000]
    end = min(pairs.max() * 1.05, np.percentile(few, 90) * 2) or pairs.max() or 1.0
    return _kernel_density(pairs, robust_spread(few[:, None])[0] if len(pairs) > 1 else end, end)


def first_minimum(rows: Floats) -> tuple[float, bool]:
    """The paper's δ, and whether there is one. If the density has no local minimum, the median distance stands in."""
    pairs = scipy.spatial.distance.pdist(rows)
    distances, density = _kernel_density(pairs, pairs.std(), pairs.max() or 1.0)
    dip = first_dip(density, last=len(density), prominence=1e-9)
    return (float(np.median(pairs)) or 1.0, False) if dip is None else (float(distances[dip]), True)


def delta_between_items(rows: Floats) -> float:
    """δ for binary items, from a dip in the number of items on which two rows differ.

    Rows of one cluster differ on the number at the first peak. Rows of two clusters differ on more, by about the
    squared distance between the centres. Without a dip, the paper's δ is scaled to the number of items.
    """
    halves = np.bincount((2 * scipy.spatial.distance.pdist(rows, "cityblock")).astype(int))
    counts = np.convolve(halves, [0.5, 1.0, 0.5])[1::2]
    dip = first_dip(counts, last=int(np.searchsorted(counts.cumsum(), 0.9 * counts.sum())), prominence=0.02)
    return papers_delta_between_items(rows.shape[1]) if dip is None else math.sqrt(dip - counts[:dip].argmax())


def papers_delta_between_items(items: int) -> float:
    return _DELTA_OF_SIX_ITEMS * math.sqrt(items / 6)


def first_dip(density: Floats, last: int, prominence: float) -> int | None:
    """The first local minimum before `last` from which the density rises, on both sides, by that share of its peak."""
    rise = prominence * density.max()
    peak = lowest = 0
    for i in range(1, len(density)):
        if density[peak] - density[lowest] >= rise and density[i] - density[lowest] >= rise:
            # The middle of a flat floor, as between far-apart groups.
            floor = np.flatnonzero(density[lowest:i] == density[lowest])
            dip = lowest + int(floor[len(floor) // 2])
            return dip if dip < last else None
        if density[i] > density[peak]:
            peak = lowest = i
        elif density[i] < density[lowest]:
            lowest = i
    return None


def _kernel_density(pairs: Floats, spread: float, end: float) -> DistanceDensity:
    """Gaussian, binned, with Scott's bandwidth for data of that spread."""
    counts, edges = np.histogram(pairs, _GRID, (0.0, end))
    step = end / _GRID
    width = np.clip(spread * len(pairs) ** -0.2 / step, 1.0, _GRID / 13)
    offsets = np.arange(-math.ceil(6 * width), math.ceil(6 * width) + 1)
    bell = np.exp(-0.5 * (offsets / width) ** 2)
    return DistanceDensity(edges[:-1] + step / 2, np.convolve(counts, bell / bell.sum(), "same") / (len(pairs) * step))
