"""The Compare tab's fits, made off the page's thread."""

import dataclasses
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from repmix.dashboard.state.derived.study import SETTLE_SECONDS, StudyInputs
from repmix.dashboard.threads.background import Job
from repmix.dashboard.threads.scheduler import sharing_processor
from repmix.model.model import Model
from repmix.model.priors.strauss import Strauss
from repmix.model.problem import Problem
from repmix.posterior.result import Fit
from repmix.studies.comparison import DIRICHLET, FINITE, REPULSION_OFF, REPULSIVE, Comparison, contenders
from repmix.studies.runs import RunSettings

MODELS = (REPULSIVE, REPULSION_OFF, FINITE, DIRICHLET)
#: As in `repmix.compare`.
DRAWS, WARMUP, CHAINS = 2000, 1000, 4
#: By estimate, the most processor seconds of a further try where a model's chains disagree.
SECONDS_TO_AGREE = 8.0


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
        time.sleep(SETTLE_SECONDS * (len(fits) < len(problems)))
        for name, problem in problems.items():
            if name not in fits:
                fit = _fit(problem, seed, job, stop)
                fits[name], self._kept[name] = fit, (keys[name], fit)
                job.report(_so_far(fits, pins))


def _fit(problem: Problem, seed: int, job: Job[Any], stop: Callable[[], bool]) -> Fit:
    # Step R would have to be compiled for each model, so it is used only where splits seldom pass.
    run = dataclasses.replace(
        RunSettings.checked(DRAWS, WARMUP, CHAINS, seed),
        seconds_to_agree=SECONDS_TO_AGREE,
        may_regroup=problem.kernel.has_latents,
    )
    job.report(job.progress)
    fit = run.fit(problem, stop=sharing_processor(stop))
    # This raises if the job was cancelled, so a fit that was cut short is never kept.
    job.report(job.progress)
    fit.clustering()
    return fit


def _without_unused_delta(model: Model) -> Model:
    """With δ set to 0 if nothing repels, so that models which differ only in an unused δ are equal."""
    if isinstance(model.prior, Strauss) and model.prior.is_poisson():
        return dataclasses.replace(model, prior=dataclasses.replace(model.prior, delta=0.0, within=None))
    return model


def _so_far(fits: dict[str, Fit], pins: Mapping[str, Fit]) -> FitsSoFar:
    ordered = {name: fits[name] for name in MODELS if name in fits} | dict(pins)
    return FitsSoFar(ordered, Comparison(ordered).table() if REPULSIVE in fits else None)
