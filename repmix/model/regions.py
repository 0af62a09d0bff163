"""Where centres may lie."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from repmix.arrays import Floats
from repmix.compiled.entry import entry
from repmix.compiled.jit import compiled_methods, vectorised
from repmix.compiled.maths import copy
from repmix.compiled.random import Stream, fill_uniform, new_stream, normal, uniform
from repmix.compiled.triangular import mahalanobis
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.checks import Matrix
from repmix.model.defaults.evidence import Evidence
from repmix.model.kernels.base import EMPTY, CompiledKernel
from repmix.model.scaling import Scaling, extent, robust_spread
from repmix.model.settings import Settings


class CompiledRegion(Protocol):
    @property
    def log_volume(self) -> float:
        """log |R|, in the sampler's units."""

    def contains(self, point: Floats) -> bool: ...

    def draw_point(self, rng: Stream, out: Floats) -> None:
        """A uniform point."""

    def diameter(self) -> float:
        """From Python: the greatest distance between two points."""

    def pull_inside(self, points: Floats) -> Floats:
        """From Python: the points, with those outside moved to just inside the border."""


class RegionInBulk(Protocol):
    """What the normaliser's table asks of a bounded region."""

    def draw_points(self, rng: Stream, out: Floats, count: int) -> None:
        """A uniform point in each of the first `count` columns."""


def uniform_points(region: CompiledRegion, count: int, columns: int) -> Floats:
    """From Python: the same uniform points on every call."""
    points = np.empty((count, columns))
    _fill_with_points(region, new_stream(0), points)
    return points


@entry
def _fill_with_points(region: CompiledRegion, rng: Stream, points: Floats) -> None:
    for h in range(len(points)):
        region.draw_point(rng, points[h])


def check_box(region: Any) -> Matrix:
    box = np.atleast_2d(checks.finite_array("region", region))
    if box.ndim != 2 or box.shape[1] != 2 or (box[:, 0] >= box[:, 1]).any():
        raise InputError("region must be one (low, high) pair per column, with low < high, or an Ellipsoid.")
    return checks.as_matrix(box)


def bounding_box(values: Floats) -> Matrix:
    low, high = extent(values)
    margin = np.where(high > low, 0.0, np.maximum(0.5, 1e-9 * np.abs(low)))
    return checks.as_matrix(np.column_stack([low - margin, high + margin]))


def compile_box(box: Matrix, scaling: Scaling) -> "CompiledBox":
    low, high = scaling.apply(np.array(box).T)
    return CompiledBox(low, high, float(np.log(high - low).sum()))


@compiled_methods
class CompiledBox(NamedTuple):
    low: Floats
    high: Floats
    log_volume: float

    def contains(self, point: Floats) -> bool:
        inside = True
        for j in range(len(point)):
            inside &= self.low[j] <= point[j] <= self.high[j]
        return inside

    def draw_point(self, rng: Stream, out: Floats) -> None:
        for j in range(len(out)):
            out[j] = self.low[j] + (self.high[j] - self.low[j]) * uniform(rng)

    @vectorised
    def draw_points(self, rng: Stream, out: Floats, count: int) -> None:
        for j in range(len(out)):
            values, low, width = out[j, :count], self.low[j], self.high[j] - self.low[j]
            fill_uniform(rng, values)
            for p in range(count):
                values[p] = low + width * values[p]

    def diameter(self) -> float:
        return float(np.linalg.norm(self.high - self.low))

    def pull_inside(self, points: Floats) -> Floats:
        margin = 1e-9 * (self.high - self.low)
        return np.clip(points, self.low + margin, self.high - margin)


@dataclass(frozen=True)
class Ellipsoid(Settings):
    """The region (x − centre)ᵀ shape⁻¹ (x − centre) ≤ 1, in the data's units.

    Parameters
    ----------
    centre : sequence of float, optional
        By default, the data's mean.
    shape : matrix, optional
        By default it has the shape of the data's covariance, and just holds every row.

    Examples
    --------
    >>> import repmix
    >>> model = repmix.Model(region=repmix.Ellipsoid())
    >>> len(repmix.implied_prior(repmix.example("faithful"), model).model.region.centre)
    2
    """

    centre: tuple[float, ...] | None = None
    shape: Matrix | None = None

    def __post_init__(self) -> None:
        if self.centre is not None:
            self._set(centre=tuple(checks.finite_array("The ellipsoid's centre", self.centre).ravel().tolist()))
        if self.shape is not None:
            self._set(shape=checks.positive_definite("The ellipsoid's shape", self.shape))

    def filled(self, evidence: Evidence) -> Self:
        scaling, q = evidence.scaling, evidence.columns
        centre = self.centre or tuple(scaling.undo(evidence.values.mean(axis=0)))
        checks.one_per_column("The ellipsoid's centre", len(centre), q)
        if self.shape is not None:
            checks.one_per_column("The ellipsoid's shape", len(self.shape), q)
            return type(self)(centre, self.shape)
        offsets = evidence.values - scaling.apply(np.array(centre))
        # The ridge keeps the ellipsoid from being flat when there are few rows.
        covariance = offsets.T @ offsets / len(offsets) + 1e-3 * np.diag(robust_spread(evidence.values) ** 2)
        reach = (offsets * np.linalg.solve(covariance, offsets.T).T).sum(axis=1).max()
        return type(self)(centre, checks.as_matrix(scaling.undo_covariances(reach * covariance)))

    def compile(self, scaling: Scaling) -> "CompiledEllipsoid":
        q = len(scaling.scale)
        factor = np.linalg.cholesky(np.array(self.shape) / np.outer(scaling.scale, scaling.scale))
        log_volume = q / 2 * math.log(math.pi) - math.lgamma(q / 2 + 1) + np.log(np.diag(factor)).sum()
        return CompiledEllipsoid(scaling.apply(np.array(self.centre)), factor, float(log_volume), np.empty(q))


@compiled_methods
class CompiledEllipsoid(NamedTuple):
    centre: Floats
    factor: Floats
    log_volume: float
    work: Floats

    def contains(self, point: Floats) -> bool:
        return mahalanobis(self.factor, self.centre, point, self.work) <= 1.0

    def draw_point(self, rng: Stream, out: Floats) -> None:
        square = 0.0
        for j in range(len(out)):
            self.work[j] = normal(rng)
            square += self.work[j] * self.work[j]
        stretch = uniform(rng) ** (1.0 / len(out)) / math.sqrt(square)
        copy(self.centre, out)
        for j in range(len(out)):
            for c in range(j + 1):
                out[j] += self.factor[j, c] * self.work[c] * stretch

    def draw_points(self, rng: Stream, out: Floats, count: int) -> None:
        for p in range(count):
            self.draw_point(rng, out[:, p])

    def diameter(self) -> float:
        return 2 * float(np.linalg.norm(self.factor, ord=2))

    def pull_inside(self, points: Floats) -> Floats:
        offsets = points - self.centre
        radii = np.linalg.norm(np.linalg.solve(self.factor, offsets.T), axis=0)
        return self.centre + offsets / np.maximum(radii * (1 + 1e-9), 1.0)[:, None]


@compiled_methods
class BaseMeasure(NamedTuple):
    """No region: centres follow the kernel's conjugate prior, which its marginal likelihood includes."""

    kernel: CompiledKernel
    log_volume: float = 0.0

    def contains(self, point: Floats) -> bool:
        return True

    def draw_point(self, rng: Stream, out: Floats) -> None:
        self.kernel.draw_centre(rng, EMPTY, out)

    def diameter(self) -> float:
        return math.inf

    def pull_inside(self, points: Floats) -> Floats:
        return points
