"""The moves for a table of many copies of few distinct rows. Their cost does not depend on the number of copies.

The kernel holds each distinct row once, and `state.copies` takes the place of the labels.

A surplus component can hold about √n rows unnoticed, and labelling alone would take about n sweeps to empty it. So
step J adds, removes and resizes components with the labels and u integrated out. The odds of adding one to m are

    g(μ′)/g(μ) · L′/L · W / (m + 1)

where L is the mixture's likelihood, and W is the component's prior density, but for g, over its proposal density.
"""

import math

from repmix.arrays import Floats
from repmix.compiled.jit import compiled
from repmix.compiled.maths import copy, count, dot, fill, log_sum_exp
from repmix.compiled.random import Stream, below, gamma_above_one, normal, uniform
from repmix.engine.moves.labels import cumulate_components
from repmix.engine.state import NOBODY, Move, State, Target, decide, has_room, note, swap_components, weigh
from repmix.model.kernels.base import BLOCK, FIRST, CompiledKernel

#: A new centre is drawn from its posterior given up to so many copies of one row.
_MOST_SEED_COPIES = 16.0


@compiled
def binomial(rng: Stream, trials: int, chance: float) -> int:
    """Count the uniforms below `chance`. Drawing the one whose rank is expected there settles nearly all the rest."""
    result = 0
    while trials > 0 and chance > 0.0:
        rank = min(int(trials * chance) + 1, trials)
        lower = gamma_above_one(rng, float(rank))
        place = lower / (lower + gamma_above_one(rng, float(trials + 1 - rank)))
        if place < chance:
            result, trials, chance = result + rank, trials - rank, (chance - place) / (1.0 - place)
        else:
            trials, chance = rank - 1, chance / place
    return result


@compiled
def scan_kinds(kernel: CompiledKernel, state: State, recount: bool) -> float:
    """The mixture's log-likelihood. With `recount`, also share out each row's copies, and put the clusters first."""
    m, table, copies = state.now.m, state.table, state.copies
    log_likelihood = -len(state.labels) * log_sum_exp(state.log_masses[:m])
    for start in range(0, copies.shape[1], BLOCK):
        repeats = state.distinct.repeats[start : start + BLOCK]
        kernel.load(state.all_rows[start : start + len(repeats)])
        cumulate_components(kernel, state.centres[:m], state.shapes, state.log_masses, table, len(repeats))
        log_likelihood += dot(repeats, table[m])
        for i in range(len(repeats) if recount else 0):
            left = int(repeats[i])
            for h in range(m - 1, -1, -1):
                earlier = binomial(state.rng, left, table[h - 1, i] / table[h, i]) if h else 0
                copies[h, start + i], left = left - earlier, earlier
    if recount:
        state.now.k = 0
        for h in range(m):
            if count(copies[h], 0) < copies.shape[1]:
                swap_components(state, h, state.now.k)
                copy(copies[h], copies[state.now.k])
                state.now.k += 1
    return log_likelihood


@compiled
def redraw_copies(target: Target, state: State) -> None:
    state.now.log_likelihood = scan_kinds(target.kernel, state, True)
    note(state, Move.LABELS.value, True)


@compiled
def gather_copies(target: Target, state: State) -> None:
    """Give the kernel each cluster's statistics."""
    for h in range(state.now.k):
        target.kernel.clear(h)
        for start in range(0, state.copies.shape[1], BLOCK):
            copies = state.copies[h, start : start + BLOCK]
            copy(copies, state.block_work)
            _absorb(target.kernel, state, h, start, state.block_work[: len(copies)])


@compiled
def _absorb(kernel: CompiledKernel, state: State, group: int, start: int, times: Floats) -> None:
    """Add the distinct rows from `start` on, each so many times. Discrete columns have no use for an estimate."""
    ones = state.block_odds[: len(times)]
    fill(ones, 1.0)
    kernel.load(state.all_rows[start : start + len(times)])
    kernel.absorb_shares(group, state.centres[0], state.shapes[0], times, ones)
    kernel.sizes[group] += int(dot(times, ones))


@compiled
def resize(target: Target, state: State) -> None:
    """A random walk of one log mass. `now.log_likelihood` must be up to date, as for `add_or_remove`."""
    weights, h = target.weights, below(state.rng, state.now.m)
    state.now.first, before = h, state.log_masses[h]
    copy(state.centres[h], state.proposal.first)
    state.log_masses[h] += 2.0 * math.exp(-4.0 * uniform(state.rng)) * normal(state.rng)
    of_weights = weights.log_prior(state.log_masses[h]) - weights.log_prior(before)
    if not _accepts(target, state, Move.NUDGE.value, 0.0, of_weights):
        state.log_masses[h] = before


@compiled
def add_or_remove(target: Target, state: State) -> None:
    """Or both, which alone suits a fixed m."""
    now, m, which = state.now, state.now.m, 0.5 if target.fixed_m else uniform(state.rng)
    adds, removes = which < 0.6, which > 0.4
    kind = (Move.CENTRE.value if removes else Move.BIRTH.value) if adds else Move.DEATH.value
    if not has_room(state, m + 1):
        return
    h, last, prior, weight = below(state.rng, m), m - removes, 0.0, 0.0
    now.first = h if removes else NOBODY
    if removes:
        swap_components(state, h, last)
        prior -= target.prior.log_insertion(state.centres[:last], state.centres[last], now.intensity)
        weight -= _log_weight(target, state, last, False)
        swap_components(state, last, m)
    if adds:
        weight += _log_weight(target, state, last, True)
        copy(state.centres[last], state.proposal.first)
        inside = target.region.contains(state.centres[last])
        prior += target.prior.log_insertion(state.centres[:last], state.centres[last], now.intensity)
        prior = prior if inside else -math.inf
    now.m = last + adds
    if _accepts(target, state, kind, prior if now.m else -math.inf, weight):
        scan_kinds(target.kernel, state, True)
        return
    now.m = m
    if removes:
        swap_components(state, last, m)
        swap_components(state, h, last)


@compiled
def _log_weight(target: Target, state: State, h: int, draw: bool) -> float:
    """log W/(h + 1) for component h. With `draw`, first draw it.

    The proposal is itself picked at random, whatever the state: a row, a number of its copies, and a scale of the mass.
    """
    kernel, rng, times = target.kernel, state.rng, state.block_work[:1]
    times[0] = 0.0 if uniform(rng) < 0.5 else int(_MOST_SEED_COPIES ** uniform(rng))
    kernel.clear(FIRST)
    _absorb(kernel, state, FIRST, below(rng, state.copies.shape[1]), times)
    log_tilt = math.log(len(state.labels)) * uniform(rng)
    if draw:
        kernel.draw_centre(rng, FIRST, state.centres[h])
        state.log_masses[h] = target.weights.draw_log_mass(rng, 0, log_tilt)
    of_centre = kernel.log_occam_factor(FIRST, state.centres[h], state.shapes[h]) - target.region.log_volume
    return (
        of_centre + target.weights.log_kappa(0, log_tilt) + math.exp(log_tilt + state.log_masses[h]) - math.log(h + 1)
    )


@compiled
def _accepts(target: Target, state: State, kind: int, prior: float, weights: float) -> bool:
    """Judge the components as they now stand."""
    now = state.now
    now.second = NOBODY
    fit = scan_kinds(target.kernel, state, False) - now.log_likelihood if prior > -math.inf else 0.0
    accepted = decide(state, kind, weigh(now, prior, weights, fit, 0.0))
    now.log_likelihood += fit if accepted else 0.0
    return accepted
