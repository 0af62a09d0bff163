"""Defaults that the data suggest, all in the sampler's units."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats
from repmix.model.rounding import rounding_of, rows_against_ties
from repmix.model.scaling import Scaling, robust_spread
from repmix.model.tails import heavy_tail_index
from repmix.model.within import covariance_within, fitted_to_gaps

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
    #: The covariance expected within a cluster.
    covariance: Floats
    #: How many rows' worth of belief in it stop a cluster from collapsing onto tied values.
    rows_against_ties: float
    #: The degrees of freedom of the tails, if they are heavy.
    tail_df: float | None
    #: Whether δ lies at a dip of the density of pairwise distances, given on a grid below.
    has_dip: bool
    distances: Floats
    distance_density: Floats

    @property
    def variances(self) -> Floats:
        return np.diag(self.covariance)

    @property
    def columns(self) -> int:
        return self.values.shape[1]


def gather_evidence(values: Floats, scaling: Scaling, *, binary: bool) -> Evidence:
    """`values` are in the sampler's units."""
    n, q = values.shape
    rng = np.random.default_rng(0)
    sample = values[rng.choice(n, _MOST_ROWS, replace=False)] if n > _MOST_ROWS else values
    steps = np.array([0.0 if binary else rounding_of(column).step for column in sample.T])
    # Rounded columns are spread over their step, or δ would become that step. A blank item counts as a half.
    sample = np.nan_to_num(sample, nan=0.5) + steps * rng.uniform(-0.5, 0.5, sample.shape)
    pairs = scipy.spatial.distance.pdist(sample)
    median, upper = np.percentile(_thinned(pairs), [50, 90])
    distances, density = _smooth_histogram(pairs, upper)
    found = partial(Evidence, values, scaling, binary, distances=distances, distance_density=density)
    if binary:
        gap = _dip_between_items(sample)
        delta = gap or 0.4 * math.sqrt(q / 6)  # the paper has 0.4 for six items
        return found(delta, -min(n / 20, 50.0), np.eye(q) / 4, 0.0, tail_df=None, has_dip=gap is not None)
    dip = first_dip(density, last=int(np.searchsorted(distances, upper)))
    if dip is not None:
        delta = float(distances[dip])
        covariance = covariance_within(sample, pairs, delta, clusters_apart=True)
    else:
        covariance = covariance_within(sample, pairs, median, clusters_apart=False)
        # Two Gaussians less than two standard deviations apart make one bump.
        delta = float(max(median, 2 * math.sqrt(np.diag(covariance).mean())))
        covariance = fitted_to_gaps(covariance, sample)
    rows = rows_against_ties(values, steps, np.diag(covariance))
    tail_df = heavy_tail_index(sample, pairs, delta)
    return found(delta, -n / 20, covariance, rows, tail_df=tail_df, has_dip=dip is not None)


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


def _dip_between_items(sample: Floats) -> float | None:
    """δ from a dip in the number of items on which two rows differ, a blank counting as a half.

    Rows of one cluster differ on the number at the first peak. Rows of two differ on more, by the
    squared distance between their centres.
    """
    halves = np.bincount((2 * scipy.spatial.distance.pdist(sample, "cityblock")).astype(int))
    counts = np.convolve(halves, [0.5, 1.0, 0.5])[1::2]
    dip = first_dip(counts, last=int(np.searchsorted(counts.cumsum(), 0.9 * counts.sum())))
    return None if dip is None else math.sqrt(dip - counts[:dip].argmax())


def _thinned(pairs: Floats) -> Floats:
    """Enough of them for a quantile."""
    return pairs[:: 1 + len(pairs) // 200_000]


def _smooth_histogram(pairs: Floats, upper: float) -> tuple[Floats, Floats]:
    """A Gaussian kernel density estimate, binned. It ends where only outliers' distances remain."""
    end = min(pairs.max() * 1.05, upper * 2) or pairs.max() or 1.0
    counts, edges = np.histogram(pairs, _GRID, (0.0, end))
    step = end / _GRID
    spread = robust_spread(_thinned(pairs)[:, None])[0] if len(pairs) > 1 else end
    width = np.clip(spread * len(pairs) ** -0.2 / step, 1.0, _GRID / 10)
    offsets = np.arange(-math.ceil(4 * width), math.ceil(4 * width) + 1)
    bell = np.exp(-0.5 * (offsets / width) ** 2)
    return edges[:-1] + step / 2, np.convolve(counts, bell / bell.sum(), "same") / (len(pairs) * step)
