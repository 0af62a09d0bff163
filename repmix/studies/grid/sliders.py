"""The fits behind an explorable: every range with every strength, and one without repulsion."""

import itertools
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager, nullcontext

from repmix.errors import InputError
from repmix.model.problem import Problem
from repmix.studies.grid.outcomes import Dial, PlainOutcome, outcome_at
from repmix.studies.runs import RunSettings

#: The positions of the range and the strength. None is the model without repulsion.
Place = tuple[int, int] | None
Stop = Callable[[], bool]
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

    def fit(self, place: Place, stop: Stop) -> None:
        settings = {dial.setting: dial.values[at] for dial, at in zip(self._dials, place or self.own, strict=True)}
        if place is None:
            settings["log_alpha"] = 0.0
        patience = _OPENING_PATIENCE if place in (None, self.own) else 1
        self.outcomes[place] = outcome_at(self.problem, settings, self.run, stop, patience)

    def fit_on_threads(
        self,
        threads: int,
        on_fitted: Callable[[], object],
        taking_turns: Callable[[Stop], AbstractContextManager[Stop]] = nullcontext,
    ) -> None:
        """Each fit is made within `taking_turns`, which may wrap the question that it asks between its rounds."""
        has_ended = threading.Event()

        def fit(place: Place) -> None:
            with taking_turns(has_ended.is_set) as stop:
                self.fit(place, stop)

        # The first fit may compile, and Ctrl-C reaches only this thread.
        fit(self.own)
        on_fitted()
        pool = ThreadPoolExecutor(threads)
        try:
            for future in as_completed([pool.submit(fit, place) for place in self.places if place != self.own]):
                future.result()
                on_fitted()
        finally:
            has_ended.set()
            pool.shutdown(cancel_futures=True)
