"""How the distance between two centres is measured: plainly, or along the shape of a cluster."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repmix.arrays import Floats
from repmix.compiled.jit import compiled
from repmix.compiled.maths import squared_distance
from repmix.model.checks import Matrix


@dataclass(frozen=True)
class Metric:
    """With a covariance `within`, the points within δ of a centre form an ellipsoid of that shape.

    The ellipsoid has the volume of the ball of radius δ, so δ is in the sampler's units with or without it.
    """

    within: Matrix | None = None

    @cached_property
    def deviation(self) -> float:
        """The distance that one standard deviation within a cluster amounts to. It is 1 without `within`."""
        return 1.0 if self.within is None else float(np.exp(np.linalg.slogdet(self.within)[1] / (2 * len(self.within))))

    @cached_property
    def whitener(self) -> Floats:
        """The lower triangular matrix after which distances are plain. It is empty if they are plain already."""
        if self.within is None or len(self.within) == 1:
            return np.zeros((0, 0))
        return np.ascontiguousarray(np.tril(self.deviation * np.linalg.inv(np.linalg.cholesky(self.within))))

    def apply(self, points: Floats) -> Floats:
        return points @ self.whitener.T if self.whitener.size else points

    def ball(self, columns: int) -> Floats:
        """The matrix B for which the points at distance 1 are those with xᵀB⁻¹x = 1."""
        return np.eye(columns) if self.within is None else np.array(self.within) / self.deviation**2

    @property
    def most_stretch(self) -> float:
        """The most by which a distance can exceed the plain one."""
        return float(np.linalg.norm(self.whitener, ord=2)) if self.whitener.size else 1.0


@compiled
def squared_distance_under(whitener: Floats, a: Floats, b: Floats, enough: float) -> float:
    """Once the sum has passed `enough`, it may stop there."""
    if len(whitener) == 0:
        return squared_distance(a, b)
    result = 0.0
    for j in range(len(a)):
        gap = 0.0
        for c in range(j + 1):
            gap += whitener[j, c] * (a[c] - b[c])
        result += gap * gap
        if result > enough:
            break
    return result
