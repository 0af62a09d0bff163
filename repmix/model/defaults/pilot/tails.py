"""How heavy the tails of the pilot's Student t groups are."""

from typing import Any

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints

#: A t with so many degrees of freedom stands for the Gaussian.
LIGHT_TAILS = 30.0
#: Degrees of freedom to choose from, each with the log of its prior odds. Heavy tails can hide a small group.
LOG_ODDS = {1.0: -5.0, 2.0: -4.0, 3.0: -3.0, 4.0: -2.0, 6.0: -1.5, 10.0: -1.0, LIGHT_TAILS: 0.0}
_BINS_PER_E_FOLD = 6


def log_t_constant(tail_df: Any, cells: Any) -> Floats:
    """Of the density of so many cells. Either may be an array."""
    gammaln = scipy.special.gammaln
    return gammaln((tail_df + cells) / 2) - gammaln(tail_df / 2) - cells / 2 * np.log(tail_df * np.pi)


def best_tails(squares: Floats, memberships: Floats, cells: Ints | int) -> tuple[float, float]:
    """The degrees of freedom, and the factor by which the covariances must grow to go with them.

    `squares` are the squared Mahalanobis distances from each group to each row, and a row has so many `cells`. Both
    are binned, for speed.
    """
    bins = (_BINS_PER_E_FOLD * np.log1p(1000 * squares)).astype(np.intp)
    width = bins.max() + 1
    bins = (bins + width * (cells - np.min(cells))).ravel()
    counts, sums = np.bincount(bins, memberships.ravel()), np.bincount(bins, (memberships * squares).ravel())
    used = np.flatnonzero(counts > 1e-6)
    squares, counts, columns = sums[used] / counts[used], counts[used], np.min(cells) + used // width
    df, growth = np.array(list(LOG_ODDS))[:, None], np.ones((len(LOG_ODDS), 1))
    for _ in range(4):
        weights = counts * (df + columns) / (df + squares / growth)
        growth = (weights @ squares / (weights @ columns))[:, None] + 1e-9
    per_row = log_t_constant(df, columns) - columns / 2 * np.log(growth)
    fits = (per_row - (df + columns) / 2 * np.log1p(squares / (growth * df))) @ counts
    best = int((fits + list(LOG_ODDS.values())).argmax())
    return float(df[best, 0]), float(growth[best, 0])
