"""`sensitivity` and `SensitivityGrid`: the same data under many settings."""

import contextlib
import dataclasses
import itertools
import math
import threading
import warnings
from collections.abc import Generator, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from repmix.data import as_dataset
from repmix.data.wording import count, listing, quote
from repmix.engine.posing import pose
from repmix.engine.scheme import Scheme
from repmix.errors import InputError
from repmix.model.model import Model
from repmix.posterior.progress import compile_notice, progress_bar
from repmix.posterior.summaries.groups import adjusted_rand
from repmix.studies.atlas.atlas import Atlas, AtlasBuilder
from repmix.studies.batch import Workers
from repmix.studies.grid.axes import Index, as_value, check_axes, coarse_first, nearest, sized_axes
from repmix.studies.grid.cell import COUNT_FIGURES, Cell, failure, fit_cell, for_workers
from repmix.studies.grid.finding import finding
from repmix.studies.grid.from_atlas import cell_of, problem_spanning, setting_of
from repmix.studies.grid.result import SensitivityTable
from repmix.studies.parameters import current_value, with_settings
from repmix.studies.runs import CLUSTER_FIGURES, FIGURES, RunSettings, k_table

DRAWS, WARMUP, CHAINS = 1000, 500, 4
#: The budget of a cell.
_SECONDS = 6.0
_BASELINE: Index = ()


def sensitivity(
    data: Any,
    model: Model | None = None,
    *,
    seed: int | None = None,
    draws: int | None = None,
    warmup: int = WARMUP,
    chains: int = CHAINS,
    scheme: str | Scheme | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **parameters: Any,
) -> pd.DataFrame:
    """Fit every combination of the given settings, to see whether the finding depends on them.

    Over a dozen cells that vary only δ, α and M_max are read from one `atlas`, unless you give a length, a scheme or
    an executor. Otherwise each cell is a fit of its own.

    Parameters
    ----------
    data : Dataset, DataFrame, array or any other table
        The rows to fit.
    model : Model, optional
        By default, everything is chosen from the data.
    seed : int, optional
        The same seed gives the same draws. By default it is random.
    draws, warmup, chains : int, default 1000, 500 and 4
        The length of each cell's fit. Unless you give `draws`, a cell whose chains disagree is fitted again with
        stronger moves, if that takes only seconds.
    scheme : str or Scheme, optional
        Which moves the sampler makes.
    executor : concurrent.futures.Executor, optional
        Where the cells run. By default, on a thread per core.
    progress : bool, default False
        Whether to show a progress bar.
    **parameters : sequence of float
        The values of each parameter, such as `delta=[1, 2, 3]`. Any number of the prior or the kernel may vary, and
        so may `concentration` and `scale_factor`, which multiplies the kernel's scale. `clusters=range(2, 9)` fixes
        the number of clusters at each of those in turn.

    Returns
    -------
    DataFrame
        A row per combination, as described under `SensitivityGrid.table`.

    Examples
    --------
    >>> import repmix
    >>> table = repmix.sensitivity(repmix.example("faithful"), log_alpha=[-20, 0], draws=50, warmup=50, seed=1)
    >>> table["log_alpha"].tolist()
    [-20.0, 0.0]
    """
    grid = SensitivityGrid(
        data, model, seed=seed, draws=draws, warmup=warmup, chains=chains, scheme=scheme, **parameters
    )
    run_to_end(grid, executor, progress)
    if errors := [cell.error for cell in grid.cells if cell.error]:
        warnings.warn(f"{count(len(errors), 'cell')} failed; see the column `error`. {errors[0]}", stacklevel=2)
    return grid.table()


def run_to_end(grid: "SensitivityGrid", executor: Executor | None, progress: bool) -> None:
    spanning = problem_spanning(grid.axes, grid.model, grid.problem) if grid.is_left_to_us and not executor else None
    with compile_notice(progress), progress_bar(progress, "fits") as show:
        workers = Workers(executor, on_progress=show)
        if spanning is not None:
            grid.read_from(AtlasBuilder(spanning, grid.seed).finish(workers), workers)
        with contextlib.closing(grid.run_on(workers)) as cells:
            for _ in cells:
                pass


