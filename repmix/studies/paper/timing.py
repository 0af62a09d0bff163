"""How the experiments time a sampler."""

import contextlib
import functools
import math
import time
from collections.abc import Callable
from typing import Any

from repmix.data import Dataset, simulate
from repmix.engine.scheme import Scheme
from repmix.errors import BudgetError, InputError
from repmix.model.model import Model
from repmix.model.priors.base import Prior
from repmix.model.priors.determinantal import DPP
from repmix.model.priors.strauss import Strauss
from repmix.model.problem import Problem
from repmix.posterior.result import Fit
from repmix.studies.runs import RunSettings


def timed_fit(problem: Problem, run: RunSettings) -> tuple[Fit, float, float]:
    """The fit, and the CPU seconds of its normaliser's table and of its sweeps. Compilation is not counted."""
    _compile(type(problem.model.prior), run.scheme)
    began = tabulated = time.process_time()
    if run.scheme.filled(problem).normaliser == "table":
        _ = problem.table
        tabulated = time.process_time()
    fit = run.fit(problem, threads=1)
    return fit, tabulated - began, time.process_time() - tabulated


@functools.cache
def _compile(prior: Callable[[], Prior], scheme: Scheme) -> None:
    with contextlib.suppress(BudgetError):
        RunSettings(1, 0, 1, 0, scheme).fit(Problem.of(simulate.one_group(20), Model(prior())))


def timed_samplers(m_max: float, truncations: tuple[int, ...]) -> dict[str, tuple[Prior, Scheme]]:
    return {
        "Strauss, table": (Strauss(m_max=m_max), Scheme()),
        "Strauss, perfect simulation": (Strauss(m_max=m_max), Scheme(normaliser="exchange")),
        **{f"determinantal, N = {n}": (DPP(truncation=n, m_max=m_max), Scheme()) for n in truncations},
    }


TIMING = (
    "Times are CPU time without compilation. A run that exceeds the budget of perfect simulation, or the limit of the "
    "determinantal lattice, has that as its outcome, and no time. Frequencies with negligible eigenvalues are left "
    "out whatever the truncation N, so two truncations can cost the same: see `frequencies`."
)


def run_time(data: Dataset, model: Model, run: RunSettings) -> dict[str, Any]:
    """A table's row. A run that cannot finish is a result too."""
    row = dict.fromkeys(("table_seconds", "sweep_seconds", "mean_k", "frequencies"), math.nan)
    try:
        problem = Problem.of(data, model)
        if isinstance(prior := problem.model.prior, DPP):
            row["frequencies"] = 2 * len(prior.frequencies(len(data.columns))) - 1
        fit, row["table_seconds"], row["sweep_seconds"] = timed_fit(problem, run)
    except InputError as error:
        return row | {"outcome": "over budget" if isinstance(error, BudgetError) else str(error)}
    return row | {"mean_k": fit.k.mean(), "outcome": "done"}
