"""The posterior predictive distribution: its density, draws from it, and how well it fits."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.data import Dataset, new_rows
from repmix.engine.history import Mixtures
from repmix.model.kernels.mixed.kernel import MixedKernel
from repmix.model.problem import Problem
from repmix.posterior.loops.scores import score
from repmix.posterior.samples import Samples
from repmix.posterior.scoring import kernel_of, log_density, log_mean, scored_components, scores_of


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


def finite_log_density(samples: Samples, points: Floats) -> Floats:
    """An impossible cell is left out, at the price of a chance of one in the number of rows."""
    problem, coordinates = samples.problem, samples.problem.scaling.coordinates
    impossible = coordinates.impossible_cells(points) if coordinates else np.zeros(points.shape, bool)
    logs = log_density(problem, samples.mixtures, np.where(impossible, np.nan, points))
    return logs - impossible.sum(axis=1) * np.log(len(problem.values) + 1)


def memberships(problem: Problem, mixtures: Mixtures, owners: Ints, clusters: int, points: Floats) -> Floats:
    """Shape (points, clusters): the mean over draws of the chance of joining a component that the cluster owns."""
    shares = scores_of(problem, mixtures, _made_possible(problem.data, points), owners, clusters).shares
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
    scores, draws = scores_of(problem, mixtures, problem.data.values), len(mixtures)
    variances = (scores.second - scores.first**2 / draws) / max(draws - 1, 1)
    pointwise = log_mean(scores, draws) + problem.scaling.log_jacobians(problem.data.values) - variances
    times = problem.frequencies
    elpd = times @ pointwise
    error = np.sqrt(times @ (pointwise - elpd / times.sum()) ** 2)
    return Waic(float(elpd), float(error), float(times @ variances), pointwise)


def pointwise_log_likelihood(problem: Problem, mixtures: Mixtures) -> Floats:
    """Shape (draws, rows): the log density of each fitted row under each draw's mixture, in the data's units."""
    kernel, whole = kernel_of(problem, problem.data.values), scored_components(mixtures)
    result = np.empty((len(mixtures), len(problem.data)))
    for d in range(len(mixtures)):
        draw = whole._replace(starts=whole.starts[d : d + 1], ends=whole.ends[d : d + 1])
        result[d] = log_mean(score(kernel, len(problem.data), draw, 0), 1)
    return result + problem.scaling.log_jacobians(problem.data.values)


def simulate(problem: Problem, mixtures: Mixtures, rows: int, rng: np.random.Generator) -> Floats:
    """Independent rows, each from a draw of its own, in the data's units."""
    counts = rng.multinomial(rows, mixtures.weights / mixtures.weights.sum())
    parts = [
        problem.kernel.draw_rows(rng, mixtures.centres[h], mixtures.shapes[h], counts[h])
        for h in np.flatnonzero(counts)
    ]
    values = rng.permutation(np.concatenate(parts))
    if isinstance(kernel := problem.kernel, MixedKernel) and kernel.background:
        scattered = rng.random(rows) < kernel.background
        values[scattered] = rng.uniform(kernel.low, kernel.high, values[scattered].shape)
    drawn = problem.scaling.undo(values)
    for column, coding in zip(drawn.T, problem.data.codings, strict=True):
        if coding.has_limits:
            column[:] = np.where((column == 0) & (coding.kind == "log"), 0, column.clip(coding.floor, coding.ceiling))
    return drawn


def replicates(problem: Problem, mixtures: Mixtures, rows: int, rng: np.random.Generator) -> Iterator[Floats]:
    """A whole simulated data set from each draw."""
    for draw in np.eye(len(mixtures), dtype=bool):
        yield simulate(problem, mixtures.select(draw), rows, rng)
