"""The compiled loop: run sweeps, and write what is to be kept of them."""

from typing import NamedTuple

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.entry import entry
from repmix.compiled.maths import copy
from repmix.compiled.reference import by_reference
from repmix.engine.cluster_count import count_clusters_in_sweep, count_clusters_of_copies, fewest_rows
from repmix.engine.copies import Copies
from repmix.engine.history import History, Mixtures
from repmix.engine.moves.labels import put_clusters_first, scan_rows
from repmix.engine.state import State, Target, Trouble
from repmix.engine.sweeps import Sweep
from repmix.model.kernels.base import CompiledKernel


class Batch(NamedTuple):
    #: Per sweep, whether the chain moves, and whether its components and its labels are kept.
    is_moving: np.ndarray
    keep_mixture: np.ndarray
    keep_labels: np.ndarray
    #: One row per sweep: k, m, intensity, log-likelihood.
    scalars: Floats
    #: Per sweep, the components that hold at least `least_size` rows.
    n_clusters: Ints
    least_size: int
    log_masses: Floats
    centres: Floats
    shapes: Floats
    labels: Ints


def new_batch(state: State, sweeps: Ints, hold: int, mixtures_every: int, labels_every: int) -> Batch:
    """Room for the sweeps with these numbers. A stride of 0 keeps none."""
    keep_mixture, keep_labels = (
        sweeps % stride == 0 if stride else np.zeros(len(sweeps), dtype=bool)
        for stride in (mixtures_every, labels_every)
    )
    room = np.count_nonzero(keep_mixture) * len(state.log_masses)
    return Batch(
        (sweeps - 1) % hold == 0,
        keep_mixture,
        keep_labels,
        scalars=np.empty((len(sweeps), 4)),
        n_clusters=np.empty(len(sweeps), np.int64),
        least_size=fewest_rows(len(state.labels)),
        log_masses=np.empty(room),
        centres=np.empty((room, state.centres.shape[1])),
        shapes=np.empty((room, *state.shapes.shape[1:])),
        labels=np.empty(
            (np.count_nonzero(keep_labels), len(state.allocation)), np.int32 if state.copies.size else np.int16
        ),
    )


@entry
def run_batch(sampler: Sweep, target: Target, state: State, batch: Batch) -> None:
    target, state = by_reference(target), by_reference(state)
    now, components, labelled = state.now, 0, 0
    for index in range(len(batch.scalars)):
        now.moves = 0
        for _ in range(sampler.rates.passes * batch.is_moving[index]):
            sampler.sweep(target, state)
            if now.trouble != Trouble.NONE.value:
                return
        now.sweep += batch.is_moving[index]
        scalars = batch.scalars[index]
        scalars[0], scalars[1], scalars[2], scalars[3] = now.k, now.m, now.intensity, now.log_likelihood
        if state.copies.shape[1]:
            batch.n_clusters[index] = count_clusters_of_copies(state.copies[: now.k], batch.least_size)
        else:
            batch.n_clusters[index] = count_clusters_in_sweep(state.labels, now.k, batch.least_size)
        if batch.keep_mixture[index]:
            for h in range(now.m):
                batch.log_masses[components] = state.log_masses[h]
                copy(state.centres[h], batch.centres[components])
                for row in range(state.shapes.shape[1]):
                    copy(state.shapes[h, row], batch.shapes[components, row])
                components += 1
        if batch.keep_labels[index]:
            copy(state.allocation, batch.labels[labelled])
            labelled += 1


@entry
def label_rows(kernel: CompiledKernel, state: State) -> None:
    state = by_reference(state)
    state.now.log_likelihood = scan_rows(by_reference(kernel), state, True)
    put_clusters_first(state)


def as_history(batch: Batch, sweeps: Ints, state: State, log_jacobian: float) -> History:
    k, m = batch.scalars[:, :2].T.astype(np.int64)
    labels = batch.labels
    if state.copies.size:
        labels = np.empty((len(labels), len(state.labels)), np.int16)
        for at, draw in enumerate(np.flatnonzero(batch.keep_labels)):
            copies = batch.labels[at].reshape(state.copies.shape)[: k[draw]]
            labels[at] = Copies(state.distinct, copies, sweeps[draw]).labels
    kept = batch.keep_mixture
    used, starts = m[kept].sum(), np.cumsum(m[kept]) - m[kept]
    log_masses = batch.log_masses[:used]
    weights = np.exp(log_masses - np.repeat(np.logaddexp.reduceat(log_masses, starts), m[kept]))
    return History(
        sweep=sweeps,
        k=k,
        m=m,
        intensity=batch.scalars[:, 2].copy(),
        log_likelihood=batch.scalars[:, 3] + len(state.labels) * log_jacobian,
        n_clusters=batch.n_clusters,
        mixtures=Mixtures(
            sweeps[kept], k[kept], m[kept], weights, batch.centres[:used].copy(), batch.shapes[:used].copy()
        ),
        label_sweep=sweeps[batch.keep_labels],
        labels=labels,
        tally=state.tally.copy(),
    )
