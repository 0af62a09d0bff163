"""One cell of a grid: the job that a worker gets, and the little that comes back."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.errors import InputError
from repmix.model.model import Model
from repmix.model.problem import Problem
from repmix.posterior.result import Fit
from repmix.posterior.summaries.consensus import best_partition
from repmix.posterior.summaries.verdict import Verdict
from repmix.studies.batch import Stop
from repmix.studies.held_out import held_out_scores, total_and_error
from repmix.studies.runs import RunSettings, cluster_figures, figures

#: The search for a partition costs the square of its draws, and with all of them it would outlast the fit.
_PARTITION_DRAWS = 200
#: The further columns of a table whose models fix the number of clusters.
COUNT_FIGURES = {
    "held_out_score": "float64",
    "held_out_se": "float64",
    "smallest_cluster": "Int64",
    "mean_certainty": "float64",
    "least_stability": "float64",
}


@dataclass(frozen=True, eq=False)
class Cell:
    """The outcome at one setting of a `SensitivityGrid`. If it failed, `error` says why and the rest is empty.

    Examples
    --------
    >>> import repmix
    >>> grid = repmix.SensitivityGrid(repmix.example("faithful"), log_alpha=[-20, 0], draws=50, warmup=50, seed=1)
    >>> cells = list(grid.run())
    >>> cells[0].partition.shape, cells[0].error
    ((272,), '')
    """

    #: The value of each parameter of the grid; none for the baseline.
    settings: dict[str, float]
    #: Pass it to `repmix.fit` to adopt the setting.
    model: Model = field(repr=False)
    p_k: dict[int, float] = field(default_factory=dict)
    #: A label per row, with 0 the largest cluster.
    partition: Ints | None = field(default=None, repr=False)
    #: Its entries in the grid's table, such as `mode_clusters` and `chains_agree`.
    figures: dict[str, Any] = field(default_factory=dict, repr=False)
    error: str = ""
    p_clusters: dict[int, float] = field(default_factory=dict)
    #: The `Scheme.effort` of its fit, which was raised if its chains were stuck at first, and the draws of each chain.
    effort: int = 1
    draws: int = 0
    #: What it has found, as `Fit.verdict` says it.
    verdict: Verdict | None = field(default=None, repr=False)
    #: Internal: the held-out log score of each row, if the model fixes the number of clusters.
    held_out: Floats | None = field(default=None, repr=False)


def for_workers(baseline: Problem) -> Problem:
    """The work done on the data, without the user's whole table or any function, which might not pickle."""
    data = dataclasses.replace(baseline.data, table=pd.DataFrame(), plain=None)
    model = Model(kernel=baseline.model.kernel, standardize=baseline.model.standardize)
    return dataclasses.replace(baseline, data=data, model=model)


def fit_cell(shared: Problem, model: Model, run: RunSettings, stop: Stop) -> dict[str, Any]:
    """The fields of a Cell. They depend on the arguments alone, and so not on who runs the job, or when."""
    problem = Problem.of(shared.data, model, like=shared)
    # Arrays may arrive read-only from another process, and for those numba would compile everything again.
    problem = dataclasses.replace(problem, values=np.require(problem.values, requirements=["C", "W"]))
    fit = run.fit(problem, stop, threads=1)
    if stop():
        return {"error": "Cancelled."}
    held_out = held_out_scores(fit, stop) if model.clusters else None
    if model.clusters or fit.verdict.answers:
        labels = fit.partition()  # the verdict has needed it already
    else:
        labels = best_partition(fit.samples, "binder", _PARTITION_DRAWS).labels[problem.own_rows]
    return {
        "p_k": fit.p_k,
        "p_clusters": fit.p_clusters,
        "partition": labels.astype(np.min_scalar_type(-2 - labels.max())),
        "verdict": fit.verdict,
        "effort": fit.scheme.effort,
        "draws": fit.k.shape[1],
        "figures": figures(fit) | cluster_figures(fit) | ({} if held_out is None else _count_figures(fit, held_out)),
        "held_out": held_out,
    }


def _count_figures(fit: Fit, held_out: Floats) -> dict[str, Any]:
    """A component that stays empty or tiny is the smallest cluster, so that it cannot go unnoticed."""
    summary, asked = fit.clustering().summary(), fit.model.clusters or 1
    smallest = np.append(summary["size"], np.zeros(asked, int))[asked - 1]
    certainty = np.average(summary["certainty"], weights=summary["size"])
    stability = summary["stability"][: fit.clustering().n_clusters].min()
    return dict(zip(COUNT_FIGURES, (*total_and_error(held_out), smallest, certainty, stability), strict=True))


def failure(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}".removesuffix(": ")
