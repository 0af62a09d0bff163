"""Where step R lands: whether a launch is worth following, and the components that are drawn around its end.

The letters g, L and W are those of `regroup.py`.
"""

import math

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled
from repmix.compiled.maths import copy, log1p_exp, squared_distance
from repmix.compiled.random import uniform
from repmix.engine.moves.launch import launch, share_rows
from repmix.engine.scratch import Components
from repmix.engine.state import NOBODY, State, Target, copy_component
from repmix.model.kernels.base import FIRST_FITTED

#: The most steps of EM in a launch.
_STEPS = 6
#: A launch may lose so much log evidence for nothing. Further loss lowers the log chance of going on, up to a point.
_FREE_LOSS, _WARINESS, _HOPELESS = 3.0, 0.3, -16.0
#: One set of components seldom suits the rows as well as the present ones, so the move picks among several.
_DRAWS = 8
#: Centres drawn at the edge of a neighbour's reach often land inside it, so there each set picks among several tries.
_TRIES = 8


@compiled
def gain_of_launch(
    target: Target, state: State, source: Components, count: int, kept: int, seed_row: int, rows: Ints
) -> float:
    """Launch from the `count` components of `source`, and estimate the log of how much likelier its end is than they.

    That is −∞ if the launch fails, and 0 if the components are such that they cannot be judged.
    """
    before = -math.inf
    if launch(target, state, source, count, NOBODY, rows, 1):
        before = _rough_evidence(target, state, count, rows)
    if not launch(target, state, source, kept, seed_row, rows, _STEPS):
        return -math.inf
    after = _rough_evidence(target, state, kept + (seed_row != NOBODY), rows)
    return (after - before if after > -math.inf else _HOPELESS) if before > -math.inf else 0.0


@compiled
def log_chance_to_go_on(gain: float) -> float:
    """Most launches end at a poor fit, and the rest of the move would be wasted on them."""
    return _WARINESS * min(max(gain, _HOPELESS) + _FREE_LOSS, 0.0) if gain > -math.inf else -math.inf


@compiled
def weigh_in_place(
    target: Target, state: State, side: Components, count: int, rows: Ints, enough: float
) -> tuple[float, float, float]:
    """As `pick_among_draws` for given components, under a launch that only refits them.

    The mean estimates the posterior probability around them. They are among the draws themselves, so it is too low by
    a factor of x with a chance of at most 1/x. If the launch fails, it is ∞.
    """
    if not launch(target, state, side, count, NOBODY, rows, _STEPS):
        return 0.0, 0.0, math.inf
    return pick_among_draws(target, state, side, count, rows, True, enough)


@compiled
def _rough_evidence(target: Target, state: State, count: int, rows: Ints) -> float:
    """log g L W at the end of the last launch, which estimates the posterior probability around there."""
    fitted = state.regrouping.fitted
    prior, weight = _weigh(target, state, fitted, count, False)
    return prior + weight + share_rows(target.kernel, state, fitted, count, rows, False)


@compiled
def pick_among_draws(
    target: Target, state: State, side: Components, count: int, rows: Ints, given: bool, enough: float
) -> tuple[float, float, float]:
    """Draw several sets of components from the last launch, and put one in `side`, in proportion to its g L W.

    Returns the logs of its g and L, and of the mean of g L W. If `side` is `given`, it stays, and is the first set.
    The draws end early once that mean is sure to exceed `enough`, since the move is then refused whatever follows.
    """
    work, log_mean, picked_prior, picked_fit = state.regrouping, -math.inf, -math.inf, 0.0
    for attempt in range(_DRAWS):
        is_own = given and attempt == 0
        candidate = side if is_own else work.candidate
        prior, weight = _weigh(target, state, candidate, count, not is_own)
        if not prior > -math.inf:
            continue
        fit = share_rows(target.kernel, state, candidate, count, rows, False)
        log_term = prior + fit + weight - math.log(_DRAWS)
        log_mean = log_term + log1p_exp(log_mean - log_term)
        if is_own or (not given and math.log(uniform(state.rng)) < log_term - log_mean):
            picked_prior, picked_fit = prior, fit
            for h in range(0 if given else count):
                copy_component(candidate, h, side, h)
        if log_mean > enough:
            break
    return picked_prior, picked_fit, log_mean


@compiled
def _weigh(target: Target, state: State, side: Components, count: int, draw: bool) -> tuple[float, float]:
    """The logs of g and of W for these components, under the last launch. With `draw`, first draw them from it."""
    kernel, log_u = target.kernel, state.now.log_u
    prior, weight = _weigh_centres(target, state, side.centres[:count], draw)
    if prior == -math.inf:
        return prior, 0.0
    for h in range(count):
        group = FIRST_FITTED - h
        size = kernel.sizes[group]
        if draw:
            kernel.draw_shape(state.rng, group, side.centres[h], side.shapes[h])
            side.log_masses[h] = target.weights.draw_log_mass(state.rng, size, log_u)
        weight += kernel.log_occam_factor(group, side.centres[h], side.shapes[h]) - target.region.log_volume
        weight += target.weights.log_kappa(size, log_u) - size * side.log_masses[h]
    return prior, weight


@compiled
def _weigh_centres(target: Target, state: State, centres: Floats, draw: bool) -> tuple[float, float]:
    """log g, and the log of what shifting the centres and trying several times adds to W.

    A try's weight is g times the ratio of its posterior densities after and before the shift. One try is picked in
    proportion to its weight, and the mean weight takes its place in the odds. Centres that are given are the first try.
    """
    kernel, work, points, staying = target.kernel, state.regrouping, state.proposal.others, state.now.staying
    unshifted, is_shifted = state.proposal.spare, False
    for h in range(len(centres)):
        is_shifted |= squared_distance(work.fitted.centres[h], work.free_centres[h]) > 0.0
    tries, log_total, picked = _TRIES if is_shifted else 1, -math.inf, -math.inf
    for attempt in range(tries):
        given, prior, strain = attempt == 0 and not draw, 0.0, 0.0
        for h in range(len(centres)):
            group, centre = FIRST_FITTED - h, points[staying + h]
            if not given:
                kernel.draw_centre(state.rng, group, unshifted)
            for j in range(len(centre)):
                shift = work.fitted.centres[h, j] - work.free_centres[h, j]
                centre[j] = centres[h, j] if given else unshifted[j] + shift
                unshifted[j] = centre[j] - shift
            if not (prior > -math.inf and target.region.contains(centre)):
                prior = -math.inf
                break
            prior += target.prior.log_insertion(points[: staying + h], centre, state.now.intensity)
            if is_shifted:
                strain += kernel.log_centre_density(group, centre) - kernel.log_centre_density(group, unshifted)
        picked, log_weight = prior if given else picked, prior + strain
        if log_weight > -math.inf:
            log_total = log_weight + log1p_exp(log_total - log_weight)
            if draw and math.log(uniform(state.rng)) < log_weight - log_total:
                picked = prior
                for h in range(len(centres)):
                    copy(points[staying + h], centres[h])
    return picked, log_total - math.log(tries) - picked
