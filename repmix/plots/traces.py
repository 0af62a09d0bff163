"""The chains against the sweep. The figure is built once and then updated."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import BasicTicker, ColumnDataSource, NumeralTickFormatter, Range1d

from repmix.arrays import Floats, Ints
from repmix.plots.parts import whole_numbers
from repmix.plots.style import Theme, new_figure

_TRACE_POINTS = 160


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
