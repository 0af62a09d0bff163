"""Step D: the intensity λ, and the three ways of dealing with the normaliser Z(λ)."""

import math
from typing import Any, NamedTuple

from repmix.arrays import Floats
from repmix.compiled.jit import compiled, compiled_methods
from repmix.compiled.maths import log_sum_exp
from repmix.compiled.random import normal, uniform
from repmix.engine.perfect import Past, perfect_pattern
from repmix.engine.state import NOBODY, Move, State, Target, Trouble, decide, weigh
from repmix.model.regions import CompiledRegion


@compiled
def update_intensity(target: Target, state: State) -> None:
    """Propose from the prior, which suits strong repulsion, or by a random walk in log λ, which suits weak."""
    now, rng = state.now, state.rng
    if uniform(rng) < 0.5:
        proposed, log_hastings = 1.0 + (target.m_max - 1.0) * uniform(rng), 0.0
    else:
        log_hastings = 2.0 * normal(rng) / math.sqrt(now.m)
        proposed = now.intensity * math.exp(log_hastings)
    log_ratio = -math.inf
    if 1.0 < proposed < target.m_max:
        log_ratio = target.normaliser.log_intensity_ratio(target.prior, target.region, state, proposed)
    now.first = now.second = NOBODY
    now.proposed_intensity = proposed
    if decide(state, Move.INTENSITY.value, weigh(now, log_ratio, 0.0, 0.0, log_hastings)):
        now.intensity = proposed


@compiled_methods
class Tabulated(NamedTuple):
    log_coefficients: Floats
    work: Floats

    def log_intensity_ratio(self, prior: Any, region: CompiledRegion, state: State, proposed: float) -> float:
        old, new = math.log(state.now.intensity), math.log(proposed)
        return state.now.m * (new - old) + self.log_normaliser(old) - self.log_normaliser(new)

    def log_normaliser(self, log_intensity: float) -> float:
        for index in range(len(self.work)):
            self.work[index] = self.log_coefficients[index] + (index + 1) * log_intensity
        return log_sum_exp(self.work)


@compiled_methods
class ClosedForm(NamedTuple):
    # numba cannot pass an empty NamedTuple.
    unused: bool = True

    def log_intensity_ratio(self, prior: Any, region: CompiledRegion, state: State, proposed: float) -> float:
        centres = state.centres[: state.now.m]
        return -prior.log_density(centres, state.now.intensity) + prior.log_density(centres, proposed)


@compiled_methods
class Exchange(NamedTuple):
    """Murray, Ghahramani and MacKay's exchange algorithm: a perfect draw at λ′ cancels both normalisers."""

    past: Past

    def log_intensity_ratio(self, prior: Any, region: CompiledRegion, state: State, proposed: float) -> float:
        auxiliary = perfect_pattern(prior, region, state.rng, self.past, proposed)
        if auxiliary == 0:
            # Refusing the proposal instead would bias λ.
            state.now.trouble = Trouble.OVER_BUDGET.value
            return -math.inf
        return (state.now.m - auxiliary) * math.log(proposed / state.now.intensity)
