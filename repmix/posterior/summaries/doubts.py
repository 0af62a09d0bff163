"""Signs that the prior and not the data decides the number of clusters, or that the model fits badly.

Chains can agree perfectly on such an answer. Each check looks at the rows of one draw's clusters, and a doubt is
raised when most of a few typical draws show it.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from repmix.arrays import Floats
from repmix.data.wording import count, quote
from repmix.engine.cluster_count import fewest_rows
from repmix.model.defaults.pilot.choice import SEPARATION_OF_A_DIP
from repmix.model.defaults.pilot.guesses import best_cuts, by_kurtosis
from repmix.model.defaults.pilot.mixed_view import gaps_between
from repmix.posterior.samples import Samples
from repmix.posterior.summaries.consensus import TypicalDraws
from repmix.posterior.summaries.drawn import DrawnCluster, DrawnClusters, drawn_clusters, drawn_scores, whitener_of
from repmix.posterior.summaries.misfit import worst_misfit

_DRAWS, _MOST_SEARCHED = 3, 10
#: Centres lie along a line if that holds this share of their variance.
_ON_A_LINE = 0.9
#: With fewer rows than this, a cluster's shape is not judged.
_FEWEST_TO_JUDGE = 30
PRIOR_DECIDES, _FITS_BADLY = "the prior has much say", "the model fits badly"
ONE_SCALE = "the rows lie along one continuous scale"


@dataclass(frozen=True)
class Caveat:
    #: What is doubtful, and what to try.
    text: str
    #: If given, the headline has ", but" and these few words in the place of a probability.
    in_headline: str = ""


def doubts(samples: Samples, typical: TypicalDraws) -> list[Caveat]:
    """The gravest first."""
    if few := _few_rows(samples, typical):
        return [few]
    coordinates, positions = samples.problem.scaling.coordinates, typical.positions[:_DRAWS]
    is_discrete = coordinates is not None and coordinates.is_discrete
    checks = _OF_ITEMS if samples.problem.kernel.binary else _OF_BELLS if is_discrete else _OF_MEASUREMENTS
    draws = [drawn_clusters(samples, position) for position in positions if samples.model.kernel]
    found = [_in_most(check, [draw for draw in draws if draw.clusters]) for check in checks]
    if is_discrete:
        draws = [drawn_scores(samples, position) for position in positions]
        found += [_in_most(check, draws) for check in (_one_scale, _related_columns, _touching)]
    return [caveat for caveat in (*found, _many_outlying_rows(samples, typical)) if caveat]


def _in_most(check: Callable[[DrawnClusters], Caveat | None], draws: list[DrawnClusters]) -> Caveat | None:
    found, clear = list[Caveat](), 0
    for draw in draws:
        if caveat := check(draw):
            found.append(caveat)
        clear += caveat is None
        if 2 * len(found) > len(draws) or 2 * clear >= len(draws):
            break
    return found[0] if 2 * len(found) > len(draws) else None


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


def _two_groups_in_one(draw: DrawnClusters) -> Caveat | None:
    """Cutting a bell in two explains 64% of its variance, and cutting a flat spread 75%. More takes two humps."""
    for cluster in draw.clusters[:_MOST_SEARCHED]:
        n = len(cluster.rows)
        if n >= _FEWEST_TO_JUDGE and best_cuts(_views(cluster.rows)).max(initial=0) > 0.75 + 0.6 / math.sqrt(n):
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
    sphered = rows @ whitener_of(rows.T @ rows / len(rows))
    return np.hstack([rows, sphered, by_kurtosis(sphered)])


def _too_wide(draw: DrawnClusters) -> Caveat | None:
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


def _pushed_aside(draw: DrawnClusters) -> Caveat | None:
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


def _unlike_simulated_rows(draw: DrawnClusters) -> Caveat | None:
    if (misfit := worst_misfit(draw)) is None:
        return None
    remedy = "If that column holds counts, scores or codes, give it that kind, or else try the fit without it."
    if "single value" not in misfit.place:
        remedy = "That may be skew, scattered rows, or a tight group inside a wide one."
        remedy += " Repulsion keeps such groups from being found, so try it off (n* = 0)." if draw.repels else ""
    return Caveat(
        f"In one cluster, {misfit.share:.0%} of the rows {misfit.place}, where the fitted model expects "
        f"{100 * misfit.expected:g}%. {remedy}",
        _FITS_BADLY,
    )


def _one_scale(draw: DrawnClusters) -> Caveat | None:
    """Answers that measure one trait are cut into low, middle and high, which lie in order and leave no gap."""
    if len(draw.clusters) < 2 or len(draw.names) < 3:
        return None
    sizes, means = np.array([part.size for part in draw.clusters]), draw.means
    spread = np.sqrt(draw.scatter.diagonal()) + 1e-9
    offsets = (means - np.average(means, 0, sizes)) / spread
    _, lengths, axes = np.linalg.svd(offsets * np.sqrt(sizes)[:, None], full_matrices=False)
    if lengths[0] ** 2 < _ON_A_LINE * (lengths**2).sum():
        return None
    in_order = [draw.clusters[at] for at in np.argsort(offsets @ axes[0])]
    for pair in itertools.pairwise(in_order):
        if _rows_thin_out(pair, [part.rows @ (axes[0] / spread) for part in pair]):
            return None
    return Caveat(
        "The clusters lie in order along one line, with no gap between them. So they are more likely the low and high "
        "stretches of one continuous scale than separate groups. A score for each row would describe them better.",
        ONE_SCALE,
    )


def _one_scale_of_measurements(draw: DrawnClusters) -> Caveat | None:
    """Measurements may be correlated within a cluster, so they can leave a gap that only a slanted view shows."""
    return _one_scale(draw) if len(draw.clusters) > 2 and _no_gap(draw) else None


def _no_gap(draw: DrawnClusters) -> Caveat | None:
    """Several bells side by side are also how a mixture covers one group that is not a bell."""
    if len(draw.clusters) < 2 or not draw.whitener.size:
        return None
    means = draw.means @ draw.whitener
    distances = np.linalg.norm(means[:, None] - means, axis=2) + np.diag(np.full(len(means), np.inf))
    for a, b in {tuple(sorted(pair)) for pair in enumerate(distances.argmin(axis=1).tolist())}:
        if not _has_dip(draw.clusters[a], draw.clusters[b]):
            if (pilot := draw.samples.problem.pilot) and pilot.tightest is not None:
                text = "A tight cluster lies inside a wide one. It may be a group of its own, or the core of one group"
                return Caveat(f"{text} whose rows thin out slowly.", "one lies inside another")
            remedy = "a larger δ or " if draw.repels else ""
            return Caveat(
                "Two clusters run into each other with no gap. They may be one group that is skewed, has heavy tails "
                f"or is wider than the prior expects. Try a log scale for a skewed column, or {remedy}a larger scale "
                "for the clusters' covariance.",
                "two of them may be one",
            )
    return None


def _has_dip(first: DrawnCluster, second: DrawnCluster) -> bool:
    """Whether their rows, and bells fitted to them, have two peaks along the direction that best tells them apart."""
    pair = first, second
    whitener = whitener_of(first.scatter + second.scatter)
    direction = whitener @ whitener.T @ (first.rows.mean(axis=0) - second.rows.mean(axis=0))
    along = [part.rows @ direction for part in pair]
    if not all(values.std() for values in along):
        return True
    return _rows_thin_out(pair, along) and _bells_have_two_peaks(pair, along)


def _rows_thin_out(pair: tuple[DrawnCluster, ...], along: list[Floats]) -> bool:
    """Slices of one group are narrow, so their bells have two peaks, but rows lie as thickly between their means."""
    places = np.linspace(along[0].mean(), along[1].mean(), 9)
    reach = abs(places[-1] - places[0]) / 6
    near = np.zeros(len(places))
    for part, values in zip(pair, along, strict=True):
        near += part.size * (np.abs(values - places[:, None]) <= reach).mean(axis=1)
    lower_peak = min(near[0], near[-1])
    # A handful of rows cannot show that there is no dip.
    return bool(lower_peak < 10 or near[2:-2].min() < 0.8 * lower_peak)


def _bells_have_two_peaks(pair: tuple[DrawnCluster, ...], along: list[Floats]) -> bool:
    x = np.linspace(along[0].mean(), along[1].mean(), 101)
    logs = [
        math.log(part.size / values.std()) - ((x - values.mean()) / values.std()) ** 2 / 2
        for part, values in zip(pair, along, strict=True)
    ]
    slopes = np.diff(np.logaddexp(*logs))
    return bool((np.maximum.accumulate(slopes < 0) & (slopes > 0)).any())


def _related_items(draw: DrawnClusters) -> Caveat | None:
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


def _related_columns(draw: DrawnClusters) -> Caveat | None:
    """The mixed kernel lets only measurement and log columns go together within a cluster."""
    if not (pair := _most_related(draw, draw.samples.problem.evidence.number_columns)):
        return None
    return Caveat(
        f"Within a cluster, {pair[0]} and {pair[1]} still go together, which the model allows only between "
        "measurement and log columns. So it may cut one group into several, or miss further groups. Try leaving one "
        "of them out, or fitting both as measurements.",
        _FITS_BADLY,
    )


def _touching(draw: DrawnClusters) -> Caveat | None:
    """Clusters side by side are also how the mixed kernel covers one group whose discrete columns go together."""
    if len(draw.clusters) < 2:
        return None
    if gaps_between(draw.means, draw.scatter).min() >= SEPARATION_OF_A_DIP:
        return None
    return Caveat(
        "Two clusters run into each other. One group would look the same if its scores, counts or categories go "
        "together, as answers on one scale do. Treat them as the two ends of a range unless you know better.",
        "two of them may be one",
    )


def _most_related(draw: DrawnClusters, free: int) -> list[str]:
    """Two columns that are clearly correlated within the clusters, if any are. The first `free` may be."""
    rows, spread = sum(len(part.rows) for part in draw.clusters), np.sqrt(draw.scatter.diagonal())
    correlations = np.abs(np.triu(draw.scatter, 1)) / np.maximum(np.outer(spread, spread), 1e-12)
    correlations[:free, :free] = correlations[np.equal.outer(draw.names, draw.names)] = 0
    if correlations.max() < 0.3 + 4 / math.sqrt(rows):
        return []
    return [quote(draw.names[j]) for j in np.unravel_index(correlations.argmax(), correlations.shape)]


_OF_BELLS = (_two_groups_in_one, _too_wide, _pushed_aside, _unlike_simulated_rows)
_OF_MEASUREMENTS = (*_OF_BELLS, _one_scale_of_measurements, _no_gap)
_OF_ITEMS = (_one_scale, _related_items)
