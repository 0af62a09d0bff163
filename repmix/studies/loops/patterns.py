"""Patterns of centres from a prior."""

import math

from repmix.arrays import Floats
from repmix.compiled.entry import entry
from repmix.compiled.random import Stream, below, uniform
from repmix.model.kernels.base import EMPTY, CompiledKernel
from repmix.model.priors.base import CompiledPrior
from repmix.model.regions import CompiledRegion


@entry
def run_births_and_deaths(
    prior: CompiledPrior, region: CompiledRegion, rng: Stream, intensity: float, steps: int, points: Floats
) -> int:
    """Geyer and Møller's chain, from no points. Once it has one, it never loses the last. Returns how many it has."""
    m = 0
    for _ in range(steps):
        move = below(rng, 3)
        if move and m:
            chosen, last = points[below(rng, m)], points[m - 1]
            for j in range(len(last)):
                chosen[j], last[j] = last[j], chosen[j]
            log_present = prior.log_insertion(points[: m - 1], last, intensity)
            if move == 1:
                if m > 1 and math.log(uniform(rng)) < math.log(m) - log_present:
                    m -= 1
                continue
            # A point that jumps lets a lone one, which cannot die, forget its place.
            region.draw_point(rng, points[m])
            if math.log(uniform(rng)) < prior.log_insertion(points[: m - 1], points[m], intensity) - log_present:
                for j in range(len(last)):
                    last[j] = points[m, j]
        elif m < len(points) - 1:
            region.draw_point(rng, points[m])
            log_odds = prior.log_insertion(points[:m], points[m], intensity) - math.log(m + 1)
            if log_odds > (math.log(uniform(rng)) if m else -math.inf):
                m += 1
    return m


@entry
def fill_from_base_measure(kernel: CompiledKernel, rng: Stream, points: Floats) -> None:
    kernel.clear(EMPTY)
    for h in range(len(points)):
        kernel.draw_centre(rng, EMPTY, points[h])
