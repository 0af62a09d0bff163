"""The map between the data's units and the sampler's."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from repmix.arrays import Floats

_ROWS_FOR_SHIFT = 50_000


def _by_column(values: Floats) -> Floats:
    """NumPy is ten times as slow down the columns of a narrow array as along rows."""
    return np.ascontiguousarray(values.T)


def extent(values: Floats) -> tuple[Floats, Floats]:
    """Each column's least and greatest value."""
    columns = _by_column(values)
    return columns.min(axis=1), columns.max(axis=1)


def robust_spread(values: Floats) -> Floats:
    """Per column, min(sd, IQR/1.349); the sd where the IQR is 0; and 1 for a constant."""
    columns = _by_column(values)
    low, high = np.percentile(columns, [25, 75], axis=1)
    deviation = columns.std(axis=1, ddof=1)
    spread = np.where(high > low, np.minimum(deviation, (high - low) / 1.349), deviation)
    return np.where(np.ptp(columns, axis=1) > 0, spread, 1.0)


@dataclass(frozen=True, eq=False)
class Scaling:
    """The sampler sees (value − shift) / scale. The shift only saves digits."""

    shift: Floats
    scale: Floats

    @classmethod
    def of(cls, values: Floats, *, standardize: bool) -> Self:
        scale = robust_spread(values) if standardize else np.ones(values.shape[1])
        return cls(np.median(values[:: 1 + len(values) // _ROWS_FOR_SHIFT], axis=0), scale)

    @classmethod
    def identity(cls, columns: int) -> Self:
        return cls(np.zeros(columns), np.ones(columns))

    @property
    def log_jacobian(self) -> float:
        """What to add to a log density in the sampler's units to have it in the data's."""
        return -float(np.log(self.scale).sum())

    def apply(self, points: Floats) -> Floats:
        return np.ascontiguousarray((points - self.shift) / self.scale)

    def undo(self, points: Floats) -> Floats:
        return points * self.scale + self.shift

    def undo_covariances(self, covariances: Floats) -> Floats:
        return covariances * np.outer(self.scale, self.scale)
