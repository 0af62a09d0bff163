"""The Sensitivity tab's map: which settings it holds for, and how it is filled off the page's thread."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any

import pandas as pd

from repmix.dashboard.state.derived.study import SETTLE_SECONDS, StudyInputs
from repmix.dashboard.state.scales import SCALES
from repmix.dashboard.state.settings import PageSettings
from repmix.dashboard.threads.background import THREAD_NAME, Job
from repmix.dashboard.threads.scheduler import sharing_processor
from repmix.studies.grid.sensitivity import WARMUP, SensitivityGrid
from repmix.studies.grid.suggestions import suggested_values

#: The values of each parameter, by the number of parameters.
STEPS = {1: 10, 2: 8}
_TABLE_SECONDS = 0.3


def mappable(settings: PageSettings) -> list[str]:
    """The settings that have a slider, so that any cell can be adopted."""
    return [name for name in settings.numbers if name in SCALES]


class MapStudy:
    """A grid around `inputs`, over one or two parameters. The page reads `grid` and `table` while they fill."""

    def __init__(self, inputs: StudyInputs, names: tuple[str, ...]) -> None:
        self.inputs, self.names = inputs, names
        #: How often its hatched cells have been given more time.
        self.lengthenings = 0
        self._filling = threading.Lock()
        self.grid: SensitivityGrid | None = None
        self.table: pd.DataFrame | None = None
        #: Counts the changes of `table`.
        self.version = 0

    def holds_for(self, inputs: StudyInputs | None) -> bool:
        """Whether `inputs` differ from the map's only in where they lie on it."""
        if inputs is None or inputs.source is not self.inputs.source:
            return False
        own = self.inputs.settings
        moved = inputs.settings.changed(**{name: getattr(own, name) for name in (*self.names, "chains")})
        return moved == own and inputs.settings.numbers == own.numbers

    @property
    def done(self) -> int:
        """The cells whose fits are final. Those that await a fit with stronger moves are on the map already."""
        return len(self.grid.cells) - sum(map(bool, self.grid.unsettled.copy())) if self.grid else 0

    @property
    def is_finished(self) -> bool:
        return self.grid is not None and self.table is not None and len(self.table) == self.done == len(self.grid)

    @property
    def has_disagreement(self) -> bool:
        return bool(self.grid and any(self.grid.disagreeing))

    def lengthen(self, times: int) -> None:
        """The next `fill` fits the hatched cells again, for so many times as long. The others stay."""
        if grid := self.grid:
            run = grid.run_settings
            grid.run_settings = replace(
                run, draws=times * run.draws, warmup=times * run.warmup, seconds_to_agree=times * run.seconds_to_agree
            )
            grid.unsettled |= grid.disagreeing
            self.lengthenings += 1

    def fill(self, job: Job[Any], stop: Callable[[], bool]) -> None:
        """Fits the cells not yet done."""
        # A job that was cancelled a moment ago may still be stopping the grid.
        with self._filling:
            if self.grid is None:
                time.sleep(SETTLE_SECONDS)
                job.report(None)
                self.grid = self._new_grid()
            self._run(self.grid, stop)
            job.report(None)
            self.table, self.version = self.grid.table(), self.version + 1

    def _run(self, grid: SensitivityGrid, stop: Callable[[], bool]) -> None:
        grid.wrap_stop, grid.looks_first, shown = sharing_processor, True, grid.cells
        # This thread stays free to cancel the grid in the middle of a long cell.
        with ThreadPoolExecutor(1, THREAD_NAME) as pool:
            filling, ended = pool.submit(list, grid.run()), False
            while not ended:
                ended = bool(wait([filling], _TABLE_SECONDS).done)
                if stop():
                    grid.cancel()
                elif (cells := grid.cells) != shown:
                    self.table, self.version, shown = grid.table(), self.version + 1, cells
            filling.result()

    def _new_grid(self) -> SensitivityGrid:
        inputs, problem = self.inputs, self.inputs.problem()
        options: dict[str, Any] = {name: suggested_values(problem, name, STEPS[len(self.names)]) for name in self.names}
        scheme = inputs.settings.sampler(inputs.source.saved)
        return SensitivityGrid(
            problem.data, inputs.model(), seed=inputs.settings.seed, scheme=scheme, warmup=WARMUP, **options
        )
