"""The data with a draw's clusters and the density estimate. Each figure is built once and then updated."""

from collections.abc import Sequence
from typing import Any, Protocol

import contourpy
import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, NumeralTickFormatter, PlainText, Range1d
from bokeh.plotting import figure
from bokeh.transform import linear_cmap

from repmix.arrays import Floats, Ints
from repmix.data.wording import count, names
from repmix.engine.cluster_count import is_cluster
from repmix.engine.draw import Draw
from repmix.engine.history import Mixtures, evenly
from repmix.model.problem import Problem
from repmix.plots import density
from repmix.plots.bins import bin_edges
from repmix.plots.parts import ellipses, empty_source
from repmix.plots.projection import Axis, Projection
from repmix.plots.rulers import Ruler
from repmix.plots.style import Theme, new_figure, shortened, slant_labels
from repmix.posterior.background import is_background
from repmix.posterior.samples import mixture_of

MOST_POINTS = 3000
#: More marks than this are too small to show their shapes, which are slow to send.
_MOST_SHAPED = 1000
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
    return (Plane if len(axes) > 1 else Line if axes[0].is_smooth else Stacks)(problem, Projection.onto(axes), theme)


def reach(problem: Problem) -> float:
    """δ, or 0 where the prior has none or does not repel."""
    prior: Any = problem.model.prior
    return 0.0 if getattr(prior, "delta", None) is None or prior.is_poisson() else prior.delta


def _drawn(draw: Draw, small_too: bool) -> tuple[Ints, Ints]:
    """The components that are drawn as clusters; and those with the empty components after them."""
    clusters = np.flatnonzero(is_cluster(np.bincount(draw.snapshot.labels)) | small_too)
    return clusters, np.concatenate([clusters, np.arange(draw.k, draw.m)])


def _styles(draw: Draw, colours: Ints, theme: Theme) -> dict[str, list[str]]:
    """For clusters of these colours, and then the empty components, which are grey and hollow."""
    solid, empty = [theme.cluster(index) for index in colours], draw.m - draw.k
    return {"colour": solid + [theme.muted] * empty, "fill": solid + [theme.paper] * empty}


def _cross(theme: Theme) -> dict[str, Any]:
    return {"marker": "x", "size": 11 * theme.scale, "color": theme.ink, "line_width": 1.5 * theme.scale}


class _RowMarks:
    """The rows' marks, which only ever change colour and shape."""

    def __init__(self, points: Floats, rulers: Sequence[Ruler], theme: Theme) -> None:
        inside = np.flatnonzero(
            np.all([ruler.holds(line) for ruler, line in zip(rulers, points.T, strict=True)], axis=0)
        )
        self.shown, rng = inside[evenly(len(inside), MOST_POINTS)], np.random.default_rng(0)
        lines = [ruler.scattered(line[self.shown], rng) for ruler, line in zip(rulers, points.T, strict=True)]
        self.source = ColumnDataSource(
            {**dict(zip("xy", lines, strict=False)), "colour": np.full(len(self.shown), -1, np.int8)}, name="rows"
        )
        #: Those among them that are outlying.
        self.outlying = empty_source("x", "y", name="outlying")
        self._points, self._marked = np.column_stack(lines), np.zeros(0, int)
        self._palette = len(theme.clusters)
        self.colour = linear_cmap("colour", theme.clusters, -0.5, self._palette - 0.5, low_color=theme.muted)
        self.marker, self._theme = "circle", theme
        if len(rulers) == 2 and len(self.shown) <= _MOST_SHAPED:
            self.marker, self.source.data["marker"] = "marker", ["circle"] * len(self.shown)
        self.notes = []
        if far := len(points) - len(inside):
            self.notes.append(f"Far outside the picture, but fitted: {far:,} of {len(points):,} rows.")
        if len(self.shown) < len(inside):
            self.notes.append(f"The picture marks {len(self.shown):,} of the rows; all are fitted.")

    def replace(self, points: Floats) -> None:
        """Mark these rows of a plane instead, all in grey."""
        self.shown, self._points, self._marked = np.arange(len(points)), points, np.zeros(0, int)
        plain = {"colour": np.full(len(points), -1, np.int8), "marker": ["circle"] * len(points)}
        self.source.data, self.outlying.data = {"x": points[:, 0], "y": points[:, 1], **plain}, {"x": [], "y": []}

    def where(self, is_wanted: np.ndarray) -> Floats:
        """The marks of the rows that are wanted."""
        return self._points[is_wanted[self.shown]]

    def paint(self, draw: Draw, colours: Ints, clusters: Ints) -> None:
        """Rows outside `clusters` are grey and crossed, and so is the background."""
        labels, shades = draw.snapshot.labels, np.full(len(colours), -1, np.int8)
        shades[clusters] = colours[clusters] % self._palette
        painted = shades[labels[self.shown]]
        if draw.problem.model.background:
            painted[is_background(draw.problem, mixture_of(draw))[self.shown]] = -1
        changes: dict[str, Any] = {"colour": painted}
        if "marker" in self.source.data:
            changes["marker"] = np.array([*map(self._theme.marker, colours)])[labels[self.shown]].tolist()
        self.source.data.update(changes)
        if not np.array_equal(marked := np.flatnonzero(painted < 0), self._marked):
            self._marked, points = marked, self._points[marked]
            self.outlying.data = {"x": points[:, 0].tolist(), "y": points[:, -1].tolist()}


