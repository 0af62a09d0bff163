"""One partition that sums up the draws, and all that can be said about its clusters and rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data.kinds.coding import PRESENCE
from repmix.data.table import unique_names
from repmix.engine.cluster_count import count_clusters, is_cluster
from repmix.engine.draw import Draw
from repmix.engine.history import evenly
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.coordinates import Coordinates
from repmix.model.problem import every_row
from repmix.posterior.background import background_chances
from repmix.posterior.late import figures
from repmix.posterior.samples import Samples
from repmix.posterior.summaries import predictive
from repmix.posterior.summaries.answers import shown_part
from repmix.posterior.summaries.consensus import best_partition
from repmix.posterior.summaries.firmness import Firmness
from repmix.posterior.summaries.groups import adjusted_rand, known_groups
from repmix.posterior.summaries.profile import ClusterProfiles

_MOST_SIMILARITY_ROWS = 5000


@dataclass(frozen=True, eq=False)
class CredibleBall:
    """The draws that lie closest to a partition (Wade and Ghahramani 2018). `Clustering.credible_ball` returns one.

    Attributes
    ----------
    level : float
        The share of the draws that the ball holds.
    radius : float
        How far they lie at most: as a share of all pairs of rows under Binder's loss, and in bits under VI.
    farthest, coarsest, finest : ndarray of shape (rows used,)
        The labels of the farthest draw in the ball; and of the farthest with the fewest, and with the most, clusters.

    Examples
    --------
    >>> import repmix
    >>> fit = repmix.fit(repmix.example("faithful"), draws=200, warmup=200, seed=1)
    >>> fit.clustering().credible_ball().farthest.shape
    (272,)
    """

    level: float
    radius: float
    farthest: Ints = field(repr=False)
    coarsest: Ints = field(repr=False)
    finest: Ints = field(repr=False)


class Clustering:
    """One partition of the rows that sums up the draws. `Fit.clustering` returns one.

    Clusters are numbered from 0, the largest, or after an earlier fit's by `Fit.like`.
    Outlying rows come after them, with labels of their own. If the
    model has a background, its rows have the last label.

    Attributes
    ----------
    labels : ndarray of shape (rows used,)
        Each row's label.
    sizes : ndarray of int
        The number of rows with each label.
    loss : "binder" or "vi"
        The loss that it was chosen by.

    Examples
    --------
    >>> import repmix
    >>> fit = repmix.fit(repmix.example("faithful"), draws=200, warmup=200, seed=1)
    >>> clustering = fit.clustering()
    >>> clustering.n_clusters, int(clustering.sizes.sum())
    (2, 272)
    """

    #: The labels that each chain of the whole run has kept. A pickle of an earlier release has none.
    _chains: Sequence[Ints] = ()
    #: The rows by which firmness is judged, which leave out the background.
    _judged: np.ndarray | slice = slice(None)
    _has_background = False
    _names: Sequence[str] = ()

    def __init__(self, samples: Samples, loss: str) -> None:
        self._problem, self._draws = samples.problem, samples.allocations
        self._judged = ~samples.background if samples.background.any() else slice(None)
        self._chains = [it.labels[:, self._judged] for it in (samples.whole or samples).histories if len(it.labels)]
        self._estimate, self._names = best_partition(samples, loss), samples.names
        if samples.numbering is not None:
            self._estimate = self._estimate.numbered_like(samples.numbering.repeat(self._problem.frequencies))
        elif samples.background.any():
            own_sizes = np.bincount(self._estimate.labels, ~samples.background)
            self._estimate = self._estimate.numbered_like(np.argsort(np.argsort(-own_sizes))[self._estimate.labels])
        self._estimate.labels.flags.writeable = False
        self.loss = loss
        self._has_background = bool(samples.background.any())
        labels = np.where(samples.background, self._estimate.shared.shape[1], self._estimate.labels)
        self.labels: Ints = labels[self._problem.own_rows]
        self.labels.flags.writeable = False
        self.sizes: Ints = np.bincount(labels)

    def __repr__(self) -> str:
        return f"<Clustering under the {self.loss} loss, with sizes {self.sizes.tolist()}>"

    def _repr_html_(self) -> str:
        return figures().clustering_as_html(self._problem.data, self)

    @property
    def n_clusters(self) -> int:
        """The number of clusters, as in the headline. Any label from this number on marks outlying rows."""
        return int(is_cluster(self._parts).sum())

    @cached_property
    def _parts(self) -> Ints:
        """The sizes in the estimate, where each row of the background is with its stand-in."""
        return np.bincount(self._estimate.labels)

    @property
    def background(self) -> np.ndarray:
        """For each row, whether it is more likely background than in any cluster. Such a row is outlying too."""
        return self.labels >= len(self._parts)

    @property
    def outlying(self) -> np.ndarray:
        """For each row, whether it is outlying: usually alone, or with too few others to make a cluster."""
        return self.labels >= self.n_clusters

    @property
    def unplaced(self) -> str:
        """Internal: the word for the rows in no cluster."""
        kinds = {"outlying": self.outlying & ~self.background, "background": self.background}
        return " or ".join(word for word, rows in kinds.items() if rows.any()) or "outlying"

    @cached_property
    def firmness(self) -> Firmness:
        """Internal: the columns `stability` and `firmness` of `summary`."""
        found = Firmness.of(self._estimate.labels[self._judged], self._chains or [self._draws.labels[:, self._judged]])
        return (
            Firmness(np.append(found.stability, np.nan), (*found.words, "background"))
            if self._has_background
            else found
        )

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
        """Give new rows their probability of joining each cluster.

        Each component of a draw stands for the cluster here that holds most of its rows.

        Parameters
        ----------
        rows : DataFrame, array, dict or any other table
            New rows. Columns are matched by name if they have names, and otherwise by position.

        Returns
        -------
        ndarray of shape (rows, len(sizes))
            Each row sums to 1.

        Examples
        --------
        >>> fit.clustering().predict_proba({"eruptions": 4.5, "waiting": 80})[0, :2].round(1).tolist()
        [1.0, 0.0]
        """
        return self._memberships(predictive.coded_rows(self._problem.data, rows))

    def cluster_chances(self, rows: Any) -> Floats:
        """Internal: `predict_proba` for rows that must join a cluster, and cannot be outlying."""
        return self._memberships(predictive.coded_rows(self._problem.data, rows), self.n_clusters)

    def _memberships(self, points: Floats, parts: int | None = None) -> Floats:
        """Over the first `parts` of the partition, by default all."""
        shared, owners = self._estimate.shared[:, :parts], np.zeros(len(self._holds_rows), np.int64)
        owners[self._holds_rows] = np.where(shared.any(axis=1), shared.argmax(axis=1), -1)
        chances = predictive.memberships(self._problem, self._draws.mixtures, owners, shared.shape[1], points)
        if not self._problem.model.background:
            return chances
        # The background's part of a row's density was shared out among the components by their weights.
        scattered = background_chances(self._problem, self._draws.mixtures, points)[:, None]
        weights = self._parts[:parts] / self._parts[:parts].sum()
        chances = (chances - scattered * weights).clip(min=1e-9 * weights)
        chances /= chances.sum(axis=1, keepdims=True)
        return np.hstack([(1 - scattered) * chances, scattered]) if self._has_background and not parts else chances

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Describe each cluster's size, weight and firmness.

        In each draw, a component's weight goes to the cluster that holds most of its rows. A draw that would leave
        a cluster with nothing, because it joins two, shares its weights out in proportion to the rows.

        Parameters
        ----------
        level : float, default 0.95
            The posterior probability of each interval.

        Returns
        -------
        DataFrame
            A row per label: `size`, `weight` with its interval `low` to `high`, and the mean `certainty` of its rows.
            `stability`, from 0 to 1, says how well the cluster recurs in the draws of all chains. `firmness` puts that
            in a word: "firm"; "subdivided", if other draws cut it up but keep its rows apart from the rest; or "loose".
            If some rows are outlying, the column `outlying` marks their labels, and `background` the background's.

        Examples
        --------
        >>> fit.clustering().summary()["weight"][:2].round(1).tolist()
        [0.6, 0.4]
        """
        shared, weights = self._estimate.shared, self._draws.mixtures.weights[:, None]
        owned, by_rows = (
            np.hstack([self._per_draw(column, weights) for column in shares.T])
            for shares in (
                np.eye(len(self._parts))[shared.argmax(axis=1)],
                shared / shared.sum(axis=1, keepdims=True).clip(min=1),
            )
        )
        draws = np.where(owned[:, : self.n_clusters].all(axis=1, keepdims=True), owned, by_rows)
        if share := self._problem.model.background:
            draws = np.hstack([(1 - share) * draws, np.full((len(draws), int(self._has_background)), share)])
        certainty = np.bincount(self.labels, self.certainty * self._problem.frequencies) / self.sizes
        columns = {"size": self.sizes, "weight": draws.mean(axis=0), **_interval(draws, level), "certainty": certainty}
        if self.outlying.any():
            columns["outlying"] = np.arange(len(self.sizes)) >= self.n_clusters
        if self._has_background:
            columns["background"] = np.arange(len(self.sizes)) >= len(self._parts)
        columns |= {"stability": self.firmness.stability, "firmness": list(self.firmness.words)}
        return pd.DataFrame(columns).rename_axis("cluster")

    @cached_property
    def _centres(self) -> Floats:
        """Shape (draws, clusters, q), in the sampler's units: the mean over a cluster's rows of their centres."""
        centres = [self._per_draw(it, self._draws.mixtures.centres) for it in (self._estimate.shared / self._parts).T]
        if self._has_background:
            region = self._problem.compile_region()
            centres.append(np.broadcast_to((region.low + region.high) / 2, centres[0].shape))  # type: ignore[attr-defined]
        return np.stack(centres, axis=1)

    def as_draw(self, like: Draw) -> Draw:
        """Internal, for pictures: the partition as if it were a draw, with each cluster's mean centre and shape."""
        shares = self._estimate.shared / (self._parts * len(self._draws.labels))
        snapshot = like.snapshot._replace(
            k=len(self._parts),
            centres=self._centres.mean(axis=0)[: len(self._parts)],
            shapes=np.tensordot(shares, self._draws.mixtures.shapes[self._holds_rows], (0, 0)),
            log_masses=np.log(self._parts),
            labels=self._estimate.labels,
        )
        return replace(like, snapshot=snapshot)

    def centres(self, level: float = 0.95) -> pd.DataFrame:
        """Estimate each cluster's centre, in the data's units.

        The estimator is the paper's, after Molitor and others (2010). Label switching does not affect it.

        Parameters
        ----------
        level : float, default 0.95
            The posterior probability of each interval.

        Returns
        -------
        DataFrame
            A row per label and column: the `centre`, its interval `low` to `high`, and the `mean` of the rows.
            The centre of a log column is its median, and that of a count or a score is its mean. A category has
            only the number of its likeliest level; see `chances`.

        Examples
        --------
        >>> round(fit.clustering().centres().loc[(0, "waiting"), "centre"])
        80
        """
        data = self._problem.data
        draws = self._problem.scaling.undo(self._centres)
        means = (
            pd.DataFrame(every_row(data))
            .groupby(self.labels.repeat(self._problem.frequencies))
            .mean()
            .to_numpy(copy=True)
        )
        unordered = [kind == "category" for kind in data.kinds.values()]
        centres = np.where(unordered, self._problem.scaling.undo(self._centres.mean(axis=0)), draws.mean(axis=0))
        draws[..., unordered] = means[:, unordered] = np.nan
        interval = _interval(draws.reshape(len(draws), -1), level)
        index = pd.MultiIndex.from_product([range(len(self.sizes)), data.columns], names=["cluster", "column"])
        return pd.DataFrame({"centre": centres.ravel(), **interval, "mean": means.ravel()}, index=index)

    def chances(self, level: float = 0.95) -> pd.DataFrame:
        """Each cluster's chance of each level of the ordinal, category and binary columns.

        Parameters
        ----------
        level : float, default 0.95
            The probability that an interval holds.

        Returns
        -------
        DataFrame
            Per cluster, column and level: the `chance`, and its interval from `low` to `high`. A count or log column
            with zeros has the levels "0" and "above 0".

        Examples
        --------
        >>> fit = repmix.fit(repmix.example("votes"), draws=200, seed=1)
        >>> list(fit.clustering().chances())
        ['chance', 'low', 'high']
        """
        data, coordinates = self._problem.data, self._problem.scaling.coordinates
        if self._problem.kernel.binary:
            coordinates = Coordinates(data.codings)
        parts, names = [np.zeros((*self._centres.shape[:2], 0))], []
        for j in coordinates.factors if coordinates else ():
            assert coordinates is not None
            parts.append(coordinates.chances(self._centres, j))
            of_a_pile = ("0", "not 0") if data.codings[j].kind == "signed" else PRESENCE
            names += [(data.columns[j], name) for name in data.codings[j].levels or of_a_pile]
        draws = np.concatenate(parts, axis=2).reshape(len(self._centres), -1)
        places = [(cluster, *name) for cluster in range(len(self.sizes)) for name in names]
        index = pd.MultiIndex.from_tuples(places, names=["cluster", "column", "level"])
        return pd.DataFrame({"chance": draws.mean(axis=0), **_interval(draws, level)}, index=index)

    @cached_property
    def profiles(self) -> ClusterProfiles:
        """Internal: what `profile` and `describe` are made from."""
        return ClusterProfiles(self._problem.data, self.labels, self.firmness.words[: self.n_clusters], self.certainty)

    def profile(self) -> pd.DataFrame:
        """Rank the table's columns by how well they set each cluster apart from the other clusters.

        Columns that were not fitted are included. Blanks and outlying rows take no part.

        Returns
        -------
        DataFrame
            A row per `cluster` and `column`, the most important first. `importance` is 0 if the cluster's values are
            like the others', and 1 if they do not overlap. `typical` is the cluster's median, and `low` to `high` holds
            the middle 80% of its rows. For a category or a binary column they are the share of rows with the telling
            `level`, and that share's 80% interval. `rest`, `rest_low` and `rest_high` are the same for the other
            clusters. `fitted` says whether the model saw the column, and `phrase` puts a clear difference in words.

        Examples
        --------
        >>> fit.clustering().profile().set_index(["cluster", "column"]).loc[(0, "waiting"), "phrase"]
        'high waiting (typically 80)'
        """
        return self.profiles.table()

    def describe(self, names: Mapping[int, str] | None = None) -> pd.DataFrame:
        """Say in a plain line what each cluster is, and point to some of its rows.

        Parameters
        ----------
        names : dict, optional
            Names for some of the clusters, by their numbers.

        Returns
        -------
        DataFrame
            A row per cluster: its `line`, its `share` of the rows, and up to three `typical_rows` and `doubtful_rows`,
            as lists of the table's index.

        Examples
        --------
        >>> fit.clustering().describe({0: "Long"})["line"][0]
        'Long, 64% of rows: high eruptions (typically 4.33), high waiting (typically 80).'
        """
        return self.profiles.descriptions(self.listed_names(names))

    def listed_names(self, names: Mapping[int, str] | None) -> list[str]:
        """Internal: each cluster's name: the caller's, or else the fit's own, or an empty one."""
        numbers = range(self.n_clusters)
        if names is not None and not (isinstance(names, Mapping) and all(number in numbers for number in names)):
            raise InputError(f"names must be a dict whose keys are the clusters' numbers, from 0 to {numbers[-1]}.")
        given = dict(enumerate(self._names)) | dict(names or {})
        return [str(given.get(number, "")) for number in numbers]

    def chances_at(self, points: Floats) -> Floats:
        """Internal: `predict_proba` for rows that are coded already."""
        return self._memberships(points)

    def chances_of(self, rows: Ints) -> Floats:
        """Internal: `predict_proba` for these positions among the rows used."""
        return self._memberships(self._problem.data.values[rows])

    def together_with(self, row: int) -> Floats:
        """Internal: for each row used, the share of the draws in which it is in one component with that row."""
        own = np.arange(self._draws.labels.shape[1])[self._problem.own_rows]
        return (self._draws.labels == self._draws.labels[:, own[row], None]).mean(axis=0)[own]

    def distances(self) -> pd.DataFrame:
        """Measure how far apart the centres are, as the prior measures it.

        Returns
        -------
        DataFrame
            A row per pair of labels `first` and `second`, the closest first: their `distance` in the units of δ, and
            its `ratio` to δ. A ratio near 1 means that the prior may be holding them apart.

        Examples
        --------
        >>> list(fit.clustering().distances())
        ['first', 'second', 'distance', 'ratio']
        """
        first, second = np.triu_indices(len(self._parts), 1)
        centres = self._problem.model.prior.metric.apply(self._centres.mean(axis=0))
        distances = np.linalg.norm(centres[first] - centres[second], axis=1)
        delta = getattr(self._problem.model.prior, "delta", None) or np.nan
        frame = pd.DataFrame({"first": first, "second": second, "distance": distances, "ratio": distances / delta})
        return frame.sort_values("distance", kind="stable", ignore_index=True)

    def table(
        self, *, doubtful_first: bool = False, names: Mapping[int, str] | None = None, stability: bool = False
    ) -> pd.DataFrame:
        """Add each row's cluster to the whole table.

        Where the table has a column of the same name already, the new one is numbered, as in "cluster (2)".

        Parameters
        ----------
        doubtful_first : bool, default False
            Whether to sort the rows by their certainty.
        names : dict, optional
            Names for some of the clusters, by their numbers. They are added as the column `cluster name`.
        stability : bool, default False
            Whether to add the `stability` of each row's cluster, as `summary` gives it.

        Returns
        -------
        DataFrame
            The table under its own index, with `cluster`, `certainty` and `used` added, and `outlying` and
            `background` if any row is. A row that was left out has no cluster.

        Examples
        --------
        >>> fit.clustering().table()["cluster"][:3].tolist()
        [0, 1, 0]
        """
        data = self._problem.data
        wanted = ("cluster", "cluster name", "certainty", "used", "outlying", "background", "stability")
        cluster, name, certainty, used, outlying, background, stable = unique_names([*data.table, *wanted])[0][
            -len(wanted) :
        ]
        added = pd.DataFrame(
            {cluster: pd.array(self.labels, "Int64"), certainty: self.certainty}, index=data.rows
        ).reindex(range(len(data.table)))
        if any(listed := self.listed_names(names)):
            named = np.array([*listed, *[""] * (len(self.sizes) - len(listed))], object)[self.labels]
            added.insert(1, name, pd.Series(named, data.rows))
        added[used] = added[cluster].notna()
        if self.outlying.any():
            added[outlying] = np.isin(added.index, data.rows[self.outlying])
        if self._has_background:
            added[background] = np.isin(added.index, data.rows[self.background])
        if stability:
            added[stable] = pd.Series(self.firmness.stability[self.labels], data.rows)
        whole = pd.concat([data.table.reset_index(drop=True), added], axis=1).set_axis(data.index)
        return whole.sort_values(certainty, kind="stable") if doubtful_first else whole

    def similarity(self, most: int = 300) -> pd.DataFrame:
        """Give the probability that two rows are in the same component, for every pair.

        Parameters
        ----------
        most : int, default 300
            The most rows to include, up to 5,000. Of a larger table, an even subsample is taken.

        Returns
        -------
        DataFrame
            A square matrix under the table's index. Rows are ordered by cluster and then by certainty.

        Examples
        --------
        >>> fit.clustering().similarity(most=50).shape
        (50, 50)
        """
        rows = self.rows_in_order(checks.whole_number("most", most, least=1, most=_MOST_SIMILARITY_ROWS))
        together = np.zeros((len(rows), len(rows)), np.int32)
        for labels in self._draws.labels[:, self._problem.own_rows][:, rows]:
            together += labels[:, None] == labels
        index = self._problem.data.index[self._problem.data.rows[rows]]
        return pd.DataFrame(together / len(self._draws.labels), index=index, columns=index)

    def rows_in_order(self, most: int) -> Ints:
        """Internal: the rows of `similarity`, as positions among those used."""
        return np.lexsort((-self.certainty, self.labels))[evenly(len(self.labels), most)]

    def credible_ball(self, level: float = 0.95) -> CredibleBall:
        """Show how far the draws lie from this partition.

        Parameters
        ----------
        level : float, default 0.95
            The share of the draws that the ball is to hold.

        Returns
        -------
        CredibleBall

        Examples
        --------
        >>> fit.clustering().credible_ball().radius < 0.2
        True
        """
        losses, k = self._estimate.losses, np.array([count_clusters(draw) for draw in self._draws.labels])
        radius = float(np.quantile(losses, _checked(level), method="inverted_cdf"))
        inside = losses <= radius + 1e-12
        groups = (inside, inside & (k == k[inside].min()), inside & (k == k[inside].max()))
        bounds = (self._draws.labels[np.where(group, losses, -1).argmax()].astype(np.int64) for group in groups)
        return CredibleBall(level, radius, *(bound[self._problem.own_rows] for bound in bounds))

    def adjusted_rand(self, labels: Any = None) -> float:
        """Measure the agreement with known groups, by the adjusted Rand index.

        Parameters
        ----------
        labels : str or sequence, optional
            A column's name, or a label for each row of the table or each row used. Rows with a blank label are
            skipped. By default it is the data's `label_column`.

        Returns
        -------
        float
            1 if the agreement is perfect, and about 0 if it is no better than chance.

        Examples
        --------
        >>> fit.clustering().adjusted_rand(fit.data.table["eruptions"] > 3) > 0.9
        True
        """
        groups = known_groups(self._problem.data, labels)
        known = groups.notna().to_numpy()
        pairs = np.repeat([self.labels[known], pd.factorize(groups[known])[0]], self._problem.frequencies[known], 1)
        return adjusted_rand(*pairs)


def clustering_of(samples: Samples, loss: str) -> Clustering:
    """Of the answer that the run shows. It is worked out once."""
    shown = shown_part(samples)
    if loss not in shown.known:
        shown.known[loss] = Clustering(shown, loss)
    return shown.known[loss]


def _checked(level: float) -> float:
    return checks.number("level", level, above=0, most=1)


def _interval(draws: Floats, level: float) -> dict[str, Floats]:
    low, high = np.quantile(draws, [(1 - _checked(level)) / 2, (1 + level) / 2], axis=0)
    return {"low": low, "high": high}
