"""What the experiments share: their sizes, their settings, their scores and their outcome."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data import Dataset
from repmix.engine.history import evenly
from repmix.engine.scheme import Scheme
from repmix.engine.starts import DISPERSED_STARTS
from repmix.model.model import Model
from repmix.model.priors.base import Prior
from repmix.model.priors.independent import DirichletProcess, FiniteMixture
from repmix.model.priors.strauss import Strauss
from repmix.posterior.result import Fit
from repmix.posterior.summaries.diagnostics import ess_bulk
from repmix.posterior.summaries.groups import adjusted_rand
from repmix.studies.runs import RunSettings

T = TypeVar("T")

#: "tiny" only shows that an experiment runs. "full" has the paper's lengths.
SIZES = ("tiny", "quick", "full")
_SCORED_DRAWS = 300


@dataclass(frozen=True)
class ExperimentPlan:
    size: str
    #: Of the simulated data and of the chains.
    seed: int = 1
    #: Is told of each fit as it begins.
    announce: Callable[[str], None] = lambda _: None

    def pick(self, tiny: T, quick: T, full: T) -> T:
        return (tiny, quick, full)[SIZES.index(self.size)]

    def run(self, quick: tuple[int, int], full: tuple[int, int], scheme: str = "default") -> RunSettings:
        """From (warm-up, draws). The three chains start apart."""
        warmup, draws = self.pick((20, 40), quick, full)
        return RunSettings(draws, warmup, len(DISPERSED_STARTS), self.seed, Scheme(scheme))


@dataclass(frozen=True, eq=False)
class Outcome:
    table: pd.DataFrame
    #: What was run, and how to read it.
    notes: list[str]
    #: By a name that suits a file.
    data: dict[str, Dataset]
    fits: dict[Any, Fit] = field(default_factory=dict)
    more_tables: dict[str, pd.DataFrame] = field(default_factory=dict)


def as_in_paper(prior: Prior) -> Model:
    return Model(prior, defaults="paper")


SETTINGS: dict[str, Callable[[Prior], Model]] = {"paper": as_in_paper, "repmix": Model}
PAPER_SETTINGS = (
    "The defaults follow the paper's rules: columns are unscaled, δ is the first minimum in the density of the "
    "distances between rows, and the prior of a cluster's covariance has the scale of the whole data's."
)
BOTH_SETTINGS = (
    f"{PAPER_SETTINGS} That holds for the “paper” settings. The “repmix” settings are this package's own defaults, "
    "from a pilot fit. Under either, every prior gets the same kernel."
)


def rivals(components: int) -> dict[str, Prior]:
    return {"Strauss": Strauss(), "finite mixture": FiniteMixture(components), "Dirichlet process": DirichletProcess()}


def length_of(run: RunSettings) -> str:
    return f"Each fit has {run.chains} chains of {run.draws:,} draws, after {run.warmup:,} sweeps of warm-up."


def rand_indices(fit: Fit) -> Floats:
    """Of some draws, against the groups that the rows were simulated from."""
    labels, groups = fit.samples.allocations.labels, fit.data.table[fit.data.label_column].to_numpy()
    return np.array([adjusted_rand(draw, groups) for draw in labels[evenly(len(labels), _SCORED_DRAWS)]])


def effective_size(values: Ints) -> float:
    """NaN if no chain ever moved: that says nothing about mixing, good or bad."""
    return ess_bulk(values) if np.ptp(values, axis=1).any() else math.nan
