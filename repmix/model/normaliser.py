"""The table behind the normaliser Z(λ) = Σ λ^m A_m / m!, where A_m is the mean of h over m uniform points.

Sequential Monte Carlo gives every A_m in one pass. Independent replicates measure the error. Each has a fixed
seed, so the table depends on the model alone, and not on the number of threads.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np

from repmix.arrays import Floats
from repmix.compiled.random import Stream
from repmix.errors import InputError
from repmix.model.particles import CANDIDATES, OneByOne, Particles, UnderMetric, run_replicates
from repmix.model.priors.base import NO_CENTRE_ALLOWED, PointProcess, beyond_poisson
from repmix.model.regions import CompiledRegion
from repmix.model.scaling import Scaling
from repmix.processors import usable_processors

#: The error aimed at, as two standard errors of log Z(M_max) − log Z(1).
TOLERANCE = 0.02

_FEWEST_REPLICATES = 16
_THREADS = min(4, usable_processors())
_PARTICLES_PER_TERM = 4
#: Applying a metric with more entries than this, as many categories bring, outweighs the insertions themselves.
_CHEAP_METRIC = 40**2


@dataclass(frozen=True, eq=False)
class NormaliserTable:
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


#: Its name in pickles of the first release.
Table = NormaliserTable


def tabulate(prior: PointProcess, region: CompiledRegion, scaling: Scaling, seconds: float = 1.0) -> NormaliserTable:
    """Add replicates until the error is within `TOLERANCE`, or the work, by estimate, has taken `seconds`."""
    top, q = prior.intensity_range()[1], len(scaling.scale)
    length = beyond_poisson(top)
    if prior.is_poisson():
        return NormaliserTable(-np.log(np.arange(1.0, length + 1)).cumsum(), 0.0)

    def cost_of_a_particle(terms: int) -> float:
        of_metric = max(prior.metric.whitener.size - _CHEAP_METRIC, 0) / 4
        return (CANDIDATES + 2) * terms * (prior.insertion_cost(terms // 2, q) + of_metric)

    def replicate(streams: Stream, count: int) -> Floats:
        # Both hold scratch arrays, which threads must not share.
        own_region: Any = deepcopy(region)
        own_prior: Any = prior.without_metric().compile(own_region, scaling, length)
        if not hasattr(own_prior, "log_insertions"):
            own_prior = OneByOne(own_prior, np.empty((length, q)), np.empty(q))
        found = np.full((len(streams), length), -np.inf)
        measured = UnderMetric(own_region, prior.metric.whitener)
        run_replicates(own_prior, measured, streams, Particles.empty(count, length, q), top, found)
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


def _combine(replicates: Floats, top: float) -> NormaliserTable:
    """Each replicate is unbiased for the coefficients themselves, so those are averaged, not their logs."""
    mean = np.logaddexp.reduce(replicates, axis=0) - math.log(len(replicates))
    replicates = replicates[:, np.isfinite(mean)]
    if replicates.size == 0:
        raise InputError(NO_CENTRE_ALLOWED)
    # To first order, the error of a log is the relative error.
    high, low = (np.logaddexp.reduce(_log_terms(replicates, intensity), axis=1) for intensity in (top, 1.0))
    high, low = np.exp(high - high.max()), np.exp(low - low.max())
    deviation = np.std(high / high.mean() - low / low.mean(), ddof=1)
    return NormaliserTable(mean[np.isfinite(mean)], float(2 * deviation / math.sqrt(len(replicates))))
