"""The posterior predictive distribution: its density, draws from it, and how well it fits."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.data import Dataset, new_rows
from repmix.engine.history import Mixtures
from repmix.model.kernels.base import CompiledKernel
from repmix.model.problem import Problem
from repmix.posterior.loops.scores import ScoredComponents, Scores, score


@dataclass(frozen=True, eq=False)
class Waic:
    """The widely applicable information criterion (Watanabe 2010), as a log score. `Fit.waic` returns one.

    Examples
    --------
    >>> import repmix
    >>> fit = repmix.fit(repmix.example("faithful"), draws=200, warmup=200, seed=1)
    >>> fit.waic().pointwise.shape
    (272,)
    """

    #: The expected log predictive density of as many new rows, in the data's units, and its standard error.
    elpd: float
    se: float
    #: The effective number of parameters.
    parameters: float
    #: Each row's term of `elpd`, which counts it as many times as its frequency.
    pointwise: Floats = field(repr=False)


def coded_rows(data: Dataset, rows: Any) -> Floats:
    """A user's new rows over the columns in use. An array may still hold the columns that were set aside."""
    try:
        array = np.asarray(rows) if isinstance(rows, np.ndarray | list | tuple) else np.zeros(())
    except ValueError:  # ragged, which `new_rows` explains
        return new_rows(data, rows)
    q = len(data.columns)
    if array.ndim > (q == 1) and array.shape[-1] > q:
        for names in (list(data.table), list(data.table.select_dtypes("number"))):
            if len(names) == array.shape[-1] and set(data.columns) <= set(names):
                return new_rows(data, array[..., [names.index(name) for name in data.columns]])
    return new_rows(data, rows)


def log_density(problem: Problem, mixtures: Mixtures, points: Floats) -> Floats:
    """The log of the posterior mean density, at points in the data's units."""
    return _log_mean(_scores(problem, mixtures, points), len(mixtures)) + problem.scaling.log_jacobians(points)


def memberships(problem: Problem, mixtures: Mixtures, owners: Ints, clusters: int, points: Floats) -> Floats:
    """Shape (points, clusters): the mean over draws of the chance of joining a component that the cluster owns."""
    shares = _scores(problem, mixtures, _made_possible(problem.data, points), owners, clusters).shares
    # A point so remote that every density underflows has no preference.
    return np.nan_to_num(shares.T / len(mixtures), nan=1 / clusters).clip(0, 1)


def _made_possible(data: Dataset, points: Floats) -> Floats:
    """A value that is too low for a count or log column is classed as the column's least value would be."""
    points = points.copy()
    for j, kind in enumerate(data.kinds.values()):
        if kind in ("count", "log"):
            points[points[:, j] <= 0, j] = np.nanmin(data.values[:, j]) if kind == "log" else 0
    return points


def waic(problem: Problem, mixtures: Mixtures) -> Waic:
    scores, draws = _scores(problem, mixtures, problem.data.values), len(mixtures)
    variances = (scores.second - scores.first**2 / draws) / max(draws - 1, 1)
    pointwise = _log_mean(scores, draws) + problem.scaling.log_jacobians(problem.data.values) - variances
    times = problem.frequencies
    elpd = times @ pointwise
    error = np.sqrt(times @ (pointwise - elpd / times.sum()) ** 2)
    return Waic(float(elpd), float(error), float(times @ variances), pointwise)


def pointwise_log_likelihood(problem: Problem, mixtures: Mixtures) -> Floats:
    """Shape (draws, rows): the log density of each fitted row under each draw's mixture, in the data's units."""
    kernel, whole = _kernel_of(problem, problem.data.values), _components(mixtures)
    result = np.empty((len(mixtures), len(problem.data)))
    for d in range(len(mixtures)):
        draw = whole._replace(starts=whole.starts[d : d + 1], ends=whole.ends[d : d + 1])
        result[d] = _log_mean(score(kernel, len(problem.data), draw, 0), 1)
    return result + problem.scaling.log_jacobians(problem.data.values)


def simulate(problem: Problem, mixtures: Mixtures, rows: int, rng: np.random.Generator) -> Floats:
    """Independent rows, each from a draw of its own, in the data's units."""
    counts = rng.multinomial(rows, mixtures.weights / mixtures.weights.sum())
    parts = [
        problem.kernel.draw_rows(rng, mixtures.centres[h], mixtures.shapes[h], counts[h])
        for h in np.flatnonzero(counts)
    ]
    return problem.scaling.undo(rng.permutation(np.concatenate(parts)))


def replicates(problem: Problem, mixtures: Mixtures, rows: int, rng: np.random.Generator) -> Iterator[Floats]:
    """A whole simulated data set from each draw."""
    for draw in np.eye(len(mixtures), dtype=bool):
        yield simulate(problem, mixtures.select(draw), rows, rng)


def _log_mean(scores: Scores, draws: int) -> Floats:
    with np.errstate(divide="ignore"):
        logs = scores.peak + np.log(scores.mass / draws)
    return np.where(logs > -1e299, logs, -np.inf)


def _scores(
    problem: Problem, mixtures: Mixtures, points: Floats, owners: Ints | None = None, clusters: int = 0
) -> Scores:
    return score(_kernel_of(problem, points), len(points), _components(mixtures, owners), clusters)


def _kernel_of(problem: Problem, points: Floats) -> CompiledKernel:
    return problem.compile_kernel(1, problem.scaling.apply(points))


def _components(mixtures: Mixtures, owners: Ints | None = None) -> ScoredComponents:
    """With `owners`, only the components that hold rows take part, and not those whose owner is −1."""
    starts, log_weights = mixtures.starts[:-1], np.log(np.maximum(mixtures.weights, 1e-300))
    return ScoredComponents(
        starts=starts.copy(),
        ends=starts + (mixtures.m if owners is None else mixtures.k),
        log_weights=log_weights if owners is None else np.where(owners < 0, -1e290, log_weights),
        centres=np.require(mixtures.centres, float, ["C", "W"]),
        shapes=np.require(mixtures.shapes, float, ["C", "W"]),
        owners=np.zeros(0, np.int64) if owners is None else np.maximum(owners, 0).astype(np.int64),
    )
