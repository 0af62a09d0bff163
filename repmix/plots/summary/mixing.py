"""What the chains did."""

import numpy as np
from bokeh.models import FixedTicker, Range1d
from bokeh.plotting import figure

from repmix.plots.histogram import KHistogram
from repmix.plots.style import LIGHT, Theme, label_axes, new_figure
from repmix.plots.traces import TracePlot
from repmix.posterior.result import Fit
from repmix.posterior.samples import shares
from repmix.posterior.summaries.diagnostics import autocorrelation

_FEWEST_LAGS, _MOST_LAGS, _SMALL = 20, 500, 0.05


def k_histogram(fit: Fit, theme: Theme = LIGHT) -> figure:
    """Where the chains disagree, the bars are faded and each chain's own shares are dots."""
    histogram, disagree = KHistogram(theme), fit.verdict.agreement == "disagree"
    by_chain = [shares(chain) for chain in fit.n_clusters]
    histogram.show(fit.p_clusters, by_chain=by_chain if disagree else (), faded=disagree)
    label_axes(histogram.figure, "number of clusters", "")
    return histogram.figure


def trace(fit: Fit, quantity: str, theme: Theme = LIGHT) -> figure:
    """Of "n_clusters", "k", "m", "intensity" or "log_likelihood"."""
    plot = TracePlot(theme, whole=quantity in ("n_clusters", "k", "m"))
    plot.show(fit.samples.histories[0].sweep, getattr(fit, quantity))
    label_axes(plot.figure, "sweep", "")
    return plot.figure


def autocorrelations(fit: Fit, quantity: str, theme: Theme = LIGHT) -> figure:
    """A line for each chain that moved, to twice the lag at which their mean dies out."""
    values = getattr(fit, quantity)
    moving = values[np.ptp(values, axis=1) > 0]
    plot = new_figure(theme, x_label="lag", y_range=Range1d(-0.25, 1.05), min_border_right=18)
    plot.xgrid.visible, plot.xaxis.ticker.desired_num_ticks = False, 3
    plot.yaxis.ticker = plot.ygrid.ticker = FixedTicker(ticks=[0, 0.5, 1])
    if not len(moving):
        plot.x_range = Range1d(0, _FEWEST_LAGS)
        plot.text([_FEWEST_LAGS / 2], [0.5], ["never changed"], text_align="center", text_color=theme.muted)
        return plot
    curves = autocorrelation(moving, _MOST_LAGS)
    small = curves.mean(axis=0) < _SMALL
    curves = curves[:, : 1 + (max(_FEWEST_LAGS, 2 * int(small.argmax())) if small.any() else _MOST_LAGS)]
    lags = np.arange(curves.shape[1])
    plot.x_range = Range1d(0, lags[-1])
    plot.hspan(0, color=theme.muted)
    plot.multi_line([lags] * len(curves), list(curves), color=theme.muted, alpha=0.35)
    plot.line(lags, curves.mean(axis=0), color=theme.accent, line_width=2)
    return plot
