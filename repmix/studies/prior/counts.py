"""The priors of the numbers of components m, of those with rows k, and of clusters, as probabilities of 1, 2, …"""

import functools
import math

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints
from repmix.compiled.random import new_stream
from repmix.engine.cluster_count import fewest_rows
from repmix.model.normaliser import NormaliserTable, tabulate
from repmix.model.priors.base import PointProcess, beyond_poisson
from repmix.model.priors.determinantal import DPP
from repmix.model.priors.independent import DirichletProcess, FiniteMixture
from repmix.model.problem import Problem
from repmix.model.weights import WEIGHT_LAWS
from repmix.studies.loops.counting import fill_log_masses, fill_partition_ratios
from repmix.studies.prior.spectrum import Spectrum

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(128)
#: Of the quick table. Where log Z is rougher than this, the full table takes over.
_TABLE_SECONDS, _ROUGHEST = 0.04, 0.5
#: A simulation ends at whichever comes first.
_SIMULATED_MIXTURES, _SIMULATED_COMPONENTS = 40_000, 500_000
_SIMULATED_URNS = 5000


def prior_of_m(problem: Problem) -> Floats:
    """Empty for the Dirichlet process, whose m is infinite."""
    prior = problem.model.prior
    low, high = prior.intensity_range()
    if isinstance(prior, DirichletProcess):
        return np.zeros(0)
    if problem.model.clusters:
        return np.eye(problem.model.clusters)[-1]
    if isinstance(prior, FiniteMixture):
        extra = np.arange(beyond_poisson(high))
        return scipy.special.softmax(extra * math.log(high) - scipy.special.gammaln(extra + 1))
    given = Spectrum(problem).probabilities if isinstance(prior, DPP) else _quick_table(problem).probabilities
    if low == high:
        return given(high)
    parts = [given(low + (high - low) * (node + 1) / 2) for node in _NODES]
    result = np.zeros(max(map(len, parts)))
    for part, weight in zip(parts, _NODE_WEIGHTS / 2, strict=True):
        result[: len(part)] += weight * part
    return result


def _quick_table(problem: Problem) -> NormaliserTable:
    """The sampler needs Z(λ) across all λ, but p(m | λ) only ratios of nearby terms, which few particles give."""
    assert isinstance(problem.model.prior, PointProcess)
    table = tabulate(problem.model.prior, problem.compile_region(), problem.scaling, _TABLE_SECONDS)
    return table if table.error <= _ROUGHEST else problem.table


def prior_of_k(problem: Problem, p_m: Floats) -> Floats:
    """Exact for gamma weights and the Dirichlet process. Other weight laws are simulated, with a fixed seed."""
    model, rows = problem.model, len(problem.values)
    if isinstance(model.prior, DirichletProcess):
        most = min(rows, beyond_poisson(1 + model.prior.mass * math.log1p(rows / model.prior.mass)))
        logs = _log_partition_counts(rows, 0.0, most) + np.arange(most) * math.log(model.prior.mass)
        return scipy.special.softmax(logs)
    if model.weights != "gamma":
        return _simulated(problem, p_m, fewest=1)
    most = min(rows, len(p_m))
    m, k = np.ogrid[1 : len(p_m) + 1, 1 : most + 1]
    # p(k | m) ∝ B(n, k) cᵏ m!/(m − k)!, and the factorial of a negative number is infinite.
    logs = _log_partition_counts(rows, problem.concentration, most) + k * math.log(problem.concentration)
    return p_m @ scipy.special.softmax(logs - scipy.special.gammaln(np.maximum(m - k + 1, 0)), axis=1)


def prior_of_clusters(problem: Problem, p_m: Floats) -> Floats:
    """Of the number of components that are large enough to be clusters. It is simulated, with a fixed seed."""
    rows, prior = len(problem.values), problem.model.prior
    if not isinstance(prior, DirichletProcess):
        return _simulated(problem, p_m, fewest_rows(rows))
    rng, left, sizes = np.random.default_rng(0), np.full(_SIMULATED_URNS, rows), []
    while left.any():
        # The first row that is left opens a component, and each other joins it with the chance of a broken stick.
        sizes.append((left > 0) + rng.binomial(np.maximum(left - 1, 0), rng.beta(1, prior.mass, len(left))))
        left = left - sizes[-1]
    return np.bincount(_counted(np.transpose(sizes), fewest_rows(rows)) - 1) / len(left)


def _counted(sizes: Ints, fewest: int) -> Ints:
    """For each row of sizes, how many are at least `fewest`, or else the largest."""
    return np.count_nonzero(sizes >= np.minimum(fewest, sizes.max(axis=1, keepdims=True)), axis=1)


def mean_of(probabilities: Floats) -> float:
    return float(probabilities @ np.arange(1, len(probabilities) + 1))


def _log_partition_counts(rows: int, concentration: float, most: int) -> Floats:
    """log B(rows, k) for k = 1 to `most`, up to a constant."""
    # A power of two, so that the recurrence is seldom run again while a slider moves.
    ratios = _partition_ratios(rows, concentration, min(rows, 2 ** max(most, 64).bit_length()))
    return np.concatenate([[0.0], -np.log(ratios[1:most]).cumsum()])


@functools.lru_cache(maxsize=16)
def _partition_ratios(rows: int, concentration: float, length: int) -> Floats:
    ratios = np.empty(length)
    fill_partition_ratios(rows, concentration, ratios, np.empty(length))
    return ratios


def _simulated(problem: Problem, p_m: Floats, fewest: int) -> Floats:
    """Stratified by m. A multinomial draw costs the same for any number of rows."""
    law, rows = WEIGHT_LAWS[problem.model.weights](problem.concentration), len(problem.values)
    mixtures = min(_SIMULATED_MIXTURES, _SIMULATED_COMPONENTS / mean_of(p_m))
    stream, rng, result = new_stream(0), np.random.default_rng(0), np.zeros(min(rows, len(p_m)))
    for m, probability in enumerate(p_m, 1):
        log_masses = np.empty((math.ceil(mixtures * probability) or 1, m))
        fill_log_masses(law, stream, log_masses.ravel())
        k = _counted(rng.multinomial(rows, scipy.special.softmax(log_masses, axis=1)), fewest)
        result += probability * np.bincount(k - 1, minlength=len(result)) / len(k)
    return result
