"""Where the centres of a mixed table may lie: a box for numbers and counts, and a simplex for each factor."""

from typing import NamedTuple

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled_methods, vectorised
from repmix.compiled.maths import take_logs, total
from repmix.compiled.random import Stream, fill_uniform, uniform
from repmix.model.checks import Matrix
from repmix.model.scaling import Scaling, extent

#: A centre that is pulled inside keeps this share of the way to even chances, since a chance of 0 forbids rows.
_PULL, _NEAR_THE_EDGE = 0.02, 1e-9
_ROOM = 256


def compile_mixed_region(box: Matrix | None, scaling: Scaling, values: Floats) -> "CompiledMixedRegion":
    """`box` is for the measurement and log columns. A mean count lies between 0 and the greatest in `values`."""
    coordinates, size = scaling.coordinates, len(scaling.scale)
    low, high, p = np.zeros(size), np.ones(size), len(box or ())
    if box:
        low[:p], high[:p] = scaling.numbers.apply(np.array(box).T)
    first = p + (len(coordinates.counts) if coordinates else 0)
    high[p:first] = np.fmax(extent(values[:, p:first])[1], 1.0)
    ends = [span.stop for span in coordinates.factors.values()] if coordinates else []
    starts = np.array([first, *ends], np.int64)
    return CompiledMixedRegion(low, high, float(np.log(high - low).sum()), starts, np.zeros(_ROOM))


@compiled_methods
class CompiledMixedRegion(NamedTuple):
    """Each simplex counts as a volume of 1, here and in the kernel's marginal likelihood."""

    low: Floats
    high: Floats
    log_volume: float
    #: The chances of factor f are the coordinates starts[f] : starts[f + 1].
    starts: Ints
    work: Floats

    def contains(self, point: Floats) -> bool:
        inside = True
        for j in range(len(point)):
            inside &= self.low[j] <= point[j] <= self.high[j]
        for f in range(len(self.starts) - 1):
            inside &= total(point[self.starts[f] : self.starts[f + 1]]) <= 1.0
        return inside

    def draw_point(self, rng: Stream, out: Floats) -> None:
        """Exponential variables over their sum are uniform on a simplex."""
        first = self.starts[0]
        fill_uniform(rng, out)
        for j in range(first):
            out[j] = self.low[j] + (self.high[j] - self.low[j]) * out[j]
        take_logs(out[first:])
        for f in range(len(self.starts) - 1):
            chances = out[self.starts[f] : self.starts[f + 1]]
            inverse = 1.0 / (total(chances) + np.log(uniform(rng)))
            for level in range(len(chances)):
                chances[level] *= inverse

    @vectorised
    def draw_points(self, rng: Stream, out: Floats, count: int) -> None:
        for j in range(self.starts[0]):
            values, low, width = out[j, :count], self.low[j], self.high[j] - self.low[j]
            fill_uniform(rng, values)
            for p in range(count):
                values[p] = low + width * values[p]
        for start in range(0, count, _ROOM):
            size = min(_ROOM, count - start)
            for f in range(len(self.starts) - 1):
                self.draw_chances(rng, out[self.starts[f] : self.starts[f + 1]], start, size)

    @vectorised
    def draw_chances(self, rng: Stream, out: Floats, start: int, size: int) -> None:
        sums = self.work[:size]
        fill_uniform(rng, sums)
        take_logs(sums)
        for j in range(len(out)):
            values = out[j, start : start + size]
            fill_uniform(rng, values)
            take_logs(values)
            for p in range(size):
                sums[p] += values[p]
        for j in range(len(out)):
            values = out[j, start : start + size]
            for p in range(size):
                values[p] /= sums[p]

    def count_levels_left(self) -> Ints:
        """From Python: for a chance, how many of its factor's there are from it on. For other coordinates, 1.

        If a chance takes the share v of what those before it leave, 1 − (1 − v)^left is uniform, and independent.
        """
        countdowns = (np.arange(size, 0, -1) for size in np.diff(self.starts))
        return np.concatenate([np.ones(self.starts[0], np.int64), *countdowns])

    def diameter(self) -> float:
        first = self.starts[0]
        return float(np.sqrt(((self.high - self.low)[:first] ** 2).sum() + np.diff(self.starts).clip(max=2).sum()))

    def pull_inside(self, points: Floats) -> Floats:
        margin = _NEAR_THE_EDGE * (self.high - self.low)
        points = np.clip(points, self.low + margin, self.high - margin)
        for start, end in zip(self.starts[:-1], self.starts[1:], strict=True):
            chances = points[:, start:end]
            chances /= chances.sum(axis=1, keepdims=True).clip(min=1)
            at_edge = np.minimum(chances.min(axis=1, initial=1), 1 - chances.sum(axis=1)) <= 2 * _NEAR_THE_EDGE
            chances[at_edge] += _PULL * (1 / (end - start + 1) - chances[at_edge])
        return points
