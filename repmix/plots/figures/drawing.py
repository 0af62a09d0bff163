"""A figure as plain marks and axes, and its Bokeh form for the page and the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from bokeh.models import (
    AllLabels,
    ColorBar,
    FixedTicker,
    LinearColorMapper,
    NoOverlap,
    PlainText,
    Range1d,
)
from bokeh.plotting import figure

from repmix.plots.style import FONT, Theme, new_figure, slant_labels

#: With its marker, a cluster's dashes tell it apart in grey print.
DASHES = ("solid", "dashed", "dotted", "dashdot")
#: In letters, beyond which labels are slanted.
_ROOM_FOR_LABELS = 40


@dataclass(frozen=True, eq=False)
class Mark:
    """`columns` are x and y; or x, y and the text; or x, low and high; or x0, y0, x1 and y1; or one square matrix."""

    kind: Literal["line", "dots", "text", "band", "segments", "boxes", "image"]
    columns: tuple[Any, ...]
    #: An image has a palette, from 0 to 1.
    colour: str | Sequence[str]
    #: Of a dot, or the width of a line, in pixels.
    size: float = 1.5
    opacity: float = 1.0
    marker: str = "circle"
    dash: str = "solid"
    #: Its entry in the legend, if it has one.
    label: str = ""


@dataclass(frozen=True)
class DrawnAxis:
    label: str = ""
    span: tuple[float, float] | None = None
    #: None leaves them to the library.
    ticks: Mapping[float, str] | None = None

    @property
    def is_crowded(self) -> bool:
        texts = list((self.ticks or {}).values())
        return len(texts) * max(map(len, texts), default=0) > _ROOM_FOR_LABELS


@dataclass(frozen=True, eq=False)
class Drawing:
    marks: list[Mark] = field(repr=False)
    across: DrawnAxis
    up: DrawnAxis
    #: In pixels, where no container sets it.
    size: tuple[int, int] = (560, 400)
    #: What an image's colours stand for.
    shades: str = ""


def as_bokeh(drawing: Drawing, theme: Theme) -> figure:
    """It fills its container, and has no legend: the page and the report have a key of their own."""
    scales = {"x_range": drawing.across, "y_range": drawing.up}
    ranges = {name: Range1d(*scale.span) for name, scale in scales.items() if scale.span}
    plot = new_figure(theme, x_label=drawing.across.label, y_label=drawing.up.label, **ranges)
    for scale, axis, grid in ((drawing.across, plot.xaxis, plot.xgrid), (drawing.up, plot.yaxis, plot.ygrid)):
        if scale.ticks is not None:
            axis.ticker = grid.ticker = FixedTicker(ticks=list(scale.ticks))
            axis.major_label_overrides = {at: PlainText(text=text) for at, text in scale.ticks.items()}
            axis.major_label_policy = AllLabels() if scale.is_crowded else NoOverlap()
            axis.visible = bool(scale.ticks)
    if drawing.across.is_crowded:
        slant_labels(plot, theme)
    for mark in drawing.marks:
        _add(plot, mark, theme)
    return plot


def _add(plot: figure, mark: Mark, theme: Theme) -> None:
    look = {"color": mark.colour, "alpha": mark.opacity}
    match mark.kind, mark.columns:
        case "line", columns:
            plot.line(*columns, line_width=mark.size, line_dash=mark.dash, **look)
        case "dots", columns:
            plot.scatter(*columns, size=mark.size, marker=mark.marker, **look)
        case "text", columns:
            plot.text(*columns, text_align="center", text_baseline="middle", text_color=mark.colour)
        case "band", columns:
            plot.varea(*columns, **look)
        case "segments", columns:
            plot.segment(*columns, line_width=mark.size, **look)
        case "boxes", (left, bottom, right, top):
            plot.quad(left, right, top, bottom, line_color=None, **look)
        case "image", (matrix,):
            shades, size = LinearColorMapper(list(mark.colour), low=0, high=1), len(matrix)
            plot.image([np.array(matrix[::-1], np.float32)], x=0, y=-size, dw=size, dh=size, color_mapper=shades)
            bar = ColorBar(color_mapper=shades, width=10, background_fill_color=theme.paper, major_label_text_font=FONT)
            bar.update(major_label_text_color=theme.muted, ticker=FixedTicker(ticks=[0, 0.5, 1]))
            bar.major_label_overrides = {0: "0%", 0.5: "50%", 1: "100%"}
            plot.add_layout(bar, "right")
