"""The posterior of the number of clusters. The figure is built once and then updated."""

from collections.abc import Mapping, Sequence

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, NumeralTickFormatter, Range1d

from repmix.plots.parts import whole_numbers
from repmix.plots.style import FONT, Theme, new_figure

_FEWEST_BARS = 6


class KHistogram:
    def __init__(self, theme: Theme, narrow: bool = False) -> None:
        """A `narrow` figure has room for few ticks and labels."""
        self._most_labelled = _FEWEST_BARS if narrow else 11
        self._bars = ColumnDataSource({"k": [], "p": [], "opacity": [], "label": [], "label_y": []}, name="k")
        self._outline, self._chains = ColumnDataSource({"k": [], "p": []}), ColumnDataSource({"k": [], "p": []})
        self._prior = ColumnDataSource({"k": [], "p": []}, name="prior")
        ranges = {"x_range": Range1d(0.4, _FEWEST_BARS + 0.6), "y_range": Range1d(0, 1.04)}
        plot = self.figure = new_figure(theme, min_border_left=44, min_border_top=18, **ranges)
        plot.xaxis.ticker, plot.xgrid.visible = whole_numbers(6 if narrow else 10), False
        plot.yaxis.ticker = plot.ygrid.ticker = FixedTicker(ticks=[0, 0.5, 1])
        plot.yaxis.formatter = NumeralTickFormatter(format="0%")
        plot.vbar("k", 0.72, "p", source=self._bars, fill_color=theme.accent, fill_alpha="opacity", line_color=None)
        outline = {"fill_color": None, "line_color": theme.ink, "line_dash": "4 3", "line_width": 1.5}
        plot.vbar("k", 0.88, "p", source=self._outline, **outline)
        plot.line("k", "p", source=self._prior, color=theme.cluster(1), line_width=2)
        plot.scatter("k", "p", source=self._prior, color=theme.cluster(1), size=5)
        plot.scatter("k", "p", source=self._chains, size=7, fill_color=theme.paper, line_color=theme.ink)
        text = {"text_align": "center", "text_font": {"value": FONT}, "text_font_size": "13px", "y_offset": -4}
        # At this level a full bar's label may stand in the border, however low the figure is.
        text["level"] = "annotation"
        plot.text("k", "label_y", "label", source=self._bars, text_color=theme.ink, text_alpha="opacity", **text)

    def show(
        self,
        p_k: Mapping[int, float],
        *,
        previous: Mapping[int, float] | None = None,
        by_chain: Sequence[Mapping[int, float]] = (),
        faded: bool = False,
        span: tuple[int, int] | None = None,
    ) -> None:
        """`previous` is drawn as an outline, and `by_chain` as dots. `span` is the least and most k to show."""
        previous = {k: p for k, p in (previous or {}).items() if p >= 0.005}
        seen = span or [k for k, p in p_k.items() if p >= 0.002] + list(previous) or [1]
        low = 1 if min(seen) <= _FEWEST_BARS else min(seen) - 2
        high = max(max(seen) + 1, low + _FEWEST_BARS - 1)
        self.figure.x_range.update(start=low - 0.6, end=high + 0.6)
        # Side by side the figures are small, and fewer ticks fit.
        if span:
            self.figure.xaxis.ticker.desired_num_ticks = 4
        least_labelled = 0.005 if high - low < self._most_labelled and not span else max(p_k.values(), default=1)
        self._bars.data = {
            "k": list(p_k),
            "p": list(p_k.values()),
            "opacity": [0.25 if faded else 1.0] * len(p_k),
            "label": [percent(p) if p >= least_labelled and not faded else "" for p in p_k.values()],
            # Clear of the outline, where that is just above the bar.
            "label_y": [previous[k] if 0 < previous.get(k, 0) - p < 0.08 else p for k, p in p_k.items()],
        }
        self._outline.data = {"k": list(previous), "p": list(previous.values())}
        shifts = np.linspace(-0.25, 0.25, len(by_chain))
        dots = [(k + shift, p) for shift, chain in zip(shifts, by_chain, strict=True) for k, p in chain.items()]
        self._chains.data = {"k": [k for k, _ in dots], "p": [p for _, p in dots]}

    def show_prior(self, p_k: Mapping[int, float]) -> None:
        """Draw the prior of k as a line. The axis is not widened for it."""
        self._prior.data = {"k": list(p_k), "p": list(p_k.values())}


def percent(share: float) -> str:
    """A share as text. It is never 0% or 100%, since draws cannot show that something is certain."""
    return ">99%" if share >= 0.995 else "<1%" if share < 0.005 else f"{share:.0%}"
