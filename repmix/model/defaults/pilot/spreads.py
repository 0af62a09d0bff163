"""How the pilot's groups share their covariance, and how much the rows support each way of sharing it.

A group's covariance is drawn towards a typical one, W, and W is drawn towards its own diagonal. Each pull counts
as so many rows, and is chosen by the marginal likelihood of the groups' scatter matrices.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats

_PULLS_TO_DIAGONAL = np.array([1e-6, 1e-3, 0.03, 1.0, 4.0, 16.0, 64.0, 256.0, 1e4])
#: With more columns, a covariance for each group would take too long to fit.
_MOST_COLUMNS_FOR_OWN = 40
#: The log of the prior odds that all groups have the same covariance, against each pull to W.
_PREFERENCE_FOR_SHARED = 1.0
_LEAST_VARIANCE = 1e-15


class Pulls(NamedTuple):
    #: Infinite where all groups have the covariance W.
    to_typical: float = math.inf
    to_diagonal: float = 1.0


def may_differ(groups: int, columns: int) -> bool:
    return groups > 1 and 0 < columns <= _MOST_COLUMNS_FOR_OWN


def typical_covariance(scatters: Floats, degrees: Floats, pulls: Pulls) -> Floats:
    """W. `scatters` holds a matrix for each group, or only their sum. `degrees` are the groups' sizes less one."""
    if len(scatters) > 1 and pulls.to_typical < math.inf:
        # The more groups may differ, the less a large one speaks for the others.
        say = 1 / (pulls.to_typical + degrees)
        pooled = (say[:, None, None] * scatters).sum(axis=0) / (say @ degrees)
    else:
        pooled = scatters.sum(axis=0) / degrees.sum()
    kept = degrees.sum() / (degrees.sum() + pulls.to_diagonal)
    return kept * pooled + np.diag((1 - kept + 1e-12) * pooled.diagonal() + _LEAST_VARIANCE)


def best_pulls(scatters: Floats, degrees: Floats) -> tuple[Pulls, float]:
    """The pulls, and the log marginal likelihood that they give. Powers of 2π are left out."""
    q, total, pooled = scatters.shape[1], degrees.sum(), scatters.sum(axis=0)
    variances = pooled.diagonal() / total + _LEAST_VARIANCE
    spectrum = np.linalg.eigvalsh(pooled / np.sqrt(np.outer(variances, variances))).clip(min=0)
    pull = _PULLS_TO_DIAGONAL
    support = log_marginal(q, pull, q * np.log(pull), total, np.log(pull[:, None] + spectrum).sum(axis=1))
    # The prior is centred on the fitted variances. The firmer it is, the more they must pay for that, as in BIC.
    support -= q / 2 * math.log(max(total, 1.0)) * pull / (pull + total)
    best = Pulls(to_diagonal=float(pull[support.argmax()]))
    of_shared = float(support.max() - total / 2 * np.log(variances).sum())
    if len(scatters) == 1:
        return best, of_shared
    shared = typical_covariance(scatters, degrees, best)
    plain = -0.5 * (total * np.linalg.slogdet(shared)[1] + np.trace(np.linalg.solve(shared, pooled)))
    gains = {best: 0.0}
    for rows in (3.0, 2.0 * q + 4, 8.0 * q + 20):
        pulls = best._replace(to_typical=rows)
        gains[pulls] = _log_marginal_of_own(scatters, degrees, pulls) - plain - _PREFERENCE_FOR_SHARED
    best = max(gains, key=gains.__getitem__)
    return best, of_shared + gains[best]


def _log_marginal_of_own(scatters: Floats, degrees: Floats, pulls: Pulls) -> float:
    """When each group has a covariance of its own, with the prior's overall size near its best value."""
    q, rows = scatters.shape[1], pulls.to_typical
    scale = (rows + (q + 1) / 2) * typical_covariance(scatters, degrees, pulls)
    priors_share = (np.linalg.inv(scale + scatters) * scale).sum(axis=(1, 2))
    scale *= (rows + q + 1) * (q - priors_share).sum() / (degrees @ priors_share)
    before, after = np.linalg.slogdet(scale)[1], np.linalg.slogdet(scale + scatters)[1]
    return float(log_marginal(q, rows, before, degrees, after).sum())


def log_marginal(
    q: int, rows: float | Floats, log_det_before: float | Floats, degrees: float | Floats, log_det_after: Floats
) -> Floats:
    """Of a scatter matrix S under an inverse-Wishart(rows + q + 1, Ψ) prior, from log |Ψ| and log |Ψ + S|."""
    before = np.asarray(rows + q + 1) / 2
    after, halves = before + degrees / 2, np.arange(q) / 2
    gammas = scipy.special.gammaln(after[..., None] - halves) - scipy.special.gammaln(before[..., None] - halves)
    return gammas.sum(axis=-1) + degrees * q / 2 * math.log(2) + before * log_det_before - after * log_det_after
