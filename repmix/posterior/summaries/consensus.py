"""The partition that goes with the headline: as many clusters as it names, and the same outlying rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.engine.cluster_count import count_clusters, is_cluster
from repmix.engine.history import evenly
from repmix.posterior.samples import Samples
from repmix.posterior.summaries import partition

#: Typical draws are gathered until there are this many, or this many labels.
_MOST_DRAWS, _MOST_LABELS, _FEWEST_DRAWS = 101, 3_000_000, 9
_SELDOM = 0.05


@dataclass(frozen=True, eq=False)
class TypicalDraws:
    """Some of the draws that have the likeliest number of clusters, and the rows that most of them leave out."""

    #: Positions in `Samples.allocations`, and the labels of those draws.
    positions: Ints
    labels: Ints
    n_clusters: int
    #: For each row, whether it is in a component that is too small to be a cluster.
    outlying: np.ndarray

    @classmethod
    def of(cls, samples: Samples) -> Self:
        positions = _with_likeliest_count(samples)
        labels = samples.allocations.labels[positions]
        times = np.zeros(labels.shape[1], np.int16)
        for draw in labels:
            times += _in_small_components(draw)
        typical = cls(positions, labels, count_clusters(labels[0]), times > len(labels) / 2)
        if any(typical.conformed(draw) is not None for draw in labels):
            return typical
        # In a table of a few rows, no partition may have both that count and those outlying rows.
        return cls(positions[:1], labels[:1], typical.n_clusters, _in_small_components(labels[0]))

    def conformed(self, labels: Ints) -> Ints | None:
        """The partition, changed to have these outlying rows and this many clusters. None if it cannot be.

        Its parts that usually stand for a cluster of the draws are kept, and the rows of the others join one of them.
        """
        inside = np.where(self.outlying, -1, labels).astype(np.int64)
        parts = np.unique(inside[~self.outlying])
        if len(parts) < self.n_clusters:
            return None
        if len(parts) > self.n_clusters:
            support = np.zeros(inside.max() + 1, int)
            for draw in self.labels:
                owners = _owners(draw, inside)[is_cluster(np.bincount(draw))]
                support[owners[owners >= 0]] += 1
            kept = parts[np.argsort(-support[parts], kind="stable")[: self.n_clusters]]
            leftover = ~np.isin(inside, kept) & ~self.outlying
            inside[leftover] = -1
            inside[leftover] = self.votes(inside, leftover).argmax(axis=1)
        # Each outlying row is a part of its own here.
        inside[self.outlying] = inside.max() + 1 + np.arange(self.outlying.sum())
        return inside if self.is_matched_by(inside) else None

    def votes(self, labels: Ints, rows: np.ndarray) -> Floats:
        """Shape (chosen rows, parts): the share of draws in which a row is with each part. A label of −1 is none."""
        tally = np.zeros((rows.sum(), labels.max() + 2))
        # A row that is never with any part goes to the largest.
        tally[:, :-1] = np.bincount(labels[labels >= 0]) / (2 * len(labels))
        for draw in self.labels:
            tally[np.arange(len(tally)), _owners(draw, labels)[draw[rows]]] += 1
        return tally[:, :-1] / len(self.labels)

    def without_misplaced_rows(self, labels: Ints) -> Ints:
        """Binder's loss is least if a doubtful row joins a small cluster, even one that it is never in."""
        rows = ~self.outlying & (labels > 0)
        votes, moved = self.votes(labels, rows), labels.copy()
        is_misplaced = votes[np.arange(len(votes)), labels[rows]] < _SELDOM
        moved[rows] = np.where(is_misplaced, votes.argmax(axis=1), labels[rows])
        return moved

    def is_matched_by(self, labels: Ints) -> bool:
        same_rows = np.array_equal(_in_small_components(labels), self.outlying)
        return same_rows and count_clusters(labels) == self.n_clusters


