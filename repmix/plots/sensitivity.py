"""A sensitivity table as a map. Values lie at even steps, whatever their gaps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import scipy  # its submodules load on first use
from bokeh.models import FixedTicker, HoverTool, NoOverlap, Range1d
from bokeh.palettes import Viridis256
from bokeh.plotting import figure

from repmix.data.wording import count
from repmix.plots.histogram import percent
from repmix.plots.parts import empty_source, fill_rows
from repmix.plots.style import FONT, LIGHT, Theme, escape, new_figure
from repmix.posterior.summaries.headline import clusters_in_words
from repmix.studies.parameters import describe, shown, symbol, written

#: The colours span at least this many clusters, so that they seldom shift while a map fills.
_FEWEST_SHADES = 7
#: Along an axis, for cells to have room for their numbers.
_MOST_LABELLED = 14
_MOST_HOVER_BARS, _CELLS_FOR_A_LETTER = 14, 4
_TEXT = {"text_align": "center", "text_baseline": "middle", "text_font": {"value": FONT}}
#: For numbers on dark and on light cells. Bokeh fails on text with a column of colours once its rows grow fewer.
_INKS = {"on_dark": "#ffffff", "on_light": LIGHT.ink}


@dataclass(frozen=True)
class Steps:
    """A parameter's values in the order in which they are drawn."""

    name: str
    values: tuple[float, ...]
    label: str

    @classmethod
    def of(cls, name: str, values: Sequence[float], label: str = "") -> Self:
        return cls(name, tuple(sorted(set(values), key=lambda value: shown(name, value))), label or symbol(name))

    def position(self, value: float) -> float | None:
        """Between two steps for a value between them, and None beyond the ends."""
        at, *steps = np.nan_to_num([shown(self.name, each) for each in (value, *self.values)])
        return float(np.interp(at, steps, range(len(steps)))) if steps[0] <= at <= steps[-1] else None

    def span(self) -> Range1d:
        return Range1d(-0.55, len(self.values) - 0.45)

    def mark(self, axis: Any) -> None:
        labels = {at: written(shown(self.name, value)) for at, value in enumerate(self.values)}
        axis.update(ticker=FixedTicker(ticks=list(labels)), major_label_overrides=labels)
        axis.major_label_policy = NoOverlap()


def figure_along(steps: Steps, theme: Theme, **options: Any) -> figure:
    plot = new_figure(theme, x_label=steps.label, x_range=steps.span(), min_border_left=44, **options)
    steps.mark(plot.xaxis)
    plot.xgrid.visible = False
    return plot


class MapPlot:
    """The likeliest number of clusters over one or two settings.

    Each cell of a coarse map has its number and that number's probability, and is hatched if its chains disagree.
    On a fine map the cells run together into regions with one label each, and are paler where the number is in doubt.
    """

    def __init__(self, axes: Sequence[Steps], theme: Theme) -> None:
        self._axes = axes
        up = {"y_label": axes[1].label, "y_range": axes[1].span()} if axes[1:] else {"y_range": Range1d(-0.52, 0.52)}
        plot = self.figure = figure_along(axes[0], theme, name="map", toolbar_inner=False, **up)
        plot.grid.visible, plot.yaxis.visible = False, len(axes) > 1
        plot.axis.axis_line_color = None
        if axes[1:]:
            axes[1].mark(plot.yaxis)
        self._cells = empty_source("x", "y", "colour", "ink", "k", "p", "hatch", "about", *_INKS, name="cells")
        self._current, self._regions = (
            empty_source("x", "y", name="current"),
            empty_source("x", "y", "k", name="regions"),
        )
        self._shape = shape = [*(len(steps.values) for steps in axes), 1][:2]
        self._is_fine, self._theme = len(axes) > 1 and min(shape) > _MOST_LABELLED, theme
        x, y = np.indices(shape).reshape(2, -1)
        # An edge in a cell's own colour hides the seams between cells.
        edge = (
            {"line_color": "colour", "line_width": 1} if self._is_fine else {"line_color": theme.paper, "line_width": 2}
        )
        plot.rect(x, y, 1, 1, fill_color=theme.grid, line_color=theme.grid if self._is_fine else theme.paper)
        hatch = {"hatch_pattern": "hatch", "hatch_color": "ink", "hatch_alpha": 0.3, "hatch_scale": 14}
        cells = plot.rect("x", "y", 1, 1, source=self._cells, fill_color="colour", **hatch, **edge)
        bold = {"text_font_size": "18px", "text_font_style": "bold"}
        for opacity, ink in _INKS.items() if max(shape) <= _MOST_LABELLED else ():
            text = {"source": self._cells, "text_color": ink, "text_alpha": opacity, **_TEXT}
            plot.text("x", "y", "k", y_offset=-7, **bold, **text)
            plot.text("x", "y", "p", y_offset=11, text_font_size="11px", **text)
        paper = {"background_fill_color": theme.paper, "background_fill_alpha": 0.8, "padding": (5, 1)}
        plot.text("x", "y", "k", source=self._regions, text_color=theme.ink, border_radius=6, **bold, **paper, **_TEXT)
        for colour, width in ((theme.paper, 8), (theme.ink, 3.5)):
            plot.rect("x", "y", 1, 1, source=self._current, fill_color=None, line_color=colour, line_width=width)
        plot.add_tools(HoverTool(renderers=[cells], tooltips="@about{safe}", anchor="top_center", attachment="above"))

    def show(self, table: pd.DataFrame | None) -> None:
        """`table` is that of `repmix.sensitivity`, with any of its rows."""
        rows = [] if table is None else table.astype(object).where(table.notna(), None).to_dict("records")
        most = max([_FEWEST_SHADES, *(row["mode_clusters"] or 0 for row in rows)])
        cells = [self._cell(row, most) for row in rows]
        self._cells.data = {column: [cell[column] for cell in cells] for column in self._cells.data}
        fill_rows(self._regions, _regions(cells, self._shape) if self._is_fine else [])

    def _cell(self, row: dict[str, Any], most: int) -> dict[str, Any]:
        x, y = [*(steps.values.index(row[steps.name]) for steps in self._axes), 0][:2]
        settings, is_sure = {steps.name: row[steps.name] for steps in self._axes}, row["chains_agree"] is not False
        cell = {"x": x, "y": y, "about": _about(row, settings, self._is_fine), "hatch": " " if is_sure else "/"}
        if row["error"]:
            return cell | _colours(LIGHT.muted, "on_dark") | {"k": "×", "p": "failed"}
        shade, p = (row["mode_clusters"] - 1) / (most - 1), row["p_mode_clusters"]
        fill, ink = Viridis256[20 + round(235 * shade)], "on_dark" if shade < 0.48 else "on_light"
        if self._is_fine:
            fill, ink = _mixed(fill, self._theme.paper, 0.1 + 0.9 * p if is_sure else 0.15), "on_light"
        return (
            cell | _colours(fill, ink) | {"k": _likeliest(row) if is_sure or not self._is_fine else "", "p": percent(p)}
        )

    def show_current(self, settings: Mapping[str, float]) -> bool:
        """Frames the setting, and returns whether it lies on the map."""
        x, y = [*(steps.position(settings[steps.name]) for steps in self._axes), 0][:2]
        inside = x is not None and y is not None
        self._current.data = {"x": [x] * inside, "y": [y] * inside}
        return inside

    def settings_at(self, x: float, y: float) -> dict[str, float] | None:
        """Of the cell under a point of the figure."""
        index = round(x), round(y)
        pairs = list(zip(self._axes, index, strict=False))
        if not all(0 <= at < len(steps.values) for steps, at in pairs) or (len(pairs) == 1 and index[1]):
            return None
        return {steps.name: steps.values[at] for steps, at in pairs}


