"""The clusters of one draw, each with some of its rows, as the checks of the model see them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.engine.cluster_count import is_cluster
from repmix.engine.history import evenly
from repmix.model.priors.base import PointProcess
from repmix.model.scaling import filled_with_means
from repmix.posterior.samples import Samples

#: These keep the checks to some milliseconds, since the dashboard repeats them while the chains run.
_MOST_ROWS, _MOST_COLUMNS, _SIMULATED_ROWS = 500, 40, 1000


@dataclass(frozen=True, eq=False)
class DrawnCluster:
    """In the sampler's units, over the columns that are checked."""

    size: int
    #: An even subsample of its rows.
    rows: Floats
    centre: Floats
    covariance: Floats
    #: Rows that were simulated from its component.
    simulated: Floats

    @cached_property
    def scatter(self) -> Floats:
        """The covariance of its rows."""
        centred = self.rows - self.rows.mean(axis=0)
        return centred.T @ centred / len(centred)


@dataclass(frozen=True, eq=False)
class DrawnClusters:
    samples: Samples
    names: tuple[str, ...]
    #: The largest first.
    clusters: list[DrawnCluster]

    @cached_property
    def scatter(self) -> Floats:
        """The covariance of the rows about the mean of their own cluster."""
        return np.average([part.scatter for part in self.clusters], 0, [part.size for part in self.clusters])

    @cached_property
    def means(self) -> Floats:
        return np.array([part.rows.mean(axis=0) for part in self.clusters])

    @cached_property
    def whitener(self) -> Floats:
        return whitener_of(self.scatter)

    @property
    def repels(self) -> bool:
        prior = self.samples.model.prior
        return isinstance(prior, PointProcess) and not prior.is_poisson()


def drawn_clusters(samples: Samples, position: int) -> DrawnClusters:
    problem, labels, mixtures = samples.problem, samples.allocations.labels[position], samples.allocations.mixtures
    columns = slice(min(_MOST_COLUMNS, problem.evidence.number_columns))
    own = slice(mixtures.starts[position], mixtures.starts[position + 1])
    centres = mixtures.centres[own]
    covariances = problem.kernel.covariances(centres, mixtures.shapes[own])
    sizes, clusters, rng = np.bincount(labels), [], np.random.default_rng(position)
    for h in np.argsort(-sizes, kind="stable")[: is_cluster(sizes).sum()]:
        members = np.flatnonzero((labels == h) & ~samples.background)
        rows = problem.values[members[evenly(len(members), _MOST_ROWS)], columns]
        if len(rows := rows[~np.isnan(rows).any(axis=1)]) > 1:
            simulated = problem.kernel.draw_rows(rng, centres[h], mixtures.shapes[own][h], _SIMULATED_ROWS)[:, columns]
            _place_beyond(rows, simulated, problem.scaling.limits[:, columns], rng)
            centre, covariance = centres[h, columns], covariances[h, columns, columns]
            clusters.append(DrawnCluster(int(sizes[h]), rows, centre, covariance, simulated))
    coordinates, names = problem.scaling.coordinates, samples.data.columns
    names = tuple(names[j] for j in coordinates.numbers) if coordinates else names
    return DrawnClusters(samples, names[columns], clusters)


def _place_beyond(rows: Floats, simulated: Floats, limits: Floats, rng: np.random.Generator) -> None:
    """Give each cell at a limit the value of a simulated one that lies beyond it."""
    for side, j in np.argwhere(np.isfinite(limits)):
        own, others = ((1 - 2 * side) * (values[:, j] - limits[side, j]) <= 0 for values in (rows, simulated))
        if others.any():
            rows[own, j] = rng.choice(simulated[others, j], own.sum())


def drawn_scores(samples: Samples, position: int) -> DrawnClusters:
    """Over all coordinates of a mixed table, with an ordinal column as one score and a blank as its cluster's mean."""
    problem, labels = samples.problem, samples.allocations.labels[position]
    assert problem.scaling.coordinates is not None
    (to_scores, columns), sizes, clusters = problem.scaling.coordinates.scores(), np.bincount(labels), []
    for h in np.argsort(-sizes, kind="stable")[: is_cluster(sizes).sum()]:
        rows = filled_with_means(problem.values[np.flatnonzero(labels == h)[evenly(sizes[h], _MOST_ROWS)]]) @ to_scores
        clusters.append(DrawnCluster(int(sizes[h]), rows, rows.mean(axis=0), np.zeros((0, 0)), rows[:0]))
    return DrawnClusters(samples, tuple(samples.data.columns[j] for j in columns), clusters)


def whitener_of(covariance: Floats) -> Floats:
    """A matrix that gives rows of this covariance unit variance, without the directions in which they do not vary."""
    spread = np.sqrt(covariance.diagonal())
    scale = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-9 * spread.max())
    variances, axes = np.linalg.eigh(covariance * np.outer(scale, scale))
    varies: Ints = np.flatnonzero(variances > 1e-9)
    return scale[:, None] * axes[:, varies] / np.sqrt(variances[varies])