def best_partition(samples: Samples, loss: str, most_draws: int | None = None) -> partition.Estimate:
    """Of the sampler's rows. All copies of a row with a frequency go where most of them would."""
    best, frequencies = _best_partition(samples, loss, most_draws), samples.data.frequencies
    if frequencies is None:
        return best
    own_rows = np.repeat(np.arange(len(frequencies)), frequencies)
    labels = partition.shared_rows(own_rows, best.labels, len(frequencies)).argmax(axis=1)[own_rows]
    kept = samples.allocations
    some = evenly(len(kept.labels), most_draws) if most_draws else slice(None)
    return partition.Estimate.of(labels, kept.labels[some], kept.mixtures.k[some], loss)


def _best_partition(samples: Samples, loss: str, most_draws: int | None) -> partition.Estimate:
    """The partition with the least expected loss, brought into line with the headline where it is not.

    Binder's loss alone would make clusters of the rows that lie between two, and VI would merge those that overlap.
    """
    kept = samples.allocations
    some = evenly(len(kept.labels), most_draws) if most_draws else slice(None)
    labels, k = kept.labels[some], kept.mixtures.k[some]
    free, typical = partition.estimate(labels, k, loss), TypicalDraws.of(samples)
    placed = typical.without_misplaced_rows(free.labels)
    if np.array_equal(placed, free.labels) and typical.is_matched_by(placed):
        return free
    conformed = map(typical.conformed, _candidates(placed, typical, loss))
    chosen = next((candidate for candidate in conformed if candidate is not None), typical.labels[0])
    return partition.Estimate.of(_with_outlying_rows_grouped(chosen, typical, loss), labels, k, loss)


def _candidates(free: Ints, typical: TypicalDraws, loss: str) -> Iterator[Ints]:
    """From the best to the surest to conform."""
    yield free
    k = typical.labels.max(axis=1).astype(np.int64) + 1
    given_count = partition.estimate(typical.labels, k, loss)
    yield typical.without_misplaced_rows(given_count.labels)
    # One cluster keeps changing its rows. Take the most central draw, without its chance assignments.
    draws = typical.labels[np.argsort(given_count.losses, kind="stable")]
    yield typical.votes(draws[0], np.ones(len(free), bool)).argmax(axis=1)
    yield from draws


def _with_outlying_rows_grouped(labels: Ints, typical: TypicalDraws, loss: str) -> Ints:
    """Outlying rows that the draws keep together share a part, unless that would make it a cluster."""
    if typical.outlying.sum() < 2:
        return labels
    draws, grouped = typical.labels[:, typical.outlying], labels.astype(np.int64)
    parts = partition.estimate(draws, draws.max(axis=1).astype(np.int64) + 1, loss).labels
    grouped[typical.outlying] = labels.max() + 1 + parts
    return grouped if typical.is_matched_by(grouped) else labels


def _with_likeliest_count(samples: Samples) -> Ints:
    """Where the labels of so few draws were kept that none has that count, those with the nearest one."""
    labels, found = samples.allocations.labels, dict[int, list[int]]()
    enough = np.clip(_MOST_LABELS // labels.shape[1], _FEWEST_DRAWS, _MOST_DRAWS)
    likeliest = samples.likeliest_n_clusters
    for position in np.random.default_rng(0).permutation(len(labels)):
        found.setdefault(count_clusters(labels[position]), []).append(position)
        if len(found.get(likeliest, ())) == enough:
            break
    return np.array(found[min(found, key=lambda count: abs(count - likeliest))])


def _in_small_components(labels: Ints) -> np.ndarray:
    small = ~is_cluster(np.bincount(labels))
    return small[labels] if small.any() else np.zeros(len(labels), bool)


def _owners(draw: Ints, labels: Ints) -> Ints:
    """For each component of the draw, the part of `labels` with most of its rows, or −1 if it meets none."""
    shared = partition.shared_rows(draw, labels + 1, int(draw.max()) + 1)[:, 1:]
    return np.where(shared.any(axis=1), shared.argmax(axis=1), -1)
