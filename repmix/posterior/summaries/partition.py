"""The partition with the least posterior expected loss, by local search from the best draws.

Binder's loss and the variation of information (VI) both have the form Σ f(size in A) + Σ f(size in B)
− 2 Σ f(rows shared), with f(x) = x² and x log x. So one search serves both, on tables of counts alone.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints
from repmix.engine.cluster_count import count_clusters
from repmix.engine.history import evenly
from repmix.posterior.loops.relocation import Bundles, Candidate, relocate

#: f, for each loss.
LOSSES: dict[str, Callable[[Floats], Floats]] = {
    "binder": lambda sizes: sizes**2,
    "vi": lambda sizes: sizes * np.log(np.maximum(sizes, 1)),
}
#: For n rows, what makes Binder's loss a share of all pairs, and puts VI in bits.
_UNITS: dict[str, Callable[[int], float]] = {"binder": lambda n: n * (n - 1), "vi": lambda n: n * np.log(2)}

#: Steps of the innermost loops that ranking the draws, and the search, may take.
_RANKING_STEPS, _SEARCH_STEPS = 10**8, 3 * 10**8
_FEWEST_RANKED, _MOST_STARTS, _USUAL_PASSES = 200, 12, 4


@dataclass(frozen=True, eq=False)
class Estimate:
    #: A label per row, with 0 the largest cluster.
    labels: Ints
    #: Shape (clusters of all draws in turn, clusters of the estimate): the rows that they share.
    shared: Ints
    #: The loss against each draw.
    losses: Floats

    @classmethod
    def of(cls, partition: Ints, labels: Ints, k: Ints, loss: str) -> Self:
        """A given partition, measured against draws that are as for `estimate`."""
        ranked = _by_size(partition)[1]
        shared = np.vstack([shared_rows(draw, ranked, count) for draw, count in zip(labels, k, strict=True)])
        return cls(ranked, shared, _losses(shared, np.bincount(ranked), k, loss))

    def numbered_like(self, wanted: Ints) -> Self:
        """With its clusters in the order that suits these labels best. A label of −1 has no say."""
        clusters, order = count_clusters(self.labels), np.arange(self.shared.shape[1])
        overlaps = np.zeros((len(order), max(len(order), wanted.max()) + 2))
        np.add.at(overlaps, (self.labels, wanted), 1)
        order[:clusters] = scipy.optimize.linear_sum_assignment(overlaps[:clusters, :clusters], maximize=True)[1]
        return type(self)(order[self.labels], self.shared[:, np.argsort(order)], self.losses)


def shared_rows(draw: Ints, partition: Ints, k: int) -> Ints:
    """Shape (k, parts): the rows that each component of a draw shares with each part of a partition."""
    parts = int(partition.max()) + 1
    return np.bincount(draw.astype(np.int64) * parts + partition, minlength=k * parts).reshape(k, parts)


def _by_size(partition: Ints) -> tuple[Ints, Ints]:
    """The labels in use, the commonest first; and the partition with its labels numbered in that order."""
    present, first_rows, positions, sizes = np.unique(
        partition, return_index=True, return_inverse=True, return_counts=True
    )
    order = np.lexsort((first_rows, -sizes))
    return present[order], np.argsort(order)[positions]


def _losses(shared: Ints, sizes: Ints, k: Ints, loss: str) -> Floats:
    n = int(sizes.sum())
    cost = LOSSES[loss](np.arange(n + 1.0))
    per_component = cost[shared.sum(axis=1)] - 2 * cost[shared].sum(axis=1)
    losses = (cost[sizes].sum() + np.add.reduceat(per_component, k.cumsum() - k)) / _UNITS[loss](n)
    return np.where(losses > 1e-12, losses, 0.0)


def estimate(labels: Ints, k: Ints, loss: str) -> Estimate:
    """From draws of shape (draws, n), where draw d has the labels 0 to k[d] − 1.

    It has no more clusters than the largest draw: Binder's loss would give every doubtful row one of its own.
    """
    n = labels.shape[1]
    bundles, bundle_of = _bundled(labels, k)
    search = _PartitionSearch(bundles, k, LOSSES[loss](np.arange(n + 1.0)))
    passes = max(2, _SEARCH_STEPS // (bundles.labels.size * int(k.max())))
    count = min(_MOST_STARTS, max(1, passes // _USUAL_PASSES))
    starts = [bundles.labels[:, d] for d in _best_draws(search, bundle_of)[:count]]
    if count > 1:
        starts.append(np.zeros(len(bundles.sizes), int))
    best = min((search.descend(start, passes) for start in starts), key=search.loss)

    order, ranked = _by_size(best.assigned[bundle_of])
    shared = best.shared[:, order]
    return Estimate(ranked, shared, _losses(shared, best.sizes[order], k, loss))


def _bundled(labels: Ints, k: Ints) -> tuple[Bundles, Ints]:
    """The bundles, and each row's bundle. Rows are told apart by a random 64-bit hash of their labels."""
    hashes = np.zeros(labels.shape[1], np.uint64)
    rng = np.random.default_rng(0)
    for draw, clusters in zip(labels, k, strict=True):
        hashes ^= rng.integers(2**64, size=clusters, dtype=np.uint64)[draw]
    _, first, bundle_of, sizes = np.unique(hashes, return_index=True, return_inverse=True, return_counts=True)
    kept = np.ascontiguousarray(labels.take(first, axis=1).T, np.int16)
    return Bundles(kept, sizes.astype(np.int64), (k.cumsum() - k).astype(np.int64)), bundle_of


