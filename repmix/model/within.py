"""How far rows spread within a cluster, judged from pairs of rows before any cluster is known."""

import math

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints
from repmix.model.gaps import gaps_in
from repmix.model.scaling import robust_spread

#: Where no clusters stand out, at least this share of the variance is taken to lie within them.
_SHARE_WITHOUT_DIP = 0.5
#: Correlations are kept only if they shrink the typical direction's variance below this share. Ignoring
#: them then lumps clusters together; ignoring weaker ones does no harm and discourages stray clusters.
_STRONGLY_CORRELATED = 0.4


def covariance_within(sample: Floats, pairs: Floats, reach: float, *, clusters_apart: bool) -> Floats:
    """From the pairs closer than `reach`. `pairs` holds the condensed distances."""
    overall, close = robust_spread(sample) ** 2, pairs <= reach
    if not close.any():
        return np.diag(overall)
    covariance = _half_mean_outer_product(sample, close.astype(float))
    variances = np.maximum(np.diag(covariance), 1e-10 * overall)
    correlations = _shrunken(covariance / np.sqrt(np.outer(variances, variances)), len(sample))
    if np.linalg.slogdet(correlations)[1] > len(correlations) * math.log(_STRONGLY_CORRELATED):
        correlations = np.eye(len(correlations))
    if clusters_apart:
        variances = np.clip(_unclipped_variances(sample, pairs, reach), variances, np.maximum(variances, overall))
    else:
        variances *= max(1.0, _SHARE_WITHOUT_DIP / np.mean(variances / overall))
    return correlations * np.sqrt(np.outer(variances, variances))


def fitted_to_gaps(covariance: Floats, sample: Floats) -> Floats:
    """A column with gaps gets the variance within its own groups, and the others that within the clearest's."""
    q = sample.shape[1]
    groups = {j: gaps.searchsorted(sample[:, j]) for j in range(q) if len(gaps := gaps_in(sample[:, j], q))}
    if not groups:
        return covariance
    own = {j: _pooled_variances(sample[:, [j]], labels)[0] for j, labels in groups.items()}
    variances = _pooled_variances(sample, groups[min(own, key=lambda j: own[j] / sample[:, j].var())])
    variances[list(own)] = list(own.values())
    factors = np.sqrt(np.maximum(variances / np.diag(covariance), 1e-10))
    return covariance * np.outer(factors, factors)


def _pooled_variances(sample: Floats, labels: Ints) -> Floats:
    """Outliers count as if they were three standard deviations out."""
    groups = [sample[labels == label] for label in np.unique(labels)]
    residuals = np.vstack([group - np.median(group, axis=0) for group in groups])
    return (np.minimum(np.abs(residuals), 3 * robust_spread(residuals)) ** 2).sum(axis=0) / (len(sample) - len(groups))


def _half_mean_outer_product(sample: Floats, weights: Floats) -> Floats:
    """Of the differences of all pairs, weighted."""
    neighbours = scipy.spatial.distance.squareform(weights)
    products = sample.T @ (neighbours.sum(axis=1)[:, None] * sample - neighbours @ sample)
    return (products + products.T) / (4 * weights.sum())


def _unclipped_variances(sample: Floats, pairs: Floats, reach: float) -> Floats:
    """Keeping only close pairs understates a variance. Under Gaussian weights the bias can be undone:
    the weights' precision adds to that of the differences."""
    width = (reach / 2) ** 2
    weighted = np.diag(_half_mean_outer_product(sample, np.exp((pairs.min() ** 2 - pairs**2) / (2 * width))))
    return weighted / np.maximum(1 - 2 * weighted / width, 1e-9)


def _shrunken(correlations: Floats, rows: int) -> Floats:
    """Towards zero, and all the way unless they are twice as large as chance would make them."""
    q = len(correlations)
    off_diagonal = correlations - np.diag(np.diag(correlations))
    chance = 4 * q * (q - 1) / rows
    return np.eye(q) + off_diagonal * (1 - chance / max((off_diagonal**2).sum(), chance, 1e-300))
