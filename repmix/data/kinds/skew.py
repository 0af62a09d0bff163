"""Whether positive numbers are better seen on a log scale.

Skewness alone cannot tell: a large group beside a small one is skewed too. So a small Gaussian mixture is fitted on
each scale, and the log scale must do clearly better.
"""

import functools

import numpy as np

from repmix.arrays import Floats
from repmix.data.kinds.tally import ValueCounts

_LEAST_ROWS = 30
_LEAST_SKEWNESS = 0.5
#: Where large values are not this many times the small ones, the logarithm is nearly a straight line.
_LEAST_RATIO = 2.5
#: In log likelihood, after the BIC's penalty.
_CLEAR_GAIN = 5.0
#: More rows count as this many, so that a slight gain is not clear just because the table is long.
_MOST_ROWS = 600
_POINTS = 200
_MOST_GROUPS = 4
_STEPS = 40


def is_skewed(positive: ValueCounts) -> bool:
    if positive.total < _LEAST_ROWS or len(positive.values) < 8 or positive.skewness < _LEAST_SKEWNESS:
        return False
    if positive.quantile(0.98) / _LEAST_RATIO < positive.quantile(0.02):
        return False
    return log_gain(positive) > _CLEAR_GAIN


def log_gain(positive: ValueCounts) -> float:
    """How much better the best small mixture fits on the log scale, by BIC, in units of log likelihood."""
    rows = min(positive.total, _MOST_ROWS)
    return _gain(tuple(_even_sample(positive, int(min(rows, _POINTS))).tolist()), rows)


@functools.lru_cache(maxsize=256)
def _gain(sample: tuple[float, ...], rows: float) -> float:
    """Remembered, since the page suggests all kinds afresh whenever one is changed."""
    points = np.array(sample)
    logs = np.log(points) - np.log(points[-1])
    jacobian = -rows * logs.mean()
    return _best_score(logs, rows) + jacobian - _best_score(points / points[-1], rows)


def _even_sample(tally: ValueCounts, size: int) -> Floats:
    """Evenly spaced quantiles. Tied values are spread over their rounding step, or a group would shrink onto them."""
    ranks, ends = (np.arange(size) + 0.5) / size * tally.total, tally.counts.cumsum()
    at = np.searchsorted(ends, ranks)
    steps = np.minimum(_nearest_gaps(tally.values), tally.values)[at]
    return tally.values[at] + steps * (0.5 - (ends[at] - ranks) / tally.counts[at]) * (tally.counts[at] > 1)


def _nearest_gaps(rising: Floats) -> Floats:
    gaps = np.diff(rising)
    return np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))


def _best_score(points: Floats, rows: float) -> float:
    """EM for all numbers of groups at once, each from three starts. Arrays are (start, group, point)."""
    size = len(points)
    widest = np.argsort(-np.diff(points))
    shares = (np.arange(size) / size, (points - points[0]) / (points[-1] - points[0]) * 0.999)
    starts = [np.zeros(size, dtype=int)]
    for groups in range(2, _MOST_GROUPS + 1):
        starts += [(share * groups).astype(int) for share in shares]
        starts.append(np.searchsorted(np.sort(widest[: groups - 1]), np.arange(size)))
    belonging = (np.array(starts)[:, None, :] == np.arange(_MOST_GROUPS)[:, None]).astype(float)
    used = belonging.any(axis=2, keepdims=True)
    # Each point stands for the stretch around it, which keeps a group of one point from having no width.
    blur = _nearest_gaps(points) ** 2 / 12 + 1e-24
    for _ in range(_STEPS):
        sizes = belonging.sum(axis=2, keepdims=True) + 1e-9
        squares = (points - (belonging @ points)[..., None] / sizes) ** 2 + blur
        variances = (belonging * squares).sum(axis=2, keepdims=True) / sizes + 1e-24
        logs = np.where(used, np.log(sizes / size) - 0.5 * np.log(variances), -np.inf) - 0.5 * squares / variances
        peaks = logs.max(axis=1, keepdims=True)
        belonging = np.exp(np.maximum(logs - peaks, -60))
        sums = belonging.sum(axis=1, keepdims=True)
        belonging /= sums
    fits = rows * (peaks + np.log(sums)).mean(axis=(1, 2))
    return float((fits - 1.5 * used.sum(axis=(1, 2)) * np.log(rows)).max())
