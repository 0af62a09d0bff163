"""The Sensitivity tab's map: which settings it holds for, and how it is filled off the page's thread."""

import threading
import time
from collections.abc import Callable
from typing import Any

import pandas as pd

from repmix.dashboard.state.derived.page_atlas import built, family_of
from repmix.dashboard.state.derived.study import SETTLE_SECONDS, StudyInputs, page_workers
from repmix.dashboard.state.scales import SCALES
from repmix.dashboard.state.settings import PageSettings
from repmix.dashboard.threads.background import Job
from repmix.studies.grid.from_atlas import REWEIGHTED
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
        return len(self.grid.cells) if self.grid else 0

    @property
    def is_finished(self) -> bool:
        return self.grid is not None and self.table is not None and len(self.table) == self.done == len(self.grid)

    def fill(self, job: Job[Any], stop: Callable[[], bool]) -> None:
        """Fits the cells not yet done."""
        # A job that was cancelled a moment ago may still be stopping the grid.
        with self._filling:
            if self.grid is None:
                time.sleep(SETTLE_SECONDS)
                job.report(None)
                self.grid = self._new_grid()
            if family_of(self.inputs) and self.grid.axes.keys() <= REWEIGHTED and not self.grid.cells:
                self.grid.read_from(built(self.inputs, job, stop), page_workers(stop))
            self._run(self.grid, stop)
            job.report(None)
            self.table, self.version = self.grid.table(), self.version + 1

    def _run(self, grid: SensitivityGrid, stop: Callable[[], bool]) -> None:
        shown_at = 0.0
        for _ in grid.run_on(page_workers(stop)):
            if time.monotonic() - shown_at > _TABLE_SECONDS:
                self.table, self.version, shown_at = grid.table(), self.version + 1, time.monotonic()

    def _new_grid(self) -> SensitivityGrid:
        inputs, problem = self.inputs, self.inputs.problem()
        options: dict[str, Any] = {name: suggested_values(problem, name, STEPS[len(self.names)]) for name in self.names}
        scheme = inputs.settings.sampler(inputs.source.saved)
        return SensitivityGrid(
            problem.data, inputs.model(), seed=inputs.settings.seed, scheme=scheme, warmup=WARMUP, **options
        )
