"""The picture of the data, for a narrow card."""

from dataclasses import replace

from bokeh.models import NoOverlap

from repmix.model.problem import Problem
from repmix.plots.pictures import Picture, new_picture
from repmix.plots.projection import Axis, axes_of, first_axes
from repmix.plots.style import Theme, label_axes


def opening_axes(problem: Problem) -> list[Axis]:
    available = axes_of(problem)
    return [available[position] for position in first_axes(problem)]


def small_picture(problem: Problem, theme: Theme, row_opacity: float = 0.75) -> Picture:
    """With fewer ticks and smaller marks. Binary items have no names or dots."""
    axes = [replace(axis, label=axis.label.replace("Principal component", "PC")) for axis in opening_axes(problem)]
    picture = new_picture(problem, axes, theme)
    plot = picture.figure
    plot.update(frame_align=False, min_border_left=6)
    plot.xaxis.major_label_policy = NoOverlap()
    if problem.kernel.binary:
        plot.xaxis.ticker = []
        label_axes(plot, "items", "")
        for renderer in plot.renderers:
            renderer.visible = renderer.data_source.name != "centres"
        return picture
    plot.xaxis.ticker.desired_num_ticks, plot.yaxis.ticker.desired_num_ticks = 3, 4
    for renderer in plot.renderers:
        if renderer.data_source.name == "rows" and len(axes) == 2:
            renderer.glyph.update(size=0.65 * renderer.glyph.size, fill_alpha=row_opacity)
    return picture
