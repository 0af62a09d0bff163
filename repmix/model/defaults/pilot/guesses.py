"""First guesses at the groups, for EM to improve."""

import math

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints

_KMEANS_STEPS = 8
_LEAST_SIDE = 3
#: A hard cut through one Gaussian loses about this much log-likelihood a row, which a cut should not be blamed for.
_COST_OF_CUTTING = 0.2


def whitened(values: Floats, covariance: Floats) -> Floats:
    return values @ np.linalg.inv(np.linalg.cholesky(covariance)).T


def neighbour_distances(centres: Floats, within: Floats) -> Floats:
    """From each centre to the nearest other, in units of `within`. Infinite for a lone one."""
    centres = whitened(centres, within)
    return (scipy.spatial.distance.cdist(centres, centres) + np.diag(np.full(len(centres), np.inf))).min(axis=1)


def tamed(values: Floats, centre: Floats, covariance: Floats) -> Floats:
    """The farthest rows are pulled in, straight towards the centre."""
    radii = np.linalg.norm(whitened(values - centre, covariance), axis=1) + 1e-100
    return (values - centre) * np.minimum(1, np.quantile(radii, 0.98) / radii)[:, None]


def by_kurtosis(values: Floats) -> Floats:
    """The sphered rows, with the flattest direction first. Groups that lie side by side make a flat one."""
    offsets = values - values.mean(axis=0)
    return offsets @ _kurtosis_axes(offsets)


def _kurtosis_axes(offsets: Floats) -> Floats:
    n, q = offsets.shape
    variances, axes = np.linalg.eigh(offsets.T @ offsets / n)
    # With few rows to spare, the thinnest directions are thin by chance, and must not be blown up.
    sphering = axes / np.sqrt(variances.clip(min=0) + (variances[-1] + 1e-100) * max(min(q / n, 1) ** 6, 1e-14))
    sphered = offsets @ sphering
    lengths = (sphered**2).sum(axis=1)
    # A row's say is capped, or the heaviest tail would decide every direction.
    weights = np.minimum(lengths, (3 * q + 6) ** 2 / (lengths + 1e-100))
    return sphering @ np.linalg.eigh((sphered.T * weights) @ sphered)[1]


def by_discriminants(values: Floats, centres: Floats, within: Floats) -> Floats:
    """The rows in units of `within`, along the directions in which the centres differ, the strongest first."""
    directions = np.linalg.svd(whitened(centres - centres.mean(axis=0), within), full_matrices=False)[2]
    return whitened(values, within) @ directions[: max(len(centres) - 1, 1)].T


class WardTree:
    """Ward's hierarchical clustering of some view of the rows."""

    def __init__(self, view: Floats) -> None:
        self._shape, self._merges = view.shape, scipy.cluster.hierarchy.linkage(view, "ward")

    def cut(self, groups: int) -> Ints:
        return scipy.cluster.hierarchy.fcluster(self._merges, groups, "maxclust")

    def likeliest_groups(self, most: int) -> int:
        """Two or more, by BIC for round groups. It sees many small groups, where adding one at a time finds none."""
        (n, q), (first, second, heights, sizes) = self._shape, self._merges.T
        scatter = np.cumsum(heights**2) + 1e-300
        of_sizes = np.r_[np.zeros(n), sizes * np.log(sizes)]
        of_sizes = np.cumsum(of_sizes[n:] - of_sizes[first.astype(int)] - of_sizes[second.astype(int)])
        groups = np.arange(n - 1, 0, -1)
        fits = of_sizes - n * q / 2 * np.log(scatter) - groups * (q + 1) / 2 * math.log(n)
        return int(groups[-most:-1][fits[-most:-1].argmax()])


