"""The Compare tab's fits, made off the page's thread."""

import dataclasses
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from repmix.dashboard.state.derived.study import SETTLE_SECONDS, StudyInputs, page_workers
from repmix.dashboard.threads.background import Job
from repmix.model.model import Model
from repmix.model.priors.strauss import Strauss
from repmix.posterior.result import Fit
from repmix.studies.comparison import (
    DIRICHLET,
    FINITE,
    REPULSION_OFF,
    REPULSIVE,
    Comparison,
    comparison_run,
    contenders,
    fit_each,
)

MODELS = (REPULSIVE, REPULSION_OFF, FINITE, DIRICHLET)


@dataclass(frozen=True, eq=False)
class FitsSoFar:
    """The fits so far, by name. Their `table` comes once the repulsive one is among them."""

    fits: dict[str, Fit]
    table: pd.DataFrame | None = None


class ComparisonFitter:
    """Keeps each model's last fit, so that a change of δ does not fit the Dirichlet process again."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[Any, Fit]] = {}

    def run(self, inputs: StudyInputs, pins: Mapping[str, Fit], job: Job[Any], stop: Callable[[], bool]) -> None:
        """Reports a `FitsSoFar` after each fit."""
        problems, seed = contenders(inputs.problem()), inputs.settings.seed
        keys = {name: (inputs.source, seed, _without_unused_delta(problem.model)) for name, problem in problems.items()}
        fits = {name: fit for name, (key, fit) in self._kept.copy().items() if key == keys[name]}
        for fit in pins.values():
            fit.clustering()
        job.report(_so_far(fits, pins))
        missing = {name: problem for name, problem in problems.items() if name not in fits}
        time.sleep(SETTLE_SECONDS if missing else 0)
        for name, fit in fit_each(missing, comparison_run(seed), page_workers(stop)):
            fits[name], self._kept[name] = fit, (keys[name], fit)
            job.progress = _so_far(fits, pins)
        # This raises if the job was cancelled, so that it does not pass for done.
        job.report(job.progress)


def _without_unused_delta(model: Model) -> Model:
    """With δ set to 0 if nothing repels, so that models which differ only in an unused δ are equal."""
    if isinstance(model.prior, Strauss) and model.prior.is_poisson():
        return dataclasses.replace(model, prior=dataclasses.replace(model.prior, delta=0.0, within=None))
    return model


def _so_far(fits: dict[str, Fit], pins: Mapping[str, Fit]) -> FitsSoFar:
    ordered = {name: fits[name] for name in MODELS if name in fits} | dict(pins)
    return FitsSoFar(ordered, Comparison(ordered).table() if REPULSIVE in fits else None)
