"""Short fits along the δ slider, made while the page has nothing else to do."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from repmix.dashboard.state import scales
from repmix.dashboard.state.derived.study import StudyInputs, WorkWhileShown
from repmix.dashboard.state.session import Session
from repmix.dashboard.threads.background import Job
from repmix.dashboard.threads.scheduler import taking_turns
from repmix.data.wording import count
from repmix.studies.runs import RunSettings, chains_agree

CELLS = 12
_DRAWS, _WARMUP, _CHAINS = 500, 500, 4
_SECONDS_TO_AGREE = 2.0
#: Beyond this many values in the table, twelve more fits would keep a processor busy for minutes.
_MOST_VALUES = 50_000


@dataclass(frozen=True)
class RangeCell:
    #: The δ that it was fitted at, and the least and greatest of the slider's stops that it stands for.
    value: float
    low: float
    high: float
    #: None until it is fitted.
    clusters: int | None = None
    agree: bool = True


class RangeScan:
    def __init__(self, session: Session) -> None:
        self._session, self._work = session, WorkWhileShown(session)
        self._key: Any = None
        #: A job replaces its items, and a new scan replaces the list.
        self.cells: list[RangeCell] = []

    def advance(self) -> None:
        """Call this on every frame. The cells stay while only δ changes."""
        session, settings, field = self._session, self._session.settings, self._session.settings.range_field
        inputs = StudyInputs.of(session)
        if inputs is None or field not in settings.numbers or inputs.like.values.size > _MOST_VALUES:
            self._key, self.cells = None, []
            return self._work.stop()
        if (key := (session.source, field, settings.changed(**{field: 0.0}))) != self._key:
            stops = scales.SCALES[field].stops(inputs.like)
            parts = [part.tolist() for part in np.array_split(stops, min(CELLS, len(stops)))]
            self._key, self.cells = key, [RangeCell(part[len(part) // 2], part[0], part[-1]) for part in parts]
        if not session.is_idle(apart_from=self._work.background):
            self._work.stop()
        elif any(cell.clusters is None for cell in self.cells):
            self._work.request(key, partial(_fill, self.cells, inputs))
        return None


def _fill(cells: list[RangeCell], inputs: StudyInputs, job: Job[Any], stop: Callable[[], bool]) -> None:
    """Outwards from the slider's handle."""
    settings, field = inputs.settings, inputs.settings.range_field
    here = place_of(cells, scales.value_of(field, settings, inputs.like))
    run = RunSettings.checked(_DRAWS, _WARMUP, _CHAINS, settings.seed, settings.sampler(inputs.source.saved))
    # Nobody has asked for this work, so it must not hold the page up by compiling.
    run = replace(run, seconds=0)
    for at in sorted(range(len(cells)), key=lambda at: abs(at - here)):
        if (cell := cells[at]).clusters is None:
            moved = StudyInputs(inputs.source, settings.changed(**{field: cell.value}), inputs.like)
            with taking_turns(stop, is_asked_for=False) as in_turn:
                fit = run.fit(moved.problem(), in_turn, threads=1)
            # This raises if the job was cancelled, so a fit that was cut short is never kept.
            job.report(at)
            agree = chains_agree(fit) is True
            cells[at] = RangeCell(cell.value, cell.low, cell.high, fit.samples.likeliest_n_clusters, agree)


def place_of(cells: list[RangeCell], value: float) -> int:
    return min(range(len(cells)), key=lambda at: max(cells[at].low - value, value - cells[at].high))


def how_far_it_holds(cells: list[RangeCell], value: float, clusters: int) -> str:
    """All cells are fitted, and `clusters` is the answer at δ = `value`."""
    below, above = (
        list(itertools.takewhile(lambda cell: cell.agree and cell.clusters == clusters, side))
        for side in ([it for it in cells[::-1] if it.value <= value], [it for it in cells if it.value > value])
    )
    answer = count(clusters, "cluster")
    if len(below) + len(above) == len(cells):
        return f"{answer} at every δ that was tried."
    if not below and not above:
        return f"{answer} here, but not surely at δ nearby."
    low, high = (scales.shown(side[-1].value if side else value) for side in (below, above))
    return f"{answer} for δ from {low} to {high}."
