"""Perfect draws from a pairwise prior, by dominated coupling from the past (Kendall and Møller, 2000).

A birth-and-death process with no repulsion is run backwards from its stationary law. Going forwards
again, an upper and a lower pattern thin it and enclose every possible history of the repulsive
process. If they have met by the present, that pattern is an exact draw; if not, the past is doubled.
"""

import math
from typing import NamedTuple

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled
from repmix.compiled.maths import copy
from repmix.compiled.random import Stream, below, uniform
from repmix.errors import BudgetError
from repmix.model.priors.base import CompiledPrior
from repmix.model.regions import CompiledRegion

UPPER, LOWER, DOMINATING = range(3)
DEATH = 1.0


class Past(NamedTuple):
    """Room for the events, newest first. Memory is touched only as far as they reach."""

    points: Floats
    event_points: Ints
    #: The log of a birth's uniform mark, or `DEATH`.
    event_marks: Floats
    #: For each of the three patterns: its points' indices, their coordinates, and how many there are.
    indices: Ints
    patterns: Floats
    sizes: Ints


def new_past(columns: int, intensity: float, max_events: int, max_megabytes: float) -> Past:
    most_alive = math.ceil(intensity + 12 * math.sqrt(intensity) + 50)
    events = min(max_events, int(max_megabytes * 1e6 / (8 * columns + 12)))
    return Past(
        points=np.empty((events + most_alive, columns)),
        event_points=np.empty(events, np.int32),
        event_marks=np.empty(events),
        indices=np.zeros((3, most_alive), np.int32),
        patterns=np.zeros((2, most_alive, columns)),
        sizes=np.zeros(3, np.int64),
    )


def over_budget(past: Past, intensity: float, remedy: str) -> BudgetError:
    return BudgetError(
        f"Perfect simulation at intensity {intensity:.3g} did not finish within {len(past.event_marks):,} events; "
        f"{remedy}, lower M_max or the repulsion, or raise max_events and max_megabytes."
    )


@compiled
def perfect_pattern(prior: CompiledPrior, region: CompiledRegion, rng: Stream, past: Past, intensity: float) -> int:
    """The size of a non-empty draw, whose points begin `past.patterns[UPPER]`. 0 if the budget ran out."""
    sizes, alive, budget = past.sizes, past.indices[DOMINATING], len(past.event_marks)
    while budget > 0:
        points, waited = 0, -math.log(uniform(rng))
        while waited < intensity and points < len(alive):
            region.draw_point(rng, past.points[points])
            alive[points] = points
            points += 1
            waited -= math.log(uniform(rng))
        sizes[DOMINATING], events = points, 0
        while True:
            wanted = min(max(2 * events, 8 + int(4 * intensity)), budget)
            if wanted == events:
                return 0
            for event in range(events, wanted):
                if sizes[DOMINATING] == len(alive):
                    return 0
                points += _step_back(region, rng, past, intensity, event, points)
            events = wanted
            if _coalesces(prior, past, events):
                break
        if sizes[UPPER]:
            return sizes[UPPER]
        budget -= events
    return 0


@compiled
def _step_back(region: CompiledRegion, rng: Stream, past: Past, intensity: float, event: int, points: int) -> int:
    """Add one earlier event. Returns the number of new points, 0 or 1."""
    alive, size = past.indices[DOMINATING], past.sizes[DOMINATING]
    if uniform(rng) * (intensity + size) < intensity:
        region.draw_point(rng, past.points[points])
        alive[size] = past.event_points[event] = points
        past.event_marks[event], past.sizes[DOMINATING] = DEATH, size + 1
        return 1
    chosen = below(rng, size)
    past.event_points[event], alive[chosen] = alive[chosen], alive[size - 1]
    past.event_marks[event], past.sizes[DOMINATING] = math.log(uniform(rng)), size - 1
    return 0


@compiled
def _coalesces(prior: CompiledPrior, past: Past, events: int) -> bool:
    sizes, patterns = past.sizes, past.patterns
    sizes[UPPER] = sizes[LOWER] = 0
    for index in past.indices[DOMINATING, : sizes[DOMINATING]]:
        _add(past, UPPER, index)
    for event in range(events - 1, -1, -1):
        index, mark = past.event_points[event], past.event_marks[event]
        if mark == DEATH:
            _remove(past, UPPER, index)
            _remove(past, LOWER, index)
        # Each pattern is judged by the other: fewer neighbours let more points in.
        elif mark < prior.log_insertion(patterns[LOWER, : sizes[LOWER]], past.points[index], 1.0):
            if mark < prior.log_insertion(patterns[UPPER, : sizes[UPPER]], past.points[index], 1.0):
                _add(past, LOWER, index)
            _add(past, UPPER, index)
    return sizes[UPPER] == sizes[LOWER]


@compiled
def _add(past: Past, pattern: int, index: int) -> None:
    size = past.sizes[pattern]
    past.indices[pattern, size], past.sizes[pattern] = index, size + 1
    copy(past.points[index], past.patterns[pattern, size])


@compiled
def _remove(past: Past, pattern: int, index: int) -> None:
    last = past.sizes[pattern] - 1
    for slot in range(last + 1):
        if past.indices[pattern, slot] == index:
            past.indices[pattern, slot], past.sizes[pattern] = past.indices[pattern, last], last
            copy(past.patterns[pattern, last], past.patterns[pattern, slot])
            return
