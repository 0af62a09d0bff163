"""Coupling from the past as it runs: the three patterns now, and their sizes since the start."""

from collections.abc import Sequence

import numpy as np
from bokeh.models import Range1d

from repmix.model.problem import Problem
from repmix.model.regions import uniform_points
from repmix.plots.parts import ellipses, empty_source, fill_rows, whole_numbers
from repmix.plots.pictures import Legend, reach
from repmix.plots.projection import Projection, axes_of, limits
from repmix.plots.style import Theme, new_figure
from repmix.studies.coupling import Moment, Round

_REGION_POINTS = 2000


class CouplingPlots:
    legend: Legend = (
        ("certain", "surely in"),
        ("undecided", "undecided"),
        ("refused", "surely out"),
        ("reach", "reach δ"),
    )

    def __init__(self, problem: Problem, theme: Theme) -> None:
        self._projection, self._theme = Projection.onto(axes_of(problem)[:2]), theme
        region = self._flat(uniform_points(problem.compile_region(), _REGION_POINTS, problem.values.shape[1]))
        self._points = empty_source("x", "y", "marker", "size", "fill", "edge", name="coupling")
        self._reach, self._sizes = empty_source("xs", "ys"), empty_source("x", "upper", "lower")
        x_label, y_label = (*self._projection.labels, "")[:2]
        x_range, y_range = (Range1d(*limits(column)) for column in region.T)
        plot = self.patterns = new_figure(theme, x_label=x_label, y_label=y_label, x_range=x_range, y_range=y_range)
        plot.grid.visible, plot.yaxis.visible = False, bool(y_label)
        plot.multi_line("xs", "ys", source=self._reach, color=theme.cluster(0), line_dash="4 5", alpha=0.55)
        marks = {"marker": "marker", "size": "size", "fill_color": "fill", "line_color": "edge"}
        plot.scatter("x", "y", source=self._points, line_width=2.5, **marks)

        ranges = {"x_range": Range1d(-1, 0), "y_range": Range1d(0, 1)}
        plot = self.sizes = new_figure(theme, x_label="events before the present", min_border_right=14, **ranges)
        plot.xgrid.visible = False
        plot.yaxis.ticker = plot.ygrid.ticker = whole_numbers(3)
        plot.varea("x", "lower", "upper", source=self._sizes, color=theme.cluster(1), alpha=0.2)
        plot.line("x", "upper", source=self._sizes, color=theme.cluster(1), line_width=2)
        plot.line("x", "lower", source=self._sizes, color=theme.cluster(0), line_width=2)

    def show(self, problem: Problem, attempt: Round, moments: Sequence[Moment], done: int) -> None:
        """After the first `done` events of the round, whose `moments` these are."""
        now, theme, history = moments[done], self._theme, moments[: done + 1]
        out = ("x", 8, theme.muted, theme.muted)
        undecided = ("circle", 14, theme.paper, theme.cluster(1))
        certain = ("circle", 14, theme.cluster(0), theme.cluster(0))
        styles = [certain if i in now.lower else undecided if i in now.upper else out for i in now.free]
        points = self._flat(attempt.points[list(now.free)])
        fill_rows(self._points, [(*point, *style) for point, style in zip(points.tolist(), styles, strict=True)])

        centres, ball = (
            self._flat(attempt.points[list(now.lower)]),
            self._projection.ball(reach(problem), problem.model.prior.metric),
        )
        balls = np.broadcast_to(np.pad(ball, (0, 2 - len(ball))), (len(centres), 2, 2))
        outlines = ellipses(centres, balls, [""] * len(centres))
        self._reach.data = {"xs": outlines["xs"], "ys": outlines["ys"]}
        self._sizes.data = {
            "x": np.arange(done + 1.0) - attempt.events,
            "upper": np.array([len(moment.upper) for moment in history], float),
            "lower": np.array([len(moment.lower) for moment in history], float),
        }
        self.sizes.x_range.start = -attempt.events
        self.sizes.y_range.end = 1 + max(len(moment.upper) for moment in moments)

    def _flat(self, points: np.ndarray) -> np.ndarray:
        """A single column is drawn along a level line."""
        projected = self._projection.points(points)
        return np.pad(projected, [(0, 0), (0, 2 - projected.shape[1])])
