"""The best partition: over the data, as centres with intervals, and as a similarity matrix."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from bokeh.models import (
    AllLabels,
    ColorBar,
    FixedTicker,
    LinearColorMapper,
    NoOverlap,
    NumeralTickFormatter,
    PlainText,
    Range1d,
)
from bokeh.palettes import interp_palette
from bokeh.plotting import figure

from repmix.arrays import Floats
from repmix.model.problem import every_row
from repmix.plots.pictures import Picture, Plane, new_picture
from repmix.plots.projection import Axis
from repmix.plots.small import opening_axes
from repmix.plots.style import FONT, LIGHT, Theme, new_figure, shortened, slant_labels
from repmix.posterior.result import Fit
from repmix.posterior.summaries.describing import cluster_numbers

#: Rows less certain than this are ringed.
DOUBTFUL = 0.8
_MOST_RINGS, _MOST_COLUMNS = 200, 40


def clusters_over_data(fit: Fit, loss: str, theme: Theme = LIGHT, axes: Sequence[Axis] | None = None) -> Picture:
    """The live view's picture, with the best partition in place of a draw."""
    problem, clustering = fit.samples.problem, fit.clustering(loss)
    if problem.kernel.binary:
        axes = []
    elif axes is None:
        axes = opening_axes(problem)
    picture = new_picture(problem, axes, theme)
    picture.show_density(problem, fit.shown.mixtures)
    picture.show_draw(clustering.as_draw(fit.last[0]), np.arange(len(clustering.sizes)))
    if isinstance(picture, Plane):
        doubtful = (clustering.certainty < DOUBTFUL) & ~clustering.outlying
        picture.ring(np.repeat(doubtful, problem.frequencies), _MOST_RINGS)
    return picture


def centre_intervals(fit: Fit, loss: str, theme: Theme = LIGHT) -> figure | None:
    """Per column and cluster: the centre as a mark, its 95% interval as a bar, and the rows' mean as a dash.

    Categories have no centre. If there are no other columns, there is no figure.
    """
    data, clustering = fit.data, fit.clustering(loss)
    table = clustering.centres().loc[: clustering.n_clusters - 1]
    kinds, binary = list(data.kinds.values()), fit.samples.problem.kernel.binary
    q, drawn = len(kinds), [j for j, kind in enumerate(kinds) if kind != "category"][:_MOST_COLUMNS]
    if not drawn:
        return None
    values = {name: column.to_numpy().reshape(-1, q)[:, drawn] for name, column in table.items()}
    if q > 1 and not binary:
        logged = np.array([kinds[j] == "log" and np.nanmin(data.values[:, j]) > 0 for j in drawn])
        shown = _on_scale(every_row(data)[:, drawn], logged)
        mean, spread = np.nanmean(shown, axis=0), np.nanstd(shown, axis=0)
        spread[np.nanmin(shown, axis=0) == np.nanmax(shown, axis=0)] = 1.0
        values = {name: (_on_scale(value, logged) - mean) / spread for name, value in values.items()}
        # The centre of a log column is its median, which the mean of the logarithms estimates.
        labels = np.repeat(clustering.labels, fit.samples.problem.frequencies)
        values["mean"] = (
            pd.DataFrame(shown).groupby(labels).mean().to_numpy()[: clustering.n_clusters] - mean
        ) / spread
    clusters, columns = values["centre"].shape
    label = "chance" if binary else "centre" if q == 1 else "sd from the data's mean"
    plot = new_figure(theme, y_label=label, x_range=Range1d(-0.5, columns - 0.5))
    names = [shortened(data.columns[j]) for j in drawn]
    slanted = columns * max(map(len, names)) > 100
    plot.xaxis.update(
        ticker=FixedTicker(ticks=list(range(columns))),
        major_label_overrides={j: PlainText(text=name) for j, name in enumerate(names)},
        major_label_policy=AllLabels() if slanted else NoOverlap(),
    )
    if slanted:
        slant_labels(plot, theme)
    plot.xgrid.ticker = FixedTicker(ticks=(np.arange(1, columns) - 0.5).tolist())
    if binary:
        plot.yaxis.formatter = NumeralTickFormatter(format="0%")
    x = (np.arange(columns) + 0.8 * ((np.arange(clusters)[:, None] + 0.5) / clusters - 0.5)).ravel()
    colours = np.repeat([theme.cluster(cluster) for cluster in range(clusters)], columns).tolist()
    size = float(np.interp(len(x), [20, 100], [8, 4]))
    plot.segment(x, values["low"].ravel(), x, values["high"].ravel(), color=colours, line_width=size / 3)
    plot.scatter(x, values["mean"].ravel(), marker="dash", size=2.2 * size, color=theme.ink)
    markers = np.repeat([theme.marker(cluster) for cluster in range(clusters)], columns).tolist()
    plot.scatter(x, values["centre"].ravel(), size=size, color=colours, marker=markers)
    return plot


def _on_scale(values: Floats, logged: np.ndarray) -> Floats:
    return np.log(values, out=values.copy(), where=logged)


def similarity_matrix(fit: Fit, loss: str, theme: Theme = LIGHT) -> figure:
    """With a strip along two edges in the colour of each row's cluster."""
    clustering = fit.clustering(loss)
    matrix = clustering.similarity()
    size, labels = len(matrix), cluster_numbers(clustering)[clustering.rows_in_order(len(matrix))]
    strip = size / 40
    plot = new_figure(theme, x_range=Range1d(-1.4 * strip, size), y_range=Range1d(-size, 1.4 * strip))
    plot.axis.visible = plot.grid.visible = False
    shades = LinearColorMapper(interp_palette([theme.grid, theme.accent], 64), low=0, high=1)
    plot.image([matrix.to_numpy(np.float32)[::-1].copy()], x=0, y=-size, dw=size, dh=size, color_mapper=shades)
    clusters, starts, counts = np.unique(labels, return_index=True, return_counts=True)
    colours = [theme.cluster(cluster) if cluster < clustering.n_clusters else theme.muted for cluster in clusters]
    plot.quad(starts, starts + counts, 1.4 * strip, 0.4 * strip, color=colours, line_color=None)
    plot.quad(-1.4 * strip, -0.4 * strip, -starts, -starts - counts, color=colours, line_color=None)
    text = {"major_label_text_color": theme.muted, "major_label_text_font": FONT, "major_label_text_font_size": "12px"}
    bar = ColorBar(color_mapper=shades, width=10, background_fill_color=theme.paper, **text)
    bar.update(formatter=NumeralTickFormatter(format="0%"), ticker=FixedTicker(ticks=[0, 0.5, 1]))
    plot.add_layout(bar, "right")
    return plot
