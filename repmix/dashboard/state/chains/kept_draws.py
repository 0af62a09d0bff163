"""The draws that are kept of chains that may run for ever. They are thinned, so that memory stops growing."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.engine.history import SCALARS, History

#: Per chain. Once one of these is passed, every other draw of that kind is dropped.
MOST_DRAWS = 32_768
MOST_MIXTURES = 1024
MIXTURE_BYTES = LABEL_BYTES = 4e6
_FEWEST = 32
_MOST_PARTS = 32
TRACE_SWEEPS = 12_000


class KeptDraws:
    """Draws under one model. Numbers, mixtures and labels each have a stride: 4 keeps every fourth sweep."""

    def __init__(self, chains: int, rows: int) -> None:
        self.stride = self.mixture_stride = self.label_stride = 1
        #: Sweeps per chain, kept or not.
        self.sweeps = 0
        self._most_labels = max(_FEWEST, LABEL_BYTES / (2 * rows))
        #: The mean size of a kept mixture, once there is one.
        self._mixture_bytes = MIXTURE_BYTES
        self._parts: list[list[History]] = [[] for _ in range(chains)]

    @property
    def longest_batch(self) -> int:
        """The most sweeps that one batch may have, so that it holds no more than may be kept."""
        mixtures = max(_FEWEST, min(MOST_MIXTURES / 4, MIXTURE_BYTES / self._mixture_bytes))
        return int(min(self._most_labels * self.label_stride, mixtures * self.mixture_stride))

    def add(self, batch: Sequence[History]) -> None:
        """One more batch of each chain."""
        self.sweeps += len(batch[0])
        for parts, history in zip(self._parts, batch, strict=True):
            parts.append(self._thinned(history))
        while self._widen_a_stride():
            self._parts = [[self._thinned(history)] for history in self.histories()]
        if len(self._parts[0]) > _MOST_PARTS:
            self.histories()

    def adopt(self, histories: Sequence[History]) -> None:
        """Begin with the draws of an earlier run, and go on with its strides."""
        first = histories[0]
        self.stride, self.mixture_stride, self.label_stride = (
            int(sweeps[1] - sweeps[0]) if len(sweeps) > 1 else 1
            for sweeps in (first.sweep, first.mixtures.sweep, first.label_sweep)
        )
        self.label_stride = int(np.lcm(self.label_stride, self.mixture_stride))
        self.sweeps = len(first) * (self.stride - 1)
        self.add(histories)

    def histories(self) -> list[History]:
        self._parts = [parts if len(parts) == 1 else [History.join(parts)] for parts in self._parts]
        return [parts[0] for parts in self._parts]

    def _thinned(self, history: History) -> History:
        return history.thinned(self.stride, self.mixture_stride, self.label_stride)

    def _widen_a_stride(self) -> bool:
        parts = self._parts[0]
        mixtures = sum(len(part.mixtures) for part in parts)
        mixture_bytes = sum(part.mixtures.shapes.nbytes + part.mixtures.centres.nbytes for part in parts)
        self._mixture_bytes = mixture_bytes / mixtures if mixtures else self._mixture_bytes
        if sum(map(len, parts)) > MOST_DRAWS:
            self.stride *= 2
        elif mixtures > MOST_MIXTURES or (mixture_bytes > MIXTURE_BYTES and mixtures > _FEWEST):
            self.mixture_stride *= 2
        elif sum(len(part.labels) for part in parts) > self._most_labels:
            self.label_stride *= 2
        else:
            return False
        # Labels are of use only with the mixture of their sweep, and a mixture only with its draw.
        self.mixture_stride = int(np.lcm(self.mixture_stride, self.stride))
        self.label_stride = int(np.lcm(self.label_stride, self.mixture_stride))
        return True


@dataclass(frozen=True, eq=False)
class Trace:
    """The latest sweeps, warm-up and earlier settings included. For drawing only."""

    sweep: Ints
    #: Shape (len(SCALARS), chains, sweeps).
    values: Floats
    #: The sweeps after which the settings changed.
    changes: tuple[int, ...] = ()

    @classmethod
    def empty(cls, chains: int) -> Self:
        return cls(np.zeros(0, int), np.zeros((len(SCALARS), chains, 0)))

    def extended(self, batch: Sequence[History]) -> Self:
        values = np.array([[getattr(history, name)[-TRACE_SWEEPS:] for history in batch] for name in SCALARS], float)
        sweep = np.concatenate([self.sweep, batch[0].sweep[-TRACE_SWEEPS:]])[-TRACE_SWEEPS:]
        changes = tuple(change for change in self.changes if change >= sweep[0])
        return type(self)(sweep, np.concatenate([self.values, values], axis=2)[..., -TRACE_SWEEPS:], changes)

    def marked(self, sweep: int) -> Self:
        return dataclasses.replace(self, changes=tuple(sorted({*self.changes, sweep})))
