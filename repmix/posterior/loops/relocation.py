"""Moving rows between clusters, to lower a partition's mean distance from the draws."""

from typing import NamedTuple

from repmix.arrays import Floats, Ints
from repmix.compiled.entry import entry
from repmix.compiled.jit import compiled

#: A move must gain more than this share of the costs that it compares, so that rounding cannot cause a cycle.
_TIE = 1e-9


class Bundles(NamedTuple):
    """Rows that no draw separates are one bundle, and move as one."""

    #: Shape (bundles, draws).
    labels: Ints
    sizes: Ints
    #: With the clusters of all draws numbered in one sequence, those of draw d begin at offsets[d].
    offsets: Ints


class Candidate(NamedTuple):
    #: Each bundle's cluster.
    assigned: Ints
    sizes: Ints
    #: The rows that each cluster of each draw shares with each cluster of the candidate.
    shared: Ints


@entry
def relocate(bundles: Bundles, candidate: Candidate, cost: Floats, passes: int, overlap: Floats) -> None:
    """Count the candidate's rows into its zeroed tables, then move each bundle to its best cluster, in passes.

    The loss is Σ cost[sizes] − 2 Σ cost[shared] / draws, plus a constant. `overlap` is scratch, one per cluster.
    """
    draws = len(bundles.offsets)
    for b in range(len(bundles.sizes)):
        _add(bundles, candidate, b, bundles.sizes[b])
    for _ in range(passes):
        moved = False
        for b in range(len(bundles.sizes)):
            size = bundles.sizes[b]
            _add(bundles, candidate, b, -size)
            for c in range(len(overlap)):
                overlap[c] = 0.0
            for d in range(draws):
                cell = bundles.offsets[d] + bundles.labels[b, d]
                for c in range(len(overlap)):
                    rows = candidate.shared[cell, c]
                    overlap[c] += cost[rows + size] - cost[rows]
            for c in range(len(overlap)):
                rows = candidate.sizes[c]
                overlap[c] = cost[rows + size] - cost[rows] - 2.0 * overlap[c] / draws
            best = candidate.assigned[b]
            for c in range(len(overlap)):
                if overlap[c] < overlap[best] - _TIE * (1.0 + abs(overlap[best])):
                    best, moved = c, True
            candidate.assigned[b] = best
            _add(bundles, candidate, b, size)
        if not moved:
            return


@compiled
def _add(bundles: Bundles, candidate: Candidate, b: int, rows: int) -> None:
    c = candidate.assigned[b]
    candidate.sizes[c] += rows
    for d in range(len(bundles.offsets)):
        candidate.shared[bundles.offsets[d] + bundles.labels[b, d], c] += rows