class SensitivityGrid:
    """A grid of settings that is fitted cell by cell, and can be read at any time.

    Every cell has the same seed, so it equals `repmix.fit(data, cell.model, ...)` with that seed, length and effort.

    Parameters
    ----------
    data : Dataset, DataFrame, array or any other table
        The rows to fit.
    model : Model, optional
        By default, everything is chosen from the data.
    seed : int, optional
        The same seed gives the same draws. By default it is random.
    draws, warmup, chains : int, default 1000, 500 and 4
        The length of each cell's fit. Unless you give `draws`, a cell whose chains disagree is fitted again with
        stronger moves, if that takes only seconds.
    scheme : str or Scheme, optional
        Which moves the sampler makes.
    **parameters : sequence of float
        The values of each parameter, such as `delta=[1, 2, 3]`. Any number of the prior or the kernel may vary, and
        so may `concentration` and `scale_factor`, which multiplies the kernel's scale. `clusters=range(2, 9)` fixes
        the number of clusters at each of those in turn.

    Examples
    --------
    >>> import repmix
    >>> grid = repmix.SensitivityGrid(repmix.example("faithful"), log_alpha=[-20, 0], draws=50, warmup=50, seed=1)
    >>> cells = list(grid.run())
    >>> grid
    <SensitivityGrid over log_alpha: 2 of 2 cells done>
    """

    def __init__(
        self,
        data: Any,
        model: Model | None = None,
        *,
        seed: int | None = None,
        draws: int | None = None,
        warmup: int = WARMUP,
        chains: int = CHAINS,
        scheme: str | Scheme | None = None,
        **parameters: Any,
    ) -> None:
        #: Each parameter's values, in rising order.
        self.axes = sized_axes(parameters)
        #: Internal: the length and seed of each cell's run.
        length, seconds = (DRAWS, _SECONDS) if draws is None else (draws, 0.0)
        self.run_settings = RunSettings.checked(length, warmup, chains, seed, scheme, seconds)
        if {"delta", "scale", "df"} & self.axes.keys() and not (model and model.kinds):
            data = as_dataset(data).without_kinds()  # as if the model had that setting
        #: Internal: the data, and the model with its defaults filled in.
        self.problem = pose(data, model, scheme, start=None)[0]
        #: Internal: the model as it was given, and whether the length and the moves of the fits were left out.
        self.model = model or Model()
        self.is_left_to_us = (draws, warmup, chains, self.run_settings.scheme) == (None, WARMUP, CHAINS, Scheme())
        self.run_settings.scheme.filled(self.problem)
        check_axes(self.axes, self.model, self.problem)
        self._done: dict[Index, Cell] = {}
        self._cancelled = threading.Event()

    def __len__(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def __repr__(self) -> str:
        return f"<SensitivityGrid over {listing(self.axes)}: {len(self.cells):,} of {count(len(self), 'cell')} done>"

    @property
    def seed(self) -> int:
        """The seed of every cell."""
        return self.run_settings.seed

    @property
    def baseline(self) -> Cell | None:
        """The fit of the model as it was given, once that is done."""
        return self._done.get(_BASELINE)

    @property
    def cells(self) -> list[Cell]:
        """Those that are done, with the last parameter varying fastest."""
        return list(self._cells().values())

    def _cells(self) -> dict[Index, Cell]:
        # The copy is one step, so another thread may be adding cells.
        return {index: cell for index, cell in sorted(self._done.copy().items()) if index != _BASELINE}

    def run(self, executor: Executor | None = None) -> Generator[Cell, None, None]:
        """Fit the cells that are not done yet, or that failed: the corners first, and then ever finer.

        Parameters
        ----------
        executor : concurrent.futures.Executor, optional
            Where the cells run. By default, on a thread per core.

        Returns
        -------
        iterator of Cell
            Each cell as it ends. Closing the iterator cancels the rest, and so does another `run`.

        Examples
        --------
        >>> list(grid.run())  # nothing is left to fit
        []
        """
        return self.run_on(Workers(executor))

    def run_on(self, workers: Workers) -> Generator[Cell, None, None]:
        """Internal: `run`, for a caller who follows it more closely."""
        self.cancel()
        cancelled = self._cancelled = threading.Event()
        return self._results(dataclasses.replace(workers, stop=lambda: cancelled.is_set() or workers.stop()))

    def read_from(self, atlas: Atlas, workers: Workers) -> None:
        """Internal: fill every cell from an atlas, which first samples those where it is not precise."""
        cells = {index: self._setting(index) for index in coarse_first([*map(len, self.axes.values())])}
        wanted = {index: setting_of(atlas, self.problem, settings) for index, (settings, _) in cells.items()}
        atlas.refine(wanted.values(), workers)
        for index, setting in wanted.items():
            if not workers.stop():
                self._done[index] = Cell(*cells[index], **cell_of(atlas, atlas.reading(setting)))

    def cancel(self) -> None:
        """End the current `run`, from any thread. The cells that are done stay.

        Examples
        --------
        >>> grid = repmix.SensitivityGrid(repmix.example("faithful"), log_alpha=[-9, -3], draws=50, warmup=50, seed=1)
        >>> for cell in grid.run():
        ...     grid.cancel()
        >>> len(grid.cells)
        1
        """
        self._cancelled.set()

    def _results(self, workers: Workers) -> Generator[Cell, None, None]:
        shared, order = for_workers(self.problem), [_BASELINE, *coarse_first([*map(len, self.axes.values())])]
        missing = [index for index in order if index not in self._done or self._done[index].error]
        jobs = {index: partial(fit_cell, shared, self._setting(index)[1], self.run_settings) for index in missing}
        with contextlib.closing(workers.outcomes(jobs)) as outcomes:
            for index, outcome in outcomes:
                fields: Any = {"error": failure(outcome)} if isinstance(outcome, Exception) else outcome
                self._done[index] = Cell(*self._setting(index), **fields)
                if index != _BASELINE:
                    yield self._done[index]

    def _setting(self, index: Index) -> tuple[dict[str, float], Model]:
        settings = {name: values[i] for (name, values), i in zip(self.axes.items(), index, strict=False)}
        return settings, with_settings(self.model, self.problem.model, settings)

    def table(self) -> pd.DataFrame:
        """Give the figures of the cells that are done.

        Returns
        -------
        DataFrame
            A row per cell, beginning with its parameters. `mode_clusters` is the likeliest number of clusters,
            `p_mode_clusters` its probability, `mean_clusters` the mean, and `p_clusters_1`, `p_clusters_2`, … the whole
            posterior. `mode_k`, `p_mode`, `mean_k` (with `mean_k_se`) and `p_k_1`, … are the same for k. `elpd_waic`
            (with `elpd_se`) is higher if a cell predicts better, and `adjusted_rand` compares its partition with the
            baseline's. `chains_agree` and `error` say whether to trust it. `attrs` holds the `finding` and the `seed`.
            `likeliest` is the likeliest number as text, such as "7 or 8" where Monte Carlo error leaves a tie.
            With a fixed number of clusters there are five more: the `held_out_score`, a log score by five-fold
            cross-validation, with `held_out_se`; the rows of the `smallest_cluster`; the rows' `mean_certainty`; and
            the `least_stability` of a cluster.

        Examples
        --------
        >>> grid.table()["log_alpha"].tolist()
        [-20.0, 0.0]
        """
        done = self._cells()
        cells = list(done.values())
        frame = pd.DataFrame([cell.settings | cell.figures for cell in cells], columns=[*self.axes, *FIGURES])
        frame = frame.astype(FIGURES).assign(
            adjusted_rand=np.array([self._agreement(cell) for cell in cells], float),
            error=[cell.error for cell in cells],
        )
        frame = frame.join(k_table([cell.p_k for cell in cells]).add_prefix("p_k_"))
        counts = pd.DataFrame([cell.figures for cell in cells], columns=list(CLUSTER_FIGURES)).astype(CLUSTER_FIGURES)
        frame = frame.join(counts).join(k_table([cell.p_clusters for cell in cells]).add_prefix("p_clusters_"))
        frame["likeliest"] = [cell.verdict.count if cell.verdict else None for cell in cells]
        if "clusters" in self.axes or self.model.clusters:
            by_count = pd.DataFrame([cell.figures for cell in cells], columns=list(COUNT_FIGURES)).astype(COUNT_FIGURES)
            frame = pd.concat([frame[list(self.axes)], by_count, frame.drop(columns=list(self.axes))], axis=1)
        frame = SensitivityTable(frame)
        frame.attrs.update(finding=finding(self.axes, done, self.baseline), seed=self.seed)
        return frame

    def _agreement(self, cell: Cell) -> float:
        if self.baseline is None or self.baseline.partition is None or cell.partition is None:
            return math.nan
        return adjusted_rand(self.baseline.partition, cell.partition.astype(np.int64))

    def finding(self) -> str:
        """Say in words where on the grid the number of clusters stays the same.

        Returns
        -------
        str
            Such as "3 clusters for every δ from 1.2 to 2.9 when n* is at least 5", followed by any doubts.

        Examples
        --------
        >>> "cluster" in grid.finding()
        True
        """
        return finding(self.axes, self._cells(), self.baseline)

    def along(self, parameter: str, **others: float) -> list[Cell]:
        """Pick the cells along one parameter.

        Parameters
        ----------
        parameter : str
            One of the grid's parameters.
        **others : float
            Where to hold each other parameter. The nearest value on the grid is taken, by default to the model's own.

        Returns
        -------
        list of Cell
            Those that are done, in rising order of the parameter.

        Examples
        --------
        >>> [cell.settings for cell in grid.along("log_alpha")]
        [{'log_alpha': -20.0}, {'log_alpha': 0.0}]
        """
        for name in (parameter, *others):
            if not isinstance(name, str) or name not in self.axes:
                raise InputError(f"The grid has no parameter {quote(name)}; it has {listing(self.axes)}.")
        fixed = {}
        for name, values in self.axes.items():
            wanted = as_value(name, others[name]) if name in others else current_value(self.problem.model, name)
            fixed[name] = nearest(values, wanted)
        return [cell for cell in self.cells if cell.settings | {parameter: fixed[parameter]} == fixed]

    def merges(self, parameter: str, **others: float) -> pd.DataFrame:
        """Show how clusters merge and split along one parameter.

        Parameters
        ----------
        parameter : str
            One of the grid's parameters.
        **others : float
            Where to hold each other parameter. The nearest value on the grid is taken, by default to the model's own.

        Returns
        -------
        DataFrame
            Each row counts the `rows` that go from `cluster` at one `value` to `next_cluster` at the `next_value`.

        Examples
        --------
        >>> int(grid.merges("log_alpha")["rows"].sum())
        272
        """
        cells = self.along(parameter, **others)
        return flows_between([(cell.settings[parameter], cell.partition) for cell in cells if not cell.error])


def flows_between(line: Sequence[tuple[float, Any]]) -> pd.DataFrame:
    """For partitions that each belong to a value, as `SensitivityGrid.merges` gives them."""
    flows = [
        (value, cluster, next_value, next_cluster, rows)
        for (value, labels), (next_value, next_labels) in itertools.pairwise(line)
        for cluster, next_cluster, rows in _overlaps(labels, next_labels)
    ]
    return pd.DataFrame(flows, columns=["value", "cluster", "next_value", "next_cluster", "rows"])


def _overlaps(first: Any, second: Any) -> list[tuple[int, int, int]]:
    """Each pair of clusters that share rows, and how many."""
    width = int(second.max()) + 1
    counts = np.bincount(first.astype(np.int64) * width + second)
    return [(*divmod(pair, width), int(counts[pair])) for pair in np.flatnonzero(counts).tolist()]
