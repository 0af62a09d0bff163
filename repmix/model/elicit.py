"""Defaults that the data suggest, all in the sampler's units."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist, squareform

from repmix.arrays import Floats
from repmix.model.scaling import Scaling, robust_spread

_MOST_ROWS = 2000
_GRID = 2048
_PROMINENCE = 0.02


@dataclass(frozen=True, eq=False)
class Evidence:
    """What priors, kernels and regions may look at to fill in their defaults."""

    values: Floats
    scaling: Scaling
    binary: bool
    delta: float
    log_alpha: float
    #: Per column, the variance expected within a cluster.
    variances: Floats
    #: Whether δ lies at a dip of the density of pairwise distances, given on a grid below.
    has_dip: bool
    distances: Floats
    distance_density: Floats

    @property
    def columns(self) -> int:
        return self.values.shape[1]


def gather_evidence(values: Floats, scaling: Scaling, *, binary: bool) -> Evidence:
    """`values` are in the sampler's units."""
    n, q = values.shape
    rng = np.random.default_rng(0)
    sample = values[rng.choice(n, _MOST_ROWS, replace=False)] if n > _MOST_ROWS else values
    # A blank item lies halfway between its two values.
    sample = np.nan_to_num(sample, nan=0.5) if binary else _unround(sample, rng)
    pairs = pdist(sample)
    median, upper = np.percentile(pairs, [50, 90])
    distances, density = _smooth_histogram(pairs, upper)
    if binary:
        # Distances between binary rows are discrete, so their dips mean nothing.
        delta, log_alpha = 0.4 * math.sqrt(q / 6), -min(n / 20, 50.0)
        return Evidence(values, scaling, True, delta, log_alpha, np.full(q, 0.25), False, distances, density)
    dip = first_dip(density, last=int(np.searchsorted(distances, upper)))
    delta = float(distances[dip] if dip is not None else median or pairs.max() or 1.0)
    variances = _variances_within(sample, pairs <= delta)
    return Evidence(values, scaling, False, delta, -n / 20, variances, dip is not None, distances, density)


def first_dip(density: Floats, last: int) -> int | None:
    """The first local minimum before `last` from which the density rises enough on both sides."""
    rise = _PROMINENCE * density.max()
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


def _unround(sample: Floats, rng: np.random.Generator) -> Floats:
    """Spread rounded columns over their rounding step, or δ would become that step."""
    spread = sample.copy()
    for column in spread.T:
        distinct, counts = np.unique(column, return_counts=True)
        if 1 < len(distinct) < len(column) / 4:
            commonest = np.sort(distinct[np.argsort(-counts, kind="stable")[:10]])
            column += np.median(np.diff(commonest)) * rng.uniform(-0.5, 0.5, len(column))
    return spread


def _smooth_histogram(pairs: Floats, upper: float) -> tuple[Floats, Floats]:
    """A Gaussian kernel density estimate, binned. It ends where only outliers' distances remain."""
    end = min(pairs.max() * 1.05, upper * 2) or pairs.max() or 1.0
    counts, edges = np.histogram(pairs, _GRID, (0.0, end))
    step = end / _GRID
    spread = robust_spread(pairs[:: 1 + len(pairs) // 200_000, None])[0] if len(pairs) > 1 else end
    width = np.clip(spread * len(pairs) ** -0.2 / step, 1.0, _GRID / 10)
    offsets = np.arange(-math.ceil(4 * width), math.ceil(4 * width) + 1)
    bell = np.exp(-0.5 * (offsets / width) ** 2)
    return edges[:-1] + step / 2, np.convolve(counts, bell / bell.sum(), "same") / (len(pairs) * step)


def _variances_within(sample: Floats, close: np.ndarray) -> Floats:
    """Half the mean squared difference of the close pairs."""
    overall = robust_spread(sample) ** 2
    if not close.any():
        return overall
    neighbours = squareform(close).astype(float)
    squares = neighbours.sum(axis=1) @ sample**2 - (sample * (neighbours @ sample)).sum(axis=0)
    return np.maximum(squares / (2 * close.sum()), 1e-10 * overall)
