"""What format version 1 lacks, and how a file of that version gets it."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from repmix.arrays import Ints
from repmix.engine.cluster_count import count_clusters
from repmix.engine.history import History


def cluster_counts(sweep: Ints, k: Ints, label_sweeps: Sequence[Ints], labels: Sequence[Ints]) -> Ints:
    """The number of clusters by chain and draw, which version 1 did not record.

    It is counted in the draws whose labels were kept. Any other draw has as many small components as the nearest of
    those with the same k, which leaves the shares of all draws as those draws estimate them.
    """
    small = np.full(k.shape, -1)
    for chain, (kept, labellings) in enumerate(zip(label_sweeps, labels, strict=True)):
        _, draws, labelled = np.intersect1d(sweep[chain], kept, return_indices=True)
        counts = np.array([count_clusters(labellings[at]) for at in labelled], int)
        small[chain, draws] = k[chain, draws] - counts
    flat_k, flat_small = k.ravel(), small.ravel()
    known = np.flatnonzero(flat_small >= 0)
    if not len(known):
        return k
    for value in np.unique(flat_k):
        alike, draws = known[flat_k[known] == value], np.flatnonzero(flat_k == value)
        donors = alike if len(alike) else known
        nearest = np.interp(draws, donors, np.arange(len(donors))).round().astype(int)
        flat_small[draws] = flat_small[donors[nearest]]
    return np.maximum(k - small, 1)


def with_cluster_counts(histories: Sequence[History]) -> tuple[History, ...]:
    """For histories that were pickled without them."""
    sweep, k = (np.stack([getattr(history, name) for history in histories]) for name in ("sweep", "k"))
    counts = cluster_counts(sweep, k, [h.label_sweep for h in histories], [h.labels for h in histories])
    return tuple(dataclasses.replace(h, n_clusters=own) for h, own in zip(histories, counts, strict=True))
