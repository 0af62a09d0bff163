"""Step C of the Dirichlet process: labels from the Pólya urn (Neal 2000, algorithm 2)."""

import math
from typing import Any, NamedTuple, Protocol

from repmix.arrays import Ints
from repmix.compiled.jit import compiled, compiled_methods
from repmix.compiled.maths import copy, fill
from repmix.compiled.random import log_gamma_variate, uniform
from repmix.engine.moves.labels import put_clusters_first, scan_rows
from repmix.engine.state import Move, State, Target, cluster_of, has_room, note, swap_components
from repmix.model.kernels.base import BLOCK, EMPTY, FIRST, CompiledKernel


class Opener(Protocol):
    def log_weight(self, kernel: Any, state: State, h: int, r: int) -> float:
        """For component h as the cluster of the r-th loaded row alone: its true chance over the urn's, as a log."""


@compiled_methods
class ConjugateOpener(NamedTuple):
    """The urn's chance of a new cluster is exact."""

    # numba cannot pass an empty NamedTuple.
    unused: bool = True

    def log_weight(self, kernel: Any, state: State, h: int, r: int) -> float:
        return 0.0


@compiled_methods
class LatentOpener(NamedTuple):
    """With latent variables the kernel's predictive density is approximate, so a Metropolis step corrects it."""

    unused: bool = True

    def log_weight(self, kernel: Any, state: State, h: int, r: int) -> float:
        return (
            state.table[h, r] + kernel.log_occam_factor(FIRST, state.centres[h], state.shapes[h]) - state.table[-1, r]
        )


@compiled
def redraw_labels_from_urn(target: Target, state: State, opener: Opener) -> None:
    """Row by row: join a cluster ∝ its size × kernel, or open one ∝ mass × prior predictive."""
    now, kernel, sizes, table = state.now, target.kernel, state.counts, state.table
    now.m = now.k
    fill(sizes, 0)
    for h in range(now.k):
        sizes[h] = kernel.sizes[h]
    for start in range(0, len(state.labels), BLOCK):
        rows = state.all_rows[start : start + BLOCK]
        kernel.load(rows)
        kernel.log_predictive(EMPTY, table[-1, : len(rows)])
        for h in range(now.m):
            kernel.log_densities(state.centres[h], state.shapes[h], table[h, : len(rows)])
        for r in range(len(rows)):
            own = cluster_of(state, rows[r])
            sizes[own] -= 1
            h, log_odds = _choose(state, r), 0.0
            if not has_room(state, now.m + 2):
                return
            if sizes[own] == 0:
                _take_alone(kernel, state, rows, r)
                log_odds -= opener.log_weight(kernel, state, own, r)
            if h == now.m:
                _take_alone(kernel, state, rows, r)
                _draw_component(kernel, state, h, FIRST)
                kernel.log_densities(state.centres[h], state.shapes[h], table[h, : len(rows)])
                log_odds += opener.log_weight(kernel, state, h, r)
            if log_odds != 0.0 and not math.log(uniform(state.rng)) < log_odds:
                h = own
            if h == now.m:
                h = _settle_new_cluster(state)
            state.labels[rows[r]] = h
            sizes[h] += 1
    _complete_mixture(kernel, state)
    note(state, Move.LABELS.value, True)


@compiled
def _take_alone(kernel: CompiledKernel, state: State, rows: Ints, r: int) -> None:
    """Make the r-th loaded row the only one of the group FIRST, with latent variables from their prior."""
    kernel.draw_latents(state.rng, rows[r : r + 1], state.centres[0, :0], state.shapes[0])
    kernel.clear(FIRST)
    kernel.absorb(FIRST, rows[r : r + 1])
    kernel.load(rows)


@compiled
def _settle_new_cluster(state: State) -> int:
    """Move the component just after the last to the first place that holds no rows, and return that place."""
    h, new = 0, state.now.m
    while h < new and state.counts[h]:
        h += 1
    swap_components(state, h, new)
    copy(state.table[new], state.table[h])
    state.now.m = max(new, h + 1)
    return h


@compiled
def _choose(state: State, r: int) -> int:
    """The cluster of the r-th loaded row, or m for a new one."""
    m, sizes, table, chances = state.now.m, state.counts, state.table, state.log_masses
    top = table[-1, r]
    for h in range(m):
        if sizes[h]:
            top = max(top, table[h, r])
    running = 0.0
    for h in range(m):
        if sizes[h] and table[h, r] > top - 700.0:
            running += sizes[h] * math.exp(table[h, r] - top)
        chances[h] = running
    threshold = uniform(state.rng) * (running + state.now.intensity * math.exp(table[-1, r] - top))
    chosen = 0
    for h in range(m):
        chosen += chances[h] < threshold
    return chosen


@compiled
def _draw_component(kernel: CompiledKernel, state: State, h: int, group: int) -> None:
    kernel.draw_centre(state.rng, group, state.centres[h])
    kernel.draw_shape(state.rng, group, state.centres[h], state.shapes[h])


@compiled
def _complete_mixture(kernel: CompiledKernel, state: State) -> None:
    """Draw the weights, and one empty component that stands for all the rest of the process."""
    now = state.now
    for h in range(now.m):
        if state.counts[h]:
            state.log_masses[h] = log_gamma_variate(state.rng, float(state.counts[h]))
    put_clusters_first(state)
    if has_room(state, now.k + 1):
        now.m = now.k + 1
        state.log_masses[now.k] = log_gamma_variate(state.rng, now.intensity)
        _draw_component(kernel, state, now.k, EMPTY)
        now.log_likelihood = scan_rows(kernel, state, False)
