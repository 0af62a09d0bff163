"""The result of a run."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.data import Dataset
from repmix.engine.draw import Draw
from repmix.engine.history import History, Mixtures
from repmix.engine.scheme import Scheme
from repmix.model.model import Model
from repmix.model.problem import Problem
from repmix.posterior import predictive
from repmix.posterior.allocations import last_mixture
from repmix.posterior.writing import PathLike, write_whole


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Draws from the posterior. Made by `repmix.fit` and `repmix.load`."""

    #: One per chain, of equal length.
    _histories: tuple[History, ...]
    #: Each chain's last draw. Pass them as `start=` to go on.
    last: tuple[Draw, ...]
    #: Two standard errors of the normaliser table's log Z; 0 where no table is used.
    normaliser_error: float

    def __repr__(self) -> str:
        chains, draws = self.k.shape
        k, probability = max(self.p_k.items(), key=lambda item: item[1])
        return f"<Fit of {self.data.name!r}: {chains} × {draws:,} draws, P(k = {k}) = {probability:.2f}>"

    @property
    def _problem(self) -> Problem:
        return self.last[0]._problem

    @cached_property
    def _mixtures(self) -> Mixtures:
        kept = Mixtures.join([history.mixtures for history in self._histories])
        return kept if len(kept) else Mixtures.join([last_mixture(draw) for draw in self.last])

    @property
    def data(self) -> Dataset:
        """The rows and columns that were used."""
        return self._problem.data

    @property
    def model(self) -> Model:
        """The model, with every default filled in."""
        return self._problem.model

    @property
    def scheme(self) -> Scheme:
        return self.last[0]._scheme

    @property
    def seed(self) -> int:
        return self.last[0]._seed

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done to the data and the model, in plain sentences."""
        return self._problem.notes

    @cached_property
    def k(self) -> Ints:
        """The number of clusters, by chain and draw."""
        return np.stack([history.k for history in self._histories])

    @cached_property
    def m(self) -> Ints:
        """The number of components, by chain and draw."""
        return np.stack([history.m for history in self._histories])

    @cached_property
    def intensity(self) -> Floats:
        """λ, by chain and draw."""
        return np.stack([history.intensity for history in self._histories])

    @cached_property
    def log_likelihood(self) -> Floats:
        """Of all rows under each draw's mixture, by chain and draw."""
        return np.stack([history.log_likelihood for history in self._histories])

    @property
    def p_k(self) -> dict[int, float]:
        """The posterior probability of each number of clusters that was visited."""
        values, counts = np.unique(self.k, return_counts=True)
        return dict(zip(values.tolist(), (counts / self.k.size).tolist(), strict=True))

    def density(self, points: Any, *, log: bool = False) -> Floats:
        """The posterior mean density of new rows, in the data's units. Columns match by name, else by position."""
        logs = predictive.log_density(self._problem, self._mixtures, predictive.coded_rows(self.data, points))
        return logs if log else np.exp(logs)

    def save(self, path: PathLike) -> None:
        """Write the chain file, which `repmix.load` and ArviZ open."""
        from repmix.posterior.chain_file import to_bytes  # it builds Fits, so it imports this module

        write_whole(path, to_bytes(self))
