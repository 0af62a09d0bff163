"""Signs that the prior and not the data decides the number of clusters, or that the model fits badly.

Chains can agree perfectly on such an answer. Each check looks at the rows of one draw's clusters, and a doubt is
raised when most of a few typical draws show it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.data.wording import count, quote
from repmix.engine.cluster_count import fewest_rows, is_cluster
from repmix.engine.history import evenly
from repmix.model.defaults.pilot.choice import SEPARATION_OF_A_DIP
from repmix.model.defaults.pilot.guesses import by_kurtosis
from repmix.model.defaults.pilot.mixed_view import gaps_between
from repmix.model.priors.base import PointProcess
from repmix.model.scaling import filled_with_means
from repmix.posterior.samples import Samples
from repmix.posterior.summaries.consensus import TypicalDraws

#: These keep the checks to some milliseconds, since the dashboard repeats them while the chains run.
_DRAWS, _MOST_ROWS, _MOST_COLUMNS, _MOST_SEARCHED = 3, 500, 40, 10
#: With fewer rows than this, a cluster's shape is not judged.
_FEWEST_TO_JUDGE = 30
PRIOR_DECIDES, _FITS_BADLY = "the prior has much say", "the model fits badly"


@dataclass(frozen=True)
class Caveat:
    #: What is doubtful, and what to try.
    text: str
    #: If given, the headline has ", but" and these few words in the place of a probability.
    in_headline: str = ""


@dataclass(frozen=True, eq=False)
class _DrawnCluster:
    """In the sampler's units, over the columns that are checked."""

    size: int
    #: An even subsample of its rows.
    rows: Floats
    centre: Floats
    covariance: Floats

    @cached_property
    def scatter(self) -> Floats:
        """The covariance of its rows."""
        centred = self.rows - self.rows.mean(axis=0)
        return centred.T @ centred / len(centred)


@dataclass(frozen=True, eq=False)
class _DrawnClusters:
    samples: Samples
    names: tuple[str, ...]
    #: The largest first.
    clusters: list[_DrawnCluster]

    @cached_property
    def scatter(self) -> Floats:
        """The covariance of the rows about the mean of their own cluster."""
        return np.average([part.scatter for part in self.clusters], 0, [part.size for part in self.clusters])

    @cached_property
    def whitener(self) -> Floats:
        return _whitener(self.scatter)

    @property
    def repels(self) -> bool:
        prior = self.samples.model.prior
        return isinstance(prior, PointProcess) and not prior.is_poisson()


def doubts(samples: Samples, typical: TypicalDraws) -> list[Caveat]:
    """The gravest first."""
    if few := _few_rows(samples, typical):
        return [few]
    coordinates, positions = samples.problem.scaling.coordinates, typical.positions[:_DRAWS]
    is_discrete = coordinates is not None and coordinates.is_discrete
    checks = _OF_ITEMS if samples.problem.kernel.binary else _OF_BELLS if is_discrete else _OF_MEASUREMENTS
    draws = [_drawn_clusters(samples, position) for position in positions if samples.model.kernel]
    found = [_in_most(check, [draw for draw in draws if draw.clusters]) for check in checks]
    if is_discrete:
        draws = [_drawn_scores(samples, position) for position in positions]
        found += [_in_most(check, draws) for check in (_related_columns, _touching)]
    return [caveat for caveat in (*found, _many_outlying_rows(samples, typical)) if caveat]


def _in_most(check: Callable[[_DrawnClusters], Caveat | None], draws: list[_DrawnClusters]) -> Caveat | None:
    found, clear = list[Caveat](), 0
    for draw in draws:
        if caveat := check(draw):
            found.append(caveat)
        clear += caveat is None
        if 2 * len(found) > len(draws) or 2 * clear >= len(draws):
            break
    return found[0] if 2 * len(found) > len(draws) else None


def _drawn_clusters(samples: Samples, position: int) -> _DrawnClusters:
    problem, labels, mixtures = samples.problem, samples.allocations.labels[position], samples.allocations.mixtures
    columns = slice(min(_MOST_COLUMNS, problem.evidence.number_columns))
    own = slice(mixtures.starts[position], mixtures.starts[position + 1])
    centres = mixtures.centres[own]
    covariances = problem.kernel.covariances(centres, mixtures.shapes[own])
    sizes, clusters = np.bincount(labels), []
    for h in np.argsort(-sizes, kind="stable")[: is_cluster(sizes).sum()]:
        rows = problem.values[np.flatnonzero(labels == h)[evenly(sizes[h], _MOST_ROWS)], columns]
        if len(rows := rows[~np.isnan(rows).any(axis=1)]) > 1:
            clusters.append(_DrawnCluster(int(sizes[h]), rows, centres[h, columns], covariances[h, columns, columns]))
    coordinates, names = problem.scaling.coordinates, samples.data.columns
    names = tuple(names[j] for j in coordinates.numbers) if coordinates else names
    return _DrawnClusters(samples, names[columns], clusters)


