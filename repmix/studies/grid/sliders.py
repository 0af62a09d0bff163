"""The fits behind an explorable: every range with every strength, and one without repulsion."""

import itertools
from functools import partial

from repmix.errors import InputError
from repmix.model.problem import Problem
from repmix.studies.batch import Stop, Workers
from repmix.studies.grid.outcomes import Dial, PlainOutcome, outcome_at
from repmix.studies.runs import RunSettings

#: The positions of the range and the strength. None is the model without repulsion.
Place = tuple[int, int] | None
#: With fewer, the verdict cannot say whether the chains agree.
_FEWEST_DRAWS = 100
#: The two fits that the page opens on may take this many times as long to agree.
_OPENING_PATIENCE = 15


class SliderGrid:
    def __init__(self, problem: Problem, run: RunSettings) -> None:
        if run.draws < _FEWEST_DRAWS:
            raise InputError(f"draws must be at least {_FEWEST_DRAWS}, to tell whether the chains agree.")
        self.problem, self.run = problem, run
        self.ranges, self.strengths = Dial.of_range(problem), Dial.of_strength(problem)
        self.own = self.ranges.own, self.strengths.own
        self.places: list[Place] = [
            None,
            *itertools.product(range(len(self.ranges.values)), range(len(self.strengths.values))),
        ]
        self.outcomes: dict[Place, PlainOutcome] = {}

    def __len__(self) -> int:
        return len(self.places)

    @property
    def _dials(self) -> tuple[Dial, Dial]:
        return self.ranges, self.strengths

    def fit_on(self, workers: Workers) -> None:
        jobs = {place: partial(self._fit, place) for place in [self.own, *self.places]}
        self.outcomes.update(workers.results(jobs))

    def _fit(self, place: Place, stop: Stop) -> PlainOutcome:
        settings = {dial.setting: dial.values[at] for dial, at in zip(self._dials, place or self.own, strict=True)}
        if place is None:
            settings["log_alpha"] = 0.0
        patience = _OPENING_PATIENCE if place in (None, self.own) else 1
        return outcome_at(self.problem, settings, self.run, stop, patience)
