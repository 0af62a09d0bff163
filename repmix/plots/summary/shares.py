"""Each cluster's chance of each level of the scores, categories and binary items of a mixed table."""

import numpy as np
import pandas as pd
from bokeh.models import NumeralTickFormatter, Range1d
from bokeh.plotting import figure

from repmix.plots.rulers import set_ticks
from repmix.plots.style import LIGHT, Theme, new_figure, shortened
from repmix.posterior.result import Fit

MOST_COLUMNS = 9


def level_shares(fit: Fit, loss: str, theme: Theme = LIGHT) -> list[figure]:
    """One for each of the columns in which the clusters differ most. None unless the table is mixed."""
    coordinates = fit.samples.problem.scaling.coordinates
    if coordinates is None or not coordinates.factors:
        return []
    clustering = fit.clustering(loss)
    table, sizes = clustering.chances().loc[: clustering.n_clusters - 1], clustering.sizes[: clustering.n_clusters]
    parts = {str(name): part for name, part in table.groupby(level="column", sort=False)}

    def difference(name: str) -> float:
        chances = parts[name]["chance"].to_numpy().reshape(len(sizes), -1)
        return float(sizes @ np.abs(chances - np.average(chances, axis=0, weights=sizes)).sum(axis=1))

    chosen = sorted(parts, key=difference, reverse=True)[:MOST_COLUMNS]
    return [_bars(name, parts[name], len(sizes), theme) for name in chosen]


def _bars(name: str, table: pd.DataFrame, clusters: int, theme: Theme) -> figure:
    levels = list(table.index.get_level_values("level")[: len(table) // clusters])
    ranges = {"x_range": Range1d(-0.5, len(levels) - 0.5), "y_range": Range1d(0, min(1.0, 1.1 * table["high"].max()))}
    plot = new_figure(theme, x_label=shortened(name, 40), min_border_top=10, min_border_right=12, **ranges)
    label_levels(plot, levels)
    plot.xgrid.visible, plot.yaxis.ticker.desired_num_ticks = False, 4
    plot.yaxis.formatter = NumeralTickFormatter(format="0%")
    x = (np.arange(len(levels)) + 0.8 * ((np.arange(clusters)[:, None] + 0.5) / clusters - 0.5)).ravel()
    colours = np.repeat([theme.cluster(cluster) for cluster in range(clusters)], len(levels)).tolist()
    plot.vbar(x, 0.8 / clusters, table["chance"].to_numpy(), color=colours, line_color=None, name="shares")
    plot.segment(x, table["low"].to_numpy(), x, table["high"].to_numpy(), color=theme.ink, alpha=0.55)
    return plot


def label_levels(plot: figure, levels: list[str]) -> None:
    """Under a narrow plot. Many or long names are slanted."""
    texts = [shortened(level, 14) for level in levels]
    slanted = len(texts) * (1 + max(map(len, texts))) > 42
    set_ticks(plot.xaxis, dict(zip(map(float, range(len(texts))), texts, strict=True)), all_shown=len(texts) <= 16)
    if slanted:
        plot.xaxis.major_label_orientation = 0.7 if len(texts) <= 8 else 1.2
