"""`Fit`: the face that users see, over the record of a run and its summaries."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data import Dataset
from repmix.data.further import as_given
from repmix.data.memory import as_frame
from repmix.engine.chain import check_seed
from repmix.engine.draw import Draw
from repmix.engine.scheme import Scheme
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.model import Model
from repmix.posterior.io import chain_file, inference_data
from repmix.posterior.io.chain_file import version_1
from repmix.posterior.io.script import script
from repmix.posterior.io.writing import PathLike, write_whole
from repmix.posterior.late import figures
from repmix.posterior.samples import Samples
from repmix.posterior.scoring import log_density
from repmix.posterior.summaries import predictive, tables
from repmix.posterior.summaries.answers import answers, shown_part
from repmix.posterior.summaries.clustering import Clustering, clustering_of
from repmix.posterior.summaries.partition import LOSSES
from repmix.posterior.summaries.verdict import Verdict, verdict
from repmix.posterior.using.matching import cross_table, numbered_like
from repmix.posterior.using.methods import methods
from repmix.posterior.using.placing import beside, placings


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Draws from the posterior, and what they say. `repmix.fit` and `repmix.load` return one.

    Begin with `verdict`, which gives the finding in words, and `clustering`, which gives each row its cluster.
    If the chains disagree, the clustering and the predictions come from one of their answers: see `answer`.

    Examples
    --------
    >>> import repmix
    >>> fit = repmix.fit(repmix.example("faithful"), draws=200, warmup=200, seed=1)
    >>> fit.verdict.n_clusters
    2
    >>> fit.n_clusters.shape  # chains and draws
    (4, 200)
    """

    #: Internal: the record that the summaries are made from.
    samples: Samples

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "samples" not in state:  # a pickle of the first release
            histories = version_1.with_cluster_counts(state["_histories"])
            state = {"samples": Samples(histories, state["last"], state["normaliser_error"])}
        vars(self).update(samples=state["samples"])

    def __repr__(self) -> str:
        chains, draws = self.k.shape
        return f"<Fit of {self.data.name!r}, {chains} × {draws:,} draws: {self.verdict.headline}>"

    def _repr_html_(self) -> str:
        return figures().fit_as_html(self)

    @property
    def plot(self) -> Any:
        """Its figures: `profiles()`, `clusters()`, `counts()`, `similarity()`, `density()` and `trace()`."""
        return figures().FitPlots(self)

    @property
    def names(self) -> dict[int, str]:
        """The names that `named` or `like` gave its clusters, by their numbers."""
        return {number: name for number, name in enumerate(self.samples.names) if name}

    @property
    def changes(self) -> tuple[str, ...]:
        """After `like`, a sentence on each cluster that is new, gone, split or merged."""
        return self.samples.changes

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
        """The sampler's moves, with every default filled in."""
        return self.samples.scheme

    @property
    def seed(self) -> int:
        """The seed that was given, or the random one that was chosen."""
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

    @property
    def draws(self) -> pd.DataFrame:
        """A row for each draw of every chain, with its `chain`, its `sweep` and the five quantities above."""
        return tables.draws_table(self.samples)

    @property
    def shown(self) -> Samples:
        """Internal: the chains that the clustering and the predictions come from."""
        return shown_part(self.samples)

    @property
    def verdict(self) -> Verdict:
        """The finding in plain words, whether the chains agree, and the caveats."""
        return verdict(self.samples)

    def answer(self, index: int) -> "Fit":
        """Keep only the chains that give one of the answers of a run whose chains disagree.

        Parameters
        ----------
        index : int
            A position in `verdict.answers`. If the chains agree, their one answer has the position 0.

        Returns
        -------
        Fit
            Its clustering, centres, profiles and predictions are those of that answer. Its verdict and the stability
            of its clusters still take account of the other chains.

        Examples
        --------
        >>> fit.answer(0).verdict.n_clusters
        2
        """
        whole = self.samples.whole or self.samples
        found = answers(whole)
        index = checks.whole_number("The index of the answer", index, least=0, most=max(len(found) - 1, 0))
        return Fit(shown_part(replace(whole, shown_chain=found[index].chains[0]))) if len(found) > 1 else self

    def clustering(self, loss: str = "binder") -> Clustering:
        """Sum up the draws in one partition of the rows, with as many clusters as the headline names.

        Parameters
        ----------
        loss : "binder" or "vi", default "binder"
            How to measure the difference between two partitions: by Binder's loss or the variation of information.

        Returns
        -------
        Clustering
            The partition, with tables of its clusters and rows.

        Examples
        --------
        >>> fit.clustering().n_clusters
        2
        """
        return clustering_of(self.samples, checks.choice("loss", loss, LOSSES))

    def partition(self, loss: str = "binder") -> Ints:
        """Give each row that was used its cluster. It is short for `clustering(loss).labels`.

        Parameters
        ----------
        loss : "binder" or "vi", default "binder"
            How to measure the difference between two partitions: by Binder's loss or the variation of information.

        Returns
        -------
        ndarray of shape (rows used,)
            Cluster 0 is the largest. Outlying rows have labels from `clustering(loss).n_clusters` on.

        Examples
        --------
        >>> fit.partition()[:3].tolist()
        [0, 1, 0]
        """
        return self.clustering(loss).labels.copy()

    def predict_proba(self, rows: Any, loss: str = "binder") -> Floats:
        """Give new rows their probability of joining each cluster of `partition(loss)`.

        Parameters
        ----------
        rows : DataFrame, array, dict or any other table
            New rows. Columns are matched by name if they have names, and otherwise by position.
        loss : "binder" or "vi", default "binder"
            How to measure the difference between two partitions: by Binder's loss or the variation of information.

        Returns
        -------
        ndarray of shape (rows, labels of the partition)
            Each row sums to 1.

        Examples
        --------
        >>> fit.predict_proba({"eruptions": 4.5, "waiting": 80})[0, :2].round(1).tolist()
        [1.0, 0.0]
        """
        return self.clustering(loss).predict_proba(rows)

    def predict(self, rows: Any) -> pd.DataFrame:
        """Place new rows, flag those that are unlike every cluster, and say why each goes where it does.

        Parameters
        ----------
        rows : DataFrame, array, dict or any other table
            New rows. Columns are matched by name if they have names, and otherwise by position.

        Returns
        -------
        DataFrame
            The rows as they were given, with `cluster`, `certainty`, each `chance of cluster …` and the `log density`.
            `fits_none` is true where that density is below that of 99.5% of the rows that the model simulates. Such a
            row's chances only say which cluster is least unlike it. `why` names up to three columns that, each taken
            alone, most favour the row's cluster over the runner-up.

        Examples
        --------
        >>> fit.predict({"eruptions": [4.5, 40], "waiting": [80, 80]})["fits_none"].tolist()
        [False, True]
        """
        clustering, points = self.clustering(), predictive.coded_rows(self.data, rows)
        is_wider = isinstance(rows, np.ndarray) and rows.ndim == 2 and rows.shape[1] > len(self.data.columns)
        table = as_frame(rows) if is_wider else as_given(self.data, rows)
        return beside(table, placings(self.shown, clustering, points, clustering.listed_names(None)))

    def named(self, names: Mapping[int, str]) -> "Fit":
        """Give names to clusters. Figures, tables, reports and the chain file then have them.

        Parameters
        ----------
        names : dict
            Names for some of the clusters, by their numbers.

        Returns
        -------
        Fit

        Examples
        --------
        >>> fit.named({0: "Long"}).names
        {0: 'Long'}
        """
        return Fit(replace(self.samples, names=tuple(self.clustering().listed_names(names))))

    def like(self, earlier: "Fit") -> "Fit":
        """Number and name the clusters after those of an earlier fit, from another seed or of other rows.

        Numbers run from 0 without a gap. So if a cluster is gone, the last one takes its number, and keeps its name.

        Parameters
        ----------
        earlier : Fit
            It must have the same columns, or else the same rows.

        Returns
        -------
        Fit
            Its `changes` and its `notes` say which clusters are new, gone, split or merged.

        Examples
        --------
        >>> again = repmix.fit(fit.data, draws=200, warmup=200, seed=2).like(fit.named({1: "Short"}))
        >>> again.names, again.changes
        ({1: 'Short'}, ())
        """
        return Fit(numbered_like(self.samples, _checked_fit(earlier).samples))

    def cross_table(self, other: "Fit") -> pd.DataFrame:
        """Count the rows that each cluster shares with each cluster of another fit of the same table.

        Parameters
        ----------
        other : Fit
            It may have other columns. Only the rows that both have used are counted.

        Returns
        -------
        DataFrame
            A row per label here, and a column per label there. `attrs["adjusted_rand"]` is their agreement.

        Examples
        --------
        >>> fit.cross_table(fit).attrs["adjusted_rand"]
        1.0
        """
        return cross_table(self.samples, _checked_fit(other).samples)

    def methods(self) -> str:
        """Describe the data, the model, the run and its diagnostics in a paragraph for a paper.

        Returns
        -------
        str
            `repmix.citation()` has the references.

        Examples
        --------
        >>> fit.methods()[:42]
        'We clustered 272 rows of 2 columns with a '
        """
        return methods(self.samples.whole or self.samples)

    def density(self, points: Any, *, log: bool = False) -> Floats:
        """Estimate the density of the data at some points, as its posterior mean.

        Parameters
        ----------
        points : DataFrame, array, dict or any other table
            New rows. Columns are matched by name if they have names, and otherwise by position.
        log : bool, default False
            Whether to give the log of the density.

        Returns
        -------
        ndarray of shape (points,)
            In the data's units.

        Examples
        --------
        >>> usual, unusual = fit.density([[4.5, 80], [1.5, 95]])
        >>> bool(usual > unusual)
        True
        """
        logs = log_density(self.samples.problem, self.shown.mixtures, predictive.coded_rows(self.data, points))
        return logs if log else np.exp(logs)

    def simulate(self, rows: int | None = None, *, seed: int | None = None) -> Floats:
        """Draw new rows from the posterior predictive distribution, each from a draw of its own.

        Parameters
        ----------
        rows : int, optional
            How many. By default, as many as were used.
        seed : int, optional
            The same seed gives the same draws. By default it is random.

        Returns
        -------
        ndarray of shape (rows, columns)
            In the data's units, coded as `data.values` is, and without blanks.

        Examples
        --------
        >>> fit.simulate(5, seed=1).shape
        (5, 2)
        """
        used = len(self.samples.problem.values)
        rows = used if rows is None else checks.whole_number("rows", rows, least=1, most=10**8)
        return predictive.simulate(
            self.samples.problem, self.shown.mixtures, rows, np.random.default_rng(check_seed(seed))
        )

    def waic(self) -> predictive.Waic:
        """Estimate how well the model would predict new rows, to compare fits of the same data.

        Returns
        -------
        Waic
            Its `elpd` is a log score, so higher is better.

        Examples
        --------
        >>> round(fit.waic().elpd / len(fit.data))  # per row
        -4
        """
        return predictive.waic(self.samples.problem, self.shown.mixtures)

    def diagnostics(self) -> pd.DataFrame:
        """Check whether the chains have run long enough.

        Returns
        -------
        DataFrame
            A row each for `k`, `m`, `intensity`, `log_likelihood` and `n_clusters`, with its `mean`, `sd`, the Monte
            Carlo error `mcse_mean`, the effective sample size `ess_bulk`, `r_hat` and a `note`.

        Examples
        --------
        >>> bool(fit.diagnostics().loc["log_likelihood", "r_hat"] < 1.2)
        True
        """
        return tables.diagnostics_table(self.samples)

    def autocorrelation(self, lags: int = 100) -> pd.DataFrame:
        """Show how quickly the chains forget where they were.

        Parameters
        ----------
        lags : int, default 100
            The largest lag, in draws.

        Returns
        -------
        DataFrame
            A row per lag from 0, and a column each for `k`, `m`, `intensity` and `log_likelihood`. Each figure is the
            mean over the chains.

        Examples
        --------
        >>> fit.autocorrelation(10)["log_likelihood"].shape
        (11,)
        """
        return tables.autocorrelation_table(self.samples, checks.whole_number("lags", lags, least=0, most=10**8))

    def acceptance(self) -> pd.DataFrame:
        """Count the sampler's proposals after the warm-up.

        Returns
        -------
        DataFrame
            A row per kind of proposal: how many were `proposed` and `accepted`, and the `rate` of acceptance.

        Examples
        --------
        >>> list(fit.acceptance())
        ['proposed', 'accepted', 'rate']
        """
        return tables.acceptance_table(self.samples)

    def to_arviz(self, *, log_likelihood: bool = False) -> Any:
        """Hand the draws to ArviZ, which must be installed.

        Parameters
        ----------
        log_likelihood : bool, default False
            Whether to add each row's log-likelihood in each draw, which `arviz.loo` and `arviz.compare` need. The
            result then holds only the draws whose components were kept.

        Returns
        -------
        arviz.InferenceData, or xarray.DataTree since ArviZ 1.0

        Examples
        --------
        >>> fit.to_arviz(log_likelihood=True).log_likelihood["y"].dims
        ('chain', 'draw', 'row')
        """
        return inference_data.to_arviz(self.samples, log_likelihood)

    def script(self, path: PathLike | None = None, **read_options: Any) -> str:
        """Write a Python program that fits the same data with the same settings.

        Parameters
        ----------
        path : str or path, optional
            The file from which the program should read the data.
        **read_options
            Further arguments for its call of `repmix.read`.

        Returns
        -------
        str

        Examples
        --------
        >>> print(fit.script())
        import repmix
        <BLANKLINE>
        data = repmix.example('faithful')
        ...
        """
        return script(self.samples, None if path is None else os.fspath(path), read_options)

    def save(self, path: PathLike) -> None:
        """Write the chain file, which `repmix.load` and ArviZ open. It holds the whole table too.

        Parameters
        ----------
        path : str or path
            If the writing fails, an earlier file of this name stays as it was.

        Examples
        --------
        >>> fit.save("run.nc")
        """
        write_whole(path, chain_file.to_bytes(self.samples))


def _checked_fit(other: Any) -> Fit:
    if not isinstance(other, Fit):
        raise InputError(
            f"The other fit must come from repmix.fit or repmix.load, and not be a {type(other).__name__}."
        )
    return other