def _likeliest(row: dict[str, Any]) -> str:
    """A table that was stored by an earlier release has no ties."""
    return row.get("likeliest") or str(row["mode_clusters"])


def _mixed(colour: str, other: str, share: float) -> str:
    first, second = (np.array(list(bytes.fromhex(each[1:]))) for each in (colour, other))
    return "#" + bytes((share * first + (1 - share) * second).round().astype(np.uint8)).hex()


def _regions(cells: list[dict[str, Any]], shape: Sequence[int]) -> Sequence[tuple[float, float, str]]:
    """A label for each answer whose largest region has room for one, at the point farthest from its edge."""
    answers, found = np.full(shape, "", object), []
    for cell in cells:
        answers[cell["x"], cell["y"]] = cell["k"]
    for answer in sorted(set(answers.ravel()) - {""}):
        parts = scipy.ndimage.label(answers == answer)[0]
        largest = parts == 1 + np.bincount(parts.ravel())[1:].argmax()
        if largest.sum() >= _CELLS_FOR_A_LETTER * len(answer):
            to_edge = scipy.ndimage.distance_transform_edt(np.pad(largest, 1))
            depth = scipy.ndimage.gaussian_filter(to_edge, 1)[1:-1, 1:-1]
            x, y = np.unravel_index((depth * largest).argmax(), depth.shape)
            found.append((int(x), int(y), answer))
    return found


def _colours(fill: str, ink: str) -> dict[str, Any]:
    return {"colour": fill, "ink": _INKS[ink], **{name: float(name == ink) for name in _INKS}}


def _about(row: dict[str, Any], settings: dict[str, float], in_brief: bool) -> str:
    """A cell's histogram of the number of clusters, as HTML. Bokeh's tooltips are white in every theme.

    A fine map has too many cells to send a histogram for each.
    """
    if row["error"]:
        body = escape(row["error"])
    elif in_brief:
        found = f"{clusters_in_words(_likeliest(row))}: {escape(percent(row['p_mode_clusters']))}"
        body = found if row["chains_agree"] else "No sure answer"
    else:
        named = {name.removeprefix("p_clusters_"): p for name, p in row.items() if name.startswith("p_clusters_")}
        p_k = {int(number): p for number, p in named.items() if p >= 0.005}
        first = max(1, min(p_k, default=1) - 1, row["mode_clusters"] - _MOST_HOVER_BARS // 2)
        bars = "".join(
            f"<div style='width:20px'><div style='height:{60 * p_k.get(k, 0) / row['p_mode_clusters']:.0f}px;"
            f"background:{LIGHT.accent};border-bottom:1px solid'></div>{k}</div>"
            for k in range(first, min(max([*p_k, first + 3]) + 2, first + _MOST_HOVER_BARS))
        )
        doubt = "<br><b>The chains disagree.</b>" if row["chains_agree"] is False else ""
        body = (
            f"<div style='display:flex;align-items:end;gap:2px;margin:6px 0;text-align:center'>{bars}</div>"
            f"{count(row['mode_clusters'], 'cluster')}: {escape(percent(row['p_mode_clusters']))}. "
            f"Mean {row['mean_clusters']:.1f}.{doubt}"
        )
    style = f"max-width:330px;padding:2px;color:{LIGHT.ink};font:12px/1.4 system-ui,sans-serif"
    return f"<div class='cell' style='{style}'><b>{escape(describe(settings))}</b><br>{body}</div>"
