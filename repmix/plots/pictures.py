"""The data with a draw's clusters and the density estimate. Each figure is built once and then updated."""

from collections.abc import Sequence
from typing import Any, Protocol

import contourpy
import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, NumeralTickFormatter, PlainText, Range1d
from bokeh.plotting import figure
from bokeh.transform import linear_cmap

from repmix.arrays import Floats, Ints
from repmix.engine.cluster_count import is_cluster
from repmix.engine.draw import Draw
from repmix.engine.history import Mixtures, evenly
from repmix.model.problem import Problem
from repmix.plots import density
from repmix.plots.bins import bin_edges
from repmix.plots.parts import ellipses, empty_source
from repmix.plots.projection import Axis, Projection, limits
from repmix.plots.style import Theme, new_figure, slant_labels

MOST_POINTS = 3000
_CONTOUR_MASSES = (0.25, 0.5, 0.75, 0.95)

#: What marks mean: (the kind of mark, a few words).
Legend = tuple[tuple[str, str], ...]


class Picture(Protocol):
    figure: figure
    legend: Legend
    #: Sentences on the rows that it does not show.
    notes: list[str]

    def show_draw(self, draw: Draw, colours: Ints, *, small_too: bool = False) -> None:
        """`colours` has an index into the theme's palette for each component that holds rows.

        One that is too small to be a cluster is not drawn, and its rows are marked as outlying, unless `small_too`.
        """

    def show_density(self, problem: Problem, mixtures: Mixtures) -> None: ...


def new_picture(problem: Problem, axes: Sequence[Axis], theme: Theme) -> Picture:
    if problem.kernel.binary:
        return Profiles(problem, theme)
    return (Line if len(axes) == 1 else Plane)(problem, Projection.onto(axes), theme)


def reach(problem: Problem) -> float:
    """δ, or 0 where the prior has none or does not repel."""
    prior: Any = problem.model.prior
    return 0.0 if getattr(prior, "delta", None) is None or prior.is_poisson() else prior.delta


def _drawn(draw: Draw, small_too: bool) -> tuple[Ints, Ints]:
    """The components that are drawn as clusters; and those with the empty components after them."""
    clusters = np.flatnonzero(is_cluster(np.bincount(draw.labels)) | small_too)
    return clusters, np.concatenate([clusters, np.arange(draw.k, draw.m)])


def _styles(draw: Draw, colours: Ints, theme: Theme) -> dict[str, list[str]]:
    """For clusters of these colours, and then the empty components, which are grey and hollow."""
    solid, empty = [theme.cluster(index) for index in colours], draw.m - draw.k
    return {"colour": solid + [theme.muted] * empty, "fill": solid + [theme.paper] * empty}


def _cross(theme: Theme) -> dict[str, Any]:
    return {"marker": "x", "size": 11 * theme.scale, "color": theme.ink, "line_width": 1.5 * theme.scale}


class _RowMarks:
    """The rows' marks, which only ever change colour."""

    def __init__(self, points: Floats, ranges: Sequence[tuple[float, float]], theme: Theme) -> None:
        low, high = np.transpose(ranges)
        inside = np.flatnonzero(((points >= low) & (points <= high)).all(axis=1))
        self.shown = inside[evenly(len(inside), MOST_POINTS)]
        self.source = ColumnDataSource(
            {"x": points[self.shown, 0], "colour": np.full(len(self.shown), -1, np.int8)}, name="rows"
        )
        #: Those among them that are outlying.
        self.outlying = empty_source("x", "y", name="outlying")
        self._points, self._marked = points[self.shown], np.zeros(0, int)
        self._palette = len(theme.clusters)
        self.colour = linear_cmap("colour", theme.clusters, -0.5, self._palette - 0.5, low_color=theme.muted)
        self.notes = []
        if far := len(points) - len(inside):
            self.notes.append(f"Far outside the picture, but fitted: {far:,} of {len(points):,} rows.")
        if len(self.shown) < len(inside):
            self.notes.append(f"The picture marks {len(self.shown):,} of the rows; all are fitted.")

    def paint(self, labels: Ints, colours: Ints, clusters: Ints) -> None:
        """Rows outside `clusters` are grey, and crossed."""
        shades = np.full(len(colours), -1, np.int8)
        shades[clusters] = colours[clusters] % self._palette
        self.source.data["colour"] = painted = shades[labels[self.shown]]
        if not np.array_equal(marked := np.flatnonzero(painted < 0), self._marked):
            self._marked, points = marked, self._points[marked]
            self.outlying.data = {"x": points[:, 0].tolist(), "y": points[:, -1].tolist()}


