"""The latest sweeps of the running chains, as the page draws them."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.engine.history import SCALARS, History

TRACE_SWEEPS = 12_000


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

    def cut_back_to(self, sweep: int) -> Self:
        stays = self.sweep <= sweep
        return dataclasses.replace(self, sweep=self.sweep[stays], values=self.values[..., stays])
