"""The histogram of k, and traces. Each figure is built once and then updated."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import BasicTicker, ColumnDataSource, NumeralTickFormatter, Range1d

from repmix.arrays import Floats, Ints
from repmix.plots.parts import whole_numbers
from repmix.plots.style import FONT, Theme, new_figure

_TRACE_POINTS = 160
_FEWEST_BARS = 6


class KHistogram:
    def __init__(self, theme: Theme) -> None:
        self._bars = ColumnDataSource({"k": [], "p": [], "opacity": [], "label": [], "label_y": []}, name="k")
        self._outline, self._chains = ColumnDataSource({"k": [], "p": []}), ColumnDataSource({"k": [], "p": []})
        self._prior = ColumnDataSource({"k": [], "p": []}, name="prior")
        plot = self.figure = new_figure(
            theme, x_range=Range1d(0.4, _FEWEST_BARS + 0.6), y_range=Range1d(0, 1.1), min_border_left=44
        )
        plot.xaxis.ticker, plot.xgrid.visible = whole_numbers(10), False
        plot.yaxis.ticker = plot.ygrid.ticker = BasicTicker(desired_num_ticks=4)
        plot.yaxis.formatter = NumeralTickFormatter(format="0%")
        plot.vbar("k", 0.72, "p", source=self._bars, fill_color=theme.accent, fill_alpha="opacity", line_color=None)
        outline = {"fill_color": None, "line_color": theme.ink, "line_dash": "4 3", "line_width": 1.5}
        plot.vbar("k", 0.88, "p", source=self._outline, **outline)
        plot.line("k", "p", source=self._prior, color=theme.cluster(1), line_width=2)
        plot.scatter("k", "p", source=self._prior, color=theme.cluster(1), size=5)
        plot.scatter("k", "p", source=self._chains, size=7, fill_color=theme.paper, line_color=theme.ink)
        text = {"text_align": "center", "text_font": {"value": FONT}, "text_font_size": "13px", "y_offset": -4}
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
        # Side by side the figures are small: a label needs more of the height, and fewer ticks fit.
        if span:
            self.figure.y_range.end, self.figure.xaxis.ticker.desired_num_ticks = 1.22, 4
        least_labelled = 0.005 if high - low < 11 and not span else max(p_k.values(), default=1)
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
        """As a line, which does not widen the axis."""
        self._prior.data = {"k": list(p_k), "p": list(p_k.values())}


def percent(share: float) -> str:
    """Draws cannot show certainty, so there is no 100%."""
    return ">99%" if share >= 0.995 else "<1%" if share < 0.005 else f"{share:.0%}"


class TracePlot:
    """One quantity of every chain against the sweep. The first chain stands out."""

    def __init__(self, theme: Theme, *, whole: bool) -> None:
        self._whole = whole
        self._lines = ColumnDataSource({"x": [], "first": [], "others": []})
        self._changes = ColumnDataSource({"x": []})
        # A fixed border keeps the frame still while the tick labels change.
        borders: dict[str, Any] = {"min_border_left": 28 if whole else 48, "min_border_right": 18}
        plot = self.figure = new_figure(theme, x_range=Range1d(0, 20), y_range=Range1d(0, 1), **borders)
        plot.xaxis.ticker, plot.xgrid.visible = whole_numbers(3), False
        plot.xaxis.formatter = NumeralTickFormatter(format="0[.][000]a")
        plot.yaxis.ticker = plot.ygrid.ticker = whole_numbers(3) if whole else BasicTicker(desired_num_ticks=3)
        if not whole:
            plot.yaxis.formatter = NumeralTickFormatter(format="0[.][00]")
        plot.line("x", "others", source=self._lines, color=theme.muted, alpha=0.35)
        plot.line("x", "first", source=self._lines, color=theme.accent)
        plot.vspan("x", source=self._changes, color=theme.ink, line_dash="4 3", line_width=1.5)

    def show(self, sweep: Ints, values: Floats, changes: Sequence[int] = ()) -> None:
        """`values` has a row per chain."""
        if not len(sweep):
            self._lines.data, self._changes.data = {name: [] for name in self._lines.data}, {"x": []}
            return
        # The same sweeps are picked from frame to frame, so that the lines do not shimmer.
        stride = 2 ** max(0, math.ceil(math.log2(len(sweep) / _TRACE_POINTS)))
        step = int(sweep[1] - sweep[0]) if len(sweep) > 1 else 1
        picked = (sweep // step) % stride == 0
        picked[-1] = True
        x, ys = sweep[picked].astype(float), values[:, picked].astype(float)
        # Every array costs two messages, so the chains travel end to end, with gaps between them.
        joined = np.pad(ys, [(0, 0), (0, 1)], constant_values=np.nan).ravel()
        is_first = np.arange(len(joined)) < len(x)
        self._lines.data = {
            "x": np.tile(np.append(x, x[-1]), len(ys)),
            "first": np.where(is_first, joined, np.nan),
            "others": np.where(is_first, np.nan, joined),
        }
        if (marks := _apart(changes, (x[-1] - x[0]) / 40)) != self._changes.data["x"]:
            self._changes.data = {"x": marks}
        self.figure.x_range.update(start=x[0] if sweep[0] > 1 else 0, end=max(x[-1], 20))
        # The climb from the start would flatten all that follows.
        self._fit_range(ys[:, x > min(x[-1] / 4, 300)])

    def _fit_range(self, values: Floats) -> None:
        values = values[np.isfinite(values)]
        if not values.size:
            return
        low, high, shown = values.min(), values.max(), self.figure.y_range
        room = max(0.1 * (high - low), 0.6 if self._whole or low == high else 0.0)
        if low < shown.start or high > shown.end or shown.end - shown.start > 1.5 * (high - low + 2 * room):
            shown.update(start=low - room, end=high + room)


def _apart(changes: Sequence[int], gap: float) -> list[int]:
    """One mark for each run of changes, as when a slider is dragged."""
    return [change for change, after in zip(changes, [*changes[1:], math.inf], strict=False) if after - change > gap]
