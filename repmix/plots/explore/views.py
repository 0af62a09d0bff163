"""The linked views, in HoloViews. Each is drawn once, as a Bokeh figure, on which a selection only changes the marks.

Users' text never names a dimension, since HoloViews would put it in templates and labels that are typeset.
"""

import threading
from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.document import Document
from bokeh.models import (
    BoxSelectTool,
    BoxZoomTool,
    FixedTicker,
    HoverTool,
    LassoSelectTool,
    NoOverlap,
    PlainText,
    ResetTool,
    SaveTool,
)
from bokeh.palettes import interp_palette
from holoviews.plotting.bokeh import BokehRenderer

from repmix.plots.explore.placings import Placing
from repmix.plots.explore.rows import Colouring, ExploredRows
from repmix.plots.explore.selecting import LinkedView
from repmix.plots.parts import empty_source
from repmix.plots.style import Theme, dress, escape, label_axes, shortened

#: HoloViews keeps every element's options in one store, which is not made for threads.
_DRAWING = threading.Lock()
_FRAME = {"backend": "bokeh", "responsive": True, "default_tools": [], "show_legend": False, "border": 6}
_UNSELECTED_OPACITY = 0.1


def scatter(rows: ExploredRows, across: Placing, up: Placing, colouring: Colouring, theme: Theme) -> LinkedView:
    size = float(np.interp(len(rows.shown), [100, 500, 3000], [9, 7, 4.5]))
    view = _linked("explored rows", rows, across, up, colouring, theme, size, rows.when_pointed_at(theme))
    lasso = LassoSelectTool(continuous=False, description="Select with a lasso")
    zoom, save = (
        BoxZoomTool(description="Zoom in"),
        SaveTool(filename="repmix-plot.png", description="Save as an image"),
    )
    view.figure.toolbar.tools = [lasso, *view.figure.toolbar.tools, zoom, ResetTool(description="Zoom out"), save]
    view.figure.toolbar.active_drag, view.figure.toolbar_location = lasso, "right"
    return view


def column_by_cluster(rows: ExploredRows, column: Placing, theme: Theme) -> LinkedView:
    """A lane for each cluster."""
    across, lanes = Placing("", column.places, column.ticks), rows.by_cluster(theme)
    view = _linked("explored column", rows, across, lanes, rows.coloured_by_cluster(theme), theme, 4.5)
    view.figure.ygrid.visible = False
    if column.ticks is None:
        view.figure.xaxis.ticker.desired_num_ticks = 4
    return view


def similarity(rows: ExploredRows, theme: Theme) -> LinkedView:
    """The rows stand on the diagonal, so a box around a block selects its rows."""
    side = len(rows.similarity)
    matrix = hv.Image(rows.similarity, bounds=(0, -side, side, 0)).opts(
        cmap=list(interp_palette([theme.paper, theme.muted], 64)), clim=(0, 1), alpha=0.55, **_FRAME
    )
    across, up = Placing("", rows.ranks), Placing("", -rows.ranks)
    view = _linked("explored similarity", rows, across, up, rows.coloured_by_cluster(theme), theme, 5, under=matrix)
    view.figure.axis.visible = view.figure.grid.visible = False
    return view


def _tooltip(labels: Sequence[str]) -> str:
    """Bokeh escapes the values. In a label, an @ would be taken for the name of a value."""
    lines = "".join(
        f"<tr><td style='opacity:0.7;vertical-align:top;white-space:nowrap'>{escape(label).replace('@', '&#64;')}</td>"
        f"<td>@text{at}</td></tr>"
        for at, label in enumerate(labels)
    )
    return f"<table style='max-width:320px;font:12px/1.25 system-ui;border-spacing:5px 0'>{lines}</table>"


def _linked(
    name: str,
    rows: ExploredRows,
    across: Placing,
    up: Placing,
    colouring: Colouring,
    theme: Theme,
    size: float,
    pointed: Sequence[tuple[str, list[str]]] = (),
    under: Any = None,
) -> LinkedView:
    shown, pointed = rows.shown, pointed or rows.shown_names
    markers = np.array([*(theme.marker(number) for number in range(rows.clusters)), "x"])[rows.labels[shown]]
    texts = {f"text{at}": np.array(lines, object) for at, (_, lines) in enumerate(pointed)}
    values = {"x": across.places[shown], "y": up.places[shown], "colour": colouring.colours, "shape": markers}
    hover = HoverTool(tooltips=_tooltip([label for label, _ in pointed]), limit=1, visible=False)
    limits = {"xlim": across.span, "ylim": up.span}
    with _DRAWING:
        points = hv.Points(values, ["x", "y"], ["colour", "shape"]).opts(
            color="colour",
            marker="shape",
            size=size,
            alpha=0.8,
            selection_alpha=0.95,
            nonselection_alpha=_UNSELECTED_OPACITY,
            **limits,
            **_FRAME,
        )
        whole = points if under is None else (under * points).opts(**limits, **_FRAME)
        # Without a document of its own, HoloViews would restyle the visitor's.
        plot = BokehRenderer.instance().get_plot(whole, doc=Document()).state
    marks = plot.renderers[-1]
    marks.data_source.data.update(texts)
    marks.data_source.name, hover.renderers = name, [marks]
    box = BoxSelectTool(renderers=[marks], description="Select with a box")
    plot.toolbar.update(tools=[box, hover], active_drag=box, active_scroll=None, logo=None)
    plot.update(toolbar_location=None, title=None, sizing_mode="stretch_both", name=f"{name} plot", frame_align=False)
    plot.grid.visible, plot.output_backend = True, "canvas"
    dress(plot, theme)
    label_axes(plot, shortened(across.label, 60), shortened(up.label, 44))
    for axis, placing in ((plot.xaxis, across), (plot.yaxis, up)):
        axis.major_label_policy = NoOverlap()
        if placing.ticks is not None:
            axis.ticker = FixedTicker(ticks=sorted(placing.ticks))
            axis.major_label_overrides = {at: PlainText(text=text) for at, text in placing.ticks.items()}
    ring = empty_source("x", "y")
    plot.scatter("x", "y", source=ring, size=size + 10, fill_color=None, line_color=theme.ink, line_width=2.5)
    return LinkedView(plot, marks.data_source, ring, shown, across.places, up.places)
