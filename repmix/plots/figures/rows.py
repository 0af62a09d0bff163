"""Drawings of the rows: by cluster, under the estimated density, and by how often they are together."""

from collections.abc import Sequence

import contourpy
import numpy as np
from bokeh.palettes import interp_palette

from repmix.arrays import Floats, Ints
from repmix.engine.draw import Draw
from repmix.engine.history import evenly
from repmix.plots.density import affordable, levels_holding, line_band, plane_mean
from repmix.plots.figures.drawing import DASHES, Drawing, DrawnAxis, Mark
from repmix.plots.projection import Axis, Projection, limits
from repmix.plots.rulers import ticks_of
from repmix.plots.style import Theme
from repmix.posterior.result import Fit
from repmix.posterior.summaries.clustering import Clustering
from repmix.posterior.summaries.describing import cluster_numbers

_MOST_ROWS, _BINS, _LINE_POINTS, _PLANE_POINTS = 5000, 40, 240, 70
_CIRCLE = np.array([np.cos(_TURN := np.linspace(0, 2 * np.pi, 73)), np.sin(_TURN)])
_HELD = (0.95, 0.75, 0.5, 0.25)


def clusters(fit: Fit, axes: Sequence[Axis], theme: Theme, further_draws: int) -> Drawing:
    """Ellipses lie two standard deviations from the centres. Those of `further_draws` single draws are faint."""
    clustering, projection, problem = fit.clustering(), Projection.onto(axes), fit.samples.problem
    points, labels = _points(fit, projection), cluster_numbers(clustering).repeat(problem.frequencies)
    if len(axes) == 1:
        return _stacked(points[:, 0], labels, _scales(axes, points)[0], clustering, theme)
    shown, marks = np.arange(len(points))[evenly(len(points), _MOST_ROWS)], []
    size, summary = float(np.interp(len(shown), [100, 3000], [6, 3])), clustering.as_draw(fit.last[0])
    for cluster in np.unique(labels).tolist():
        own = tuple(points[shown[labels[shown] == cluster]].T)
        if cluster < clustering.n_clusters:
            look = theme.cluster(cluster), size, 0.7, theme.marker(cluster)
            marks.append(Mark("dots", own, *look, label=theme.title(cluster)))
        else:
            marks.append(Mark("dots", own, theme.muted, size, marker="x", label=clustering.unplaced))
    if projection.is_smooth and not problem.kernel.binary:
        mixtures = fit.shown.mixtures
        for d in np.arange(len(mixtures))[evenly(len(mixtures), further_draws)] if further_draws else ():
            own_rows = slice(mixtures.starts[d], mixtures.starts[d] + mixtures.k[d])
            outlines = _ellipses(summary, projection, mixtures.centres[own_rows], mixtures.shapes[own_rows])
            marks += [Mark("line", tuple(outline), theme.muted, 0.7, 0.3) for outline in outlines]
        outlines = _ellipses(summary, projection, summary.snapshot.centres, summary.snapshot.shapes)
        for cluster, outline in enumerate(outlines[: clustering.n_clusters]):
            marks.append(Mark("line", tuple(outline), theme.cluster(cluster), dash=DASHES[cluster % len(DASHES)]))
    across, up = _scales(axes, points)
    return Drawing(marks, across, up, (620, 440))


def density(fit: Fit, axes: Sequence[Axis], theme: Theme) -> Drawing:
    """Along one axis, with its 95% band. Over two, as contours that hold 25, 50, 75 and 95% of it."""
    projection, problem = Projection.onto(axes), fit.samples.problem
    points = _points(fit, projection)
    scales, count = _scales(axes, points), _LINE_POINTS if len(axes) == 1 else _PLANE_POINTS
    grid = [_steps(scale, count) for scale in scales]
    mixtures = affordable(fit.shown.mixtures, count ** len(axes))
    if len(axes) == 1:
        counts, edges = np.histogram(points[:, 0], _BINS, scales[0].span)
        heights = counts / (np.isfinite(points).sum() * np.diff(edges))
        mean, low, high = line_band(problem, mixtures, projection, grid[0])
        marks = [
            Mark("boxes", (edges[:-1], 0 * heights, edges[1:], heights), "#d5d9df"),
            Mark("band", (grid[0], low, high), theme.accent, opacity=0.25),
            Mark("line", (grid[0], mean), theme.accent, 2),
        ]
        return Drawing(marks, scales[0], DrawnAxis("density", (0, 1.06 * max(high.max(), heights.max()))))
    heights = plane_mean(problem, mixtures, projection, *grid)
    contours = contourpy.contour_generator(grid[0], grid[1], heights, line_type="Separate")
    marks = [Mark("dots", tuple(points[evenly(len(points), _MOST_ROWS)].T), theme.muted, 3, 0.45)]
    for level in levels_holding(heights, _HELD):
        marks += [Mark("line", tuple(np.transpose(line)), theme.accent) for line in contours.lines(level)]  # type: ignore[arg-type]
    return Drawing(marks, scales[0], scales[1])


