"""One or two directions in which to look at the data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from repmix.arrays import Floats
from repmix.data import Coding
from repmix.model.coordinates import Coordinates
from repmix.model.metric import Metric
from repmix.model.problem import Problem
from repmix.model.scaling import filled_with_means

_COMPONENTS = 3
_MOST_ROWS = 5000
_FEW_COLUMNS, _FEW_MIXED_COLUMNS = 4, 8
#: How well each kind of column shows clusters, from the best.
_RANK = {"measurement": 0, "log": 0, "cyclic": 0, "signed": 1, "count": 1, "ordinal": 2, "binary": 3, "category": 4}


@dataclass(frozen=True, eq=False)
class Axis:
    """The position of a point x, given in the sampler's coordinates, is direction · x + offset.

    On a log column that is the natural logarithm of its value. On a score or a category it is the level's position,
    from 0. Counts are the exception: their position is the count, and `direction` only picks out its coordinate.
    """

    label: str
    direction: Floats
    offset: float
    #: Of the column. None for a principal component.
    coding: Coding | None = None
    #: For a log or count column with zeros, the coordinate that holds the chance of a value above zero.
    above_zero: int | None = None
    #: Whether a cluster's density along it is a Gaussian or t.
    is_smooth: bool = True
    #: For a principal component, what stands in for each blank coordinate.
    fill: Floats | None = None

    @property
    def kind(self) -> str:
        return self.coding.kind if self.coding else "measurement"

    @property
    def is_discrete(self) -> bool:
        return self.kind not in ("measurement", "log")

    def place(self, points: Floats) -> Floats:
        """NaN for a blank, and −∞ for a zero on a log scale."""
        used = np.flatnonzero(self.direction)
        own = points[:, used]
        if self.fill is not None:
            own = np.where(np.isnan(own), self.fill[used], own)
        if self.kind == "category":
            likeliest = np.column_stack([1 - own.sum(axis=1), own]).argmax(axis=1)
            return np.where(np.isnan(own).any(axis=1), np.nan, likeliest)
        places, share = own @ self.direction[used] + self.offset, self.share_above_zero(points)
        if self.kind == "count":
            return np.where(share == 0, 0.0, np.round(places**2 + (self.above_zero is not None), 6) * share)
        return np.where(share == 0, -np.inf if self.kind == "log" else 0.0, places)

    def share_above_zero(self, points: Floats) -> Floats:
        return np.ones(len(points)) if self.above_zero is None else points[:, self.above_zero]

    def slopes(self, centres: Floats) -> Floats:
        """Shape (centres, coordinates): what turns the coordinates' spread around each centre into the position's."""
        slopes = np.tile(self.direction, (len(centres), 1))
        if self.kind == "count":
            roots = centres @ self.direction
            slopes *= (2 * roots * np.sqrt(self.share_above_zero(centres)))[:, None]
            if self.above_zero is not None:
                slopes[:, self.above_zero] = roots**2 + 1
        return slopes


def axes_of(problem: Problem) -> list[Axis]:
    """The columns; then, for three or more, the first principal components."""
    data = problem.data
    coordinates = problem.scaling.coordinates or Coordinates.plain(data.columns)
    axes = [_column_axis(problem, coordinates, j) for j in range(len(data.columns))]
    return axes if len(axes) < 3 or problem.kernel.binary else axes + _components(problem, coordinates)


def _column_axis(problem: Problem, coordinates: Coordinates, column: int) -> Axis:
    coding, scaling, span = coordinates.codings[column], problem.scaling, coordinates.factors.get(column)
    direction = np.zeros(len(scaling.scale))
    if coding.levels:
        direction[span] = np.arange(1, len(coding.levels))
        return Axis(coding.column, direction, 0.0, coding, is_smooth=False)
    place = coordinates.place(column)
    direction[place] = scaling.scale[place]
    return Axis(coding.column, direction, scaling.shift[place], coding, span and span.start, coding.kind != "count")


def _components(problem: Problem, coordinates: Coordinates) -> list[Axis]:
    rows = filled_with_means(problem.values[:: 1 + len(problem.values) // _MOST_ROWS])
    to_scores, columns = coordinates.scores()
    sample, p = rows @ to_scores, len(coordinates.numbers)
    # A few wild rows would otherwise be the first component.
    for column in sample.T[:p]:
        column.clip(*limits(column, margin=0), out=column)
    if coordinates.is_discrete:
        # Each column gets the same variance, however many levels it has.
        variances = np.bincount(columns, sample.var(axis=0))[columns]
        weights = 1 / np.sqrt(np.where(variances > 0, variances, 1.0))
        sample, to_scores = sample * weights, to_scores * weights
    mean = sample.mean(axis=0)
    _, spreads, components = np.linalg.svd(sample - mean, full_matrices=False)
    shares, axes = spreads**2 / (spreads**2).sum(), []
    fill = rows.mean(axis=0) if problem.is_mixed else None
    for number, (direction, share) in enumerate(zip(components[:_COMPONENTS], shares, strict=False), 1):
        upright, label = direction * np.sign(direction[np.abs(direction).argmax()]), f"Principal component {number}"
        smooth = not coordinates.is_discrete
        axes.append(Axis(f"{label} ({share:.0%})", to_scores @ upright, -upright @ mean, is_smooth=smooth, fill=fill))
    return axes


def first_axes(problem: Problem) -> tuple[int, ...]:
    """The positions in `axes_of` to open with. Numbers show clusters best, and categories worst."""
    kinds = list(problem.data.kinds.values())
    q, rank = len(kinds), _RANK
    best = sorted(range(q), key=lambda j: rank[kinds[j]])[:2]
    if q < 3 or problem.kernel.binary:
        return tuple(best)
    numbers = sum(rank[kind] == 0 for kind in kinds)
    is_few = 2 <= numbers <= _FEW_COLUMNS and q <= _FEW_MIXED_COLUMNS
    return tuple(best) if is_few or (q <= _FEW_COLUMNS and rank[kinds[best[1]]] < 3) else (q, q + 1)


def clearest_columns(problem: Problem) -> list[Axis]:
    """Two of the data's own columns, in which the pilot fit's groups overlap least. Fewer if there are no more."""
    coordinates = problem.scaling.coordinates or Coordinates.plain(problem.data.columns)
    axes = [_column_axis(problem, coordinates, j) for j in range(len(problem.data.columns))]
    axes.sort(key=lambda axis: _RANK[axis.kind])
    pilot = problem.pilot
    if len(axes) < 3 or pilot is None or len(pilot.centres) < 2:
        return axes[:2]
    # Two levels, or levels without an order, are used only for want of anything else.
    axes = [axis for at, axis in enumerate(axes) if at < 2 or _RANK[axis.kind] < _RANK["binary"]]
    places = Projection.onto(axes).points(problem.values[pilot.positions])
    places = filled_with_means(np.where(np.isfinite(places), places, np.nan))
    _, labels, sizes = np.unique(pilot.labels, return_inverse=True, return_counts=True)
    means = np.array([places[labels == group].mean(axis=0) for group in range(len(sizes))])
    # A column that is constant within the groups would otherwise have no scale.
    within = np.cov((places - means[labels]).T) + np.diag(1e-3 * places.var(axis=0) + 1e-300)
    first, second = np.triu_indices(len(sizes), 1)

    def overlap(pair: tuple[int, int]) -> float:
        """The Bhattacharyya coefficients of all pairs of groups, summed, with more weight for larger groups."""
        gaps = (means[first] - means[second])[:, pair]
        squares = (gaps @ np.linalg.pinv(within[np.ix_(pair, pair)]) * gaps).sum(axis=1)
        return float(np.sqrt(sizes[first] * sizes[second]) @ np.exp(-squares / 8))

    # Trying all pairs of 200 columns would hold up the page. Each column in turn gets its best partner instead.
    pair = (min(range(len(axes)), key=lambda j: overlap((j, j))),) * 2
    for _ in range(2):
        pair = min(((pair[1], j) for j in range(len(axes)) if j != pair[1]), key=overlap)
    return [axes[at] for at in sorted(pair)]


def limits(values: Floats, margin: float = 0.06) -> tuple[float, float]:
    """The span of the values, without blanks and those that lie far beyond the middle 95%."""
    values = values[np.isfinite(values)]
    if not len(values):
        return -0.5, 0.5
    low, high = np.quantile(values, 0.025, method="higher"), np.quantile(values, 0.975, method="lower")
    if low < high:
        values = values[(values >= low - (high - low)) & (values <= high + (high - low))]
    room = margin * np.ptp(values) if np.ptp(values) else max(0.5, 1e-6 * abs(values[0]))
    return float(values.min() - room), float(values.max() + room)


@dataclass(frozen=True, eq=False)
class Projection:
    axes: tuple[Axis, ...]

    @classmethod
    def onto(cls, axes: Sequence[Axis]) -> Self:
        return cls(tuple(axes))

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(axis.label for axis in self.axes)

    @property
    def is_smooth(self) -> bool:
        return all(axis.is_smooth for axis in self.axes)

    @property
    def has_reach(self) -> bool:
        """Whether distances along the axes are those that the prior measures."""
        return not any(axis.is_discrete for axis in self.axes)

    @property
    def _matrix(self) -> Floats:
        return np.array([axis.direction for axis in self.axes])

    def points(self, points: Floats) -> Floats:
        return np.column_stack([axis.place(points) for axis in self.axes])

    def covariances(self, covariances: Floats, centres: Floats) -> Floats:
        slopes = np.stack([axis.slopes(centres) for axis in self.axes], axis=1)
        return slopes @ covariances @ slopes.swapaxes(1, 2)

    def shares_above_zero(self, centres: Floats) -> Floats:
        """Of each cluster's rows, the share that a log axis can place."""
        return np.prod([axis.share_above_zero(centres) for axis in self.axes], axis=0)

    def ball(self, radius: float, metric: Metric) -> Floats:
        """The matrix whose unit ellipse is the shadow of all points within `radius` of a centre, if `has_reach`."""
        matrix = self._matrix
        return self.has_reach * radius**2 * matrix @ metric.ball(matrix.shape[1]) @ matrix.T
