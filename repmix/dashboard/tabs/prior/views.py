"""All that the Prior tab shows of one setting, computed off the page's thread, and its words."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from repmix.arrays import Floats
from repmix.dashboard.state import scales
from repmix.data.wording import count
from repmix.model.metric import Metric
from repmix.model.priors.base import PointProcess
from repmix.model.priors.custom import CustomPrior
from repmix.model.priors.determinantal import DPP
from repmix.model.problem import Problem
from repmix.plots.distances import in_units
from repmix.plots.pictures import reach
from repmix.plots.prior import LANES, close_pairs
from repmix.studies.parameters import without_repulsion
from repmix.studies.prior.centres import draw_centres
from repmix.studies.prior.implied import ImpliedPrior

_CURVE_POINTS = 120


@dataclass(frozen=True, eq=False)
class PriorViews:
    problem: Problem
    p_k: dict[int, float]
    p_m: dict[int, float]
    mean_k: float
    mean_m: float
    #: The clusters expected with repulsion off, or None if nothing repels.
    mean_k_off: float | None
    #: Patterns of centres in the sampler's units: of this prior, and of one without repulsion.
    patterns: tuple[list[Floats], list[Floats]]
    #: In the units that the page shows.
    distances: Floats
    interaction: Floats

    @classmethod
    def of(cls, problem: Problem, seed: int) -> Self:
        implied, prior = ImpliedPrior(problem), problem.model.prior
        repels = isinstance(prior, PointProcess) and not prior.is_poisson()
        unrepelled = Problem.of(problem.data, without_repulsion(problem.model), like=problem)
        off = ImpliedPrior(unrepelled)
        draws = LANES if len(problem.data.columns) == 1 and not problem.kernel.binary else 1
        # One seed gives both the same λ. Where nothing repels, it would give the same pattern twice.
        own, other = (
            draw_centres(problem, draws, seed % 2**32),
            draw_centres(unrepelled, draws, (seed + (not repels)) % 2**32),
        )
        distances = _distances(problem)
        interaction = implied.interaction(distances) if len(distances) else distances
        counts = implied.p_k, implied.p_m, implied.mean_k, implied.mean_m
        return cls(
            problem, *counts, off.mean_k if repels else None, (own, other), in_units(problem, distances), interaction
        )

    @property
    def delta(self) -> float:
        return reach(self.problem)

    @property
    def metric(self) -> Metric:
        return self.problem.model.prior.metric

    @property
    def limit(self) -> tuple[float | None, str]:
        """M_max or a fixed λ, and its label."""
        prior = self.problem.model.prior
        if not isinstance(prior, PointProcess):
            return None, ""
        low, high = prior.intensity_range()
        return high, f"{scales.SCALES['m_max' if low < high else 'intensity'].symbol} = {scales.shown(high)}"

    def finding(self) -> tuple[str, str]:
        """The headline, and the line below it."""
        expected, limit = f"This prior expects {self.mean_k:.1f} clusters", self.limit[1]
        rows = (
            f"in {count(len(self.problem.values), 'row')}, counting even the tiniest, before it has seen where they lie"
        )
        if self.mean_k_off is None:
            return expected, f"That is {rows}. Its centres do not repel."
        return expected, f"That is {rows}. Without repulsion, {limit} would give {self.mean_k_off:.1f}."

    def pattern_titles(self) -> list[tuple[str, str]]:
        names = ("This prior", "Another draw" if self.mean_k_off is None else "No repulsion")
        return [(name, self._about(patterns)) for name, patterns in zip(names, self.patterns, strict=True)]

    def _about(self, patterns: list[Floats]) -> str:
        if len(patterns) > 1:
            return f"{len(patterns)} draws of centres"
        pairs = int(close_pairs(patterns[0], self.delta, self.metric).sum()) // 2
        close = f", {count(pairs, 'close pair')}" if self.delta else ""
        return count(len(patterns[0]), "centre") + close

    def interaction_title(self) -> tuple[str, str]:
        prior: Any = self.problem.model.prior
        if isinstance(prior, DPP):
            return "Pair correlation", "1 is no repulsion"
        if isinstance(prior, CustomPrior):
            return "Interaction", "a custom prior has none"
        if self.mean_k_off is None:
            return "Interaction", "nothing repels"
        return "Interaction", "below 1, a pair repels"


def _distances(problem: Problem) -> Floats:
    prior = problem.model.prior
    if isinstance(prior, CustomPrior):
        return np.zeros(0)
    if isinstance(prior, DPP):
        # The process is periodic, so beyond half the region the correlation turns back.
        return np.linspace(0, _first_width(problem) / 2, _CURVE_POINTS)
    delta = reach(problem)
    even = np.linspace(0, max(problem.distance_density.distances[-1], 1.2 * delta), _CURVE_POINTS)
    # A point on each side of δ keeps a step upright.
    return np.sort([*even, 0.9999 * delta, 1.0001 * delta])


def _first_width(problem: Problem) -> float:
    """Of the region along the first coordinate, in the sampler's units."""
    box: Any = problem.compile_region()
    return float(box.high[0] - box.low[0])
