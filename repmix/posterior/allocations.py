"""The draws whose labels were kept, each with its mixture."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from repmix.arrays import Ints
from repmix.engine.draw import Draw
from repmix.engine.history import History, Mixtures


def mixture_of(draw: Draw) -> Mixtures:
    sweep, k, m = np.array([[draw.sweep], [draw.k], [draw.m]])
    return Mixtures(sweep, k, m, draw.weights, draw._snapshot.centres, draw._snapshot.shapes)


@dataclass(frozen=True, eq=False)
class Allocations:
    #: Shape (draws, n). Draw d has the labels 0 to mixtures.k[d] − 1.
    labels: Ints
    mixtures: Mixtures

    @classmethod
    def of(cls, histories: Sequence[History], last: Sequence[Draw]) -> Self:
        """A run too short to have kept any labels still has those of its last draws."""
        labels = np.concatenate([h.labels[np.isin(h.label_sweep, h.mixtures.sweep)] for h in histories])
        if not len(labels):
            return cls(np.array([draw.labels for draw in last], np.int16), Mixtures.join([*map(mixture_of, last)]))
        mixtures = [h.mixtures.select(np.isin(h.mixtures.sweep, h.label_sweep)) for h in histories]
        return cls(labels, Mixtures.join(mixtures))
