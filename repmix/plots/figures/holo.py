"""A drawing as a HoloViews object, with options for Bokeh and, where it is installed, for Matplotlib."""

import functools
import importlib
import importlib.util
import operator
import re
from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np

from repmix.plots.figures.drawing import Drawing, DrawnAxis, Mark

_MARKERS = {"circle": "o", "triangle": "^", "square": "s", "diamond": "D", "inverted_triangle": "v", "plus": "P"}
_MARKERS |= {"star": "*", "x": "X"}
#: Matplotlib measures in points, and in inches.
_POINTS_A_PIXEL, _PIXELS_AN_INCH = 0.75, 96
_LEGEND_WIDTH = 120


def has_matplotlib() -> bool:
    return importlib.util.find_spec("matplotlib") is not None


def as_holoviews(drawings: Sequence[Drawing]) -> Any:
    """An Overlay, or for several drawings a Layout of one above the other."""
    if not hv.Store.loaded_backends():
        hv.extension("bokeh")  # which a notebook needs, to show them
    chosen = hv.Store.current_backend
    for module in ("bokeh", "mpl") if has_matplotlib() else ("bokeh",):
        importlib.import_module(f"holoviews.plotting.{module}")
    hv.Store.set_current_backend(chosen if chosen in hv.Store.loaded_backends() else "bokeh")
    overlays = [_overlay(drawing) for drawing in drawings]
    if len(overlays) == 1:
        return overlays[0]
    of_matplotlib = {"sublabel_format": "", "fig_inches": drawings[0].size[0] / _PIXELS_AN_INCH, "vspace": 0.6}
    return _styled(functools.reduce(operator.add, overlays).cols(1), {"shared_axes": False}, of_matplotlib)


def _styled(thing: Any, of_bokeh: dict[str, Any], of_matplotlib: dict[str, Any]) -> Any:
    thing = thing.opts(backend="bokeh", **of_bokeh)
    return thing.opts(backend="matplotlib", **of_matplotlib) if has_matplotlib() else thing


def _overlay(drawing: Drawing) -> Any:
    # Axes with other names are not linked when figures are put side by side.
    names = [f"x{abs(hash(drawing.across.label + str(drawing.across.span)))}", f"y{abs(hash(str(drawing.up)))}"]
    x, y = (
        hv.Dimension(name, label=_plain(it.label) or " " * at)
        for at, name, it in zip((1, 2), names, (drawing.across, drawing.up), strict=True)
    )
    overlay = hv.Overlay([_element(mark, x, y, drawing) for mark in drawing.marks])
    (width, height), has_legend = drawing.size, any(mark.label for mark in drawing.marks)
    shared = _of_scale("x", drawing.across) | _of_scale("y", drawing.up) | {"show_legend": has_legend, "title": ""}
    shared |= {"xrotation": 40 if drawing.across.is_crowded else 0}
    of_bokeh = {"width": width, "height": height, "legend_position": "right"}
    of_matplotlib = {
        "fig_inches": (width - _LEGEND_WIDTH * has_legend) / _PIXELS_AN_INCH,
        "aspect": (width - _LEGEND_WIDTH * has_legend) / (height - 60),
        "legend_position": "right",
        "legend_opts": {"frameon": False},
        "hooks": [_align_slanted_labels],
    }
    return _styled(overlay, shared | of_bokeh, shared | of_matplotlib)


def _of_scale(axis: str, scale: DrawnAxis) -> dict[str, Any]:
    options: dict[str, Any] = {f"{axis}label": _plain(scale.label)}
    if scale.span:
        options[f"{axis}lim"] = tuple(map(float, scale.span))
    if scale.ticks:
        options[f"{axis}ticks"] = [(at, _plain(text)) for at, text in scale.ticks.items()]
    return options | ({f"{axis}axis": None} if scale.ticks == {} else {})


def _element(mark: Mark, x: Any, y: Any, drawing: Drawing) -> Any:
    columns, label, points = mark.columns, _plain(mark.label), _POINTS_A_PIXEL * mark.size
    look = {"color": mark.colour, "alpha": mark.opacity, "show_legend": bool(label)}
    match mark.kind:
        case "line":
            of_bokeh, own = (
                {"line_width": mark.size, "line_dash": mark.dash},
                {"linewidth": points, "linestyle": mark.dash},
            )
            return _styled(hv.Curve(columns, x, y, label=label), look | of_bokeh, look | own)
        case "dots":
            own = {"s": points**2, "marker": _MARKERS[mark.marker], "linewidth": 0}
            dots = hv.Scatter(columns, x, y, label=label)
            return _styled(dots, look | {"size": mark.size, "marker": mark.marker}, look | own)
        case "text":
            return _styled(hv.Labels(columns, [x, y], "text"), {"text_color": mark.colour}, {"color": mark.colour})
        case "band":
            return _styled(hv.Area(columns, x, [y, "high"]), look | {"line_width": 0}, look | {"linewidth": 0})
        case "segments":
            segments = hv.Segments(columns, [x, y, "x1", "y1"])
            return _styled(segments, look | {"line_width": mark.size}, look | {"linewidth": points})
        case "boxes":
            boxes = hv.Rectangles(columns, [x, y, "x1", "y1"])
            return _styled(
                boxes, look | {"line_color": None}, {"facecolor": mark.colour, "alpha": mark.opacity, "linewidth": 0}
            )
    size = len(columns[0])
    image = hv.Image(np.asarray(columns[0]), [x, y], drawing.shades, bounds=(0, -size, size, 0))
    shades = {"cmap": list(mark.colour), "clim": (0, 1), "colorbar": True, "clabel": drawing.shades}
    return _styled(image, shades, shades)


def _align_slanted_labels(plot: Any, _: Any) -> None:
    for label in plot.handles["axis"].get_xticklabels():
        if label.get_rotation():
            label.set(horizontalalignment="right", rotation_mode="anchor")


def _plain(text: str) -> str:
    """Bokeh would typeset what stands between $$, or in \\[ \\]. A space without width keeps it text."""
    return re.sub(r"(?<=\$)(?=\$)|(?<=\\)(?=[\[(])", "\u200b", text)
