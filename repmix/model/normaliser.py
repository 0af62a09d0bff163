"""The table behind the normaliser Z(λ) = Σ λ^m A_m / m!, where A_m is the mean of h over m uniform points.

Sequential Monte Carlo gives every A_m in one pass: add a point to each particle, weight, resample, move.
Independent replicates measure the error. Each has a fixed seed, so the table depends on the model alone,
and not on the number of threads.
"""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from dataclasses import dataclass
from itertools import repeat
from typing import NamedTuple

import numpy as np

from repmix.arrays import Floats
from repmix.compiled.entry import entry
from repmix.compiled.jit import compiled
from repmix.compiled.maths import copy, quick_exp
from repmix.compiled.random import Stream, below, uniform
from repmix.errors import InputError
from repmix.model.priors.base import NO_CENTRE_ALLOWED, CompiledPrior, PointProcess, beyond_poisson
from repmix.model.regions import CompiledRegion
from repmix.model.scaling import Scaling

#: The error aimed at, as two standard errors of log Z(M_max) − log Z(1).
TOLERANCE = 0.02

_FEWEST_REPLICATES = 16
_CANDIDATES = 6
_THREADS = min(4, os.cpu_count() or 1)
_PARTICLES_PER_TERM = 4
#: The series ends where its terms have fallen this far, on the log scale, below their peak.
_NEGLIGIBLE = 14.0


@dataclass(frozen=True, eq=False)
class Table:
    #: log(A_m / m!) for m = 1, 2, …
    log_coefficients: Floats
    #: Two standard errors of log Z(M_max) − log Z(1), the largest difference that the sampler uses.
    error: float

    def log_normaliser(self, intensity: float) -> float:
        return float(np.logaddexp.reduce(_log_terms(self.log_coefficients, intensity)))

    def probabilities(self, intensity: float) -> Floats:
        """The prior p(m | λ), for m = 1, 2, …"""
        return np.exp(_log_terms(self.log_coefficients, intensity) - self.log_normaliser(intensity))


def _log_terms(log_coefficients: Floats, intensity: float) -> Floats:
    return log_coefficients + math.log(intensity) * np.arange(1, log_coefficients.shape[-1] + 1)


