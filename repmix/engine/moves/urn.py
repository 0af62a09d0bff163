"""Step C of the Dirichlet process: labels from the Pólya urn (Neal 2000, algorithm 2)."""

import math

from repmix.compiled.jit import compiled
from repmix.compiled.maths import fill
from repmix.compiled.random import log_gamma_variate, uniform
from repmix.engine.moves.labels import put_clusters_first, scan_rows
from repmix.engine.state import Move, State, Target, has_room, note
from repmix.model.kernels.base import BLOCK, EMPTY, FIRST, CompiledKernel


@compiled
def redraw_labels_from_urn(target: Target, state: State) -> None:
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
            sizes[state.labels[rows[r]]] -= 1
            h = _choose(state, r)
            if h == now.m:
                h = 0
                while h < now.m and sizes[h]:
                    h += 1
                if not has_room(state, h + 2):
                    return
                now.m = max(now.m, h + 1)
                kernel.clear(FIRST)
                kernel.absorb(FIRST, rows[r : r + 1])
                _draw_component(kernel, state, h, FIRST)
                kernel.load(rows)
                kernel.log_densities(state.centres[h], state.shapes[h], table[h, : len(rows)])
            state.labels[rows[r]] = h
            sizes[h] += 1
    _complete_mixture(kernel, state)
    note(state, Move.LABELS.value, True)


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
