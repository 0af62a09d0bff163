"""One or two directions in which to look at the data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from repmix.arrays import Floats
from repmix.model.metric import Metric
from repmix.model.problem import Problem

_COMPONENTS = 3
_MOST_ROWS = 5000


@dataclass(frozen=True, eq=False)
class Axis:
    """The position of a point x, given in the sampler's units, is direction · x + offset."""

    label: str
    direction: Floats
    offset: float


def axes_of(problem: Problem) -> list[Axis]:
    """The columns, in the data's units; then, for three or more, the first principal components."""
    scaling, q = problem.scaling, len(problem.data.columns)
    directions = np.diag(scaling.scale)
    axes = [Axis(name, directions[j], scaling.shift[j]) for j, name in enumerate(problem.data.columns)]
    if q < 3 or problem.kernel.binary:
        return axes
    sample = problem.values[:: 1 + len(problem.values) // _MOST_ROWS]
    # A few wild rows would otherwise be the first component.
    sample = sample.clip(*np.transpose([limits(column, margin=0) for column in sample.T]))
    mean = sample.mean(axis=0)
    _, spreads, components = np.linalg.svd(sample - mean, full_matrices=False)
    shares = spreads**2 / (spreads**2).sum()
    for number, (direction, share) in enumerate(zip(components[:_COMPONENTS], shares, strict=False), 1):
        upright = direction * np.sign(direction[np.abs(direction).argmax()])
        axes.append(Axis(f"Principal component {number} ({share:.0%})", upright, -upright @ mean))
    return axes


def first_axes(problem: Problem) -> tuple[int, ...]:
    """The positions in `axes_of` to open with."""
    q = len(problem.data.columns)
    return (q, q + 1) if q > 4 and not problem.kernel.binary else (0, 1)[:q]


def limits(values: Floats, margin: float = 0.06) -> tuple[float, float]:
    """The span of the values, without those that lie far beyond the middle 95%."""
    low, high = np.quantile(values, 0.025, method="higher"), np.quantile(values, 0.975, method="lower")
    if low < high:
        values = values[(values >= low - (high - low)) & (values <= high + (high - low))]
    room = margin * np.ptp(values) if np.ptp(values) else max(0.5, 1e-6 * abs(values[0]))
    return float(values.min() - room), float(values.max() + room)


@dataclass(frozen=True, eq=False)
class Projection:
    labels: tuple[str, ...]
    matrix: Floats
    offset: Floats

    @classmethod
    def onto(cls, axes: Sequence[Axis]) -> Self:
        return cls(
            tuple(axis.label for axis in axes),
            np.array([axis.direction for axis in axes]),
            np.array([axis.offset for axis in axes]),
        )

    def points(self, points: Floats) -> Floats:
        return points @ self.matrix.T + self.offset

    def covariances(self, covariances: Floats) -> Floats:
        return self.matrix @ covariances @ self.matrix.T

    def ball(self, radius: float, metric: Metric) -> Floats:
        """The matrix whose unit ellipse is the shadow of all points within `radius` of a centre."""
        return radius**2 * self.covariances(metric.ball(self.matrix.shape[1]))
