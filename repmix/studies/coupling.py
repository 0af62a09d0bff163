"""A perfect draw from the prior, taken apart: the events of coupling from the past, replayed one by one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from repmix.arrays import Floats
from repmix.compiled.random import new_stream
from repmix.engine.perfect import DEATH, DOMINATING, LOWER, UPPER, Past, new_past
from repmix.engine.prior_draws import draw_pattern
from repmix.engine.scheme import Scheme
from repmix.errors import InputError
from repmix.model.priors.base import CompiledPrior
from repmix.model.problem import Problem

#: The past is doubled up to this many events, which can still be watched.
MOST_EVENTS = 3000


class Moment(NamedTuple):
    """Three nested patterns, as indices of a round's points."""

    #: The process without repulsion.
    free: tuple[int, ...]
    upper: tuple[int, ...]
    lower: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Round:
    """One try of the perfect sampler, from so many events ago to the present."""

    intensity: float
    past: Past
    prior: CompiledPrior

    @property
    def events(self) -> int:
        return len(self.past.event_marks)

    @property
    def points(self) -> Floats:
        """In the sampler's units."""
        return self.past.points

    @property
    def has_met(self) -> bool:
        return bool(self.past.sizes[UPPER] == self.past.sizes[LOWER])

    def moments(self) -> Iterator[Moment]:
        """The patterns at the start, and after each event."""
        past = self.past
        free = past.indices[DOMINATING, : past.sizes[DOMINATING]].tolist()
        upper: list[int] = list(free)
        lower: list[int] = []
        yield Moment(tuple(free), tuple(upper), ())
        for index, mark in zip(past.event_points[::-1].tolist(), past.event_marks[::-1].tolist(), strict=True):
            if mark == DEATH:
                free, upper, lower = ([i for i in pattern if i != index] for pattern in (free, upper, lower))
            else:
                free.append(index)
                if self._admits(lower, index, mark):
                    if self._admits(upper, index, mark):
                        lower.append(index)
                    upper.append(index)
            yield Moment(tuple(free), tuple(upper), tuple(lower))

    def _admits(self, pattern: list[int], index: int, mark: float) -> bool:
        return mark < self.prior.log_insertion(self.points[pattern], self.points[index], 1.0)


def rounds(problem: Problem, seed: int) -> list[Round]:
    """The tries that `perfect_draws` makes for this seed, until the patterns meet or the past is too long to watch.

    The sampler keeps only its last try. So it is run from the same seed once for each, with a budget that ends there.
    """
    prior = problem.model.prior
    if not prior.is_monotone:
        raise InputError("Coupling from the past needs a Strauss or Pairwise prior.")
    region, (low, high) = problem.compile_region(), prior.intensity_range()
    compiled = prior.compile(region, problem.scaling, 2)

    def attempt(events: int) -> Round:
        past = new_past(problem.evidence.columns, high, events, Scheme.max_megabytes)
        return Round(draw_pattern(compiled, region, new_stream(seed), past, low, high)[1], past, compiled)

    # The sampler's first try is this long. It draws λ first, so one event is enough to learn it.
    tries = [attempt(8 + int(4 * attempt(1).intensity))]
    while not tries[-1].has_met and 2 * tries[-1].events <= MOST_EVENTS:
        tries.append(attempt(2 * tries[-1].events))
    return tries


class Effort(NamedTuple):
    #: The share of draws whose patterns meet within `MOST_EVENTS`.
    finished: float
    #: The mean length of the last try, finished or not.
    events: float


def effort(problem: Problem, seed: int, draws: int = 200, on_draw: Callable[[int], None] = lambda _: None) -> Effort:
    """`on_draw` may raise to end the work."""
    outcomes = []
    for index in range(draws):
        on_draw(index)
        last = rounds(problem, seed + index)[-1]
        outcomes.append((last.has_met, last.events))
    return Effort(*np.mean(outcomes, axis=0).tolist())
