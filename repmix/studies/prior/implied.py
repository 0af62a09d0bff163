"""`implied_prior`: what a model expects of data of this size and extent."""

import math
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from repmix.arrays import Floats
from repmix.data.wording import quote
from repmix.engine.chain import check_seed
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.model import Model
from repmix.model.priors.custom import CustomPrior
from repmix.model.priors.determinantal import DPP
from repmix.model.priors.independent import Independent
from repmix.model.problem import Problem
from repmix.studies.parameters import without_repulsion
from repmix.studies.prior import counts
from repmix.studies.prior.centres import draw_centres
from repmix.studies.prior.inverse import Proposals, propose
from repmix.studies.prior.spectrum import Spectrum

_LEFT_OUT = 1e-9


def implied_prior(data: Any, model: Model | None = None) -> "ImpliedPrior":
    """Show what a model expects before any fit.

    Parameters
    ----------
    data : Dataset, DataFrame, array or any other table
        It supplies the model's defaults, its region and the number of rows.
    model : Model, optional
        By default, everything is chosen from the data.

    Returns
    -------
    ImpliedPrior

    Examples
    --------
    >>> import repmix
    >>> prior = repmix.implied_prior(repmix.example("faithful"), repmix.Model(repmix.Strauss(delta=1, alpha=0.1)))
    >>> prior.mean_k <= prior.mean_m
    True
    """
    return ImpliedPrior(Problem.of(data, model), kinds_stated=bool(model and model.kinds))


class ImpliedPrior:
    """What a model expects before any fit. `repmix.implied_prior` returns one. Distances are in the units of δ.

    Examples
    --------
    >>> import repmix
    >>> prior = repmix.implied_prior(repmix.example("faithful"), repmix.Model(repmix.Strauss(delta=1, alpha=0.1)))
    >>> round(sum(prior.p_clusters.values()), 3)
    1.0
    """

    def __init__(self, problem: Problem, *, kinds_stated: bool = True) -> None:
        self._problem, self._kinds_stated = problem, kinds_stated

    def __repr__(self) -> str:
        return f"<ImpliedPrior for {self._problem.data.name!r}: {self.mean_k:.3g} clusters expected>"

    @property
    def model(self) -> Model:
        """The model, with every default filled in."""
        return self._problem.model

    @cached_property
    def _p_m(self) -> Floats:
        return counts.prior_of_m(self._problem)

    @cached_property
    def _p_k(self) -> Floats:
        return counts.prior_of_k(self._problem, self._p_m)

    @property
    def p_m(self) -> dict[int, float]:
        """The probability of each number of components. Empty for the Dirichlet process, which has no end of them."""
        return _as_dict(self._p_m)

    @property
    def p_k(self) -> dict[int, float]:
        """The probability of each number of components that hold any of this many rows."""
        return _as_dict(self._p_k)

    @property
    def p_clusters(self) -> dict[int, float]:
        """The probability of each number of clusters, counted as in the headline of a fit."""
        return _as_dict(counts.prior_of_clusters(self._problem, self._p_m))

    @property
    def mean_m(self) -> float:
        """The expected number of components. It is infinite for the Dirichlet process."""
        return counts.mean_of(self._p_m) if len(self._p_m) else math.inf

    @property
    def mean_k(self) -> float:
        """The expected number of components that hold rows."""
        return counts.mean_of(self._p_k)

    def centres(self, draws: int = 1, *, seed: int | None = None, repulsion: bool = True) -> list[Floats]:
        """Draw patterns of centres from the prior.

        Pairwise and custom priors are drawn by a long Markov chain, and the others exactly.

        Parameters
        ----------
        draws : int, default 1
            The number of independent patterns.
        seed : int, optional
            The same seed gives the same draws. By default it is random.
        repulsion : bool, default True
            If False, the centres do not repel. One seed gives the same λ either way.

        Returns
        -------
        list of ndarray of shape (centres, columns)
            In the data's units.

        Examples
        --------
        >>> [pattern.shape[1] for pattern in prior.centres(3, seed=1)]
        [2, 2, 2]
        """
        if not isinstance(repulsion, Integral | np.bool_):
            raise InputError(f"repulsion must be True or False, not {quote(repulsion)}.")
        problem = self._problem
        if not repulsion:
            problem = Problem.of(problem.data, without_repulsion(problem.model), like=problem)
        patterns = draw_centres(problem, checks.whole_number("draws", draws, least=1, most=10**6), check_seed(seed))
        return [problem.scaling.undo(pattern) for pattern in patterns]

    def interaction(self, distances: Any, *, column: int = 0) -> Floats:
        """Give the factor φ by which a pair of centres multiplies the prior. It is 1 where nothing repels.

        Parameters
        ----------
        distances : array
            Between the two centres.
        column : int, default 0
            For the determinantal prior, the result is the pair correlation along this column, at the prior mean of λ.

        Returns
        -------
        ndarray
            Of the same shape as `distances`.

        Examples
        --------
        >>> prior.interaction([0.5, 2]).round(3).tolist()
        [0.1, 1.0]
        """
        problem, prior = self._problem, self.model.prior
        distances = np.abs(checks.finite_array("distances", distances))
        column = checks.whole_number("column", column, least=0, most=problem.evidence.columns - 1)
        if isinstance(prior, CustomPrior):
            raise InputError("A CustomPrior need not act on pairs, so it has no interaction function.")
        if isinstance(prior, Independent):
            return np.ones_like(distances)
        if isinstance(prior, DPP):
            return Spectrum(problem).pair_correlation(sum(prior.intensity_range()) / 2, distances, column)
        pairs, origin = prior.without_metric().compile(problem.compile_region(), problem.scaling, 2), np.zeros((1, 1))
        logs = [pairs.log_insertion(origin, distance, 1.0) for distance in distances.reshape(-1, 1)]
        return np.exp(logs).reshape(distances.shape)

    @property
    def suggested_delta(self) -> float:
        """The δ that the data suggest, whatever the model has, in the units of `delta`.

        Where no kinds were named, it is for the columns as measurements, since giving a `delta` makes them so.
        """
        problem = self._problem
        if not self._kinds_stated and problem.data.plain is not None:
            problem = Problem.of(problem.data.without_kinds())
        return problem.evidence.suggested.delta

    @property
    def separation(self) -> float | None:
        """The model's δ in standard deviations within a cluster. None if its reach does not have their shape."""
        return self._problem.separation

    def distance_density(self) -> pd.DataFrame:
        """Show how far apart two rows tend to be, measured as the prior measures centres.

        Returns
        -------
        DataFrame
            A grid of values of the `distance`, with the `density` at each.

        Examples
        --------
        >>> list(prior.distance_density())
        ['distance', 'density']
        """
        distances, density = self._problem.distance_density
        return pd.DataFrame({"distance": distances, "density": density})

    def propose(self, clusters: float) -> Proposals:
        """Find settings under which this kind of prior expects a given number of clusters.

        Parameters
        ----------
        clusters : float
            The wanted `mean_k`. It is met to within 2%.

        Returns
        -------
        Proposals

        Examples
        --------
        >>> round(prior.propose(4).options[0].mean_k)
        4
        """
        return propose(self._problem, clusters)


def _as_dict(probabilities: Floats) -> dict[int, float]:
    return {count: p for count, p in enumerate(probabilities.tolist(), 1) if p > _LEFT_OUT}