class Plane:
    legend: Legend = (
        ("centre", "centre"),
        ("ellipse", "cluster, ± 2 sd"),
        ("reach", "its reach δ"),
        ("hollow", "empty component"),
        ("outlying", "outlying row"),
        ("contour", "density"),
    )

    def __init__(self, problem: Problem, projection: Projection, theme: Theme) -> None:
        points = projection.points(problem.values)
        ranges = [limits(column, margin=0.1) for column in points.T]
        self._projection, self._theme = projection, theme
        self._grid = [np.linspace(*span, 80) for span in ranges]
        self._rows = _RowMarks(points, ranges, theme)
        self._rows.source.data["y"] = points[self._rows.shown, 1]
        self.notes = self._rows.notes
        self._contours, self._reach = empty_source("xs", "ys"), empty_source("xs", "ys", "colour", name="reach")
        self._outlines = empty_source("xs", "ys", "colour", "opacity", "width")
        self._centres = empty_source("x", "y", "fill", "edge", "size", name="centres")

        x_label, y_label = projection.labels
        plot = self.figure = new_figure(
            theme, x_label=x_label, y_label=y_label, x_range=Range1d(*ranges[0]), y_range=Range1d(*ranges[1])
        )
        plot.grid.visible = False
        plot.multi_line("xs", "ys", source=self._contours, color=theme.muted, alpha=0.45)
        plot.multi_line(
            "xs", "ys", source=self._reach, color="colour", line_dash="4 5", line_width=1.5 * theme.scale, alpha=0.85
        )
        size = theme.scale * float(np.interp(len(self._rows.shown), [100, 500, MOST_POINTS], [9, 6.5, 3.5]))
        plot.scatter("x", "y", source=self._rows.source, color=self._rows.colour, size=size, alpha=0.75, line_width=0)
        plot.scatter("x", "y", source=self._rows.outlying, **_cross(theme))
        plot.multi_line("xs", "ys", source=self._outlines, color="colour", alpha="opacity", line_width="width")
        plot.scatter("x", "y", source=self._centres, size="size", fill_color="fill", line_color="edge", line_width=2)

    def show_draw(self, draw: Draw, colours: Ints, *, small_too: bool = False) -> None:
        state, problem, theme = draw.snapshot, draw.problem, self._theme
        clusters, drawn = _drawn(draw, small_too)
        centres = self._projection.points(state.centres)[drawn]
        covariances = self._projection.covariances(problem.kernel.covariances(state.centres, state.shapes))[drawn]
        styles, full = _styles(draw, colours[clusters], theme), drawn < draw.k
        self._rows.paint(draw.labels, colours, clusters)
        self._centres.data = {
            "x": centres[:, 0].tolist(),
            "y": centres[:, 1].tolist(),
            "fill": styles["fill"],
            "edge": [theme.ink if holds_rows else theme.muted for holds_rows in full],
            "size": np.where(full, 14 if len(clusters) < 10 else 10, 10).tolist(),
        }
        outlines = ellipses(centres, 4 * covariances, styles["colour"])
        empty = np.array(outlines["colour"]) == theme.muted
        emphasis = {
            "opacity": np.where(empty, 0.3, 1.0).tolist(),
            "width": np.where(empty, 1.0, 2.5 * theme.scale).tolist(),
        }
        self._outlines.data = {**outlines, **emphasis}
        count = len(clusters) if reach(problem) else 0
        balls = np.broadcast_to(self._projection.ball(reach(problem), problem.model.prior.metric), (count, 2, 2))
        self._reach.data = ellipses(centres[:count], balls, styles["colour"][:count])

    def show_density(self, problem: Problem, mixtures: Mixtures) -> None:
        x, y = self._grid
        heights = density.plane_mean(problem, density.affordable(mixtures, x.size * y.size), self._projection, x, y)
        contours = contourpy.contour_generator(x, y, heights, line_type="ChunkCombinedNan")
        chunks: list[Any] = contours.multi_lines(density.levels_holding(heights, _CONTOUR_MASSES))
        lines = [points for ((points,),) in chunks if points is not None]
        self._contours.data = {"xs": [line[:, 0] for line in lines], "ys": [line[:, 1] for line in lines]}


