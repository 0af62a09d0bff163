"""Which rows a lasso, a box or a click on a view means."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure

from repmix.arrays import Floats, Ints

#: A click means a mark within this share of the view's width and height.
_NEAR = 0.04


@dataclass(frozen=True, eq=False)
class LinkedView:
    figure: figure
    marks: ColumnDataSource
    #: Holds the ring around a chosen row.
    ring: ColumnDataSource
    #: The rows that have a mark.
    shown: Ints
    #: Of every row, so that a selection also takes those that have no mark.
    x: Floats
    y: Floats

    def within(self, geometry: Mapping[str, Any]) -> np.ndarray:
        """`geometry` is that of Bokeh's `SelectionGeometry` event, for a box or a lasso."""
        if geometry["type"] == "rect":
            (left, right), (bottom, top) = (sorted((geometry[f"{side}0"], geometry[f"{side}1"])) for side in "xy")
            return (left <= self.x) & (self.x <= right) & (bottom <= self.y) & (self.y <= top)
        return inside_polygon(self.x, self.y, np.asarray(geometry["x"], float), np.asarray(geometry["y"], float))

    def row_at(self, x: float, y: float) -> int | None:
        width, height = (abs(span.end - span.start) for span in (self.figure.x_range, self.figure.y_range))
        distances = np.hypot((self.x[self.shown] - x) / width, (self.y[self.shown] - y) / height)
        return int(self.shown[distances.argmin()]) if distances.min() <= _NEAR else None

    def show(self, selected: np.ndarray | None, chosen: int | None) -> None:
        self.marks.selected.indices = [] if selected is None else np.flatnonzero(selected[self.shown]).tolist()
        ringed = [] if chosen is None else [chosen]
        self.ring.data = {"x": self.x[ringed].tolist(), "y": self.y[ringed].tolist()}


def inside_polygon(x: Floats, y: Floats, corners_x: Floats, corners_y: Floats) -> np.ndarray:
    """By the even-odd rule. Points are sorted by height, so that each edge meets only those beside it."""
    order = np.argsort(y)
    xs, ys, inside = x[order], y[order], np.zeros(len(x), bool)
    for x0, y0, x1, y1 in zip(corners_x, corners_y, np.roll(corners_x, 1), np.roll(corners_y, 1), strict=True):
        beside = slice(*np.searchsorted(ys, sorted((y0, y1))))
        if y0 != y1:
            inside[order[beside]] ^= xs[beside] < x0 + (ys[beside] - y0) * (x1 - x0) / (y1 - y0)
    return inside