def kmeans(view: Floats, groups: int, rng: np.random.Generator, tries: int = 4) -> Ints:
    """The best of a few runs from k-means++ starts, made side by side."""
    lengths = (view**2).sum(axis=1)

    def squares(centres: Floats) -> Floats:
        return (centres**2).sum(axis=2)[:, :, None] - 2 * centres @ view.T + lengths

    centres = view[rng.integers(len(view), size=(tries, 1))]
    for _ in range(1, groups):
        running = squares(centres).min(axis=1).clip(min=0).cumsum(axis=1)
        picked = (running < rng.random((tries, 1)) * running[:, -1:]).sum(axis=1)
        centres = np.concatenate([centres, view[picked][:, None]], axis=1)
    for _ in range(_KMEANS_STEPS):
        distances = squares(centres)
        members = (distances == distances.min(axis=1, keepdims=True)).astype(float)
        centres = members @ view / np.maximum(members.sum(axis=2), 1)[:, :, None]
    return distances[distances.min(axis=1).sum(axis=1).argmin()].argmin(axis=0)


def splits(values: Floats, memberships: Floats, within: Floats, count: int) -> list[Floats]:
    """The memberships after cutting one group in two, for the `count` most promising groups."""
    view, found = whitened(values, within), []
    for group, chances in enumerate(memberships):
        if np.count_nonzero(chances > 0.5) >= 2 * _LEAST_SIDE:
            gain, direction, threshold = _best_cut(view[chances > 0.5])
            found.append((gain, group, view @ direction > threshold))
    found.sort(key=lambda cut: -cut[0])
    return [
        np.vstack([np.delete(memberships, group, axis=0), memberships[group] * side, memberships[group] * ~side])
        for _, group, side in found[:count]
    ]


def _best_cut(rows: Floats) -> tuple[float, Floats, float]:
    """Its gain in log-likelihood, its direction, and where along that it lies.

    Two groups show as a direction of large variance, or of low kurtosis if they lie side by side like bands, or of
    high kurtosis if one is small.
    """
    n, offsets = len(rows), rows - rows.mean(axis=0)
    widest, flattest = np.linalg.eigh(offsets.T @ offsets)[1][:, -2:], _kurtosis_axes(offsets)
    directions = np.hstack([widest, flattest[:, :2], flattest[:, -1:]])
    along, below = np.sort(offsets @ directions, axis=0), np.arange(1, n)[:, None] / n
    explained = along.cumsum(axis=0)[:-1] ** 2 / (n * below * (1 - below) * ((along**2).sum(axis=0) + 1e-300))
    entropy = -below * np.log(below) - (1 - below) * np.log1p(-below)
    gains = n * (-np.log((1 - explained).clip(min=1e-12)) / 2 - entropy + _COST_OF_CUTTING * 4 * below * (1 - below))
    gains[: _LEAST_SIDE - 1] = gains[n - _LEAST_SIDE :] = -np.inf
    place, best = np.unravel_index(gains.argmax(), gains.shape)
    middle = along[place : place + 2, best].mean() + rows.mean(axis=0) @ directions[:, best]
    return float(gains[place, best]), directions[:, best], float(middle)


def merged(memberships: Floats, centres: Floats, within: Floats) -> Floats:
    """The memberships after joining the two groups that Ward's rule would join, in the metric of `within`."""
    sizes, view = memberships.sum(axis=1) + 1e-9, whitened(centres, within)
    losses = scipy.spatial.distance.cdist(view, view, "sqeuclidean") / np.add.outer(1 / sizes, 1 / sizes)
    np.fill_diagonal(losses, np.inf)
    pair = list(np.unravel_index(losses.argmin(), losses.shape))
    return np.vstack([np.delete(memberships, pair, axis=0), memberships[pair].sum(axis=0)])


def best_cuts(views: Floats) -> Floats:
    """For each centred column, the most of its variance that one cut explains, with a tenth on each side."""
    n = len(views)
    left = np.arange(max(n // 10, 1), n - max(n // 10, 1) + 1)
    between = np.sort(views, axis=0).cumsum(axis=0)[left - 1] ** 2 * (n / (left * (n - left)))[:, None]
    return between.max(axis=0) / ((views**2).sum(axis=0) + 1e-300)
