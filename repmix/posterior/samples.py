"""The plain record of a run: its problem, and what was kept of each chain. Every summary is a function of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.data import Dataset
from repmix.engine.draw import Draw
from repmix.engine.history import History, Mixtures
from repmix.engine.scheme import Scheme
from repmix.model.model import Model
from repmix.model.problem import Problem
from repmix.posterior.background import is_background, stand_ins

MOST_CHAINS = 256


def shares(counts: Ints) -> dict[int, float]:
    """Each value that occurs, in rising order, with its share of the draws."""
    return {value: times / counts.size for value, times in enumerate(np.bincount(counts.ravel()).tolist()) if times}


def likeliest(probabilities: Mapping[int, float]) -> int:
    return max(probabilities, key=probabilities.__getitem__)


def mixture_of(draw: Draw) -> Mixtures:
    sweep, k, m = np.array([[draw.sweep], [draw.k], [draw.m]])
    return Mixtures(sweep, k, m, draw.weights, draw.snapshot.centres, draw.snapshot.shapes)


@dataclass(frozen=True, eq=False)
class Allocations:
    """The draws whose labels were kept, each with its mixture."""

    #: Shape (draws, n). Draw d has the labels 0 to mixtures.k[d] − 1.
    labels: Ints
    mixtures: Mixtures

    @classmethod
    def of(cls, histories: Sequence[History], last: Sequence[Draw]) -> Self:
        """A run too short to have kept any labels still has those of its last draws."""
        labels = np.concatenate([h.labels[np.isin(h.label_sweep, h.mixtures.sweep)] for h in histories])
        if not len(labels):
            return cls(np.array([draw.labels for draw in last], np.int16), Mixtures.join([*map(mixture_of, last)]))
        mixtures = [h.mixtures.select(np.isin(h.mixtures.sweep, h.label_sweep)) for h in histories]
        return cls(labels, Mixtures.join(mixtures))


@dataclass(frozen=True, eq=False, repr=False)
class Samples:
    """The chains of a run. Arrays of one number a draw have the shape (chains, draws)."""

    #: One per chain, of equal length.
    histories: tuple[History, ...]
    last: tuple[Draw, ...]
    #: Two standard errors of the normaliser table's log Z; 0 where no table is used.
    normaliser_error: float
    #: If the chains give several answers, that of this chain is summed up. By default a rule chooses.
    shown_chain: int | None = None
    #: If these are some of a run's chains, the whole run, which shows their answer.
    whole: "Samples | None" = None
    #: If the clusters are not numbered by size, a label for each row used that the numbers are to follow, or −1.
    numbering: Ints | None = None
    #: Of the first clusters. A name may be empty.
    names: tuple[str, ...] = ()
    #: How the clusters differ from those of the fit that they were numbered after.
    changes: tuple[str, ...] = ()

    @property
    def known(self) -> dict[str, Any]:
        """Where summaries keep what they have worked out. In Python 3.11 a cached property would block other runs."""
        return vars(self).setdefault("_known", {})

    def with_notes(self, *notes: str) -> Self:
        if not notes:
            return self
        problem = self.problem.with_notes(*notes)
        return replace(self, last=tuple(replace(draw, problem=problem) for draw in self.last))

    def of_chains(self, chains: Sequence[int]) -> Self:
        histories, last = (tuple(each[index] for index in chains) for each in (self.histories, self.last))
        return replace(self, histories=histories, last=last, shown_chain=None, whole=self)  # type: ignore[arg-type]

    @property
    def problem(self) -> Problem:
        return self.last[0].problem

    @property
    def data(self) -> Dataset:
        return self.problem.data

    @property
    def model(self) -> Model:
        return self.problem.model

    @property
    def notes(self) -> tuple[str, ...]:
        return self.problem.notes

    @property
    def scheme(self) -> Scheme:
        return self.last[0].scheme

    @property
    def seed(self) -> int:
        return self.last[0].seed

    @property
    def thinning(self) -> int:
        """The sweeps from one kept draw to the next. Only the dashboard makes it more than 1."""
        return int(np.diff(self.histories[0].sweep).max(initial=1))

    @cached_property
    def mixtures(self) -> Mixtures:
        """Of all chains. A run too short to have kept any still has those of its last draws."""
        kept = Mixtures.join([history.mixtures for history in self.histories])
        return kept if len(kept) else Mixtures.join([mixture_of(draw) for draw in self.last])

    @cached_property
    def allocations(self) -> Allocations:
        """A row of the background has the labels of its stand-in."""
        drawn = self._allocations_as_drawn()
        return replace(drawn, labels=np.ascontiguousarray(drawn.labels[:, self.stand_ins]))

    @cached_property
    def background(self) -> np.ndarray:
        """For each of the sampler's rows, whether it is background."""
        if not self.model.background:
            return np.zeros(len(self.problem.values), bool)
        return is_background(self.problem, self.mixtures)

    @cached_property
    def stand_ins(self) -> Ints | slice:
        return stand_ins(self.problem, self.background)

    def _allocations_as_drawn(self) -> Allocations:
        if all(len(h.labels) and np.array_equal(h.label_sweep, h.mixtures.sweep) for h in self.histories):
            # On a wide table, another copy of the covariances would be large.
            return Allocations(np.concatenate([h.labels for h in self.histories]), self.mixtures)
        return Allocations.of(self.histories, self.last)

    @cached_property
    def k(self) -> Ints:
        return np.stack([history.k for history in self.histories])

    @cached_property
    def m(self) -> Ints:
        return np.stack([history.m for history in self.histories])

    @cached_property
    def intensity(self) -> Floats:
        return np.stack([history.intensity for history in self.histories])

    @cached_property
    def log_likelihood(self) -> Floats:
        return np.stack([history.log_likelihood for history in self.histories])

    @cached_property
    def p_k(self) -> dict[int, float]:
        return shares(self.k)

    @cached_property
    def n_clusters(self) -> Ints:
        return np.stack([history.n_clusters for history in self.histories])

    @cached_property
    def p_clusters(self) -> dict[int, float]:
        return shares(self.n_clusters)

    @property
    def likeliest_n_clusters(self) -> int:
        return likeliest(self.p_clusters)
