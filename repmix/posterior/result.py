"""The result of a run."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data import Dataset
from repmix.engine.chain import check_seed
from repmix.engine.draw import Draw
from repmix.engine.history import History, Mixtures
from repmix.engine.scheme import Scheme
from repmix.model import checks
from repmix.model.model import Model
from repmix.model.problem import Problem
from repmix.posterior import inference_data, predictive, tables
from repmix.posterior.allocations import Allocations, mixture_of
from repmix.posterior.clustering import Clustering
from repmix.posterior.partition import LOSSES
from repmix.posterior.script import script
from repmix.posterior.verdict import Verdict, verdict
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
    _clusterings: dict[str, Clustering] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        chains, draws = self.k.shape
        k = self._likeliest_k
        return f"<Fit of {self.data.name!r}: {chains} × {draws:,} draws, P(k = {k}) = {self._p_k[k]:.2f}>"

    @property
    def _problem(self) -> Problem:
        return self.last[0]._problem

    @cached_property
    def _mixtures(self) -> Mixtures:
        kept = Mixtures.join([history.mixtures for history in self._histories])
        return kept if len(kept) else Mixtures.join([mixture_of(draw) for draw in self.last])

    @cached_property
    def _allocations(self) -> Allocations:
        return Allocations.of(self._histories, self.last)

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
        return dict(self._p_k)

    @cached_property
    def _p_k(self) -> dict[int, float]:
        return {k: count / self.k.size for k, count in enumerate(np.bincount(self.k.ravel()).tolist()) if count}

    @property
    def _likeliest_k(self) -> int:
        return max(self._p_k, key=self._p_k.__getitem__)

    @cached_property
    def verdict(self) -> Verdict:
        """The finding in plain words, whether the chains agree, and the caveats."""
        return verdict(self)

    def clustering(self, loss: str = "binder") -> Clustering:
        """The best partition under Binder's loss or the variation of information ("vi"), with its summaries."""
        if checks.choice("loss", loss, LOSSES) not in self._clusterings:
            self._clusterings[loss] = Clustering(self._problem, self._allocations, loss)
        return self._clusterings[loss]

    def partition(self, loss: str = "binder") -> Ints:
        """A label per row used, with 0 the largest cluster."""
        return self.clustering(loss).labels.copy()

    def predict_proba(self, rows: Any, loss: str = "binder") -> Floats:
        """Shape (rows, clusters): each new row's chance of joining each cluster of `partition(loss)`."""
        return self.clustering(loss).predict_proba(rows)

    def density(self, points: Any, *, log: bool = False) -> Floats:
        """The posterior mean density of new rows, in the data's units. Columns match by name, else by position."""
        logs = predictive.log_density(self._problem, self._mixtures, predictive.coded_rows(self.data, points))
        return logs if log else np.exp(logs)

    def simulate(self, rows: int | None = None, *, seed: int | None = None) -> Floats:
        """Independent rows from the posterior predictive distribution, by default as many as were used."""
        rows = len(self.data) if rows is None else checks.whole_number("rows", rows, least=1, most=10**8)
        return predictive.simulate(self._problem, self._mixtures, rows, np.random.default_rng(check_seed(seed)))

    def waic(self) -> predictive.Waic:
        """An estimate of how well the model predicts new rows, to compare fits of the same data."""
        return predictive.waic(self._problem, self._mixtures)

    def diagnostics(self) -> pd.DataFrame:
        """For k, m, intensity and log_likelihood: `mean`, `sd`, `mcse_mean`, `ess_bulk`, `r_hat` and a `note`."""
        return tables.diagnostics_table(self)

    def autocorrelation(self, lags: int = 100) -> pd.DataFrame:
        """Of the same four quantities, by lag in draws, as the mean over the chains."""
        return tables.autocorrelation_table(self, checks.whole_number("lags", lags, least=0, most=10**8))

    def acceptance(self) -> pd.DataFrame:
        """Per kind of proposal: how many were `proposed` and `accepted` after the warm-up, and the `rate`."""
        return tables.acceptance_table(self)

    def to_arviz(self) -> Any:
        """As ArviZ's own container: `InferenceData` before ArviZ 1.0, and `xarray.DataTree` since."""
        return inference_data.to_arviz(self)

    def script(self, path: PathLike | None = None, **read_options: Any) -> str:
        """Python source that fits these data and settings afresh. The arguments are those of `repmix.read`."""
        return script(self, None if path is None else os.fspath(path), read_options)

    def save(self, path: PathLike) -> None:
        """Write the chain file, which `repmix.load` and ArviZ open."""
        from repmix.posterior.chain_file import to_bytes  # it builds Fits, so it imports this module

        write_whole(path, to_bytes(self))
