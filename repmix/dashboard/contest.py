"""The Compare tab's fits, made off the page's thread, and what they show in words."""

import dataclasses
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from repmix.dashboard.background import Job
from repmix.dashboard.scales import SCALES
from repmix.dashboard.study import LONGER, SETTLE_SECONDS, Inputs
from repmix.data.wording import count, listing
from repmix.model.kernels.student import StudentT
from repmix.model.model import Model
from repmix.model.priors.base import PointProcess
from repmix.model.priors.strauss import Strauss
from repmix.model.problem import Problem
from repmix.posterior.result import Fit
from repmix.studies.comparison import (
    DIRICHLET,
    FINITE,
    NOT_STUDENT,
    REPULSION_OFF,
    REPULSIVE,
    Comparison,
    contenders,
)
from repmix.studies.parameters import describe, parameters_of
from repmix.studies.runs import Run

MODELS = (REPULSIVE, REPULSION_OFF, FINITE, DIRICHLET)
#: As in `repmix.compare`.
DRAWS, WARMUP, CHAINS = 2000, 1000, 4
_TELLING = ("delta", "log_alpha", "s", "components", "mass")


@dataclass(frozen=True, eq=False)
class Standing:
    """The fits so far, by name. Their `table` comes once the repulsive one is among them."""

    fits: dict[str, Fit]
    table: pd.DataFrame | None = None


class Contest:
    """Keeps each model's last fit, so that a change of δ does not fit the Dirichlet process again."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[Any, Fit]] = {}

    def run(self, inputs: Inputs, pins: Mapping[str, Fit], job: Job[Any], stop: Callable[[], bool]) -> None:
        """Reports a `Standing` after each fit."""
        problems, seed = contenders(inputs.problem()), inputs.settings.seed
        keys = {name: (inputs.source, seed, _essence(problem.model)) for name, problem in problems.items()}
        fits = {name: fit for name, (key, fit) in self._kept.copy().items() if key == keys[name]}
        for fit in pins.values():
            fit.clustering()
        job.report(_standing(fits, pins))
        time.sleep(SETTLE_SECONDS * (len(fits) < len(problems)))
        for name, problem in problems.items():
            if name not in fits:
                fit = _fit(problem, seed, job, stop)
                fits[name], self._kept[name] = fit, (keys[name], fit)
                job.report(_standing(fits, pins))


def _fit(problem: Problem, seed: int, job: Job[Any], stop: Callable[[], bool]) -> Fit:
    """Chains that disagree get one longer run."""
    for length in (1, LONGER):
        job.report(job.progress)
        fit = Run.checked(length * DRAWS, WARMUP, CHAINS, seed).fit(problem, stop=stop)
        # A fit that was cut short ends here.
        job.report(job.progress)
        if fit.verdict.agreement != "disagree":
            break
    fit.clustering()
    return fit


def _essence(model: Model) -> Model:
    """δ does not matter while nothing repels."""
    if isinstance(model.prior, Strauss) and model.prior.is_poisson():
        return dataclasses.replace(model, prior=dataclasses.replace(model.prior, delta=0.0))
    return model


def _standing(fits: dict[str, Fit], pins: Mapping[str, Fit]) -> Standing:
    ordered = {name: fits[name] for name in MODELS if name in fits} | dict(pins)
    return Standing(ordered, Comparison(ordered).table() if REPULSIVE in fits else None)


def setting_of(problem: Problem) -> str:
    """The prior's main numbers, such as "Strauss, δ = 1.7, n* = 14"."""
    prior, offered = problem.model.prior, parameters_of(problem.model)
    names = [name for name in _TELLING if name in offered]
    if isinstance(prior, PointProcess):
        names = [*["log_alpha"] * ("log_alpha" in names)] if prior.is_poisson() else names
        names.append("m_max" if prior.intensity is None else "intensity")
    words = [describe({name: getattr(prior, name)}).replace("M_max", SCALES["m_max"].symbol) for name in names]
    kind = [type(prior).__name__] if isinstance(prior, PointProcess) and not prior.is_poisson() else []
    parts = [*kind, *words, *["Student t"] * isinstance(problem.kernel, StudentT)]
    return ", ".join(part.replace(" ", "\N{NO-BREAK SPACE}") for part in parts)


def fit_against_repulsive(row: Any) -> str:
    """Within two standard errors, a row of the table predicts "as well"."""
    if abs(row["elpd_diff"]) <= 2 * row["elpd_diff_se"]:
        return "as well"
    return "better" if row["elpd_diff"] > 0 else "worse"


def summary(standing: Standing) -> tuple[str, str]:
    """The headline and the line below it, once all the models are fitted. Chains that disagree support neither."""
    assert standing.table is not None
    table = standing.table.loc[list(MODELS)]
    table = table[table["chains_agree"].fillna(False)]
    kernels = f" {NOT_STUDENT}" * (NOT_STUDENT in standing.fits[FINITE].notes)
    if REPULSIVE not in table.index:
        return "The chains of the repulsive model disagree", f"Read its column with care.{kernels}"
    own, others = count(table["mode_k"][REPULSIVE], "cluster"), table.drop(REPULSIVE)
    if others.empty:
        return f"{own} with repulsion", f"The chains of the other models disagree.{kernels}"
    low, high = others["mode_k"].min(), others["mode_k"].max()
    without = str(low) if low == high else f"{low} to {high}"
    prior = standing.fits[REPULSIVE].model.prior
    if isinstance(prior, PointProcess) and prior.is_poisson():
        return f"{without} {'cluster' if high == 1 else 'clusters'} without repulsion", "Turn it on to compare."
    verdicts = {name: fit_against_repulsive(row) for name, row in others.iterrows()}
    sentences = [
        f"New rows are predicted {word} with {listing(names)}."
        for word in ("better", "worse")
        if (names := [f"{'the ' * (name != REPULSION_OFF)}{name}" for name in verdicts if verdicts[name] == word])
    ]
    details = " ".join(sentences) or "They predict new rows about equally well."
    left_out = " Models whose chains disagree are left out." * (len(table) < len(MODELS))
    return f"{own} with repulsion, {without} without", details + left_out + kernels
