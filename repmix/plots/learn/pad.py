"""A square to draw rows on, with the clusters of the latest fit over them."""

import numpy as np
from bokeh.models import Range1d

from repmix.arrays import Floats
from repmix.model.problem import Problem
from repmix.plots.pictures import Plane
from repmix.plots.projection import Projection, axes_of
from repmix.plots.style import Theme, label_axes

WIDTH, HEIGHT = 14.0, 10.0


class Pad(Plane):
    """The figure stays when the data change, since replacing it would cut short a stroke that is being drawn."""

    def __init__(self, theme: Theme) -> None:
        frame = Problem.of(np.array([[0, 0], [WIDTH, 0], [0, HEIGHT], [WIDTH, HEIGHT], [WIDTH / 2, HEIGHT / 2]]))
        super().__init__(frame, Projection.onto(axes_of(frame)), theme)
        self.figure.update(x_range=Range1d(0, WIDTH), y_range=Range1d(0, HEIGHT), name="pad")
        self.figure.grid.visible = True
        # A finger's stroke would otherwise scroll the page.
        self.figure.stylesheets = [*self.figure.stylesheets, ":host { touch-action: none; }"]
        label_axes(self.figure, "", "")

    def show_points(self, points: Floats) -> None:
        """Show the points in grey, without any clusters."""
        self._rows.replace(points)
        for source in (self._contours, self._reach, self._outlines, self._centres):
            source.data = {name: [] for name in source.data}

    def use(self, problem: Problem) -> None:
        """Draws are from now on of this problem, whose rows are the points shown."""
        self._projection = Projection.onto(axes_of(problem))
