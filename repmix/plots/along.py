"""A sensitivity grid along one parameter: the number of clusters, and how clusters merge."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d

from repmix.arrays import Floats, Ints
from repmix.engine.cluster_count import is_cluster
from repmix.plots.parts import empty_source, fill_rows, whole_numbers
from repmix.plots.sensitivity import Steps, figure_along
from repmix.plots.style import FONT, Theme, shortened
from repmix.studies.grid.cell import Cell


class AlongPlot:
    """At each value, the posterior of the number of clusters, as bars whose width is the probability."""

    def __init__(self, steps: Steps, theme: Theme) -> None:
        self._steps = steps
        self._bars, self._means = empty_source("x", "k", "width", "opacity", name="along"), empty_source("x", "k")
        plot = self.figure = figure_along(steps, theme, y_label="clusters", y_range=Range1d(0.4, 5.6))
        plot.yaxis.ticker = plot.ygrid.ticker = whole_numbers(5)
        plot.rect(
            "x", "k", "width", 0.8, source=self._bars, fill_color=theme.accent, fill_alpha="opacity", line_width=0
        )
        plot.line("x", "k", source=self._means, color=theme.ink, line_width=1.5)

    def show(self, cells: Sequence[Cell]) -> None:
        """`cells` are in the order of the steps, and none has failed."""
        places = [self._steps.values.index(cell.settings[self._steps.name]) for cell in cells]
        bars = [
            (x, k, 0.9 * p, 0.35 if cell.figures["chains_agree"] is False else 0.9)
            for x, cell in zip(places, cells, strict=True)
            for k, p in cell.p_clusters.items()
            if p >= 0.01
        ]
        fill_rows(self._bars, bars)
        self._means.data = {"x": places, "k": [cell.figures["mean_clusters"] for cell in cells]}
        self.figure.y_range.end = max([4, *self._bars.data["k"]]) + 0.6


class MergePlot:
    """At each value, the clusters as a stack of blocks. Ribbons carry their rows to the next value."""

    _HALF_WIDTH, _ALL_GAPS = 0.11, 0.14
    _ACROSS = np.linspace(0, 1, 12)

    def __init__(self, steps: Steps, theme: Theme) -> None:
        self._steps, self._theme, self._half_width = steps, theme, self._HALF_WIDTH
        self._blocks = empty_source("x", "bottom", "top", "colour", name="merges")
        self._ribbons = ColumnDataSource(self._ribbons_of([], 1))
        plot = self.figure = figure_along(steps, theme, y_label="rows", y_range=Range1d(-0.02, 1.02 + self._ALL_GAPS))
        plot.ygrid.visible, plot.yaxis.ticker, plot.yaxis.axis_line_color = False, [], None
        plot.patches("xs", "ys", source=self._ribbons, fill_color="colour", fill_alpha=0.35, line_color=None)
        self._bars = plot.vbar("x", 1, "top", "bottom", source=self._blocks, color="colour", line_color=None)
        self._names = empty_source("x", "y", "name", "align", name="merged names")
        words = {"text_font": {"value": FONT}, "text_font_size": "12px", "text_color": theme.ink, "padding": (2, 0)}
        paper = {"background_fill_color": theme.paper, "background_fill_alpha": 0.75}
        plot.text("x", "y", "name", text_align="align", text_baseline="middle", source=self._names, **words, **paper)
        #: For each value and cluster: its block's place along the axis, its bottom, its top and its colour.
        self._drawn: dict[tuple[float, int], tuple[int, float, float, str]] = {}

    def show_names(self, names: Mapping[float, Sequence[str]]) -> None:
        """Each name is written once, beside its block at the first of these values at which a cluster bears it."""
        labels: dict[str, tuple[float, float, str, str]] = {}
        for value, own in names.items():
            for cluster, name in enumerate(own):
                if name and name not in labels and (value, cluster) in self._drawn:
                    x, bottom, top, _ = self._drawn[value, cluster]
                    side, align = (1, "left") if 2 * x < len(self._steps.values) else (-1, "right")
                    labels[name] = x + side * 1.5 * self._half_width, (bottom + top) / 2, shortened(name), align
        fill_rows(self._names, list(labels.values()))

    def show(self, partitions: Mapping[float, Ints], colours: Mapping[float, Ints], flows: Any, order: Floats) -> None:
        """`flows` are those of `SensitivityGrid.merges`. Clusters are stacked by their rows' mean of `order`."""
        blocks = self._drawn = {}
        # On a fine axis the blocks are several steps apart, and wider in proportion.
        self._half_width = self._HALF_WIDTH * max(1, len(self._steps.values) / max(len(partitions), 8))
        self._bars.glyph.width = 2 * self._half_width
        self.show_names({})
        for value, labels in partitions.items():
            sizes = np.bincount(labels)
            stacked = np.argsort(np.bincount(labels, order) / sizes)
            # Outlying rows get no block, so that there are as many blocks as the map says.
            stacked = stacked[is_cluster(sizes)[stacked]]
            gap = self._ALL_GAPS / max(len(stacked) - 1, 1)
            bottom = 0.0 if len(stacked) > 1 else gap / 2
            for cluster in stacked.tolist():
                top, colour = bottom + sizes[cluster] / len(labels), self._theme.cluster(colours[value][cluster])
                blocks[value, cluster] = self._steps.values.index(value), bottom, top, colour
                bottom = top + gap
        fill_rows(self._blocks, list(blocks.values()))
        links = [
            (*sorted((blocks[flow.value, flow.cluster], blocks[flow.next_value, flow.next_cluster])), flow.rows)
            for flow in flows
            if (flow.value, flow.cluster) in blocks and (flow.next_value, flow.next_cluster) in blocks
        ]
        self._ribbons.data = self._ribbons_of(sorted(links), len(order))

    def _ribbons_of(self, links: list[Any], rows: int) -> dict[str, list[Any]]:
        used: dict[tuple[Any, int], float] = {}
        ease = (1 - np.cos(np.pi * self._ACROSS)) / 2
        # One polygon with gaps for each colour, used or not: the browser can fail if their number changes.
        xs, ys = ({colour: [np.nan] for colour in self._theme.clusters} for _ in "xy")
        for left, right, size in links:
            start, end = (used.get((block, side), block[1]) for side, block in enumerate((left, right)))
            used[left, 0], used[right, 1] = start + size / rows, end + size / rows
            x = np.interp(self._ACROSS, [0, 1], [left[0] + self._half_width, right[0] - self._half_width])
            y = start + (end - start) * ease
            xs[left[3]] += [*x, *x[::-1], np.nan]
            ys[left[3]] += [*y, *y[::-1] + size / rows, np.nan]
        return {"xs": [*map(np.array, xs.values())], "ys": [*map(np.array, ys.values())], "colour": list(xs)}
