"""The readings behind an explorable: each of a few ranges with each of a few strengths, and one without repulsion."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from repmix.arrays import Ints
from repmix.model.problem import Problem
from repmix.posterior.summaries.verdict import Verdict
from repmix.studies.atlas.atlas import Atlas
from repmix.studies.atlas.family import PriorFamily, PriorSetting
from repmix.studies.atlas.reading import Reading
from repmix.studies.atlas.survey import round_ranges, round_strengths
from repmix.studies.batch import Workers

#: The positions of the range and the strength. None is the model without repulsion.
Place = tuple[int, int] | None
_RANGE_FACTORS, _STRENGTH_FACTORS = (0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 3), (0.1, 0.3, 1, 3, math.inf)


@dataclass(frozen=True, eq=False)
class PlainOutcome:
    verdict: Verdict
    p_clusters: dict[int, float]
    #: For each of the sampler's rows its cluster, with 0 the largest, or −1 if it is outlying.
    labels: Ints

    @classmethod
    def of(cls, reading: Reading) -> Self:
        clustering = reading.clustering()
        labels = np.where(clustering.outlying, -1, clustering.labels).astype(np.int16)
        return cls(reading.verdict, reading.p_clusters, labels.repeat(reading.problem.frequencies))


@dataclass(frozen=True)
class Dial:
    """Round values of δ or n*, in rising order."""

    values: tuple[float, ...]
    #: The position of the model's own value. If that does not repel, it is of the suggested one.
    own: int

    @classmethod
    def of(cls, own: float, middle: float, factors: Sequence[float], round_values: Sequence[float]) -> Self:
        def nearest(values: Sequence[float], wanted: float) -> float:
            return min(values, key=lambda value: abs(math.log(min(value, 1e300) / min(wanted, 1e300))))

        values = [nearest([value for value in round_values if value], middle * factor) for factor in factors]
        values[values.index(nearest(values, own or middle))] = own = own or middle
        return cls(tuple(values := sorted(set(values))), values.index(own))


class SliderGrid:
    def __init__(self, problem: Problem, around: PriorFamily) -> None:
        """`around` is the family of the atlas that will be read. The sliders open on the setting of `problem`."""
        own, (delta, log_alpha, _) = PriorFamily(problem).own, around.middle
        self.problem, self._unit, self._m_max = problem, around.unit, own.m_max
        shown = around.shown_range
        self.ranges = Dial.of(shown(own.delta), shown(delta), _RANGE_FACTORS, round_ranges(around))
        self.strengths = Dial.of(-own.log_alpha, -log_alpha, _STRENGTH_FACTORS, round_strengths(around))
        self.own = self.ranges.own, self.strengths.own
        grid = itertools.product(range(len(self.ranges.values)), range(len(self.strengths.values)))
        self.places: list[Place] = [None, *grid]
        self.outcomes: dict[Place, PlainOutcome] = {}
        self.seed = 0

    def read(self, atlas: Atlas, workers: Workers) -> None:
        """Settings at which the atlas is not precise are sampled first."""
        settings = {place: self._setting(place) for place in self.places}
        atlas.refine(settings.values(), workers)
        self.outcomes = {place: PlainOutcome.of(atlas.reading(setting)) for place, setting in settings.items()}
        self.seed = atlas.seed

    def _setting(self, place: Place) -> PriorSetting:
        if place is None:
            return PriorSetting(0.0, 0.0, self._m_max)
        return PriorSetting(self.ranges.values[place[0]] * self._unit, -self.strengths.values[place[1]], self._m_max)