class Line:
    legend: Legend = (
        ("band", "density, 95% band"),
        ("curve", "cluster"),
        ("centre", "centre"),
        ("reach", "its reach δ"),
        ("hollow", "empty component"),
        ("outlying", "outlying row"),
    )
    #: Below the axis, as shares of the histogram's height: the rows, then three lanes of centres.
    _RUG, _LANES, _FLOOR = -0.035, (-0.1, -0.15, -0.2), -0.245

    def __init__(self, problem: Problem, projection: Projection, theme: Theme) -> None:
        points = projection.points(problem.values)
        span = limits(points[:, 0])
        self._projection, self._theme = projection, theme
        self._x = np.linspace(*span, 320)
        self._rows = _RowMarks(points, [span], theme)
        self.notes = self._rows.notes
        edges = bin_edges(points[self._rows.shown, 0])
        heights = np.histogram(points[:, 0], edges)[0] / (len(points) * np.diff(edges))
        self._top = 1.15 * heights.max()
        self._band, self._curves = empty_source("x", "mean", "low", "high"), empty_source("xs", "ys", "colour")
        self._centres, self._reach = (
            empty_source("x", "y", "colour", "fill", name="centres"),
            empty_source("left", "right", "y", "colour"),
        )

        y_range = Range1d(self._FLOOR * self._top, self._top)
        plot = self.figure = new_figure(theme, x_label=projection.labels[0], x_range=Range1d(*span), y_range=y_range)
        plot.grid.visible = plot.yaxis.visible = False
        plot.quad(edges[:-1], edges[1:], heights, 0, fill_color=theme.muted, fill_alpha=0.2, line_color=theme.paper)
        plot.varea("x", "low", "high", source=self._band, color=theme.accent, alpha=0.2)
        plot.patches("xs", "ys", source=self._curves, color="colour", fill_alpha=0.22, line_width=2)
        plot.line("x", "mean", source=self._band, color=theme.ink, line_width=2.5)
        plot.hspan(0, color=theme.muted)
        rug = {"marker": "dash", "angle": np.pi / 2, "size": 14, "line_width": 1.5, "alpha": 0.8}
        plot.scatter("x", self._RUG * self._top, source=self._rows.source, color=self._rows.colour, **rug)
        plot.scatter("x", self._RUG * self._top, source=self._rows.outlying, **_cross(theme))
        plot.segment("left", "y", "right", "y", source=self._reach, color="colour", line_dash="4 4", line_width=2)
        plot.scatter("x", "y", source=self._centres, size=12, fill_color="fill", line_color="colour", line_width=2)

    def show_draw(self, draw: Draw, colours: Ints, *, small_too: bool = False) -> None:
        clusters, drawn = _drawn(draw, small_too)
        problem, k, styles = draw.problem, len(clusters), _styles(draw, colours[clusters], self._theme)
        centres = self._projection.points(draw.snapshot.centres)[drawn, 0]
        curves = density.cluster_curves(draw, self._projection, self._x)[clusters]
        # Each curve is closed along the axis, and drawn only where it can be seen.
        seen = [np.flatnonzero(curve > 1e-3 * min(self._top, curve.max())) for curve in curves]
        seen = [at if len(at) else np.zeros(1, int) for at in seen]
        self._rows.paint(draw.labels, colours, clusters)
        self._curves.data = {
            "xs": [self._x[np.pad(at, 1, "edge")] for at in seen],
            "ys": [np.pad(curve[at], 1) for curve, at in zip(curves, seen, strict=True)],
            "colour": styles["colour"][:k],
        }
        lanes = np.full(len(drawn), self._LANES[-1])
        lanes[centres[:k].argsort()] = np.resize(self._LANES[:2], k)
        self._centres.data = {"x": centres, "y": lanes * self._top, **styles}
        radius = np.sqrt(self._projection.ball(reach(problem), problem.model.prior.metric)[0, 0])
        self._reach.data = {
            "left": centres[:k] - radius,
            "right": centres[:k] + radius,
            "y": lanes[:k] * self._top,
            "colour": styles["colour"][:k],
        }

    def show_density(self, problem: Problem, mixtures: Mixtures) -> None:
        # Sorting for the band costs more than the densities do.
        draws = density.affordable(mixtures, 6 * len(self._x))
        mean, low, high = density.line_band(problem, draws, self._projection, self._x)
        self._band.data = {"x": self._x, "mean": mean, "low": low, "high": high}