def _drawn_scores(samples: Samples, position: int) -> _DrawnClusters:
    """Over all coordinates of a mixed table, with an ordinal column as one score and a blank as its cluster's mean."""
    problem, labels = samples.problem, samples.allocations.labels[position]
    assert problem.scaling.coordinates is not None
    (to_scores, columns), sizes, clusters = problem.scaling.coordinates.scores(), np.bincount(labels), []
    for h in np.argsort(-sizes, kind="stable")[: is_cluster(sizes).sum()]:
        rows = filled_with_means(problem.values[np.flatnonzero(labels == h)[evenly(sizes[h], _MOST_ROWS)]]) @ to_scores
        clusters.append(_DrawnCluster(int(sizes[h]), rows, rows.mean(axis=0), np.zeros((0, 0))))
    return _DrawnClusters(samples, tuple(samples.data.columns[j] for j in columns), clusters)


def _few_rows(samples: Samples, typical: TypicalDraws) -> Caveat | None:
    """A covariance takes more rows than columns, and about ten rows to be known within a factor of two."""
    problem = samples.problem
    rows, columns = len(problem.values), len(problem.data.columns)
    if rows >= typical.n_clusters * (10 if problem.kernel.binary else max(10, problem.evidence.number_columns + 2)):
        return None
    return Caveat(
        f"The table has {count(rows, 'row')} of {count(columns, 'column')}, which is too few to show the shape of "
        f"{count(typical.n_clusters, 'cluster')}, so the prior decides much of this answer. Add rows"
        f"{', fit fewer columns' if columns > 8 else ''}, or see on a sensitivity map whether other priors agree.",
        PRIOR_DECIDES,
    )


def _many_outlying_rows(samples: Samples, typical: TypicalDraws) -> Caveat | None:
    rows, outlying = len(typical.outlying), int(typical.outlying.sum())
    if outlying < max(rows / 20, 2 * fewest_rows(rows)):
        return None
    remedy = "stronger repulsion" if samples.problem.kernel.binary else "the Student t kernel, or a log scale"
    return Caveat(f"{outlying:,} of the {rows:,} rows fit in no cluster. Try {remedy}.", _FITS_BADLY)


def _two_groups_in_one(draw: _DrawnClusters) -> Caveat | None:
    """Cutting a bell in two explains 64% of its variance, and cutting a flat spread 75%. More takes two humps."""
    for cluster in draw.clusters[:_MOST_SEARCHED]:
        n = len(cluster.rows)
        if n >= _FEWEST_TO_JUDGE and _best_cut(_views(cluster.rows)) > 0.75 + 0.6 / math.sqrt(n):
            remedy = "a smaller δ or weaker repulsion, or " if draw.repels else ""
            return Caveat(
                "The rows of one cluster fall into two groups with a gap between them, which the prior keeps "
                f"together. Try {remedy}a smaller scale for the clusters' covariance.",
                "the prior may hide groups",
            )
    return None


def _views(rows: Floats) -> Floats:
    """The rows along the directions in which two humps would show: each column, principal axis and axis of kurtosis.

    Columns with only a few values are left out, since any two values look like two humps.
    """
    rows = rows[:, (np.diff(np.sort(rows, axis=0), axis=0) > 0).sum(axis=0) >= 5]
    rows = rows - rows.mean(axis=0)
    if rows.shape[1] < 2 or len(rows) < 3 * rows.shape[1]:
        return rows
    sphered = rows @ _whitener(rows.T @ rows / len(rows))
    return np.hstack([rows, sphered, by_kurtosis(sphered)])


