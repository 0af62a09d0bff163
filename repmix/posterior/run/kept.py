"""The draws that are kept of chains that may run for ever. They are thinned, so that memory stops growing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from repmix.engine.history import History

#: Of all chains together, at least so many mixtures are kept if there is room, and fewer than twice as many.
_MIXTURES = 1000
#: Each chain may keep so many mixtures and labellings, whatever their size.
_FEWEST = 8
_MOST_PARTS = 32


@dataclass(frozen=True)
class Room:
    """What may be kept. Once a limit is passed, every other draw of that kind is dropped."""

    #: Of each chain.
    draws: float = math.inf
    #: For the mixtures of all chains, and as much again for their labels.
    size_in_bytes: float = 64e6


class KeptDraws:
    """Numbers, mixtures and labels each have a stride: 4 keeps every fourth sweep.

    The strides only double, so the same sweeps are kept however the run was cut into batches.
    """

    def __init__(self, chains: int, rows: int, hold: int, room: Room) -> None:
        self.stride, self.mixture_stride, self.label_stride = 1, hold, hold
        #: Sweeps per chain, kept or not.
        self.sweeps = 0
        self._room, self._most_mixtures = room, 2 * math.ceil(_MIXTURES / chains) - 1
        self._most_labels = max(_FEWEST, room.size_in_bytes / (2 * rows * chains))
        self._parts: list[list[History]] = [[] for _ in range(chains)]

    @property
    def longest_batch(self) -> int:
        """The most sweeps that one batch may have, so that it holds no more than may be kept."""
        mixtures = min(self._most_mixtures, self._mixtures_with_room())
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
        self.label_stride = math.lcm(self.label_stride, self.mixture_stride)
        self.sweeps = len(first) * (self.stride - 1)
        self.add(histories)

    def histories(self) -> tuple[History, ...]:
        self._parts = [parts if len(parts) == 1 else [History.join(parts)] for parts in self._parts]
        return tuple(parts[0] for parts in self._parts)

    def _thinned(self, history: History) -> History:
        return history.thinned(self.stride, self.mixture_stride, self.label_stride)

    def _mixtures_with_room(self) -> float:
        """Of each chain, if they are as large as those kept so far."""
        size = sum(part.mixtures.shapes.nbytes + part.mixtures.centres.nbytes for own in self._parts for part in own)
        kept = sum(len(part.mixtures) for part in self._parts[0])
        return max(_FEWEST, kept * self._room.size_in_bytes / size) if size else _FEWEST

    def _widen_a_stride(self) -> bool:
        parts = self._parts[0]
        if sum(map(len, parts)) > self._room.draws:
            self.stride *= 2
        elif sum(len(part.mixtures) for part in parts) > min(self._most_mixtures, self._mixtures_with_room()):
            self.mixture_stride *= 2
        elif sum(len(part.labels) for part in parts) > self._most_labels:
            self.label_stride *= 2
        else:
            return False
        # Labels are of use only with the mixture of their sweep, and a mixture only with its draw.
        self.mixture_stride = math.lcm(self.mixture_stride, self.stride)
        self.label_stride = math.lcm(self.label_stride, self.mixture_stride)
        return True
