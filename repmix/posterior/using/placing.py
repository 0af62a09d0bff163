"""New rows with their clusters, whether they fit any, and why they go where they do."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data.table import unique_names
from repmix.engine.history import Mixtures
from repmix.model.coordinates import Coordinates
from repmix.posterior.samples import Samples
from repmix.posterior.scoring import log_density
from repmix.posterior.summaries.clustering import Clustering
from repmix.posterior.summaries.predictive import simulate

#: A row fits no cluster if its density is below that of all but this share of the rows that the model simulates.
_RARE = 0.005
#: The most rows that are simulated for one pattern of blanks, the fewest, and about how many for all patterns.
_MOST_SIMULATED, _FEWEST_SIMULATED, _ALL_SIMULATED = 4000, 200, 300_000
_DRAWS, _MOST_REASONS = 60, 3
#: A column is named as a reason if it favours the cluster by this share of what the strongest one does.
_WORTH_NAMING = 0.1


def placings(shown: Samples, clustering: Clustering, points: Floats, names: Sequence[str]) -> pd.DataFrame:
    """The columns that `Fit.predict` adds, for coded rows. `shown` are the draws that the clustering comes from."""
    if not len(points):
        chances, densities = np.zeros((0, len(clustering.sizes))), np.zeros(0)
    else:
        chances = clustering.chances_at(points)
        densities = log_density(shown.problem, _some(shown.mixtures), points)
    labels, clusters = chances.argmax(axis=1), clustering.n_clusters
    is_background = labels >= len(clustering.sizes) - clustering.background.any()
    columns = {
        "cluster": labels,
        **({"cluster name": np.array([*names, *[""] * len(clustering.sizes)], object)[labels]} if any(names) else {}),
        "certainty": chances.max(axis=1),
        **{f"chance of cluster {number}": column for number, column in enumerate(chances.T[:clusters])},
        **({"outlying": labels >= clusters} if clustering.outlying.any() else {}),
        "log density": densities,
        "fits_none": fits_none(shown, points, densities) | is_background,
        "why": _reasons(shown, clustering, points, chances),
    }
    return pd.DataFrame(columns)


def beside(table: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """A new column is numbered if the table has its name already."""
    new_names = unique_names([*map(str, table), *added])[0][table.shape[1] :]
    whole = pd.concat([table.reset_index(drop=True), added.set_axis(new_names, axis=1)], axis=1)
    return whole.set_axis(table.index)


def fits_none(shown: Samples, points: Floats, densities: Floats | None = None) -> np.ndarray:
    """Each row is held against simulated rows that have the same blanks."""
    if not len(points):
        return np.zeros(0, bool)
    problem, mixtures = shown.problem, _some(shown.mixtures)
    densities = log_density(problem, mixtures, points) if densities is None else densities
    _, firsts, kinds = np.unique(np.packbits(np.isnan(points), axis=1), axis=0, return_index=True, return_inverse=True)
    size = int(np.clip(_ALL_SIMULATED // len(firsts), _FEWEST_SIMULATED, _MOST_SIMULATED))
    simulated, least = simulate(problem, mixtures, size, np.random.default_rng(0)), []
    for some in np.array_split(firsts, math.ceil(len(firsts) * size / _ALL_SIMULATED)):
        alike = np.where(np.isnan(points[some, None]), np.nan, simulated).reshape(-1, points.shape[1])
        least.append(np.quantile(log_density(problem, mixtures, alike).reshape(-1, size), _RARE, 1, method="lower"))
    return densities < np.concatenate(least)[kinds.ravel()] - 1e-9


def _some(mixtures: Mixtures) -> Mixtures:
    return mixtures.select(np.arange(len(mixtures)) % math.ceil(len(mixtures) / _DRAWS) == 0)


def _reasons(shown: Samples, clustering: Clustering, points: Floats, chances: Floats) -> np.ndarray:
    """The columns that, each taken alone, most favour a row's cluster over the runner-up."""
    if clustering.n_clusters < 2:
        return np.full(len(points), "", object)
    first, second = np.argsort(-chances[:, : clustering.n_clusters], axis=1, kind="stable").T[:2]
    leads = np.nan_to_num(_log_fits(shown, clustering, points, first) - _log_fits(shown, clustering, points, second))
    best = np.argsort(-leads, axis=1, kind="stable")[:, :_MOST_REASONS]
    sizes = np.take_along_axis(leads, best, axis=1)
    best[(sizes <= 0) | (sizes < _WORTH_NAMING * sizes[:, :1]) & (np.arange(best.shape[1]) > 1)] = -1
    kinds, positions = np.unique(best, axis=0, return_inverse=True)
    texts = np.array([", ".join(shown.data.columns[j] for j in kind if j >= 0) for kind in kinds], object)
    return np.where(chances.argmax(axis=1) < clustering.n_clusters, texts[positions.ravel()], "")


def _log_fits(shown: Samples, clustering: Clustering, points: Floats, clusters: Ints) -> Floats:
    """Shape (rows, columns): the log density of each cell in that row's cluster. Counts are taken as bells."""
    problem, summary = shown.problem, clustering.as_draw(shown.last[0]).snapshot
    coordinates = problem.scaling.coordinates or Coordinates.plain(shown.data.columns)
    coordinates = Coordinates(shown.data.codings) if problem.kernel.binary else coordinates
    values, result = problem.scaling.apply(points), np.zeros(points.shape)
    variances = problem.kernel.covariances(summary.centres, summary.shapes).diagonal(axis1=1, axis2=2).clip(min=1e-12)
    for place, j in enumerate([*coordinates.numbers, *coordinates.counts]):
        offsets, variance = values[:, place] - summary.centres[clusters, place], variances[clusters, place]
        result[:, j] = np.nan_to_num(-(offsets**2 / variance + np.log(variance)) / 2)
    for j, levels in zip(coordinates.factors, coordinates.positions(values).T, strict=True):
        chances = coordinates.chances(summary.centres, j).clip(min=1e-6)
        result[:, j] += np.where(levels < 0, 0, np.log(chances[clusters, levels]))
    return result