def _best_cut(views: Floats) -> float:
    """The largest share of a view's variance that one cut explains, with a tenth of the rows on either side."""
    n = len(views)
    left = np.arange(n // 10, n - n // 10 + 1)
    sums = np.sort(views, axis=0).cumsum(axis=0)[left - 1]
    between = sums**2 * (n / (left * (n - left)))[:, None]
    return float((between / (views**2).sum(axis=0)).max(initial=0))


def _too_wide(draw: _DrawnClusters) -> Caveat | None:
    """The covariance prior is so firm and so wide that the clusters do not take their rows' shape."""
    rows, columns = sum(len(part.rows) - 1 for part in draw.clusters), draw.whitener.shape[1]
    if not columns or rows < max(_FEWEST_TO_JUDGE, 2 * columns):
        return None
    fitted = np.average([part.covariance for part in draw.clusters], 0, [part.size for part in draw.clusters])
    # Even rows that suit the model look this much thinner in their thinnest direction (Marchenko and Pastur).
    by_chance = 1 - math.sqrt(columns / rows)
    if np.sqrt(np.linalg.eigvalsh(draw.whitener.T @ fitted @ draw.whitener)[-1]) * by_chance < 2:
        return None
    diagonal = not np.triu(fitted, 1).any() and len(fitted) > 1
    remedy = "a kernel with a full covariance" if diagonal else "a smaller scale for the clusters' covariance"
    return Caveat(
        "In some direction the model's clusters are over twice as wide as their rows, so the prior and not the data "
        f"sets their shape, and groups may be merged. Try {remedy}, or leave out a column that repeats others.",
        PRIOR_DECIDES,
    )


def _pushed_aside(draw: _DrawnClusters) -> Caveat | None:
    """Without a push, a centre lies within a few standard errors of its rows' mean or median."""
    for cluster in draw.clusters:
        rows, spread = cluster.rows, cluster.rows.std(axis=0)
        gaps = np.minimum(*(np.abs(cluster.centre - middle) for middle in (rows.mean(axis=0), np.median(rows, axis=0))))
        allowed = 0.5 * spread + 4 * np.sqrt(np.maximum(spread**2, cluster.covariance.diagonal()) / len(rows))
        if (gaps > allowed).any():
            remedy = "a smaller δ, weaker repulsion or a larger region" if draw.repels else "a wider prior of centres"
            return Caveat(
                "The prior pushes a cluster's centre away from its own rows, along column "
                f"{quote(draw.names[int((gaps - allowed).argmax())])}. Try {remedy}.",
                PRIOR_DECIDES,
            )
    return None


def _on_one_value(draw: _DrawnClusters) -> Caveat | None:
    """A bell can narrow without limit on rows that are tied, so ties attract clusters."""
    for cluster in draw.clusters if len(draw.clusters) > 1 else ():
        middle = np.median(cluster.rows, axis=0)
        tied = (cluster.rows == middle).mean(axis=0) >= 0.9
        if len(cluster.rows) < 10 or not tied.any():
            continue
        others = np.vstack([part.rows for part in draw.clusters if part is not cluster])
        if (special := tied & ((others == middle).mean(axis=0) < 0.5)).any():
            return Caveat(
                f"The rows of one cluster share a single value of column {quote(draw.names[int(special.argmax())])}, "
                "which the model takes for a continuous measurement. If it holds counts, scores or codes, the "
                "clusters may only follow its values; give it that kind, or try the fit without it.",
                _FITS_BADLY,
            )
    return None


def _no_gap(draw: _DrawnClusters) -> Caveat | None:
    """Several bells side by side are also how a mixture covers one group that is not a bell."""
    if len(draw.clusters) < 2 or not draw.whitener.size:
        return None
    means = np.array([cluster.rows.mean(axis=0) for cluster in draw.clusters]) @ draw.whitener
    distances = np.linalg.norm(means[:, None] - means, axis=2) + np.diag(np.full(len(means), np.inf))
    for a, b in {tuple(sorted(pair)) for pair in enumerate(distances.argmin(axis=1).tolist())}:
        if not _has_dip(draw.clusters[a], draw.clusters[b]):
            remedy = "a larger δ or " if draw.repels else ""
            return Caveat(
                "Two clusters run into each other with no gap. They may be one group that is skewed, has heavy tails "
                f"or is wider than the prior expects. Try a log scale for a skewed column, or {remedy}a larger scale "
                "for the clusters' covariance.",
                "two of them may be one",
            )
    return None


def _has_dip(first: _DrawnCluster, second: _DrawnCluster) -> bool:
    """Whether their rows, and bells fitted to them, have two peaks along the direction that best tells them apart."""
    pair = first, second
    whitener = _whitener(first.scatter + second.scatter)
    direction = whitener @ whitener.T @ (first.rows.mean(axis=0) - second.rows.mean(axis=0))
    along = [part.rows @ direction for part in pair]
    if not all(values.std() for values in along):
        return True
    return _rows_thin_out(pair, along) and _bells_have_two_peaks(pair, along)


def _rows_thin_out(pair: tuple[_DrawnCluster, ...], along: list[Floats]) -> bool:
    """Slices of one group are narrow, so their bells have two peaks, but rows lie as thickly between their means."""
    places = np.linspace(along[0].mean(), along[1].mean(), 9)
    reach = abs(places[-1] - places[0]) / 6
    near = np.zeros(len(places))
    for part, values in zip(pair, along, strict=True):
        near += part.size * (np.abs(values - places[:, None]) <= reach).mean(axis=1)
    lower_peak = min(near[0], near[-1])
    # A handful of rows cannot show that there is no dip.
    return bool(lower_peak < 10 or near[2:-2].min() < 0.8 * lower_peak)


def _bells_have_two_peaks(pair: tuple[_DrawnCluster, ...], along: list[Floats]) -> bool:
    x = np.linspace(along[0].mean(), along[1].mean(), 101)
    logs = [
        math.log(part.size / values.std()) - ((x - values.mean()) / values.std()) ** 2 / 2
        for part, values in zip(pair, along, strict=True)
    ]
    slopes = np.diff(np.logaddexp(*logs))
    return bool((np.maximum.accumulate(slopes < 0) & (slopes > 0)).any())


def _related_items(draw: _DrawnClusters) -> Caveat | None:
    """Latent classes take the items to be independent within a class."""
    if not (pair := _most_related(draw, 0)):
        return None
    first, second = pair
    remedy = "a smaller δ, or leave" if draw.repels else "leaving"
    return Caveat(
        f"Within a cluster, the answers to {first} and {second} still go together, which the model does not allow. "
        f"There may be further groups, or the two items ask the same thing. Try {remedy} one of them out.",
        _FITS_BADLY,
    )


def _related_columns(draw: _DrawnClusters) -> Caveat | None:
    """The mixed kernel lets only measurement and log columns go together within a cluster."""
    if not (pair := _most_related(draw, draw.samples.problem.evidence.number_columns)):
        return None
    return Caveat(
        f"Within a cluster, {pair[0]} and {pair[1]} still go together, which the model allows only between "
        "measurement and log columns. So it may cut one group into several, or miss further groups. Try leaving one "
        "of them out, or fitting both as measurements.",
        _FITS_BADLY,
    )


def _touching(draw: _DrawnClusters) -> Caveat | None:
    """Clusters side by side are also how the mixed kernel covers one group whose discrete columns go together."""
    if len(draw.clusters) < 2:
        return None
    means = np.array([cluster.rows.mean(axis=0) for cluster in draw.clusters])
    if gaps_between(means, draw.scatter).min() >= SEPARATION_OF_A_DIP:
        return None
    return Caveat(
        "Two clusters run into each other. One group would look the same if its scores, counts or categories go "
        "together, as answers on one scale do. Treat them as the two ends of a range unless you know better.",
        "two of them may be one",
    )


def _most_related(draw: _DrawnClusters, free: int) -> list[str]:
    """Two columns that are clearly correlated within the clusters, if any are. The first `free` may be."""
    rows, spread = sum(len(part.rows) for part in draw.clusters), np.sqrt(draw.scatter.diagonal())
    correlations = np.abs(np.triu(draw.scatter, 1)) / np.maximum(np.outer(spread, spread), 1e-12)
    correlations[:free, :free] = correlations[np.equal.outer(draw.names, draw.names)] = 0
    if correlations.max() < 0.3 + 4 / math.sqrt(rows):
        return []
    return [quote(draw.names[j]) for j in np.unravel_index(correlations.argmax(), correlations.shape)]


def _whitener(covariance: Floats) -> Floats:
    """A matrix that gives rows of this covariance unit variance, without the directions in which they do not vary."""
    spread = np.sqrt(covariance.diagonal())
    scale = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-9 * spread.max())
    variances, axes = np.linalg.eigh(covariance * np.outer(scale, scale))
    varies: Ints = np.flatnonzero(variances > 1e-9)
    return scale[:, None] * axes[:, varies] / np.sqrt(variances[varies])


_OF_BELLS = (_two_groups_in_one, _too_wide, _pushed_aside, _on_one_value)
_OF_MEASUREMENTS = (*_OF_BELLS, _no_gap)
_OF_ITEMS = (_related_items,)
