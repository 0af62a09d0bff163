"""Rows scored under many mixtures at once, with the sampler's own kernel code."""

from typing import NamedTuple

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.entry import entry
from repmix.compiled.jit import compiled
from repmix.compiled.maths import exponentiate
from repmix.compiled.reference import by_reference
from repmix.engine.moves.labels import cumulate_components
from repmix.model.kernels.base import BLOCK, CompiledKernel, new_block


class ScoredComponents(NamedTuple):
    """Draw d is scored by the components starts[d] : ends[d]."""

    starts: Ints
    ends: Ints
    log_weights: Floats
    centres: Floats
    shapes: Floats
    #: The cluster to which each component's share of a row is credited.
    owners: Ints


class Scores(NamedTuple):
    """Per row, over the draws. With f a draw's density:"""

    #: log mean f is peak + log(mass / draws), where `peak` is the largest log f.
    peak: Floats
    mass: Floats
    #: The sums of log f − peak and of its square.
    first: Floats
    second: Floats
    #: Shape (clusters, rows): the sum of each cluster's shares. With no clusters, it is skipped.
    shares: Floats


def score(kernel: CompiledKernel, rows: int, components: ScoredComponents, clusters: int) -> Scores:
    """Score all the rows that the kernel holds."""
    scores = Scores(np.full(rows, -1e300), np.zeros(rows), np.zeros(rows), np.zeros(rows), np.zeros((clusters, rows)))
    table = new_block(int((components.ends - components.starts).max()) + 2)
    _score(kernel, np.arange(rows, dtype=np.int32), components, scores, table, new_block(len(components.ends)))
    return scores


@entry
def _score(
    kernel: CompiledKernel, rows: Ints, parts: ScoredComponents, scores: Scores, table: Floats, logs: Floats
) -> None:
    kernel = by_reference(kernel)
    for start in range(0, len(rows), BLOCK):
        block = rows[start : start + BLOCK]
        size, peak = len(block), scores.peak[start:]
        kernel.load(block)
        for d in range(len(logs)):
            low, high = parts.starts[d], parts.ends[d]
            centres, shapes = parts.centres[low:high], parts.shapes[low:high]
            cumulate_components(kernel, centres, shapes, parts.log_weights[low:high], table, size)
            for i in range(size):
                logs[d, i] = table[high - low, i]
                peak[i] = logs[d, i] if logs[d, i] > peak[i] else peak[i]
            if len(scores.shares):
                _credit(table, parts.owners[low:high], scores.shares, start, size)
        mass, first, second = scores.mass[start:], scores.first[start:], scores.second[start:]
        for d in range(len(logs)):
            gaps = logs[d, :size]
            for i in range(size):
                gaps[i] -= peak[i]
                first[i] += gaps[i]
                second[i] += gaps[i] * gaps[i]
            exponentiate(gaps)
            for i in range(size):
                mass[i] += gaps[i]


@compiled
def _credit(running_sums: Floats, owners: Ints, shares: Floats, start: int, size: int) -> None:
    whole = running_sums[len(owners) - 1]
    for h in range(len(owners)):
        into, above, below = shares[owners[h], start:], running_sums[h], running_sums[max(h - 1, 0)]
        for i in range(size):
            into[i] += (above[i] - (below[i] if h else 0.0)) / whole[i]
