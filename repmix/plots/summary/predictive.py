"""The posterior predictive check: the data's histograms beside those of data that the model simulates."""

import numpy as np
from bokeh.models import NumeralTickFormatter
from bokeh.plotting import figure

from repmix.arrays import Floats
from repmix.engine.history import evenly
from repmix.plots.bins import bin_edges
from repmix.plots.projection import limits
from repmix.plots.style import LIGHT, Theme, new_figure
from repmix.posterior.result import Fit
from repmix.posterior.summaries.predictive import replicates

_REPLICATES, _MOST_CELLS = 200, 20_000


def predictive_checks(fit: Fit, theme: Theme = LIGHT, most: int = 6) -> list[figure]:
    """One for each of the first columns; for binary items, one of the number of 1s in a row.

    Bars are the data, or an even subsample if they are large. The band holds 90% of as large simulated sets.
    """
    data = fit.data
    observed = data.values[evenly(len(data), max(1000, _MOST_CELLS // len(data.columns)))]
    simulated = replicates(
        fit.samples.problem, fit.samples.mixtures.at_most(_REPLICATES), len(observed), np.random.default_rng(0)
    )
    if fit.samples.problem.kernel.binary:
        ones = [(rows * ~np.isnan(observed)).sum(axis=1) for rows in simulated]
        edges = np.linspace(-0.5, len(data.columns) + 0.5, len(data.columns) + 2)
        return [_check(np.nansum(observed, axis=1), ones, edges, "items that count as 1, per row", theme)]
    chosen = [rows[:, :most].copy() for rows in simulated]
    return [
        _check(observed[:, j], [rows[:, j] for rows in chosen], _edges(observed[:, j]), name, theme)
        for j, name in enumerate(data.columns[:most])
    ]


def _edges(values: Floats) -> Floats:
    """Every other edge of the live view's, for steadier counts, and two bins beyond the data at each end."""
    low, high = limits(values, margin=0)
    edges = bin_edges(values[(values >= low) & (values <= high)])
    width = 2 * (edges[1] - edges[0])
    return edges[0] + width * np.arange(-2, len(edges) // 2 + 3)


def _check(observed: Floats, simulated: list[Floats], edges: Floats, label: str, theme: Theme) -> figure:
    shares = np.array([np.histogram(values, edges)[0] / len(values) for values in (observed, *simulated)])
    low, high = np.quantile(shares[1:], [0.05, 0.95], axis=0)
    middles = (edges[:-1] + edges[1:]) / 2
    plot = new_figure(theme, x_label=label, min_border_right=18)
    plot.y_range.start, plot.x_range.range_padding, plot.xgrid.visible = 0, 0, False
    plot.xaxis.ticker.desired_num_ticks = plot.yaxis.ticker.desired_num_ticks = 4
    plot.yaxis.formatter = NumeralTickFormatter(format="0[.]0%")
    plot.quad(edges[:-1], edges[1:], shares[0], 0, fill_color=theme.muted, fill_alpha=0.35, line_color=theme.paper)
    plot.varea(middles, low, high, color=theme.accent, alpha=0.2)
    plot.line(middles, shares[1:].mean(axis=0), color=theme.accent, line_width=2)
    return plot
