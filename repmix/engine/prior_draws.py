"""`perfect_draws`: exact patterns of centres from a pairwise prior."""

from typing import Any

import numpy as np

from repmix.arrays import Floats
from repmix.compiled.entry import entry
from repmix.compiled.random import Stream, new_stream, uniform
from repmix.engine.chain import check_seed
from repmix.engine.perfect import UPPER, Past, new_past, over_budget, perfect_pattern
from repmix.engine.scheme import Scheme
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.model import Model
from repmix.model.priors.base import CompiledPrior
from repmix.model.problem import Problem
from repmix.model.regions import CompiledRegion


def perfect_draws(
    data: Any,
    model: Model | None = None,
    *,
    draws: int = 1,
    seed: int | None = None,
    max_events: int = Scheme.max_events,
    max_megabytes: float = Scheme.max_megabytes,
) -> list[Floats]:
    """Independent, exact draws of the centres from a `Strauss` or `Pairwise` prior, in the data's units.

    The method is coupling from the past. With strong repulsion at a high intensity it exceeds any budget, and
    raises an error.

    Parameters
    ----------
    data : Dataset, DataFrame or array-like
        It only supplies the model's defaults, such as the region.
    model : Model, optional
    draws : int
        How many patterns of centres to draw.
    seed : int, optional
    max_events : int
        The most births and deaths that one draw may simulate.
    max_megabytes : float
        The most memory that one draw may use.

    Returns
    -------
    list of ndarray
        One array of shape (centres, q) per draw.

    Examples
    --------
    >>> import numpy as np, repmix
    >>> hard_core = repmix.Model(repmix.Strauss(delta=3000, alpha=0, intensity=3))
    >>> patterns = repmix.perfect_draws(repmix.example("galaxies"), hard_core, draws=5, seed=1)
    >>> all((np.diff(np.sort(pattern[:, 0])) > 3000).all() for pattern in patterns)
    True
    """
    problem, budget = Problem.of(data, model), Scheme(max_events=max_events, max_megabytes=max_megabytes)
    prior, region = problem.model.prior, problem.compile_region()
    if not prior.is_monotone:
        raise InputError(f"Perfect simulation needs a Strauss or Pairwise prior, not {type(prior).__name__}.")
    if problem.model.clusters:
        raise InputError("Perfect simulation draws the number of centres too, so leave clusters unset.")
    low, high = prior.intensity_range()
    past = new_past(problem.evidence.columns, high, budget.max_events, budget.max_megabytes)
    compiled_prior = prior.compile(region, problem.scaling, past.indices.shape[1])
    rng, patterns = new_stream(check_seed(seed)), []
    for _ in range(checks.whole_number("draws", draws, least=1, most=10**7)):
        size, intensity = draw_pattern(compiled_prior, region, rng, past, low, high)
        if size == 0:
            raise over_budget(past, intensity, "fix a lower intensity")
        patterns.append(problem.scaling.undo(np.array(past.patterns[UPPER, :size])))
    return patterns


@entry
def draw_pattern(
    prior: CompiledPrior, region: CompiledRegion, rng: Stream, past: Past, low: float, high: float
) -> tuple[int, float]:
    intensity = low + (high - low) * uniform(rng)
    return perfect_pattern(prior, region, rng, past, intensity), intensity
