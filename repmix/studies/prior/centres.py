"""Draws of the centres from any prior, quick enough to follow a slider."""

import math
from collections.abc import Callable

import numpy as np

from repmix.arrays import Floats
from repmix.compiled.random import Stream, new_stream
from repmix.errors import InputError
from repmix.model.priors.base import NO_CENTRE_ALLOWED
from repmix.model.priors.determinantal import DPP
from repmix.model.priors.independent import Independent
from repmix.model.problem import Problem
from repmix.studies.loops.patterns import fill_from_base_measure, run_births_and_deaths
from repmix.studies.prior.counts import prior_of_k, prior_of_m
from repmix.studies.prior.spectrum import Spectrum

#: A point lives for at most about 3λ steps, so the pattern is renewed some sixty times.
_STEPS_PER_INTENSITY = 200

#: From λ and two sources of randomness, a pattern in the sampler's units.
_Sampler = Callable[[float, np.random.Generator, Stream], Floats]


def draw_centres(problem: Problem, draws: int, seed: int) -> list[Floats]:
    """Independent patterns in the sampler's units. Each has its own λ, whose quantile depends on the seed alone."""
    if problem.model.clusters:
        raise InputError("The number of clusters is fixed. Let it be learnt to see what the prior expects.")
    prior = problem.model.prior
    sampler = _independent if isinstance(prior, Independent) else _spectral if isinstance(prior, DPP) else _by_chain
    draw, patterns = sampler(problem), []
    for index in range(draws):
        rng = np.random.default_rng([seed, index])
        patterns.append(draw(rng.uniform(*prior.intensity_range()), rng, new_stream(seed, index)))
    return patterns


def _spectral(problem: Problem) -> _Sampler:
    spectrum = Spectrum(problem)
    return lambda intensity, rng, _: spectrum.draw(intensity, rng)


def _independent(problem: Problem) -> _Sampler:
    p_m, kernel = prior_of_m(problem), problem.compile_kernel(1)
    # Of the Dirichlet process's endless components, those that hold rows are drawn.
    sizes = p_m if len(p_m) else prior_of_k(problem, p_m)

    def draw(_: float, rng: np.random.Generator, stream: Stream) -> Floats:
        points = np.empty((1 + rng.choice(len(sizes), p=sizes), problem.evidence.columns))
        fill_from_base_measure(kernel, stream, points)
        return points

    return draw


def _by_chain(problem: Problem) -> _Sampler:
    prior, region = problem.model.prior, problem.compile_region()
    top = prior.intensity_range()[1]
    points = np.empty((math.ceil(top + 8 * math.sqrt(top) + 16), problem.evidence.columns))
    compiled = prior.compile(region, problem.scaling, len(points))

    def draw(intensity: float, _: np.random.Generator, stream: Stream) -> Floats:
        steps = int(_STEPS_PER_INTENSITY * (intensity + 5))
        m = run_births_and_deaths(compiled, region, stream, intensity, steps, points)
        prior.raise_failure()
        if not m:
            raise InputError(NO_CENTRE_ALLOWED)
        return points[:m].copy()

    return draw
