"""Several fits, or several series of a table, in one figure. A series' colour follows from its position."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import AdaptiveTicker, FixedTicker, NumeralTickFormatter, Range1d
from bokeh.plotting import figure

from repmix.arrays import Floats
from repmix.plots.style import LIGHT, new_figure
from repmix.posterior.result import Fit
from repmix.posterior.summaries.diagnostics import autocorrelation
from repmix.studies.runs import k_table

#: Series that coincide stay visible, and can be told apart without colour.
_DASHES = ("solid", "8 4", "2 3", "8 3 2 3")
_RARE, _TRACED, _LAGS = 0.005, 2000, 50


def k_distributions(fits: Mapping[str, Fit]) -> figure:
    """Bars side by side. Those of a fit whose chains disagree are faded."""
    table = k_table([fit.p_k for fit in fits.values()])
    seen = table.columns[table.max() >= _RARE]
    low, high = max(1, seen.min() - 1), seen.max() + 1
    plot = new_figure(x_label="number of clusters", x_range=Range1d(low - 0.6, high + 0.6))
    plot.y_range.start, plot.xgrid.visible = 0, False
    plot.xaxis.ticker = AdaptiveTicker(min_interval=1, num_minor_ticks=0)
    plot.yaxis.formatter = NumeralTickFormatter(format="0%")
    width = 0.8 / len(fits)
    for position, fit in enumerate(fits.values()):
        x = table.columns.to_numpy() - 0.4 + (position + 0.5) * width
        opacity = 0.3 if fit.verdict.agreement == "disagree" else 1.0
        plot.vbar(x, width, table.iloc[position], color=LIGHT.cluster(position), fill_alpha=opacity, line_alpha=0)
    return plot


def densities(fits: Mapping[str, Fit], truth: Callable[[Floats], Floats] | None = None) -> figure:
    """Of one column, over its histogram. Far outliers are left out of the picture."""
    values = next(iter(fits.values())).data.values[:, 0]
    low, high = np.quantile(values, [0.02, 0.98])
    x = np.linspace(low - (high - low) / 8, high + (high - low) / 8, 400)
    counts, edges = np.histogram(values, 60, (x[0], x[-1]))
    plot = new_figure(y_label="density", x_range=Range1d(x[0], x[-1]))
    plot.y_range.start, plot.xgrid.visible = 0, False
    heights = counts / len(values) / np.diff(edges)
    plot.quad(edges[:-1], edges[1:], heights, 0, fill_color=LIGHT.muted, fill_alpha=0.2, line_color=LIGHT.paper)
    if truth is not None:
        plot.line(x, truth(x), color=LIGHT.ink, line_width=1)
    for position, fit in enumerate(fits.values()):
        plot.line(x, fit.density(x), **_line(position))
    return plot


def trace_of_m(fit: Fit, position: int) -> figure:
    """The end of the first chain. Thinning would hide the very stickiness that this is to show."""
    sweeps, m = fit.samples.histories[0].sweep[-_TRACED:], fit.m[0, -_TRACED:]
    plot = new_figure(x_label="sweep", y_range=Range1d(m.min() - 0.5, m.max() + 0.5), min_border_right=18)
    plot.yaxis.ticker = plot.ygrid.ticker = AdaptiveTicker(min_interval=1, num_minor_ticks=0)
    plot.x_range.range_padding, plot.xgrid.visible, plot.xaxis.ticker.desired_num_ticks = 0, False, 3
    plot.step(sweeps, m, color=LIGHT.cluster(position))
    return plot


def autocorrelations_of_m(fits: Mapping[str, Fit]) -> figure:
    plot = new_figure(x_label="lag", y_range=Range1d(-0.1, 1.05), min_border_right=18)
    plot.x_range.range_padding, plot.xgrid.visible = 0, False
    for position, fit in enumerate(fits.values()):
        if len(moving := fit.m[np.ptp(fit.m, axis=1) > 0]):
            curve = autocorrelation(moving, _LAGS).mean(axis=0)
            plot.line(np.arange(len(curve)), curve, **_line(position))
    return plot


def series(table: pd.DataFrame, x: str, y: str, by: str, **options: Any) -> figure:
    """A dot per row, and a line through each series' medians. Rows without a value leave a gap."""
    ticks = np.unique(table[x]).astype(float)
    margin = 0.06 * (np.ptp(ticks) or 1)
    plot = new_figure(x_range=Range1d(ticks[0] - margin, ticks[-1] + margin), **options)
    plot.xaxis.ticker, plot.xgrid.visible = FixedTicker(ticks=ticks.tolist()), False
    if options.get("y_axis_type") == "log":
        plot.yaxis.formatter = NumeralTickFormatter(format="0[.][0000]")
    groups = table.groupby(by, sort=False)
    for position, (_, rows) in enumerate(groups):
        # A small sideways shift keeps equal values from hiding each other.
        shift = margin / 5 * (position - (groups.ngroups - 1) / 2)
        medians = rows.groupby(x)[y].median()
        plot.line(medians.index + shift, medians, **_line(position))
        plot.scatter(rows[x] + shift, rows[y], size=7, color=LIGHT.cluster(position), alpha=0.8)
    return plot


def _line(position: int) -> dict[str, Any]:
    return {"color": LIGHT.cluster(position), "line_width": 2.2, "line_dash": _DASHES[position % len(_DASHES)]}
