"""Step A: the empty components."""

import math

from repmix.compiled.jit import compiled
from repmix.compiled.maths import copy
from repmix.compiled.random import below, uniform
from repmix.engine.moves.clusters import draw_shape_and_mass, move_empty
from repmix.engine.state import (
    NOBODY,
    Move,
    State,
    Target,
    decide,
    has_room,
    note,
    set_aside,
    swap_components,
    weigh,
)
from repmix.model.kernels.base import EMPTY


@compiled
def births_to_try(target: Target, state: State, most: float) -> int:
    """Fewer where empty components are rare. That depends on λ and u alone, which births and deaths do not change."""
    if target.fixed_m:
        return int(most) * (state.now.m > state.now.k)
    log_expected = math.log(state.now.intensity) + target.weights.log_kappa(0, state.now.log_u)
    return int(most if log_expected > -4.0 else most / 3)


@compiled
def birth_or_death(target: Target, state: State) -> None:
    """Where m is fixed the two come together, which moves an empty component."""
    now, rng, new = state.now, state.rng, state.proposal.first
    empty = now.m - now.k
    log_psi = target.weights.log_kappa(0, now.log_u)
    now.first = now.second = NOBODY
    if target.fixed_m and empty:
        move_empty(target, state, now.k + below(rng, empty))
    elif not target.fixed_m and uniform(rng) < 0.5:
        target.region.draw_point(rng, new)
        gain = target.prior.log_insertion(state.centres[: now.m], new, now.intensity)
        log_odds = weigh(now, gain, log_psi, 0.0, -math.log(empty + 1))
        if decide(state, Move.BIRTH.value, log_odds) and has_room(state, now.m + 1):
            copy(new, state.centres[now.m])
            draw_shape_and_mass(target, state, now.m, EMPTY)
            now.m += 1
    elif empty == 0:
        weigh(now, 0.0, 0.0, 0.0, -math.inf)
        note(state, Move.DEATH.value, False)
    else:
        h = now.k + below(rng, empty)
        others = state.proposal.others[: set_aside(state, h, NOBODY)]
        loss = target.prior.log_insertion(others, state.centres[h], now.intensity)
        if decide(state, Move.DEATH.value, weigh(now, -loss, -log_psi, 0.0, math.log(empty))):
            now.m -= 1
            swap_components(state, h, now.m)


@compiled
def redraw_empties(target: Target, state: State) -> None:
    for h in range(state.now.k, state.now.m):
        draw_shape_and_mass(target, state, h, EMPTY)
    note(state, Move.EMPTIES.value, True)
