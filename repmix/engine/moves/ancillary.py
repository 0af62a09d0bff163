"""Step E: the ancillary variable u."""

from repmix.compiled.jit import compiled
from repmix.compiled.maths import log_sum_exp
from repmix.compiled.random import log_gamma_variate
from repmix.engine.state import Move, State, Target, note


@compiled
def redraw_ancillary(target: Target, state: State, fresh_total: bool) -> None:
    """u ~ Gamma(n, Σs). Without a fresh Σs first, u takes about n sweeps to forget its value."""
    log_masses = state.log_masses[: state.now.m]
    log_total = log_sum_exp(log_masses)
    if fresh_total:
        for h in range(len(log_masses)):
            log_masses[h] -= log_total
        log_total = target.weights.draw_log_total(state.rng, log_masses)
        for h in range(len(log_masses)):
            log_masses[h] += log_total
    state.now.log_u = log_gamma_variate(state.rng, float(len(state.labels))) - log_total
    note(state, Move.ANCILLARY.value, True)