def tabulate(prior: PointProcess, region: CompiledRegion, scaling: Scaling, seconds: float = 1.0) -> Table:
    """Add replicates until the error is within `TOLERANCE`, or the work, by estimate, has taken `seconds`."""
    top, q = prior.intensity_range()[1], len(scaling.scale)
    length = beyond_poisson(top)
    if prior.is_poisson():
        return Table(-np.log(np.arange(1.0, length + 1)).cumsum(), 0.0)

    def cost_of_a_particle(terms: int) -> float:
        return (_CANDIDATES + 2) * terms * prior.insertion_cost(terms // 2, q)

    def replicate(streams: Stream, count: int) -> Floats:
        # Both hold scratch arrays, which threads must not share.
        own_region = deepcopy(region)
        own_prior = prior.compile(own_region, scaling, length)
        shape, found = (count, length, q), np.full((len(streams), length), -np.inf)
        candidates = np.empty((_CANDIDATES, q)), np.empty(_CANDIDATES)
        particles = _Particles(np.empty(shape), np.empty(shape), np.empty(count), *candidates)
        _run_replicates(own_prior, own_region, streams, particles, top, found)
        prior.raise_failure()
        return found

    # A scout finds out how long the series is, which sets the cost of the rest.
    terms = 1 + int(np.isfinite(replicate(_streams(1), 4)).sum())
    affordable = 1e9 * seconds / cost_of_a_particle(terms)
    count = int(np.clip(affordable / _FEWEST_REPLICATES, 4, 64 + _PARTICLES_PER_TERM * terms))
    replicates, wanted = np.empty((0, length)), _FEWEST_REPLICATES
    with ThreadPoolExecutor(_THREADS) as pool:
        while True:
            shares = np.array_split(_streams(1 + wanted)[1 + len(replicates) :], _THREADS)
            replicates = np.vstack([replicates, *pool.map(replicate, shares, repeat(count))])
            table = _combine(replicates, top)
            # Half the way to what seems needed, so that a rough first error is not overpaid for.
            wanted = int(min(4 + wanted * (1 + (table.error / TOLERANCE) ** 2) / 2, affordable / count))
            if table.error <= TOLERANCE or wanted <= len(replicates):
                return table


def _streams(count: int) -> np.ndarray:
    """The first states of so many random streams. Asking for more leaves the earlier ones as they were."""
    return np.random.SeedSequence(0).generate_state(4 * count, np.uint64).reshape(count, 4)


def _combine(replicates: Floats, top: float) -> Table:
    """Each replicate is unbiased for the coefficients themselves, so those are averaged, not their logs."""
    mean = np.logaddexp.reduce(replicates, axis=0) - math.log(len(replicates))
    replicates = replicates[:, np.isfinite(mean)]
    if replicates.size == 0:
        raise InputError(NO_CENTRE_ALLOWED)
    # To first order, the error of a log is the relative error.
    high, low = (np.logaddexp.reduce(_log_terms(replicates, intensity), axis=1) for intensity in (top, 1.0))
    high, low = np.exp(high - high.max()), np.exp(low - low.max())
    deviation = np.std(high / high.mean() - low / low.mean(), ddof=1)
    return Table(mean[np.isfinite(mean)], float(2 * deviation / math.sqrt(len(replicates))))


class _Particles(NamedTuple):
    points: Floats
    resampled: Floats
    weights: Floats
    candidates: Floats
    running_sums: Floats


@entry
def _run_replicates(
    prior: CompiledPrior, region: CompiledRegion, streams: Stream, particles: _Particles, top: float, out: Floats
) -> None:
    for index in range(len(streams)):
        _run_replicate(prior, region, streams[index], particles, top, out[index])


@compiled
def _run_replicate(
    prior: CompiledPrior, region: CompiledRegion, rng: Stream, particles: _Particles, top: float, out: Floats
) -> None:
    points, spare, weights = particles.points, particles.resampled, particles.weights
    log_coefficient, peak, count = 0.0, -math.inf, len(weights)
    for m in range(len(out)):
        total = 0.0
        for p in range(count):
            weights[p] = _add_point(
                prior, region, rng, points[p, : m + 1], particles.candidates, particles.running_sums
            )
            total += weights[p]
        if not total > 0.0:
            return
        log_coefficient += math.log(total / (count * (m + 1)))
        out[m] = log_coefficient
        log_term = log_coefficient + (m + 1) * math.log(top)
        peak = max(peak, log_term)
        if log_term < peak - _NEGLIGIBLE:
            return
        # Systematic resampling, to fewer particles once the terms matter less.
        kept = min(count, 4 + int(len(weights) * math.exp(log_term - peak)))
        source, reached, offset = 0, weights[0], uniform(rng)
        for p in range(kept):
            while reached < (p + offset) * total / kept and source < count - 1:
                source += 1
                reached += weights[source]
            for h in range(m + 1):
                copy(points[source, h], spare[p, h])
            _move_point(prior, region, rng, spare[p, : m + 1], particles.candidates[0])
        points, spare, count = spare, points, kept


@compiled
def _add_point(
    prior: CompiledPrior, region: CompiledRegion, rng: Stream, points: Floats, candidates: Floats, sums: Floats
) -> float:
    """Choose the last point among a few candidates, in proportion to their weights. Returns their mean."""
    others, total = points[:-1], 0.0
    for c in range(_CANDIDATES):
        region.draw_point(rng, candidates[c])
        sums[c] = prior.log_insertion(others, candidates[c], 1.0)
    # Without branches, which would be mispredicted half the time.
    for c in range(_CANDIDATES):
        total += quick_exp(sums[c]) * (sums[c] > -700.0)
        sums[c] = total
    threshold, chosen = uniform(rng) * total, 0
    for c in range(_CANDIDATES - 1):
        chosen += sums[c] < threshold
    copy(candidates[chosen], points[-1])
    return total / _CANDIDATES


@compiled
def _move_point(prior: CompiledPrior, region: CompiledRegion, rng: Stream, points: Floats, candidate: Floats) -> None:
    """One Metropolis step, so that resampled copies drift apart."""
    chosen, last = points[below(rng, len(points))], points[-1]
    for j in range(len(last)):
        chosen[j], last[j] = last[j], chosen[j]
    region.draw_point(rng, candidate)
    log_ratio = prior.log_insertion(points[:-1], candidate, 1.0) - prior.log_insertion(points[:-1], last, 1.0)
    if log_ratio >= 0.0 or math.log(uniform(rng)) < log_ratio:
        copy(candidate, last)
