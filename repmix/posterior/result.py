"""`Fit`: the face that users see, over the record of a run and its summaries."""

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
from repmix.engine.scheme import Scheme
from repmix.model import checks
from repmix.model.model import Model
from repmix.posterior.io import chain_file, inference_data
from repmix.posterior.io.script import script
from repmix.posterior.io.writing import PathLike, write_whole
from repmix.posterior.samples import Samples
from repmix.posterior.summaries import predictive, tables
from repmix.posterior.summaries.clustering import Clustering
from repmix.posterior.summaries.partition import LOSSES
from repmix.posterior.summaries.verdict import Verdict, verdict


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Draws from the posterior. Made by `repmix.fit` and `repmix.load`."""

    #: Internal: the record that the summaries are made from.
    samples: Samples
    _clusterings: dict[str, Clustering] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        chains, draws = self.k.shape
        return f"<Fit of {self.data.name!r}, {chains} × {draws:,} draws: {self.verdict.headline}>"

    @property
    def last(self) -> tuple[Draw, ...]:
        """Each chain's last draw. Pass them as `start=` to go on."""
        return self.samples.last

    @property
    def normaliser_error(self) -> float:
        """Two standard errors of the normaliser table's log Z; 0 where no table is used."""
        return self.samples.normaliser_error

    @property
    def data(self) -> Dataset:
        """The rows and columns that were used."""
        return self.samples.data

    @property
    def model(self) -> Model:
        """The model, with every default filled in."""
        return self.samples.model

    @property
    def scheme(self) -> Scheme:
        return self.samples.scheme

    @property
    def seed(self) -> int:
        return self.samples.seed

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done to the data and the model, in plain sentences."""
        return self.samples.notes

    @property
    def n_clusters(self) -> Ints:
        """The number of clusters, by chain and draw. A cluster has more rows than n has digits."""
        return self.samples.n_clusters

    @property
    def p_clusters(self) -> dict[int, float]:
        """The posterior probability of each number of clusters that was visited. The headline is based on it."""
        return dict(self.samples.p_clusters)

    @property
    def k(self) -> Ints:
        """The number of components that hold rows, however few, by chain and draw."""
        return self.samples.k

    @property
    def m(self) -> Ints:
        """The number of components, by chain and draw."""
        return self.samples.m

    @property
    def intensity(self) -> Floats:
        """λ, by chain and draw."""
        return self.samples.intensity

    @property
    def log_likelihood(self) -> Floats:
        """Of all rows under each draw's mixture, by chain and draw."""
        return self.samples.log_likelihood

    @property
    def p_k(self) -> dict[int, float]:
        """The posterior probability of each value of `k` that was visited."""
        return dict(self.samples.p_k)

    @cached_property
    def verdict(self) -> Verdict:
        """The finding in plain words, whether the chains agree, and the caveats."""
        return verdict(self.samples)

    def clustering(self, loss: str = "binder") -> Clustering:
        """The best partition under Binder's loss or the variation of information ("vi"), with its summaries."""
        if checks.choice("loss", loss, LOSSES) not in self._clusterings:
            self._clusterings[loss] = Clustering(self.samples, loss)
        return self._clusterings[loss]

    def partition(self, loss: str = "binder") -> Ints:
        """A label per row used, with 0 the largest cluster."""
        return self.clustering(loss).labels.copy()

    def predict_proba(self, rows: Any, loss: str = "binder") -> Floats:
        """Shape (rows, clusters): each new row's chance of joining each cluster of `partition(loss)`."""
        return self.clustering(loss).predict_proba(rows)

    def density(self, points: Any, *, log: bool = False) -> Floats:
        """The posterior mean density of new rows, in the data's units. Columns match by name, else by position."""
        logs = predictive.log_density(
            self.samples.problem, self.samples.mixtures, predictive.coded_rows(self.data, points)
        )
        return logs if log else np.exp(logs)

    def simulate(self, rows: int | None = None, *, seed: int | None = None) -> Floats:
        """Independent rows from the posterior predictive distribution, by default as many as were used."""
        rows = len(self.data) if rows is None else checks.whole_number("rows", rows, least=1, most=10**8)
        return predictive.simulate(
            self.samples.problem, self.samples.mixtures, rows, np.random.default_rng(check_seed(seed))
        )

    def waic(self) -> predictive.Waic:
        """An estimate of how well the model predicts new rows, to compare fits of the same data."""
        return predictive.waic(self.samples.problem, self.samples.mixtures)

    def diagnostics(self) -> pd.DataFrame:
        """For k, m, intensity and log_likelihood: `mean`, `sd`, `mcse_mean`, `ess_bulk`, `r_hat` and a `note`."""
        return tables.diagnostics_table(self.samples)

    def autocorrelation(self, lags: int = 100) -> pd.DataFrame:
        """Of the same four quantities, by lag in draws, as the mean over the chains."""
        return tables.autocorrelation_table(self.samples, checks.whole_number("lags", lags, least=0, most=10**8))

    def acceptance(self) -> pd.DataFrame:
        """Per kind of proposal: how many were `proposed` and `accepted` after the warm-up, and the `rate`."""
        return tables.acceptance_table(self.samples)

    def to_arviz(self, *, log_likelihood: bool = False) -> Any:
        """As ArviZ's own container: `InferenceData` before ArviZ 1.0, and `xarray.DataTree` since."""
        return inference_data.to_arviz(self.samples, log_likelihood)

    def script(self, path: PathLike | None = None, **read_options: Any) -> str:
        """Python source that fits these data and settings afresh. The arguments are those of `repmix.read`."""
        return script(self.samples, None if path is None else os.fspath(path), read_options)

    def save(self, path: PathLike) -> None:
        """Write the chain file, which `repmix.load` and ArviZ open."""
        write_whole(path, chain_file.to_bytes(self.samples))


def load(path: PathLike) -> Fit:
    """Reopen a run saved by `Fit.save`. `repmix.fit(run.data, start=run.last)` continues it."""
    return Fit(chain_file.read(path))