class Profiles:
    """For binary items: each cluster's chance of a 1, item by item."""

    legend: Legend = (("curve", "cluster, thicker if larger"), ("hollow", "empty component"), ("bar", "all rows"))

    def __init__(self, problem: Problem, theme: Theme) -> None:
        data, self._theme = problem.data, theme
        self._items = np.arange(len(data.columns))
        self.notes: list[str] = []
        self._lines = empty_source("xs", "ys", "colour", "width", "opacity")
        self._marks = empty_source("x", "y", "colour", "fill", "size", "opacity", name="centres")
        ones = {one for _, one in data.levels or ()}
        plot = self.figure = new_figure(
            theme,
            y_label=f"chance of “{ones.pop()}”" if len(ones) == 1 else "chance of the answer that counts as 1",
            x_range=Range1d(-0.6, len(self._items) - 0.4),
            y_range=Range1d(-0.04, 1.04),
        )
        named = self._items[:: 1 + len(self._items) // 41].tolist()
        plot.xaxis.ticker = FixedTicker(ticks=named)
        plot.xaxis.major_label_overrides = {j: PlainText(text=shortened(data.columns[j])) for j in named}
        if len(named) * max(len(shortened(name)) for name in data.columns) > 80:
            slant_labels(plot, theme)
        plot.yaxis.formatter = NumeralTickFormatter(format="0%")
        plot.xgrid.visible = False
        plot.vbar(self._items, 0.6, np.nanmean(data.values, axis=0), color=theme.muted, alpha=0.16, line_color=None)
        plot.multi_line("xs", "ys", source=self._lines, color="colour", line_width="width", alpha="opacity")
        marks = {"fill_color": "fill", "line_color": "colour", "line_alpha": "opacity", "line_width": 1.5}
        plot.scatter("x", "y", source=self._marks, size="size", **marks)

    def show_draw(self, draw: Draw, colours: Ints, *, small_too: bool = False) -> None:
        # The largest cluster is drawn last, on top.
        clusters, drawn = _drawn(draw, small_too)
        rank, q = np.argsort(np.bincount(draw.labels, minlength=draw.m)[drawn]), len(self._items)
        order, styles_in_turn = drawn[rank], _styles(draw, colours[clusters], self._theme)
        full, styles = order < draw.k, {name: np.array(values)[rank] for name, values in styles_in_turn.items()}
        widths, opacities = np.where(full, 1 + 6 * draw.weights[order] ** 0.7, 1.0), np.where(full, 0.9, 0.25)
        self._lines.data = {
            "xs": [self._items] * len(drawn),
            "ys": list(draw.centres[order]),
            "colour": styles["colour"].tolist(),
            "width": widths,
            "opacity": opacities,
        }
        self._marks.data = {
            "x": np.tile(self._items, len(drawn)),
            "y": draw.centres[order].ravel(),
            **{name: np.repeat(values, q).tolist() for name, values in styles.items()},
            "size": np.repeat(4 + 1.4 * widths, q) * min(1, 40 / q),
            "opacity": np.repeat(np.where(full, 1, 0.5), q),
        }

    def show_density(self, problem: Problem, mixtures: Mixtures) -> None:
        """Items have no density to draw."""


def shortened(name: str, most: int = 20) -> str:
    line = " ".join(name.split())
    return line if len(line) <= most else line[: most - 1] + "…"
