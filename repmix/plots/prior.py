"""What a prior implies: distances, patterns of centres, the interaction, and counts. Each figure is built once."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy
from bokeh.models import BasicTicker, Label, NumeralTickFormatter, Range1d, Span

from repmix.arrays import Floats
from repmix.model.metric import Metric
from repmix.model.problem import Problem
from repmix.plots.distances import in_units, short_units
from repmix.plots.parts import ellipses, empty_source, whole_numbers
from repmix.plots.projection import Projection
from repmix.plots.small import opening_axes, small_picture
from repmix.plots.style import FONT, Theme, new_figure

#: Patterns of one column are stacked, so several fit.
LANES = 7
_CROWDED_COLOUR = 5


def _label(theme: Theme, **options: Any) -> Label:
    return Label(**{"text_font": FONT, "text_font_size": "12px", "text_color": theme.muted, **options})


def _distance_label(problem: Problem) -> str:
    return f"distance, in {short_units(problem, in_deviations=problem.separation is not None)}"


class DistancePlot:
    """The density of the distance between two rows, with δ on it. Both are in the units of `plots.distances`."""

    def __init__(self, problem: Problem, theme: Theme) -> None:
        x, y = in_units(problem, problem.distance_density.distances[::4]), problem.distance_density.density[::4]
        suggested = getattr(problem.evidence.suggested, "delta" if problem.separation is None else "separation")
        self.end, top = float(max(x[-1], 1.2 * suggested)), 1.25 * y.max()
        ranges = {"x_range": Range1d(0, self.end), "y_range": Range1d(0, top)}
        plot = self.figure = new_figure(theme, x_label=_distance_label(problem), min_border_left=12, **ranges)
        plot.update(name="distances", min_border_right=16, styles={"touch-action": "pan-y"})
        plot.grid.visible = plot.yaxis.visible = False
        plot.xaxis.ticker.desired_num_ticks = 4
        self._within = empty_source("delta", name="delta")
        plot.varea(x, 0, y, color=theme.muted, alpha=0.2)
        plot.line(x, y, color=theme.muted, line_width=2)
        plot.quad(0, "delta", top, 0, source=self._within, color=theme.accent, alpha=0.13, line_color=None)
        plot.vspan("delta", source=self._within, color=theme.accent, line_width=3)
        handle = {"fill_color": theme.accent, "line_color": theme.paper, "line_width": 2}
        plot.scatter("delta", 0.5 * top, source=self._within, size=17, **handle)
        self._suggested = Span(location=suggested, dimension="height", line_color=theme.ink, line_dash="4 3")
        self._name = _label(theme, x=suggested, y=top, text="suggested", x_offset=6, text_baseline="top")
        plot.center += [self._suggested, self._name]

    def show(self, delta: float | None) -> None:
        """None for a prior without δ."""
        self._within.data = {"delta": [] if delta is None else [min(delta, self.end)]}
        self._suggested.visible = self._name.visible = delta is not None
        self.figure.styles = {**self.figure.styles, "cursor": "default" if delta is None else "ew-resize"}


class InteractionPlot:
    def __init__(self, problem: Problem, theme: Theme) -> None:
        self._curve = empty_source("x", "y", name="interaction")
        ranges = {"x_range": Range1d(0, 1), "y_range": Range1d(-0.05, 1.1)}
        plot = self.figure = new_figure(theme, x_label=_distance_label(problem), min_border_right=16, **ranges)
        plot.xgrid.visible, plot.xaxis.ticker.desired_num_ticks = False, 4
        plot.yaxis.ticker = plot.ygrid.ticker = [0, 0.5, 1]
        plot.varea("x", "y", 1, source=self._curve, color=theme.accent, alpha=0.13)
        plot.line("x", "y", source=self._curve, color=theme.accent, line_width=3)

    def show(self, distances: Floats, factors: Floats) -> None:
        self._curve.data = {"x": distances, "y": factors}
        if len(distances):
            self.figure.x_range.end = distances[-1]


class CountsPlot:
    """The priors of the numbers of clusters, as bars, and of components, as a line."""

    def __init__(self, theme: Theme) -> None:
        self._k, self._m = empty_source("x", "p", name="prior k"), empty_source("x", "p")
        plot = self.figure = new_figure(theme, x_range=Range1d(0, 1), y_range=Range1d(0, 1), min_border_left=44)
        plot.xaxis.ticker, plot.xgrid.visible = whole_numbers(6), False
        plot.yaxis.ticker = plot.ygrid.ticker = BasicTicker(desired_num_ticks=4)
        plot.yaxis.formatter = NumeralTickFormatter(format="0[.]0%")
        plot.vbar("x", 0.8, "p", source=self._k, color=theme.accent, line_color=None)
        plot.step("x", "p", source=self._m, mode="center", color=theme.ink, line_width=1.5)
        self._limit = Span(dimension="height", line_color=theme.ink, line_dash="4 3")
        self._name = _label(theme, x=0, y=0, text_align="right", text_baseline="top", x_offset=-20)
        plot.center += [self._limit, self._name]

    def show(self, p_k: Mapping[int, float], p_m: Mapping[int, float], limit: float | None, name: str) -> None:
        """`limit` is marked, with its `name`."""
        both = [*p_k.items(), *p_m.items()]
        top = 1.15 * max(p for _, p in both)
        last = max(5, limit or 0, *(number for number, p in both if p > top / 100))
        self.figure.x_range.update(start=0.3, end=1.04 * last + 1)
        self.figure.y_range.end = top
        self._k.data = {"x": list(p_k), "p": list(p_k.values())}
        numbers = list(range(max(p_m) + 2)) if p_m else []
        self._m.data = {"x": numbers, "p": [p_m.get(m, 0.0) for m in numbers]}
        self._limit.update(location=limit or 0, visible=limit is not None)
        self._name.update(x=limit or 0, y=top, text=name, visible=limit is not None)


def close_pairs(centres: Floats, delta: float, metric: Metric) -> np.ndarray:
    """Whether each two centres, in the sampler's units, lie within δ."""
    return scipy.spatial.distance.squareform(scipy.spatial.distance.pdist(metric.apply(centres)) < delta)