def _notes_on_axes(problem: Problem, axes: Sequence[Axis]) -> list[str]:
    notes = []
    if spread := [axis.label for axis in axes if axis.is_discrete and len(axes) > 1]:
        notes.append(f"Rows with the same {names(spread)} are spread out a little, so that all can be seen.")
    if any(axis.fill is not None for axis in axes) and (rows := np.isnan(problem.data.values).any(axis=1).sum()):
        notes.append(f"In the picture only, the blanks of {count(rows, 'row')} stand at their columns' means.")
    return notes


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
        rulers = [Ruler.of(axis, line, margin=0.1) for axis, line in zip(projection.axes, points.T, strict=True)]
        ranges = [ruler.range for ruler in rulers]
        self._projection, self._theme = projection, theme
        self._grid = [np.linspace(*ruler.span, 80) for ruler in rulers]
        self._rows = _RowMarks(points, rulers, theme)
        self.notes = self._rows.notes + _notes_on_axes(problem, projection.axes)
        # Categories have no middle, and so no centre or ellipse.
        has_centres = all(axis.kind != "category" for axis in projection.axes)
        absent = {"contour": not projection.is_smooth, "reach": not projection.has_reach}
        absent |= dict.fromkeys(("centre", "ellipse", "hollow"), not has_centres)
        self.legend = tuple(entry for entry in self.legend if not absent.get(entry[0]))
        self._contours, self._reach = empty_source("xs", "ys"), empty_source("xs", "ys", "colour", name="reach")
        self._outlines = empty_source("xs", "ys", "colour", "opacity", "width")
        self._centres = empty_source("x", "y", "fill", "edge", "size", "marker", name="centres")

        x_label, y_label = projection.labels
        plot = self.figure = new_figure(
            theme, x_label=x_label, y_label=y_label, x_range=Range1d(*ranges[0]), y_range=Range1d(*ranges[1])
        )
        plot.grid.visible = False
        for ruler, side in zip(rulers, "xy", strict=True):
            ruler.write(plot, side, theme)
        plot.multi_line("xs", "ys", source=self._contours, color=theme.muted, alpha=0.45)
        plot.multi_line(
            "xs", "ys", source=self._reach, color="colour", line_dash="4 5", line_width=1.5 * theme.scale, alpha=0.85
        )
        size = theme.scale * float(np.interp(len(self._rows.shown), [100, 500, MOST_POINTS], [9, 6.5, 3.5]))
        marks = {"color": self._rows.colour, "marker": self._rows.marker, "alpha": 0.8, "line_width": 0}
        plot.scatter("x", "y", source=self._rows.source, size=size, **marks)
        plot.scatter("x", "y", source=self._rows.outlying, **_cross(theme))
        if has_centres:
            plot.multi_line("xs", "ys", source=self._outlines, color="colour", alpha="opacity", line_width="width")
            marks = {"marker": "marker", "fill_color": "fill", "line_color": "edge", "line_width": 2}
            plot.scatter("x", "y", source=self._centres, size="size", **marks)

    def ring(self, rows: np.ndarray, most: int) -> None:
        """`rows` says for each of the sampler's rows whether it gets a ring."""
        marks = self._rows.where(rows)
        x, y = marks[evenly(len(marks), most)].T
        self.figure.scatter(x, y, size=11, fill_color=None, line_color=self._theme.ink, line_alpha=0.7)

    def show_draw(self, draw: Draw, colours: Ints, *, small_too: bool = False) -> None:
        state, problem, theme = draw.snapshot, draw.problem, self._theme
        clusters, drawn = _drawn(draw, small_too)
        centres = self._projection.points(state.centres)[drawn]
        covariances = problem.kernel.covariances(state.centres, state.shapes)
        covariances = self._projection.covariances(covariances, state.centres)[drawn]
        styles, full = _styles(draw, colours[clusters], theme), drawn < draw.k
        self._rows.paint(draw, colours, clusters)
        self._centres.data = {
            "x": centres[:, 0].tolist(),
            "y": centres[:, 1].tolist(),
            "fill": styles["fill"],
            "marker": [*map(theme.marker, colours[clusters]), *["circle"] * (draw.m - draw.k)],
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
        shown = len(clusters) if reach(problem) and self._projection.has_reach else 0
        balls = np.broadcast_to(self._projection.ball(reach(problem), problem.model.prior.metric), (shown, 2, 2))
        self._reach.data = ellipses(centres[:shown], balls, styles["colour"][:shown])

    def show_density(self, problem: Problem, mixtures: Mixtures) -> None:
        if not self._projection.is_smooth:
            return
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
        ruler = Ruler.of(projection.axes[0], points[:, 0])
        self._projection, self._theme = projection, theme
        self._x = np.linspace(*ruler.span, 320)
        self._rows = _RowMarks(points, [ruler], theme)
        self.notes = self._rows.notes + _notes_on_axes(problem, projection.axes)
        places, shown = points[~np.isnan(points)], points[self._rows.shown, 0]
        edges = bin_edges(shown[np.isfinite(shown)] if np.isfinite(shown).any() else np.array(ruler.span))
        heights = np.histogram(places[np.isfinite(places)], edges)[0] / (len(places) * np.diff(edges))
        if "0" in ruler.strips:
            self.notes.append(f"{np.isneginf(places).mean():.0%} of the values are 0. The bars are of the others.")
        self._top = 1.15 * heights.max()
        self._band, self._curves = empty_source("x", "mean", "low", "high"), empty_source("xs", "ys", "colour")
        self._centres, self._reach = (
            empty_source("x", "y", "colour", "fill", name="centres"),
            empty_source("left", "right", "y", "colour", name="reach"),
        )

        y_range = Range1d(self._FLOOR * self._top, self._top)
        plot = self.figure = new_figure(
            theme, x_label=projection.labels[0], x_range=Range1d(*ruler.range), y_range=y_range
        )
        ruler.write(plot, "x", theme)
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
        self._rows.paint(draw, colours, clusters)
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


class Stacks:
    """For one column that has no smooth density: the rows at each value, by cluster."""

    legend: Legend = (("posterior", "rows, by cluster"),)

    def __init__(self, problem: Problem, projection: Projection, theme: Theme) -> None:
        (axis,), self._theme = projection.axes, theme
        places = axis.place(problem.values)
        ruler = Ruler.of(axis, places)
        inside = np.isfinite(places) & ruler.holds(places)
        edges = np.arange(len(axis.coding.levels) + 1) - 0.5 if axis.coding and axis.coding.levels else None
        edges = bin_edges(places[inside], whole=axis.is_discrete) if edges is None else edges
        self._rows = np.flatnonzero(ruler.holds(places))
        # Blanks get a bar of their own, after the others.
        self._bins = np.where(inside, np.searchsorted(edges[1:-1], places), len(edges) - 1)[self._rows]
        self._x = np.append((edges[:-1] + edges[1:]) / 2, ruler.middle("blank") if ruler.strips else edges[0])
        self._widths = np.append(0.86 * np.diff(edges), 0.8 * (ruler.span[0] - ruler.range[0]))
        self.notes = _notes_on_axes(problem, [axis])
        if far := len(places) - len(self._rows):
            self.notes.append(f"Far outside the picture, but fitted: {far:,} of {len(places):,} rows.")
        totals = np.bincount(self._bins, minlength=len(self._x))
        ranges = {"x_range": Range1d(*ruler.range), "y_range": Range1d(0, 1.08 * totals.max())}
        plot = self.figure = new_figure(theme, x_label=axis.label, y_label="rows", **ranges)
        plot.xgrid.visible = False
        ruler.write(plot, "x", theme)
        self._bars = empty_source("x", "width", "bottom", "top", "colour", name="stacks")
        plot.vbar(self._x, self._widths, totals, color=theme.muted, alpha=0.3, line_color=None)
        plot.vbar("x", "width", "top", "bottom", source=self._bars, color="colour", line_color=theme.paper)

    def show_draw(self, draw: Draw, colours: Ints, *, small_too: bool = False) -> None:
        clusters = _drawn(draw, small_too)[0]
        clusters = clusters[colours[clusters].argsort()]
        cells = draw.snapshot.labels[self._rows].astype(np.int64) * len(self._x) + self._bins
        counts = np.bincount(cells, minlength=draw.k * len(self._x)).reshape(draw.k, -1)[clusters]
        which, bins = np.nonzero(counts)
        tops = counts.cumsum(axis=0)[which, bins]
        self._bars.data = {
            "x": self._x[bins],
            "width": self._widths[bins],
            "bottom": (tops - counts[which, bins]).astype(float),
            "top": tops.astype(float),
            "colour": [self._theme.cluster(colour) for colour in colours[clusters][which]],
        }

    def show_density(self, problem: Problem, mixtures: Mixtures) -> None:
        """There is none to draw."""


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
        plot.vbar(self._items, 0.6, np.nanmean(problem.values, axis=0), color=theme.muted, alpha=0.16, line_color=None)
        plot.multi_line("xs", "ys", source=self._lines, color="colour", line_width="width", alpha="opacity")
        marks = {"fill_color": "fill", "line_color": "colour", "line_alpha": "opacity", "line_width": 1.5}
        plot.scatter("x", "y", source=self._marks, size="size", **marks)

    def show_draw(self, draw: Draw, colours: Ints, *, small_too: bool = False) -> None:
        # The largest cluster is drawn last, on top.
        clusters, drawn = _drawn(draw, small_too)
        rank, q = np.argsort(np.bincount(draw.snapshot.labels, minlength=draw.m)[drawn]), len(self._items)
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