@dataclass(frozen=True, eq=False)
class _PartitionSearch:
    bundles: Bundles
    k: Ints
    cost: Floats

    def relocated(self, assigned: Ints, passes: int) -> Candidate:
        room = int(self.k.max())
        candidate = Candidate(
            assigned.astype(np.int64), np.zeros(room, np.int64), np.zeros((self.k.sum(), room), np.int32)
        )
        relocate(self.bundles, candidate, self.cost, passes, np.empty(room))
        return candidate

    def loss(self, candidate: Candidate) -> float:
        """Up to a constant."""
        shared = candidate.shared[candidate.shared > 0]
        return float(self.cost[candidate.sizes].sum() - 2 * self.cost[shared].sum() / len(self.k))

    def descend(self, assigned: Ints, passes: int) -> Candidate:
        """Move bundles and merge clusters, until neither helps."""
        candidate = self.relocated(assigned, passes)
        for _ in range(4 * len(candidate.sizes)):
            if (pair := self._best_merge(candidate)) is None:
                break
            candidate = self.relocated(np.where(candidate.assigned == pair[1], pair[0], candidate.assigned), passes)
        return candidate

    def _best_merge(self, candidate: Candidate) -> tuple[int, int] | None:
        def rise(a: Ints, b: Ints) -> Floats:
            return self.cost[a + b] - self.cost[a] - self.cost[b]

        best, pair, present = -1e-6, None, np.flatnonzero(candidate.sizes)
        for position, a in enumerate(present[:-1]):
            later, touched = present[position + 1 :], candidate.shared[candidate.shared[:, a] > 0]
            changes = rise(candidate.sizes[a], candidate.sizes[later])
            changes -= 2 * rise(touched[:, [a]], touched[:, later]).sum(axis=0) / len(self.k)
            if changes.min() < best:
                best, pair = changes.min(), (int(a), int(later[changes.argmin()]))
        return pair


def _best_draws(search: _PartitionSearch, bundle_of: Ints) -> Ints:
    """Draws to start from: the best for each number of clusters, then the rest, each in order of loss."""
    bundles, k = search.bundles, search.k
    # Each draw that is ranked costs a pass over the labels, and a table to fill and sum.
    table = int(k.sum() * k.max())
    ranked = np.flatnonzero(evenly(len(k), max(_FEWEST_RANKED, _RANKING_STEPS // (bundles.labels.size + table))))
    affordable = _RANKING_STEPS // (len(ranked) * len(k))
    if len(bundles.sizes) > affordable:
        rows = np.random.default_rng(0).choice(bundle_of, max(affordable, 200)) if len(bundle_of) > 200 else bundle_of
        sample, sizes = np.unique(rows, return_counts=True)
        search = _PartitionSearch(
            Bundles(bundles.labels[sample], sizes.astype(np.int64), bundles.offsets), k, search.cost
        )
    losses = np.array([search.loss(search.relocated(search.bundles.labels[:, d], 0)) for d in ranked])
    # Equal losses are the same partition, visited again.
    order = ranked[np.unique(losses, return_index=True)[1]]
    leaders = np.sort(np.unique(k[order], return_index=True)[1])
    return np.concatenate([order[leaders], np.delete(order, leaders)])