class PatternPlot:
    """Patterns of centres over the data. Those within δ of another stand out."""

    def __init__(self, problem: Problem, theme: Theme, name: str) -> None:
        axes = opening_axes(problem)
        self._theme, self._projection, self._binary = theme, Projection.onto(axes), problem.kernel.binary
        plot = self.figure = small_picture(problem, theme, row_opacity=0.25).figure
        self._lines = empty_source("xs", "ys", "colour")
        self._centres = empty_source("x", "y", "colour", name=name)
        self._heights = plot.y_range.end * np.linspace(0.93, 0.09, LANES)
        if len(axes) == 1 and not self._binary:
            plot.y_range.start = -0.07 * plot.y_range.end
            plot.hspan(self._heights, color=theme.muted, alpha=0.3)
        dashes = "solid" if self._binary else "4 5"
        plot.multi_line("xs", "ys", source=self._lines, color="colour", alpha=0.5, line_width=1.5, line_dash=dashes)
        size = 5 if self._binary else 9 if len(axes) == 1 else 12
        plot.scatter("x", "y", source=self._centres, size=size, fill_color="colour", line_color=theme.paper)

    def show(self, patterns: Sequence[Floats], delta: float, metric: Metric) -> None:
        """`patterns` are in the sampler's units: up to `LANES` for one column, and otherwise one."""
        centres, theme = np.concatenate(patterns), self._theme
        crowded = np.concatenate([close_pairs(pattern, delta, metric).any(axis=1) for pattern in patterns])
        colours = np.where(crowded, theme.cluster(_CROWDED_COLOUR), theme.accent).tolist()
        x: Floats
        lines: dict[str, list[Any]] = {"xs": [], "ys": [], "colour": []}
        if self._binary:
            items = np.arange(centres.shape[1], dtype=float)
            x, y = np.tile(items, len(centres)), centres.ravel()
            lines = {"xs": [items.tolist()] * len(centres), "ys": centres.tolist(), "colour": colours}
            colours = np.repeat(colours, len(items)).tolist()
        elif len(self._projection.axes) == 1:
            x = self._projection.points(centres)[:, 0]
            y = np.repeat(self._heights[: len(patterns)], [len(pattern) for pattern in patterns])
        else:
            points = self._projection.points(centres)
            x, y = points.T
            if delta and self._projection.has_reach:
                lines = ellipses(points, np.tile(self._projection.ball(delta, metric), (len(points), 1, 1)), colours)
        self._centres.data, self._lines.data = {"x": x.tolist(), "y": y.tolist(), "colour": colours}, lines