def similarity(clustering: Clustering, theme: Theme) -> Drawing:
    """With a strip along two edges in the colour of each row's cluster."""
    matrix = clustering.similarity().to_numpy()
    size, labels = len(matrix), cluster_numbers(clustering)[clustering.rows_in_order(len(matrix))]
    near, far = 0.4 * size / 40, 1.4 * size / 40
    marks = [Mark("image", (matrix,), interp_palette([theme.grid, theme.accent], 64))]
    for cluster, start, rows in zip(*np.unique(labels, return_index=True, return_counts=True), strict=True):
        colour, end = theme.cluster(cluster) if cluster < clustering.n_clusters else theme.muted, start + rows
        marks.append(Mark("boxes", ([start, -far], [near, -end], [end, -near], [far, -start]), colour))
    across, up = DrawnAxis("", (-far, size), {}), DrawnAxis("", (-size, far), {})
    return Drawing(marks, across, up, (480, 500), shades="chance of being together")


def _points(fit: Fit, projection: Projection) -> Floats:
    """Equal scores are spread out a little. A blank, and a zero on a log scale, have no place."""
    points, rng = projection.points(fit.samples.problem.values), np.random.default_rng(0)
    points += [axis.is_discrete for axis in projection.axes] * rng.uniform(-0.25, 0.25, points.shape)
    return np.where(np.isfinite(points), points, np.nan)


def _scales(axes: Sequence[Axis], points: Floats) -> list[DrawnAxis]:
    spans = [limits(column, margin=0.1) for column in points.T]
    return [
        DrawnAxis(axis.label, span, None if axis.kind == "measurement" else ticks_of(axis.coding, *span))
        for axis, span in zip(axes, spans, strict=True)
    ]


def _steps(axis: DrawnAxis, count: int) -> Floats:
    assert axis.span is not None
    return np.linspace(axis.span[0], axis.span[1], count)


def _ellipses(like: Draw, projection: Projection, centres: Floats, shapes: Floats) -> Floats:
    """Shape (components, 2, points)."""
    variances, axes = np.linalg.eigh(projection.covariances(like.problem.kernel.covariances(centres, shapes), centres))
    return projection.points(centres)[..., None] + 2 * (axes * np.sqrt(variances.clip(min=0))[:, None]) @ _CIRCLE


def _stacked(places: Floats, labels: Ints, across: DrawnAxis, clustering: Clustering, theme: Theme) -> Drawing:
    """One column: a histogram in the clusters' colours, over each cluster's own rows."""
    edges, below, marks = _steps(across, _BINS + 1), np.zeros(_BINS), []
    tallest = np.histogram(places, edges)[0].max()
    for cluster in np.unique(labels).tolist():
        is_cluster, own = cluster < clustering.n_clusters, places[labels == cluster]
        colour, above = theme.cluster(cluster) if is_cluster else theme.muted, below + np.histogram(own, edges)[0]
        some = own[evenly(len(own), 300)]
        look = {"marker": theme.marker(cluster), "label": theme.title(cluster) if is_cluster else clustering.unplaced}
        marks.append(Mark("boxes", (edges[:-1], below, edges[1:], above), colour, opacity=0.8))
        marks.append(Mark("dots", (some, np.full(len(some), -0.04 * tallest)), colour, 5, 0.7, **look))
        below = above
    return Drawing(marks, across, DrawnAxis("rows", (-0.08 * tallest, 1.05 * tallest)), (620, 400))
