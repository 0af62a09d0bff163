"""Step B: the centre, shape and mass of each cluster, from its sufficient statistics."""

import math

import numpy as np

from repmix.arrays import Ints
from repmix.compiled.jit import compiled
from repmix.compiled.maths import copy, count
from repmix.compiled.random import normal, uniform
from repmix.engine.state import NOBODY, Move, State, Target, decide, note, set_aside, weigh


@compiled
def gather_clusters(target: Target, state: State) -> None:
    """Sort the rows by cluster, and give the kernel each cluster's statistics."""
    kernel, starts = target.kernel, state.starts
    sort_by_label(state.labels, state.members, starts[: state.now.k + 1], state.fronts, state.backs)
    for h in range(state.now.k):
        rows = state.members[starts[h] : starts[h + 1]]
        kernel.draw_latents(state.rng, rows, state.centres[h], state.shapes[h])
        kernel.clear(h)
        kernel.absorb(h, rows)


@compiled
def sort_by_label(labels: Ints, members: Ints, starts: Ints, fronts: Ints, backs: Ints) -> None:
    """A stable counting sort: the rows with label h become members[starts[h] : starts[h + 1]].

    It works from both ends at once, since neighbouring rows often wait for the same counter. Unsigned
    indices spare numba's check for negative ones.
    """
    n = len(labels)
    starts[0] = 0
    for h in range(len(starts) - 1):
        fronts[h] = starts[h]
        starts[h + 1] = backs[h] = starts[h] + count(labels, h)
    for i in range(n // 2):
        early, late = np.uint32(labels[i]), np.uint32(labels[np.uint64(n - 1 - i)])
        members[np.uint64(fronts[early])] = i
        fronts[early] += 1
        backs[late] -= 1
        members[np.uint64(backs[late])] = n - 1 - i
    if n % 2:
        members[fronts[labels[n // 2]]] = n // 2


@compiled
def draw_shape_and_mass(target: Target, state: State, h: int, group: int) -> None:
    """Draw the shape and the mass of component h, given its centre and the rows of the kernel's `group`."""
    target.kernel.draw_shape(state.rng, group, state.centres[h], state.shapes[h])
    state.log_masses[h] = target.weights.draw_log_mass(state.rng, target.kernel.sizes[group], state.now.log_u)


@compiled
def redraw_spreads(target: Target, state: State) -> None:
    for h in range(state.now.k):
        draw_shape_and_mass(target, state, h, h)
    note(state, Move.SPREADS.value, True)


@compiled
def redraw_centre(target: Target, state: State, h: int) -> None:
    """Propose from the posterior without repulsion, so that only the repulsion can refuse."""
    target.kernel.draw_centre(state.rng, h, state.proposal.first)
    _try_centre(target, state, h, Move.CENTRE.value, 0.0)


@compiled
def move_empty(target: Target, state: State, h: int) -> None:
    """Propose a uniform point for an empty component. Its shape must be redrawn afterwards."""
    target.region.draw_point(state.rng, state.proposal.first)
    _try_centre(target, state, h, Move.CENTRE.value, 0.0)


@compiled
def is_hemmed_in(target: Target, state: State, h: int) -> bool:
    """Whether the prior pushes back at a place where the rows of cluster h would put its centre.

    The answer does not depend on where that centre is now, so a sweep may use it to decide whether to nudge.
    """
    prior, place, intensity = target.prior, state.proposal.spare, state.now.intensity
    target.kernel.draw_centre(state.rng, h, place)
    others = state.proposal.others[: set_aside(state, h, NOBODY)]
    if not target.region.contains(place):
        return True
    return not prior.log_insertion(others, place, intensity) > prior.log_insertion(others[:0], place, intensity) - 0.5


@compiled
def nudge_centre(target: Target, state: State, h: int) -> None:
    """A random walk, which does the work when a neighbour's reach covers the cluster's mean.

    The difference of two posterior draws is a symmetric step of the right shape. Its length is
    random, because a centre pressed against a neighbour can only take short steps.
    """
    kernel, centre, proposed, other = target.kernel, state.centres[h], state.proposal.first, state.proposal.spare
    kernel.draw_centre(state.rng, h, proposed)
    kernel.draw_centre(state.rng, h, other)
    length = 2.0 * math.exp(-3.0 * uniform(state.rng)) / math.sqrt(len(centre))
    for j in range(len(centre)):
        proposed[j] = centre[j] + length * (proposed[j] - other[j])
    fit = kernel.log_centre_density(h, proposed) - kernel.log_centre_density(h, centre)
    _try_centre(target, state, h, Move.NUDGE.value, fit)


@compiled
def nudge_centre_as_published(target: Target, state: State, h: int) -> None:
    """The paper's random walk, with fixed step sizes and the shape held."""
    kernel, centre, proposed, shape = target.kernel, state.centres[h], state.proposal.first, state.shapes[h]
    q = len(centre)
    step = 0.1 if uniform(state.rng) < 0.9 else 1.5 * (q if q > 2 else 1)
    for j in range(q):
        proposed[j] = centre[j] + step * normal(state.rng)
    fit = kernel.log_likelihood(h, proposed, shape) - kernel.log_likelihood(h, centre, shape)
    _try_centre(target, state, h, Move.NUDGE.value, fit)


@compiled
def _try_centre(target: Target, state: State, h: int, kind: int, log_fit: float) -> None:
    prior, proposed, intensity = target.prior, state.proposal.first, state.now.intensity
    others = state.proposal.others[: set_aside(state, h, NOBODY)]
    repulsion = -math.inf
    if target.region.contains(proposed):
        repulsion = prior.log_insertion(others, proposed, intensity)
        repulsion -= prior.log_insertion(others, state.centres[h], intensity)
    if decide(state, kind, weigh(state.now, repulsion, 0.0, log_fit, 0.0)):
        copy(proposed, state.centres[h])
