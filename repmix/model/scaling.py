"""The map between the data's units and the sampler's."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from repmix.arrays import Floats
from repmix.model.coordinates import Coordinates

_ROWS_FOR_SHIFT = 50_000


def _by_column(values: Floats) -> Floats:
    """NumPy is ten times as slow down the columns of a narrow array as along rows."""
    return np.ascontiguousarray(values.T)


def extent(values: Floats) -> tuple[Floats, Floats]:
    """Each column's least and greatest value, blanks aside."""
    columns = _by_column(values)
    return np.fmin.reduce(columns, axis=1), np.fmax.reduce(columns, axis=1)


def without_blanks(column: Floats) -> Floats:
    """Its other values, or a single 0 if there are none."""
    values = column[~np.isnan(column)]
    return values if len(values) else np.zeros(1)


def filled_with_means(values: Floats) -> Floats:
    """Each blank becomes its column's mean."""
    if not np.isnan(values).any():
        return values
    return np.where(np.isnan(values), [without_blanks(column).mean() for column in values.T], values)


def robust_spread(values: Floats) -> Floats:
    """Per column, min(sd, IQR/1.349); the sd where the IQR is 0; and 1 for a constant."""
    return np.array([_robust_spread(without_blanks(column)) for column in _by_column(values)])


def _robust_spread(column: Floats) -> float:
    if np.ptp(column) == 0:
        return 1.0
    (low, high), deviation = np.percentile(column, [25, 75]), column.std(ddof=1)
    return float(min(deviation, (high - low) / 1.349) if high > low else deviation)


@dataclass(frozen=True, eq=False)
class Scaling:
    """The sampler sees (coordinate − shift) / scale. The shift only saves digits.

    Without `coordinates`, each column is one. Counts and chances are never shifted or scaled.
    """

    shift: Floats
    scale: Floats
    coordinates: Coordinates | None = None

    @classmethod
    def of(cls, values: Floats, *, standardize: bool, coordinates: Coordinates | None = None) -> Self:
        numbers = coordinates.of_numbers().encode(values[:, coordinates.numbers]) if coordinates else values
        size, p = coordinates.size if coordinates else values.shape[1], numbers.shape[1]
        shift, scale = np.zeros(size), np.ones(size)
        shift[:p] = [np.median(without_blanks(column)) for column in numbers[:: 1 + len(values) // _ROWS_FOR_SHIFT].T]
        if standardize:
            scale[:p] = robust_spread(numbers)
        return cls(shift, scale, coordinates)

    @classmethod
    def identity(cls, columns: int) -> Self:
        return cls(np.zeros(columns), np.ones(columns))

    @property
    def numbers(self) -> "Scaling":
        """Of the measurement and log columns alone. They are the first coordinates."""
        if self.coordinates is None:
            return self
        p = len(self.coordinates.numbers)
        return Scaling(self.shift[:p], self.scale[:p], self.coordinates.of_numbers())

    @property
    def limits(self) -> Floats:
        """Shape (2, coordinates): the floors and the ceilings, in the sampler's units."""
        none = np.array([[-np.inf], [np.inf]])
        return ((self.coordinates.limits if self.coordinates else none) - self.shift) / self.scale

    def log_jacobians(self, rows: Floats) -> Floats:
        """What to add to each row's log density in the sampler's units to have it in the data's."""
        numbers = rows if self.coordinates is None else self.numbers.apply(rows[:, self.coordinates.numbers])
        result = np.where(np.isnan(numbers), 0.0, -np.log(self.numbers.scale)).sum(axis=1)
        return result if self.coordinates is None else result + self.coordinates.log_jacobians(rows)

    def apply(self, points: Floats) -> Floats:
        points = self.coordinates.encode(points) if self.coordinates else points
        return np.ascontiguousarray((points - self.shift) / self.scale)

    def unscaled(self, points: Floats) -> Floats:
        """Still as coordinates."""
        return points * self.scale + self.shift

    def undo(self, points: Floats) -> Floats:
        """One value for each column: see `Coordinates.decode`."""
        return self.coordinates.decode(self.unscaled(points)) if self.coordinates else self.unscaled(points)

    def undo_covariances(self, covariances: Floats, centres: Floats | None = None) -> Floats:
        """Of the columns around these centres. Without centres, they stay those of the unscaled coordinates."""
        covariances = covariances * np.outer(self.scale, self.scale)
        if self.coordinates is None or centres is None:
            return covariances
        return self.coordinates.covariances(self.unscaled(centres), covariances)
