"""Reversible jump for one column: split a component or combine two neighbours, matching two moments.

The proposal is Richardson and Green's (1997). Labels and u are integrated out, and redrawn afterwards.
"""

import math
from typing import Any, TypeAlias

from repmix.compiled.jit import compiled
from repmix.compiled.random import Stream, below, uniform
from repmix.engine.moves.labels import put_clusters_first, scan_rows
from repmix.engine.moves.split_merge import log_prior_ratio
from repmix.engine.state import NOBODY, Move, State, Target, decide, has_room, note, set_aside, swap_components, weigh

#: Mass, centre and variance.
Component: TypeAlias = tuple[float, float, float]


@compiled
def split_or_combine(target: Target, state: State) -> None:
    if uniform(state.rng) < 0.5:
        _split(target, state)
    else:
        _combine(target, state)
    state.now.log_likelihood = scan_rows(target.kernel, state, True)
    put_clusters_first(state)


@compiled
def _split(target: Target, state: State) -> None:
    now, rng, h = state.now, state.rng, below(state.rng, state.now.m)
    if not has_room(state, now.m + 1):
        return
    whole = mass, centre, variance = _read(state, h)
    share, gap, part = _beta_2_2(rng), _beta_2_2(rng), uniform(rng)
    shift, inner = gap * math.sqrt(variance * (1 - share) / share), (1 - gap * gap) * variance
    low = (mass * share, centre - shift, part * inner / share)
    high = (mass * (1 - share), centre + shift * share / (1 - share), (1 - part) * inner / (1 - share))
    prior, weights, proposal = _log_split_factors(target, state, set_aside(state, h, NOBODY), whole, low, high)
    fit = -scan_rows(target.kernel, state, False)
    _write(state, h, low)
    _write(state, now.m, high)
    now.m += 1
    fit += scan_rows(target.kernel, state, False)
    if _next_above(state, h) != now.m - 1:
        proposal = -math.inf  # only neighbours can be combined again
    if not decide(state, Move.SPLIT.value, weigh(now, prior, weights, fit, proposal)):
        now.m -= 1
        _write(state, h, whole)


@compiled
def _combine(target: Target, state: State) -> None:
    now = state.now
    if now.m == 1:
        now.first = now.second = NOBODY
        weigh(now, 0.0, 0.0, 0.0, -math.inf)
        note(state, Move.MERGE.value, False)
        return
    a = b = NOBODY
    while b == NOBODY:
        a = below(state.rng, now.m)
        b = _next_above(state, a)
    low, high = _read(state, a), _read(state, b)
    mass = low[0] + high[0]
    share = low[0] / mass
    between = share * (1 - share) * (high[1] - low[1]) ** 2
    whole = (mass, share * low[1] + (1 - share) * high[1], share * low[2] + (1 - share) * high[2] + between)
    prior, weights, proposal = _log_split_factors(target, state, set_aside(state, a, b), whole, low, high)
    state.proposal.first[0] = whole[1]
    fit = -scan_rows(target.kernel, state, False)
    _write(state, a, whole)
    now.m -= 1
    swap_components(state, b, now.m)
    fit += scan_rows(target.kernel, state, False)
    if not decide(state, Move.MERGE.value, weigh(now, -prior, -weights, fit, -proposal)):
        swap_components(state, b, now.m)
        now.m += 1
        _write(state, a, low)


@compiled
def _log_split_factors(
    target: Any, state: State, others: int, whole: Component, low: Component, high: Component
) -> tuple[float, float, float]:
    """The logs of a split's ratios of the priors of centres and variances, of masses, and of Jacobian to proposal."""
    first, second, both = state.proposal.first, state.proposal.second, state.proposal.spare
    first[0], second[0], both[0] = low[1], high[1], whole[1]
    prior = log_prior_ratio(target, state, others, both, first, second) - target.region.log_volume
    shape, rate, c = 0.5 * (target.kernel.base_df + 1), 0.5 * target.kernel.scale[0, 0], target.weights.concentration
    prior += shape * math.log(rate) - math.lgamma(shape) - (shape + 1) * math.log(low[2] * high[2] / whole[2])
    prior -= rate * (1 / low[2] + 1 / high[2] - 1 / whole[2])
    weights = (c - 1) * math.log(low[0] * high[0] / whole[0]) - math.lgamma(c)

    share = low[0] / whole[0]
    gap = (high[1] - low[1]) * math.sqrt(share * (1 - share) / whole[2])
    jacobian = whole[0] * (1 - gap * gap) * (whole[2] / (share * (1 - share))) ** 1.5
    return prior, weights, math.log(jacobian / (36 * share * (1 - share) * gap * (1 - gap)))


@compiled
def _beta_2_2(rng: Stream) -> float:
    """The middle one of three uniforms."""
    a, b, c = uniform(rng), uniform(rng), uniform(rng)
    return max(min(a, b), min(max(a, b), c))


@compiled
def _next_above(state: State, h: int) -> int:
    found, centres = NOBODY, state.centres
    for other in range(state.now.m):
        above = centres[other, 0] > centres[h, 0] or (centres[other, 0] == centres[h, 0] and other > h)
        if above and (found == NOBODY or centres[other, 0] < centres[found, 0]):
            found = other
    return found


@compiled
def _read(state: State, h: int) -> Component:
    return math.exp(state.log_masses[h]), state.centres[h, 0], state.shapes[h, 0, 0] ** 2


@compiled
def _write(state: State, h: int, component: Component) -> None:
    mass, centre, variance = component
    state.log_masses[h], state.centres[h, 0], state.shapes[h, 0, 0] = math.log(mass), centre, math.sqrt(variance)
