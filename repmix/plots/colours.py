"""Colours that follow clusters, whose labels change from draw to draw."""

from collections.abc import Callable

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints

#: From the labels 0, 1, … of the sampler's rows to each label's colour index and name. A name may be empty.
LooksOf = Callable[[Ints], tuple[Ints, list[str]]]

_ROWS = 2000
_MEMORY = 0.8
#: A row's settled colour outweighs all its recent ones, which weigh 1 together.
_SETTLED_WEIGHT = 2.0


class ClusterColours:
    """Remembers which colour each row has had lately, and gives a cluster the colour of its rows."""

    def __init__(self) -> None:
        self._recent: Floats = np.zeros((0, 0))
        self._settled: Ints = np.zeros(0, np.int64)

    @property
    def is_settled(self) -> bool:
        return bool(len(self._settled))

    def settle(self, labels: Ints) -> None:
        """Remember these clusters' colours for good, so that they come back however long the clusters were merged."""
        self._settled = self.of(labels)[self._sample(labels)]

    def of(self, labels: Ints) -> Ints:
        """A different colour index for each of the labels 0, 1, …"""
        sample, k = self._sample(labels), int(labels.max()) + 1
        count = max(k, self._recent.shape[1], int(self._settled.max(initial=0)) + 1)
        overlap = np.zeros((k, count))
        if len(self._recent) == len(sample):
            np.add.at(overlap[:, : self._recent.shape[1]], sample, self._recent)
        if len(self._settled) == len(sample):
            np.add.at(overlap, (sample, self._settled), _SETTLED_WEIGHT)
        # Among equals, the larger cluster gets the earlier colour.
        preference = 1e-3 * np.outer(np.bincount(labels) / len(labels) + 0.01, np.arange(count))
        return scipy.optimize.linear_sum_assignment(preference - overlap)[1]

    def follow(self, labels: Ints) -> Ints:
        """As `of`, and remember the outcome."""
        colours, sample = self.of(labels), self._sample(labels)
        if len(self._recent) != len(sample):
            self._recent = np.zeros((len(sample), 0))
        self._recent = _MEMORY * np.pad(self._recent, [(0, 0), (0, max(0, colours.max() + 1 - self._recent.shape[1]))])
        self._recent[np.arange(len(sample)), colours[sample]] += 1 - _MEMORY
        return colours

    @staticmethod
    def _sample(labels: Ints) -> Ints:
        return labels[:: 1 + len(labels) // _ROWS]
