"""Each component's count of the copies of each distinct row, which a counting chain keeps in place of labels."""

import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repmix.arrays import Ints
from repmix.model.distinct import DistinctRows


def count_copies(distinct: DistinctRows, labels: Ints, k: int) -> Ints:
    kinds = np.repeat(np.arange(len(distinct.repeats)), distinct.repeats.astype(np.int64))
    return np.bincount(kinds * k + labels[distinct.by_kind], minlength=len(distinct.repeats) * k).reshape(-1, k).T


@dataclass(frozen=True, eq=False)
class Copies:
    distinct: DistinctRows
    #: Shape (k, distinct rows).
    counts: Ints
    sweep: int

    @cached_property
    def labels(self) -> Ints:
        """Every arrangement among a row's copies is as likely. Picking one leaves the chain's own stream alone."""
        rng, (k, kinds) = np.random.default_rng([self.sweep, zlib.crc32(self.counts.tobytes())]), self.counts.shape
        in_order = np.repeat(np.tile(np.arange(k), kinds), self.counts.T.ravel())
        for stretch in np.split(in_order, self.distinct.repeats.cumsum()[:-1].astype(np.int64)):
            rng.shuffle(stretch)
        labels = np.empty(len(in_order), np.int32)
        labels[self.distinct.by_kind] = in_order
        labels.flags.writeable = False
        return labels
