"""The general check of a fitted model: do each cluster's rows lie as rows that are simulated from it do?

Each real row gets its rank among the simulated ones, in each column and in its distance from the centre. Under the
model those ranks are uniform. A pile, a tight group inside a wide one, strong skew or a heavy tail crowds them.
"""

from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats
from repmix.data.wording import quote
from repmix.model.defaults.rounding import rounding_of
from repmix.posterior.summaries.drawn import DrawnCluster, DrawnClusters, whitener_of

#: Ranks are counted in windows of the first width. A misfit is large if one holds the second share of the rows.
_WINDOW, _CROWDED = 0.1, 0.3
#: Likewise for the rows that lie farthest from the centre.
_TAIL, _HEAVY = 0.005, 0.08
#: The chance that a model which is right is faulted, over all comparisons. Each scan of windows counts as so many.
_CHANCE, _TESTS_IN_A_SCAN = 0.01, 30


class Misfit(NamedTuple):
    #: The share of a cluster's rows that lie in some place, and the share that the model expects there.
    share: float
    expected: float
    #: Such as "lie in one narrow stretch of column 'age'".
    place: str


def worst_misfit(draw: DrawnClusters) -> Misfit | None:
    """Of those that are both large and beyond chance. Size matters too, or every large table would fail."""
    tests = _TESTS_IN_A_SCAN * len(draw.clusters) * (len(draw.names) + 2)
    found = [
        misfit
        for cluster in draw.clusters
        for misfit in _large_misfits(cluster, draw.names)
        if tests * _chance_of(misfit, len(cluster.rows)) < _CHANCE
    ]
    return max(found, default=None)


def _chance_of(misfit: Misfit, rows: int) -> float:
    return float(scipy.special.bdtrc(round(misfit.share * rows) - 1, rows, misfit.expected))


def _large_misfits(cluster: DrawnCluster, names: tuple[str, ...]) -> list[Misfit]:
    whitener, found = whitener_of(cluster.covariance), []
    rows, simulated = _unrounded(cluster.rows) - cluster.centre, cluster.simulated - cluster.centre
    distances, usual = (np.linalg.norm(each @ whitener, axis=1) for each in (rows, simulated))
    # A cluster that is only narrower than the prior expects has the right shape, and its width is checked elsewhere.
    shrinking = min(1.0, np.quantile(distances, 0.9) / (np.quantile(usual, 0.9) + 1e-300))
    for name, real, own, others in zip(names, cluster.rows.T, rows.T, shrinking * simulated.T, strict=True):
        share, _ = _fullest_window(_ranks(own, others))
        if share >= _CROWDED:
            is_pile = np.unique(real, return_counts=True)[1].max() >= _CROWDED * len(real)
            what = "share a single value" if is_pile else "lie in one narrow stretch"
            found.append(Misfit(share, _WINDOW, f"{what} of column {quote(name)}"))
    ranks = _ranks(distances, shrinking * usual)
    if (far := np.mean(ranks > 1 - _TAIL)) >= _HEAVY:
        found.append(Misfit(float(far), _TAIL, "lie very far from its centre"))
    elif not found and (crowd := _fullest_window(ranks))[0] >= _CROWDED:
        where = "close to its centre" if crowd[1] < _WINDOW else "at nearly one distance from its centre"
        found.append(Misfit(crowd[0], _WINDOW, f"lie {where}"))
    return found


def _unrounded(rows: Floats) -> Floats:
    """A rounded column is spread over its step, or each of its values would be a pile."""
    steps = np.array([rounding_of(column).step for column in rows.T])
    return rows + steps * np.random.default_rng(0).uniform(-0.5, 0.5, rows.shape)


def _ranks(real: Floats, simulated: Floats) -> Floats:
    return np.searchsorted(np.sort(simulated), np.sort(real)) / len(simulated)


def _fullest_window(ranks: Floats) -> tuple[float, float]:
    """Its share of these rising ranks, and where it starts."""
    held = np.searchsorted(ranks, ranks + _WINDOW) - np.arange(len(ranks))
    return float(held.max() / len(ranks)), float(ranks[held.argmax()])
