"""The draws of an atlas. Each keeps the little that its weight needs, and some keep their labels too."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints
from repmix.engine.history import SCALARS, History, Mixtures, evenly
from repmix.posterior.samples import Samples
from repmix.studies.atlas.family import PriorSetting

#: Of each chain. For the labels and components of its draws there are so many bytes, and room for at least a few.
_DRAWS, _BYTES, _FEWEST_LABELLED = 120, 400_000, 4
#: Kept for every draw.
PER_DRAW = ("origin", "half", "k", "m", "n_clusters")


@dataclass(frozen=True, eq=False)
class DrawPool:
    #: The settings that were sampled, and the normaliser's table that each had.
    settings: tuple[PriorSetting, ...]
    tables: tuple[Floats, ...]
    #: The position of each draw's setting, and its half, 0 or 1. No chain of one half has seen one of the other.
    origin: Ints
    half: Ints
    k: Ints
    m: Ints
    n_clusters: Ints
    #: Between each draw's centres, as the prior measures them, end to end.
    distances: Floats
    #: The draws that have their labels and components, and their positions among all.
    labelled: History
    labelled_at: Ints

    @cached_property
    def pair_ends(self) -> Ints:
        return np.cumsum(self.m * (self.m - 1) // 2)

    @classmethod
    def of(cls, setting: PriorSetting, samples: Samples, times: int) -> Self:
        """The chains go to the halves in turn. It keeps `times` the usual number of draws."""
        metric, distances, labelled, labelled_at = samples.model.prior.metric, [], [], []
        columns: list[Ints] = []
        for index, history in enumerate(samples.histories):
            mixtures = history.mixtures
            size = history.labels[0].nbytes + mixtures.shapes.nbytes / len(mixtures)
            with_labels = history.label_sweep[evenly(len(history.labels), _DRAWS)]
            with_labels = with_labels[evenly(len(with_labels), max(int(_BYTES / size), _FEWEST_LABELLED))]
            sweeps = np.union1d(mixtures.sweep[evenly(len(mixtures), times * _DRAWS)], with_labels)
            points, at = metric.apply(mixtures.centres), np.searchsorted(history.sweep, sweeps)
            for d in np.searchsorted(mixtures.sweep, sweeps):
                distances.append(scipy.spatial.distance.pdist(points[mixtures.starts[d] : mixtures.starts[d + 1]]))
            labelled.append(taken(history, with_labels))
            labelled_at.append(sum(len(it) for it in columns) + np.searchsorted(sweeps, with_labels))
            counts = history.k[at], history.m[at], history.n_clusters[at]
            columns.append(np.column_stack([0 * at, 0 * at + index % 2, *counts]))
        return cls(
            settings=(setting,),
            tables=(samples.problem.table.log_coefficients,),
            **dict(zip(PER_DRAW, np.vstack(columns).T, strict=True)),
            distances=np.concatenate(distances),
            labelled=_joined(labelled),
            labelled_at=np.concatenate(labelled_at),
        )

    @classmethod
    def join(cls, pools: Sequence[Self]) -> Self:
        settings, draws = (np.cumsum([0, *(len(getattr(it, name)) for it in pools)]) for name in ("settings", "m"))
        return cls(
            settings=tuple(setting for pool in pools for setting in pool.settings),
            tables=tuple(table for pool in pools for table in pool.tables),
            origin=np.concatenate([pool.origin + before for pool, before in zip(pools, settings, strict=False)]),
            **{name: np.concatenate([getattr(pool, name) for pool in pools]) for name in (*PER_DRAW[1:], "distances")},
            labelled=_joined([pool.labelled for pool in pools]),
            labelled_at=np.concatenate([pool.labelled_at + before for pool, before in zip(pools, draws, strict=False)]),
        )


def taken(history: History, sweeps: Ints) -> History:
    """The draws of these sweeps, which must have their labels, numbered afresh from 1. A sweep may come again."""
    mixtures, numbers = history.mixtures, np.arange(1, len(sweeps) + 1)
    at, own = np.searchsorted(history.sweep, sweeps), np.searchsorted(mixtures.sweep, sweeps)
    components = np.concatenate([np.arange(mixtures.starts[d], mixtures.starts[d + 1]) for d in own])
    parts = (each[components] for each in (mixtures.weights, mixtures.centres, mixtures.shapes))
    return History(
        sweep=numbers,
        **{name: getattr(history, name)[at] for name in SCALARS},
        mixtures=Mixtures(numbers, mixtures.k[own], mixtures.m[own], *parts),
        label_sweep=numbers,
        labels=history.labels[np.searchsorted(history.label_sweep, sweeps)],
        tally=history.tally,
    )


def _joined(histories: Sequence[History]) -> History:
    whole = History.join(histories)
    numbers = np.arange(1, len(whole) + 1)
    mixtures = dataclasses.replace(whole.mixtures, sweep=numbers)
    return dataclasses.replace(whole, sweep=numbers, label_sweep=numbers, mixtures=mixtures)
