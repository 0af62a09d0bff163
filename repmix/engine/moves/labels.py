"""Step C: each row's component."""

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled, vectorised
from repmix.compiled.maths import copy, count, dot, fill, log_sum_exp, quick_exp, take_logs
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
    n, m, table, distinct = len(state.labels), state.now.m, state.table, state.distinct
    state.now.knows_chances = False
    log_likelihood, labelled = -n * log_sum_exp(state.log_masses[:m]), 0
    for start in range(0, len(distinct.examples), BLOCK):
        repeats = distinct.repeats[start : start + BLOCK]
        kernel.load(distinct.examples[start : start + BLOCK])
        cumulate_components(kernel, state.centres[:m], state.shapes, state.log_masses, table, len(repeats))
        log_likelihood += dot(repeats, table[m])
        copy(table[m, : len(repeats)], state.per_row.log_fits[start:])
        if relabel and len(distinct.examples) < n:
            for kind in range(len(repeats)):
                first, labelled = labelled, labelled + int(repeats[kind])
                _label_repeated(state, table[:m], kind, distinct.by_kind[first:labelled])
        elif relabel:
            thresholds = table[m + 1, : len(repeats)]
            fill_uniform(state.rng, thresholds)
            _invert(table[:m], thresholds, state.labels[start : start + BLOCK])
    return log_likelihood


@vectorised
def cumulate_components(
    kernel: CompiledKernel, centres: Floats, shapes: Floats, log_masses: Floats, table: Floats, size: int
) -> None:
    """For the `size` loaded rows, fill table[:m] with running sums of mass × kernel, on a scale of each row's own.

    table[m] gets the log of the true sum, and table[m + 1] is scratch. Rows are the inner loop
    throughout, so that every loop is vectorised.
    """
    m = len(centres)
    top, logs = table[m, :size], table[m + 1, :size]
    fill(top, -1e300)
    for h in range(m):
        terms, log_mass = table[h, :size], log_masses[h]
        kernel.log_densities(centres[h], shapes[h], terms)
        for i in range(size):
            term = terms[i] + log_mass
            top[i] = term if term > top[i] else top[i]
    fill(logs, 0.0)
    for h in range(m):
        terms, log_mass = table[h, :size], log_masses[h]
        for i in range(size):
            terms[i] = logs[i] = logs[i] + quick_exp(terms[i] + log_mass - top[i])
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


@vectorised
def _label_repeated(state: State, running_sums: Floats, kind: int, rows: Ints) -> None:
    """`_invert` for rows that are alike, and so share one column of running sums."""
    last = len(running_sums) - 1
    for start in range(0, len(rows), BLOCK):
        block = rows[start : start + BLOCK]
        thresholds, drawn = state.block_work[: len(block)], state.block_labels[: len(block)]
        fill_uniform(state.rng, thresholds)
        fill(drawn, 0)
        for h in range(last):
            share = running_sums[h, kind] / running_sums[last, kind]
            for i in range(len(block)):
                drawn[i] += share < thresholds[i]
        for i in range(len(block)):
            state.labels[np.uint32(block[i])] = drawn[i]


@compiled
def put_clusters_first(state: State) -> None:
    """Renumber the components so that those with rows come first, in their order, and count them."""
    labels, renumbered, k = state.labels, state.counts, 0
    moved = False
    for h in range(state.now.m):
        if count(labels, h):
            if h != k:
                swap_components(state, h, k)
                moved = True
            renumbered[h] = k
            k += 1
    state.now.k = k
    if moved:
        for i in range(len(labels)):
            labels[i] = renumbered[labels[i]]
