"""The posterior at any setting, from the pooled draws, and whether to believe it.

A draw's density under a setting s is f(draw) · h_s(centres) · c_s(m), where h is the prior's score and c has λ and
the normaliser integrated out. The factor f holds the likelihood and every other prior. It is the same at every
setting, so it cancels from the weights.

Weights cannot show a grouping that no chain has visited, however large their effective size. So the two halves of the
draws are weighed apart and must agree, and the sampled settings around a reading must bear it out.
"""

import math
from dataclasses import dataclass

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.posterior.summaries.headline import either
from repmix.studies.atlas.family import PriorFamily, PriorSetting
from repmix.studies.atlas.multistate import Multistate
from repmix.studies.atlas.normalisers import Normalisers
from repmix.studies.atlas.pool import DrawPool

#: In total variation: the most by which the halves may differ, and the largest standard error.
_HALVES_APART, _LARGEST_ERROR = 0.15, 0.06
_FEWEST_EFFECTIVE_DRAWS = 20
#: A sampled setting bears a reading out if they share this much of their weight, or give nearly the same answer.
_LEAST_OVERLAP, _SAME_ANSWER = 0.02, 0.15
#: A chain's draws are not independent. This many count as one in the error of the evidence.
_DRAWS_FOR_ONE = 2
NEGLIGIBLE = 1e-4


@dataclass(frozen=True, eq=False)
class Reweighted:
    setting: PriorSetting
    p_clusters: dict[int, float]
    #: Standard errors.
    p_clusters_error: dict[int, float]
    log_evidence: float
    log_evidence_error: float
    precise: bool
    #: The likeliest number of clusters, and then any that are within Monte Carlo error of it.
    leaders: tuple[int, ...]

    @property
    def count(self) -> str:
        return either(self.leaders)


class Weigher:
    """The first of the pool's settings must be the one without repulsion, whose evidence is the unit."""

    def __init__(self, family: PriorFamily, normalisers: Normalisers, pool: DrawPool) -> None:
        self._family, self._normalisers, self.pool = family, normalisers, pool
        self._most, self._counts = int(pool.m.max()), int(pool.n_clusters.max()) + 1
        sampled = np.array([*map(self._log_densities, pool.settings, pool.tables)])
        self._whole = whole = Multistate.solve(sampled, pool.origin)
        self._halves: list[tuple[Ints, Floats]] = []
        for own in (np.flatnonzero(pool.half == half) for half in (0, 1)):
            solved = Multistate.solve(sampled[:, own], pool.origin[own], whole.log_normalisers)
            self._halves.append((own, solved.log_pooled))
        self._of_sampled = whole.origins / whole.origins.sum(axis=1, keepdims=True)
        self._answers = np.array([self._shares(weights) for weights in self._of_sampled])
        self._cells = (2 * pool.origin + pool.half) * self._counts + pool.n_clusters

    def log_weights(self, setting: PriorSetting) -> Floats:
        """Of each draw, up to a constant."""
        return self._log_densities(setting) - self._whole.log_pooled

    def at(self, setting: PriorSetting, around: list[int] | None) -> Reweighted:
        """`around` are the sampled settings between which this one lies, or None if it lies beyond them."""
        logs, pool = self._log_densities(setting), self.pool
        weights, log_evidence = normalised(logs - self._whole.log_pooled)
        halves = [normalised(logs[own] - log_pooled) for own, log_pooled in self._halves]
        first, second = (self._shares(it, own) for (it, _), (own, _) in zip(halves, self._halves, strict=True))
        by_chain = np.bincount(self._cells, weights, 2 * len(pool.settings) * self._counts).reshape(-1, 2, self._counts)
        shares = by_chain.sum(axis=(0, 1))
        # Each setting's two chains are replicates too, and together they give the error more degrees of freedom.
        residuals = by_chain - by_chain.sum(axis=2, keepdims=True) * shares
        errors = np.maximum(np.linalg.norm(residuals[:, 0] - residuals[:, 1], axis=0), np.abs(first - second) / 2)
        drawn_from = self._whole.origins @ weights
        variance = _DRAWS_FOR_ONE * (drawn_from @ self._whole.covariance @ drawn_from + weights @ weights)
        precise = (
            _distance(first, second) <= _HALVES_APART
            and errors.sum() / 2 <= _LARGEST_ERROR
            and all(it @ it * _FEWEST_EFFECTIVE_DRAWS <= 1 for it, _ in halves)
            and around is not None
            and all(self._bears_out(sampled, weights, shares) for sampled in around)
        )
        best, seen = int(shares.argmax()), np.flatnonzero(shares >= NEGLIGIBLE)
        tied = (shares[best] - shares < 2 * np.hypot(errors[best], errors)) & (shares > shares[best] / 2)
        return Reweighted(
            setting,
            dict(zip(seen.tolist(), (shares[seen] / shares[seen].sum()).tolist(), strict=True)),
            dict(zip(seen.tolist(), errors[seen].tolist(), strict=True)),
            log_evidence,
            max(math.sqrt(variance), abs(halves[0][1] - halves[1][1]) / 2),
            bool(precise),
            (best, *(number for number in np.flatnonzero(tied).tolist() if number != best)),
        )

    def _log_densities(self, setting: PriorSetting, table: Floats | None = None) -> Floats:
        scores = self._family.log_scores(self.pool.distances, self.pool.pair_ends, setting)
        return scores + self._normalisers.log_chances(setting, self._most, table)[self.pool.m]

    def _shares(self, weights: Floats, draws: Ints | slice = slice(None)) -> Floats:
        return np.bincount(self.pool.n_clusters[draws], weights, self._counts).astype(float)

    def _bears_out(self, sampled: int, weights: Floats, shares: Floats) -> bool:
        if _distance(shares, self._answers[sampled]) <= _SAME_ANSWER:
            return True
        return bool(np.minimum(weights, self._of_sampled[sampled]).sum() >= _LEAST_OVERLAP)


def normalised(log_weights: Floats) -> tuple[Floats, float]:
    """The weights over their sum, and the log of that sum."""
    top = log_weights.max()
    weights = np.exp((log_weights - top).clip(min=-60))
    return weights / weights.sum(), float(top + np.log(weights.sum()))


def _distance(first: Floats, second: Floats) -> float:
    return float(np.abs(first - second).sum() / 2)
