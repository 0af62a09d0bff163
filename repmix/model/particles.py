"""One pass of sequential Monte Carlo for the normaliser: add a point to each particle, weight, resample, move.

A particle is a pattern of points. It is the last index of every array here, so that the inner loops are long
enough for SIMD instructions.
"""

import math
from typing import NamedTuple, Protocol, Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.entry import entry
from repmix.compiled.jit import compiled, compiled_methods, vectorised
from repmix.compiled.maths import quick_exp
from repmix.compiled.random import Stream, below, uniform
from repmix.model.priors.base import CompiledPrior
from repmix.model.regions import RegionInBulk

CANDIDATES = 6
#: The series ends where its terms have fallen this far, on the log scale, below their peak.
_NEGLIGIBLE = 14.0


class PriorInBulk(Protocol):
    def log_insertions(self, patterns: Floats, new: Floats, out: Floats, work: Floats) -> None:
        """out[c, p] is `log_insertion(patterns[:, :, p], new[c, :, p], 1)`, for each p below `len(work)`."""


@compiled_methods
class OneByOne(NamedTuple):
    """`log_insertions` for a prior that has only `log_insertion`."""

    prior: CompiledPrior
    pattern: Floats
    point: Floats

    def log_insertions(self, patterns: Floats, new: Floats, out: Floats, work: Floats) -> None:
        pattern, point = self.pattern[: len(patterns)], self.point
        for p in range(len(work)):
            for h in range(len(pattern)):
                for j in range(len(point)):
                    pattern[h, j] = patterns[h, j, p]
            for c in range(len(new)):
                for j in range(len(point)):
                    point[j] = new[c, j, p]
                out[c, p] = self.prior.log_insertion(pattern, point, 1.0)


@compiled_methods
class UnderMetric(NamedTuple):
    """A region whose points come out with a metric's whitener applied, so that their distances are plain."""

    region: RegionInBulk
    whitener: Floats

    @vectorised
    def draw_points(self, rng: Stream, out: Floats, count: int) -> None:
        self.region.draw_points(rng, out, count)
        # The last coordinate first, since each needs those before it as they were.
        for j in range(len(self.whitener) - 1, -1, -1):
            values, factor = out[j, :count], self.whitener[j, j]
            for p in range(count):
                values[p] *= factor
            for c in range(j):
                earlier, factor = out[c, :count], self.whitener[j, c]
                for p in range(count):
                    values[p] += factor * earlier[p]


class Particles(NamedTuple):
    #: Shape (points, columns, particles).
    points: Floats
    #: For each particle, the points that might be added next, and the weight of each.
    candidates: Floats
    scores: Floats
    work: Floats
    #: While resampling, the old particle that each new one copies.
    sources: Ints

    @classmethod
    def empty(cls, count: int, length: int, q: int) -> Self:
        shapes = (length, q, count), (CANDIDATES, q, count), (CANDIDATES, count), (count,)
        points, candidates, scores, work = map(np.empty, shapes)
        return cls(points, candidates, scores, work, np.empty(count, np.uint32))


@entry
def run_replicates(
    prior: PriorInBulk, region: RegionInBulk, streams: Stream, particles: Particles, top: float, out: Floats
) -> None:
    """For each stream, fill a row of `out` with log(A_m / m!), as far as that matters at the intensity `top`."""
    for index in range(len(streams)):
        _run_replicate(prior, region, streams[index], particles, top, out[index])


@compiled
def _run_replicate(
    prior: PriorInBulk, region: RegionInBulk, rng: Stream, particles: Particles, top: float, out: Floats
) -> None:
    points, candidates, scores, work = particles.points, particles.candidates, particles.scores, particles.work
    log_coefficient, peak, count = 0.0, -math.inf, len(work)
    for m in range(len(out)):
        for c in range(CANDIDATES):
            region.draw_points(rng, candidates[c], count)
        prior.log_insertions(points[:m], candidates, scores, work[:count])
        weight = _exponentiate(scores, count)
        if not weight > 0.0:
            return
        log_coefficient += math.log(weight / (CANDIDATES * count * (m + 1)))
        out[m] = log_coefficient
        log_term = log_coefficient + (m + 1) * math.log(top)
        peak = max(peak, log_term)
        if log_term < peak - _NEGLIGIBLE:
            return
        # Fewer particles once the terms matter less.
        kept = min(count, 4 + int(len(work) * math.exp(log_term - peak)))
        _resample(rng, particles, m, count, kept, weight)
        count = kept
        _move_point(prior, region, rng, particles, m, count)


@vectorised
def _exponentiate(scores: Floats, count: int) -> float:
    """In place, keeping what is forbidden at exactly 0. Returns the sum."""
    result = 0.0
    for c in range(len(scores)):
        for p in range(count):
            scores[c, p] = weight = quick_exp(scores[c, p]) * (scores[c, p] > -700.0)
            result += weight
    return result


@compiled
def _resample(rng: Stream, particles: Particles, m: int, count: int, kept: int, weight: float) -> None:
    """Systematic resampling among all pairs of a particle and a candidate, which becomes its point m."""
    points, scores, sources, work = particles.points, particles.scores, particles.sources, particles.work
    source, c, reached, offset, step = 0, 0, scores[0, 0], uniform(rng), weight / kept
    for p in range(kept):
        while reached < (p + offset) * step and (source < count - 1 or c < CANDIDATES - 1):
            source, c = (source, c + 1) if c < CANDIDATES - 1 else (source + 1, 0)
            reached += scores[c, source]
        sources[p] = source
        for j in range(points.shape[1]):
            points[m, j, p] = particles.candidates[c, j, source]
    for h in range(m):
        for j in range(points.shape[1]):
            _gather(points[h, j], sources[:kept], work)


@vectorised
def _gather(values: Floats, sources: Ints, work: Floats) -> None:
    for p in range(len(sources)):
        work[p] = values[sources[p]]
    for p in range(len(sources)):
        values[p] = work[p]


@compiled
def _move_point(
    prior: PriorInBulk, region: RegionInBulk, rng: Stream, particles: Particles, m: int, count: int
) -> None:
    """One Metropolis step for each particle, so that resampled copies drift apart."""
    points, pair, scores = particles.points, particles.candidates[:2], particles.scores
    region.draw_points(rng, pair[0], count)
    # A point leaves each pattern, and the newest takes its place. Then it or its rival becomes the newest.
    for p in range(count):
        chosen = below(rng, m + 1)
        for j in range(points.shape[1]):
            pair[1, j, p], points[chosen, j, p] = points[chosen, j, p], points[m, j, p]
    prior.log_insertions(points[:m], pair, scores, particles.work[:count])
    for p in range(count):
        stays = int(not uniform(rng) < quick_exp(scores[0, p] - scores[1, p]))
        for j in range(points.shape[1]):
            points[m, j, p] = pair[stays, j, p]
