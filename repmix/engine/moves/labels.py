"""Step C: each row's component."""

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled, vectorised
from repmix.compiled.maths import exponentiate, fill, log_sum_exp, take_logs, total
from repmix.compiled.random import fill_uniform
from repmix.engine.state import Move, State, Target, note, swap_components
from repmix.model.kernels.base import BLOCK, CompiledKernel


@compiled
def redraw_labels(target: Target, state: State) -> None:
    state.now.log_likelihood = scan_rows(target.kernel, state, True)
    put_clusters_first(state)
    note(state, Move.LABELS.value, True)


@compiled
def scan_rows(kernel: CompiledKernel, state: State, relabel: bool) -> float:
    """The mixture's log-likelihood. With `relabel`, also draw each label ∝ mass × kernel."""
    n, m, table = len(state.labels), state.now.m, state.table
    log_likelihood = -n * log_sum_exp(state.log_masses[:m])
    for start in range(0, n, BLOCK):
        rows = state.rows[0, start : start + BLOCK]
        log_densities = table[m, : len(rows)]
        cumulate_components(kernel, rows, state.centres[:m], state.shapes, state.log_masses, table)
        log_likelihood += total(log_densities)
        if relabel:
            thresholds = table[m + 1, : len(rows)]
            fill_uniform(state.rng, thresholds)
            _invert(table[:m], thresholds, state.labels[start : start + BLOCK])
    return log_likelihood


@vectorised
def cumulate_components(
    kernel: CompiledKernel, rows: Ints, centres: Floats, shapes: Floats, log_masses: Floats, table: Floats
) -> None:
    """For a block of rows, fill table[:m] with running sums of mass × kernel, on a scale of each row's own.

    table[m] gets the log of the true sum, and table[m + 1] is scratch. Rows are the inner loop
    throughout, so that every loop is vectorised.
    """
    m, size = len(centres), len(rows)
    top, logs = table[m, :size], table[m + 1, :size]
    kernel.load(rows)
    fill(top, -1e300)
    for h in range(m):
        terms, log_mass = table[h, :size], log_masses[h]
        kernel.log_densities(centres[h], shapes[h], terms)
        for i in range(size):
            terms[i] += log_mass
            top[i] = terms[i] if terms[i] > top[i] else top[i]
    fill(logs, 0.0)
    for h in range(m):
        terms = table[h, :size]
        for i in range(size):
            terms[i] -= top[i]
        exponentiate(terms)
        for i in range(size):
            logs[i] += terms[i]
            terms[i] = logs[i]
    take_logs(logs)
    for i in range(size):
        top[i] += logs[i]


@vectorised
def _invert(running_sums: Floats, thresholds: Floats, labels: Ints) -> None:
    """A row's label is the number of running sums below its uniform share of the last."""
    last = len(running_sums) - 1
    for i in range(len(labels)):
        thresholds[i] *= running_sums[last, i]
        labels[i] = 0
    for h in range(last):
        for i in range(len(labels)):
            labels[i] += running_sums[h, i] < thresholds[i]


@compiled
def put_clusters_first(state: State) -> None:
    """Renumber the components so that those with rows come first, in their order, and count them."""
    labels, renumbered, k = state.labels, state.counts, 0
    fill(renumbered[: state.now.m], 0)
    for i in range(len(labels)):
        renumbered[labels[i]] = 1
    moved = False
    for h in range(state.now.m):
        if renumbered[h]:
            if h != k:
                swap_components(state, h, k)
                moved = True
            renumbered[h] = k
            k += 1
    state.now.k = k
    if moved:
        for i in range(len(labels)):
            labels[i] = renumbered[labels[i]]
