"""The posterior predictive check: the data's histograms beside those of data that the model simulates."""

import numpy as np
from bokeh.models import NumeralTickFormatter
from bokeh.plotting import figure

from repmix.arrays import Floats
from repmix.data import Coding
from repmix.data.kinds.numeric import steps_of
from repmix.engine.history import evenly
from repmix.model.problem import every_row
from repmix.plots.bins import bin_edges
from repmix.plots.projection import limits
from repmix.plots.rulers import set_ticks, ticks_of
from repmix.plots.style import LIGHT, Theme, new_figure, shortened
from repmix.plots.summary.shares import label_levels
from repmix.posterior.result import Fit
from repmix.posterior.summaries.predictive import replicates

_REPLICATES, _MOST_CELLS = 200, 20_000
_FEW_VALUES = 12


def checked_columns(fit: Fit) -> int:
    """How many of the first columns are checked. Each kind has its own way to go wrong, so a mixed table gets more."""
    return 12 if fit.samples.problem.is_mixed else 6


def predictive_checks(fit: Fit, theme: Theme = LIGHT, most: int | None = None) -> list[figure]:
    """One for each of the first columns; for binary items, one of the number of 1s in a row.

    Bars are the data, or an even subsample if they are large. The band holds 90% of as large simulated sets.
    """
    data, most = fit.data, most or checked_columns(fit)
    rows = every_row(data)
    observed = rows[evenly(len(rows), max(1000, _MOST_CELLS // len(data.columns)))]
    simulated = replicates(
        fit.samples.problem, fit.shown.mixtures.at_most(_REPLICATES), len(observed), np.random.default_rng(0)
    )
    if fit.samples.problem.kernel.binary:
        ones = [(rows * ~np.isnan(observed)).sum(axis=1) for rows in simulated]
        edges = np.linspace(-0.5, len(data.columns) + 0.5, len(data.columns) + 2)
        return [_check(np.nansum(observed, axis=1), ones, edges, "items that count as 1, per row", theme)]
    chosen = [rows[:, :most].copy() for rows in simulated]
    filled = ~np.isnan(observed)
    return [
        _column_check(coding, observed[filled[:, j], j], [rows[filled[:, j], j] for rows in chosen], theme)
        for j, coding in enumerate(data.codings[:most])
        if filled[:, j].any()
    ]


def _column_check(coding: Coding, observed: Floats, simulated: list[Floats], theme: Theme) -> figure:
    """The simulated rows have the data's blanks."""
    name = shortened(coding.column, 60)
    if coding.levels:
        positions, edges = (
            [*map(coding.positions, simulated)],
            np.linspace(-0.5, len(coding.levels) - 0.5, len(coding.levels) + 1),
        )
        plot = _check(coding.positions(observed), positions, edges, name, theme, apart=True)
        label_levels(plot, list(coding.levels))
        return plot
    if coding.kind == "log":
        return _log_check(coding, observed, simulated, theme)
    distinct = np.unique(observed)
    steps = steps_of(distinct) if len(distinct) <= _FEW_VALUES and len(observed) >= 3 * len(distinct) else distinct[:0]
    if coding.kind == "count":
        top = max(limits(observed, margin=0)[1], np.quantile(observed, 0.9)) + 2
        width = np.ceil(top / 30)
        plot = _check(observed, simulated, np.arange(0, top + 1 + width, width) - 0.5, name, theme, apart=width == 1)
        set_ticks(plot.xaxis, ticks_of(coding, 0, top, most=6))
    elif len(steps) > 1 and np.allclose(np.diff(steps), step := steps[1] - steps[0]):
        # Scores that are fitted as measurements: a bar for each, and one for what falls beyond either end.
        plot = _check(
            observed, simulated, steps[0] + step * (np.arange(-1, len(steps) + 2) - 0.5), name, theme, apart=True
        )
        set_ticks(plot.xaxis, {float(value): f"{value:.6g}" for value in steps})
    else:
        edges = _edges(observed)
        plot = _check(observed, simulated, edges, name, theme)
        set_ticks(plot.xaxis, ticks_of(coding, edges[0], edges[-1], most=5))
    return plot


def _log_check(coding: Coding, observed: Floats, simulated: list[Floats], theme: Theme) -> figure:
    if (observed == np.round(observed)).all():
        # On a log scale, bins hold unequal numbers of whole values. Unless both sides show that, it looks like misfit.
        simulated = [np.where(values > 0, np.round(values).clip(1), 0) for values in simulated]
    with np.errstate(divide="ignore"):
        logs, others = np.log(observed), [np.log(values) for values in simulated]
    zeros, label = np.mean(observed == 0), shortened(coding.column, 30)
    if zeros:
        low, high = np.quantile([np.mean(values == 0) for values in simulated], [0.05, 0.95])
        label += f"\nzeros: {zeros:.0%}, simulated {low:.0%} to {high:.0%}"
    edges = _edges(logs[np.isfinite(logs)] if zeros < 1 else np.zeros(1))
    plot = _check(logs, others, edges, label, theme)
    set_ticks(plot.xaxis, ticks_of(coding, edges[0], edges[-1], most=5))
    return plot


def _edges(values: Floats) -> Floats:
    """Every other edge of the live view's, for steadier counts, and two bins beyond the data at each end."""
    low, high = limits(values, margin=0)
    edges = bin_edges(values[(values >= low) & (values <= high)])
    width = 2 * (edges[1] - edges[0])
    return edges[0] + width * np.arange(-2, len(edges) // 2 + 3)


def _check(
    observed: Floats, simulated: list[Floats], edges: Floats, label: str, theme: Theme, *, apart: bool = False
) -> figure:
    """With `apart`, each bin is one value, and the band is broken between them."""
    shares = np.array([np.histogram(values, edges)[0] / len(values) for values in (observed, *simulated)])
    low, high = np.quantile(shares[1:], [0.05, 0.95], axis=0)
    middles = (edges[:-1] + edges[1:]) / 2
    plot = new_figure(theme, x_label=label, min_border_right=18)
    plot.y_range.start, plot.x_range.range_padding, plot.xgrid.visible = 0, 0, False
    plot.xaxis.ticker.desired_num_ticks = plot.yaxis.ticker.desired_num_ticks = 4
    plot.yaxis.formatter = NumeralTickFormatter(format="0[.]0%")
    plot.quad(edges[:-1], edges[1:], shares[0], 0, fill_color=theme.muted, fill_alpha=0.35, line_color=theme.paper)
    if apart:
        width, mean = 0.3 * np.diff(edges), shares[1:].mean(axis=0)
        plot.quad(middles - width, middles + width, high, low, color=theme.accent, alpha=0.25, line_color=None)
        plot.segment(middles - width, mean, middles + width, mean, color=theme.accent, line_width=2)
        return plot
    plot.varea(middles, low, high, color=theme.accent, alpha=0.2)
    plot.line(middles, shares[1:].mean(axis=0), color=theme.accent, line_width=2)
    return plot
