"""One partition that sums up the draws, and all that can be said about its clusters and rows."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data.table import unique_names
from repmix.engine.cluster_count import count_clusters, is_cluster
from repmix.engine.draw import Draw
from repmix.engine.history import evenly
from repmix.model import checks
from repmix.posterior.samples import Samples
from repmix.posterior.summaries import predictive
from repmix.posterior.summaries.consensus import best_partition
from repmix.posterior.summaries.groups import adjusted_rand, known_groups

_MOST_SIMILARITY_ROWS = 5000


@dataclass(frozen=True, eq=False)
class CredibleBall:
    """The smallest ball around the partition that holds `level` of the posterior (Wade and Ghahramani 2018).

    Its bounds are draws inside it, each as a label per row.
    """

    level: float
    #: In the loss's own unit: the share of pairs of rows for Binder's, bits for VI.
    radius: float
    #: The farthest draw; and the farthest of those with the fewest, and with the most, clusters.
    farthest: Ints = field(repr=False)
    coarsest: Ints = field(repr=False)
    finest: Ints = field(repr=False)


class Clustering:
    """Made by `Fit.clustering`. Clusters are numbered from 0, the largest. Rows are those that were used."""

    def __init__(self, samples: Samples, loss: str) -> None:
        self._problem, self._draws = samples.problem, samples.allocations
        self._estimate = best_partition(samples, loss)
        self._estimate.labels.flags.writeable = False
        #: "binder" or "vi".
        self.loss = loss
        #: Each row's cluster.
        self.labels: Ints = self._estimate.labels
        #: The rows in each cluster.
        self.sizes: Ints = np.bincount(self.labels)

    def __repr__(self) -> str:
        return f"<Clustering under the {self.loss} loss, with sizes {self.sizes.tolist()}>"

    @property
    def n_clusters(self) -> int:
        """The number of clusters, as in the headline. Any label from this number on marks outlying rows."""
        return int(is_cluster(self.sizes).sum())

    @property
    def outlying(self) -> np.ndarray:
        """For each row, whether it is outlying: usually alone, or with too few others to make a cluster."""
        return self.labels >= self.n_clusters

    @cached_property
    def _holds_rows(self) -> np.ndarray:
        """Which components of the draws are clusters. They are the rows of `Estimate.shared`."""
        mixtures = self._draws.mixtures
        return np.arange(mixtures.starts[-1]) < np.repeat(mixtures.starts[:-1] + mixtures.k, mixtures.m)

    def _per_draw(self, shares: Floats, values: Floats) -> Floats:
        """Per draw, the sum over its clusters of share × value."""
        k = self._draws.mixtures.k
        return np.add.reduceat(shares[:, None] * values[self._holds_rows], k.cumsum() - k)

    @cached_property
    def certainty(self) -> Floats:
        """Each row's probability of its own cluster, as `predict_proba` gives it."""
        result = self._memberships(self._problem.data.values)[np.arange(len(self.labels)), self.labels]
        result.flags.writeable = False
        return result

    def predict_proba(self, rows: Any) -> Floats:
        """Shape (rows, clusters): the chance of joining each cluster. Columns match by name, else by position.

        Each cluster of a draw stands for the cluster here that holds most of its rows.
        """
        return self._memberships(predictive.coded_rows(self._problem.data, rows))

    def cluster_chances(self, rows: Any) -> Floats:
        """Internal: `predict_proba` for rows that must join a cluster, and cannot be outlying."""
        return self._memberships(predictive.coded_rows(self._problem.data, rows), self.n_clusters)

    def _memberships(self, points: Floats, parts: int | None = None) -> Floats:
        """Over the first `parts` of the partition, by default all."""
        shared, owners = self._estimate.shared[:, :parts], np.zeros(len(self._holds_rows), np.int64)
        owners[self._holds_rows] = np.where(shared.any(axis=1), shared.argmax(axis=1), -1)
        return predictive.memberships(self._problem, self._draws.mixtures, owners, shared.shape[1], points)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Per cluster: `size`, `weight` with its interval `low` to `high`, and the mean `certainty` of its rows.

        In each draw, a component's weight goes to the clusters in proportion to its rows.
        """
        shared, weights = self._estimate.shared, self._draws.mixtures.weights[:, None]
        shares = shared / shared.sum(axis=1, keepdims=True)
        draws = np.hstack([self._per_draw(column, weights) for column in shares.T])
        certainty = np.bincount(self.labels, self.certainty) / self.sizes
        columns = {"size": self.sizes, "weight": draws.mean(axis=0), **_interval(draws, level), "certainty": certainty}
        if self.outlying.any():
            columns["outlying"] = np.arange(len(self.sizes)) >= self.n_clusters
        return pd.DataFrame(columns).rename_axis("cluster")

    @cached_property
    def _centres(self) -> Floats:
        """Shape (draws, clusters, q), in the sampler's units: the mean over a cluster's rows of their centres."""
        shares = self._estimate.shared / self.sizes
        return np.stack([self._per_draw(column, self._draws.mixtures.centres) for column in shares.T], axis=1)

    def as_draw(self, like: Draw) -> Draw:
        """Internal, for pictures: the partition as if it were a draw, with each cluster's mean centre and shape."""
        shares = self._estimate.shared / (self.sizes * len(self._draws.labels))
        snapshot = like.snapshot._replace(
            k=len(self.sizes),
            centres=self._centres.mean(axis=0),
            shapes=np.tensordot(shares, self._draws.mixtures.shapes[self._holds_rows], (0, 0)),
            log_masses=np.log(self.sizes),
            labels=self.labels,
        )
        return replace(like, snapshot=snapshot)

    def centres(self, level: float = 0.95) -> pd.DataFrame:
        """Per cluster and column, in the data's units: `centre`, its interval `low` to `high`, and the rows' `mean`.

        The estimator is the paper's, after Molitor and others (2010). Label switching does not affect it.
        """
        data = self._problem.data
        draws = self._problem.scaling.undo(self._centres).reshape(len(self._centres), -1)
        means = pd.DataFrame(data.values).groupby(self.labels).mean().to_numpy().ravel()
        index = pd.MultiIndex.from_product([range(len(self.sizes)), data.columns], names=["cluster", "column"])
        return pd.DataFrame({"centre": draws.mean(axis=0), **_interval(draws, level), "mean": means}, index=index)

    def distances(self) -> pd.DataFrame:
        """Per pair of clusters, closest first: the `distance` of their centres in δ's units, and its `ratio` to δ."""
        first, second = np.triu_indices(len(self.sizes), 1)
        centres = self._problem.model.prior.metric.apply(self._centres.mean(axis=0))
        distances = np.linalg.norm(centres[first] - centres[second], axis=1)
        delta = getattr(self._problem.model.prior, "delta", None) or np.nan
        frame = pd.DataFrame({"first": first, "second": second, "distance": distances, "ratio": distances / delta})
        return frame.sort_values("distance", kind="stable", ignore_index=True)

    def table(self, *, doubtful_first: bool = False) -> pd.DataFrame:
        """The whole table, with `cluster`, `certainty` and `used` added. A row that was left out has no cluster.

        Where the table has such a column already, the new one is numbered, as in "cluster (2)".
        """
        data = self._problem.data
        names = unique_names([*data.table, "cluster", "certainty", "used", "outlying"])[0]
        cluster, certainty, used, outlying = names[-4:]
        added = pd.DataFrame(
            {cluster: pd.array(self.labels, "Int64"), certainty: self.certainty}, index=data.rows
        ).reindex(range(len(data.table)))
        added[used] = added[cluster].notna()
        if self.outlying.any():
            added[outlying] = np.isin(added.index, data.rows[self.outlying])
        whole = pd.concat([data.table.reset_index(drop=True), added], axis=1).set_axis(data.index)
        return whole.sort_values(certainty, kind="stable") if doubtful_first else whole

    def similarity(self, most: int = 300) -> pd.DataFrame:
        """For each pair of rows, the probability that they share a cluster. The index is the position in the table.

        Rows are ordered by cluster and then by certainty. Beyond `most`, an even subsample in that order is taken.
        """
        rows = self.rows_in_order(checks.whole_number("most", most, least=1, most=_MOST_SIMILARITY_ROWS))
        together = np.zeros((len(rows), len(rows)), np.int32)
        for labels in self._draws.labels[:, rows]:
            together += labels[:, None] == labels
        index = self._problem.data.index[self._problem.data.rows[rows]]
        return pd.DataFrame(together / len(self._draws.labels), index=index, columns=index)

    def rows_in_order(self, most: int) -> Ints:
        """Internal: the rows of `similarity`, as positions among those used."""
        return np.lexsort((-self.certainty, self.labels))[evenly(len(self.labels), most)]

    def credible_ball(self, level: float = 0.95) -> CredibleBall:
        losses, k = self._estimate.losses, np.array([count_clusters(draw) for draw in self._draws.labels])
        radius = float(np.quantile(losses, _checked(level), method="inverted_cdf"))
        inside = losses <= radius + 1e-12
        groups = (inside, inside & (k == k[inside].min()), inside & (k == k[inside].max()))
        bounds = (self._draws.labels[np.where(group, losses, -1).argmax()].astype(np.int64) for group in groups)
        return CredibleBall(level, radius, *bounds)

    def adjusted_rand(self, labels: Any = None) -> float:
        """The agreement with known groups: 1 if perfect, about 0 by chance. Rows with a blank label are skipped.

        `labels` is a column's name, or a label per row of the table or per row used. An example knows its own.
        """
        groups = known_groups(self._problem.data, labels)
        known = groups.notna().to_numpy()
        return adjusted_rand(self.labels[known], pd.factorize(groups[known])[0])


def _checked(level: float) -> float:
    return checks.number("level", level, above=0, most=1)


def _interval(draws: Floats, level: float) -> dict[str, Floats]:
    low, high = np.quantile(draws, [(1 - _checked(level)) / 2, (1 + level) / 2], axis=0)
    return {"low": low, "high": high}
