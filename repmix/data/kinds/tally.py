"""A column's distinct numbers, and how often each occurs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from repmix.arrays import Floats, Ints


@dataclass(frozen=True)
class ValueCounts:
    #: In increasing order.
    values: Floats
    counts: Floats

    @classmethod
    def of(cls, numbers: Floats, frequencies: Ints | None = None) -> Self:
        """Blanks are left out, and a row counts as often as its frequency says."""
        if frequencies is None:
            values, counts = np.unique(numbers[~np.isnan(numbers)], return_counts=True)
            return cls(values, counts.astype(float))
        used = ~np.isnan(numbers) & (frequencies > 0)
        values, positions = np.unique(numbers[used], return_inverse=True)
        return cls(values, np.bincount(positions, frequencies[used], len(values)).astype(float))

    @property
    def total(self) -> float:
        return float(self.counts.sum())

    @property
    def whole(self) -> bool:
        return bool((self.values == np.round(self.values)).all())

    @property
    def skewness(self) -> float:
        if len(self.values) < 2:
            return 0.0
        scaled = self.values / np.abs(self.values).max()
        deviations = scaled - np.average(scaled, weights=self.counts)
        second, third = (np.average(deviations**power, weights=self.counts) for power in (2, 3))
        return float(third / second**1.5)

    def count(self, value: float) -> float:
        return float(self.counts[self.values == value].sum())

    def quantile(self, share: float) -> float:
        return float(self.values[np.searchsorted(self.counts.cumsum(), share * self.total)])

    def where(self, kept: np.ndarray) -> Self:
        return type(self)(self.values[kept], self.counts[kept])
