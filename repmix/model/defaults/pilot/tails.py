"""How heavy the tails of the pilot's Student t groups are."""

import math

import numpy as np

from repmix.arrays import Floats

#: A t with so many degrees of freedom stands for the Gaussian.
LIGHT_TAILS = 30.0
#: Degrees of freedom to choose from, each with the log of its prior odds. Heavy tails can hide a small group.
LOG_ODDS = {1.0: -5.0, 2.0: -4.0, 3.0: -3.0, 4.0: -2.0, 6.0: -1.5, 10.0: -1.0, LIGHT_TAILS: 0.0}
_BINS_PER_E_FOLD = 6


def log_t_constant(tail_df: float, columns: int) -> float:
    return math.lgamma((tail_df + columns) / 2) - math.lgamma(tail_df / 2) - columns / 2 * math.log(tail_df * math.pi)


def best_tails(squares: Floats, memberships: Floats, columns: int) -> tuple[float, float]:
    """The degrees of freedom, and the factor by which the covariances must grow to go with them.

    `squares` are the squared Mahalanobis distances from each group to each row. They are binned, for speed.
    """
    bins = (_BINS_PER_E_FOLD * np.log1p(1000 * squares)).astype(np.intp).ravel()
    counts, sums = np.bincount(bins, memberships.ravel()), np.bincount(bins, (memberships * squares).ravel())
    squares, counts = sums[counts > 1e-6] / counts[counts > 1e-6], counts[counts > 1e-6]
    df, growth = np.array(list(LOG_ODDS))[:, None], np.ones((len(LOG_ODDS), 1))
    for _ in range(4):
        weights = counts / (df + squares / growth)
        growth = (weights @ squares / (columns * weights.sum(axis=1)))[:, None] + 1e-9
    per_row = [log_t_constant(choice, columns) for choice in LOG_ODDS] - columns / 2 * np.log(growth[:, 0])
    fits = counts.sum() * per_row - (df + columns) / 2 * np.log1p(squares / (growth * df)) @ counts
    best = int((fits + list(LOG_ODDS.values())).argmax())
    return float(df[best, 0]), float(growth[best, 0])
