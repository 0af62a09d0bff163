"""`compare`: the same data with and without repulsion, and under the usual mixtures."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from repmix.data.wording import listing, quote
from repmix.errors import InputError
from repmix.model.model import Model
from repmix.model.priors.independent import DirichletProcess, FiniteMixture, Independent
from repmix.model.priors.strauss import Strauss
from repmix.model.problem import Problem
from repmix.posterior.progress import compile_notice, progress_bar
from repmix.posterior.result import Fit
from repmix.posterior.run.policy import DRAWS, SECONDS
from repmix.posterior.summaries.groups import adjusted_rand
from repmix.studies.batch import Stop, Workers
from repmix.studies.parameters import without_repulsion
from repmix.studies.runs import CLUSTER_FIGURES, FIGURES, RunSettings, cluster_figures, figures, k_table, waic_of

REPULSIVE, REPULSION_OFF, FINITE, DIRICHLET = "repulsive", "repulsion off", "finite mixture", "Dirichlet process"


def compare(
    data: Any,
    model: Model | None = None,
    *,
    fits: Mapping[str, Fit] | None = None,
    draws: int | None = None,
    warmup: int | None = None,
    chains: int = 4,
    seed: int | None = None,
    progress: bool = False,
) -> "Comparison":
    """Fit the same data with and without repulsion, and under a finite mixture and a Dirichlet process.

    All four get the model's kernel and its prior of a cluster's covariance. `Comparison.notes` names any exception.

    Parameters
    ----------
    data : Dataset, DataFrame, array or any other table
        The rows to fit.
    model : Model, optional
        By default, everything is chosen from the data.
    fits : dict, optional
        Runs of your own on the same data, each under a name, to add to the comparison.
    draws, warmup, chains : int, optional
        The length of each fit, as for `repmix.fit`. Without `draws` and `warmup`, each has the budget of a default fit.
    seed : int, optional
        The same seed gives the same draws. By default it is random.
    progress : bool, default False
        Whether to show a progress bar.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import repmix
    >>> comparison = repmix.compare(repmix.example("faithful"), draws=100, warmup=100, seed=1)
    >>> list(comparison.fits)
    ['repulsive', 'repulsion off', 'finite mixture', 'Dirichlet process']
    """
    problem, run = Problem.of(data, model), comparison_run(seed, draws, warmup, chains)
    own, problems = _checked({} if fits is None else fits, problem), contenders(problem)
    if taken := own.keys() & problems.keys():
        raise InputError(f"The name {quote(min(taken))} is taken by a model of the comparison; choose another.")
    with compile_notice(progress), progress_bar(progress, "models") as show:
        fitted = dict(fit_each(problems, run, Workers(on_progress=show)))
    return Comparison({name: fitted[name] for name in problems} | own)


def comparison_run(seed: Any, draws: Any = None, warmup: Any = None, chains: Any = 4) -> RunSettings:
    seconds = SECONDS if draws is None and warmup is None else 0
    return RunSettings.checked(DRAWS if draws is None else draws, warmup, chains, seed, seconds=seconds)


def fit_each(problems: Mapping[str, Problem], run: RunSettings, workers: Workers) -> Iterator[tuple[str, Fit]]:
    """As they end. Each has a thread, on which its summaries are worked out too."""

    def summed_up(problem: Problem, stop: Stop) -> Fit:
        fit = run.fit(problem, stop, threads=1)
        if not stop():
            figures(fit)
            fit.clustering()
        return fit

    return workers.results({name: partial(summed_up, problem) for name, problem in problems.items()})


def contenders(problem: Problem) -> dict[str, Problem]:
    """A model that does not repel takes its own place among them, and meets the default Strauss prior."""
    model, prior = problem.model, problem.model.prior
    repulsive = dataclasses.replace(model, prior=Strauss()) if isinstance(prior, Independent) else model
    finite = prior if type(prior) is FiniteMixture else FiniteMixture()
    urn = prior if type(prior) is DirichletProcess else DirichletProcess()
    models = {
        REPULSIVE: repulsive,
        REPULSION_OFF: without_repulsion(repulsive),
        FINITE: dataclasses.replace(model, prior=finite, region=None),
        DIRICHLET: dataclasses.replace(model, prior=urn, concentration=1, region=None, weights="gamma", clusters=None),
    }
    return {
        name: problem if other == model else Problem.of(problem.data, other, like=problem)
        for name, other in models.items()
    }


def _checked(fits: Any, problem: Problem | None = None) -> dict[str, Fit]:
    if not isinstance(fits, Mapping) or not all(isinstance(k, str) and isinstance(v, Fit) for k, v in fits.items()):
        raise InputError('fits must map names to results of repmix.fit, as in {"mine": fit}.')
    for name, fit in fits.items():
        problem = problem or fit.samples.problem
        if not problem.has_rows_of(fit.data) or problem.kernel.binary != fit.samples.problem.kernel.binary:
            raise InputError(f"The fit {quote(name)} is of other data; compare fits of the same rows and columns.")
    return dict(fits)


class Comparison:
    """Fits of the same data, side by side.

    Parameters
    ----------
    fits : dict
        Each `Fit` under a name. The others are measured against the first.

    Examples
    --------
    >>> import repmix
    >>> data = repmix.example("faithful")
    >>> fits = {f"seed {seed}": repmix.fit(data, draws=200, warmup=200, seed=seed) for seed in (1, 2)}
    >>> comparison = repmix.Comparison(fits)
    >>> comparison
    <Comparison of seed 1 and seed 2>
    """

    def __init__(self, fits: Mapping[str, Fit]) -> None:
        #: By name. Each has its own `density`, `partition` and so on.
        self.fits = _checked(fits)
        if not self.fits:
            raise InputError("A comparison needs at least one fit.")

    def __repr__(self) -> str:
        return f"<Comparison of {listing(self.fits)}>"

    @property
    def notes(self) -> tuple[str, ...]:
        """What the fits' own notes say, each sentence once."""
        return tuple(dict.fromkeys(note for fit in self.fits.values() for note in fit.notes))

    @property
    def _names(self) -> pd.Index:
        return pd.Index(list(self.fits), name="model")

    def table(self) -> pd.DataFrame:
        """Set the fits' main figures side by side.

        Returns
        -------
        DataFrame
            A row per fit, with the figures of `SensitivityGrid.table` and the `clusters` of its partition. `elpd_diff`
            is its `elpd_waic` less the first fit's, and `elpd_diff_se` the standard error of that. `known_rand` is the
            adjusted Rand index against known groups, where the data have them.

        Examples
        --------
        >>> comparison.table()["mode_clusters"].tolist()
        [2, 2]
        """
        fits = list(self.fits.values())
        pointwise = np.array([waic_of(fit).pointwise for fit in fits])
        gains = np.repeat(pointwise - pointwise[0], fits[0].samples.problem.frequencies, axis=1)
        frame = pd.DataFrame([figures(fit) for fit in fits], index=self._names).astype(FIGURES)
        frame = frame.assign(
            elpd_diff=gains.sum(axis=1),
            elpd_diff_se=np.sqrt(gains.shape[1] * gains.var(axis=1)),
            clusters=[fit.clustering().n_clusters for fit in fits],
            adjusted_rand=[adjusted_rand(fits[0].partition(), fit.partition()) for fit in fits],
        )
        if (data := fits[0].data).label_column is not None:
            known = data.table[data.label_column].to_numpy()[data.rows]
            frame["known_rand"] = [fit.clustering().adjusted_rand(known) for fit in fits]
        return frame.join(pd.DataFrame(map(cluster_figures, fits), index=self._names).astype(CLUSTER_FIGURES))

    def p_clusters(self) -> pd.DataFrame:
        """Give each fit's posterior of the number of clusters.

        Returns
        -------
        DataFrame
            A row per fit, and a column per number from 1.

        Examples
        --------
        >>> comparison.p_clusters().idxmax(axis=1).tolist()
        [2, 2]
        """
        return k_table([fit.p_clusters for fit in self.fits.values()], "n_clusters").set_axis(self._names)

    def p_k(self) -> pd.DataFrame:
        """Give each fit's posterior of k, the number of components that hold any rows.

        Returns
        -------
        DataFrame
            A row per fit, and a column per k from 1.

        Examples
        --------
        >>> comparison.p_k().sum(axis=1).round(6).tolist()
        [1.0, 1.0]
        """
        return k_table([fit.p_k for fit in self.fits.values()]).set_axis(self._names)

    def partitions(self) -> pd.DataFrame:
        """Give each row its cluster under each fit.

        Returns
        -------
        DataFrame
            A column per fit, and a row per row used, under the table's index.

        Examples
        --------
        >>> comparison.partitions().shape
        (272, 2)
        """
        data = next(iter(self.fits.values())).data
        return pd.DataFrame({name: fit.partition() for name, fit in self.fits.items()}, index=data.index[data.rows])

    def agreement(self) -> pd.DataFrame:
        """Measure how well the fits' partitions agree.

        Returns
        -------
        DataFrame
            The adjusted Rand index of every pair of fits.

        Examples
        --------
        >>> bool(comparison.agreement().loc["seed 1", "seed 2"] > 0.9)
        True
        """
        partitions = [fit.partition() for fit in self.fits.values()]
        indices = [adjusted_rand(*pair) for pair in itertools.product(partitions, repeat=2)]
        return pd.DataFrame(np.reshape(indices, (len(partitions), -1)), index=self._names, columns=list(self.fits))
