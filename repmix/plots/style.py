"""The look of every figure, and the one way in which users' text enters HTML."""

import html
from dataclasses import dataclass
from typing import Any

from bokeh.models import BasicTickFormatter, PlainText, SaveTool
from bokeh.plotting import figure

FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
#: The save button shows only while the pointer or the focus is on its figure.
_POINTED_AT = ":host(:hover), :host(:focus-within) { --tools: 1; }"
_TOOLBAR = """
:host { opacity: var(--tools, 0) !important; background: none !important; }
.bk-OnOffButton, .bk-divider { display: none; }
"""
#: Each cluster's marker as Bokeh names it, and its outline for the stylesheet.
_MARKERS = {
    "circle": "circle(50%)",
    "triangle": "polygon(50% 0, 100% 100%, 0 100%)",
    "square": "inset(6%)",
    "diamond": "polygon(50% 0, 88% 50%, 50% 100%, 12% 50%)",
    "inverted_triangle": "polygon(0 0, 100% 0, 50% 100%)",
    "plus": "polygon(33% 0, 67% 0, 67% 33%, 100% 33%, 100% 67%, 67% 67%, 67% 100%, 33% 100%, 33% 67%, 0 67%, 0 33%, "
    "33% 33%)",
    "star": "polygon(50% 0, 63% 35%, 100% 38%, 71% 61%, 81% 100%, 50% 77%, 19% 100%, 29% 61%, 0 38%, 37% 35%)",
}


@dataclass(frozen=True)
class Theme:
    paper: str
    ink: str
    muted: str
    grid: str
    accent: str
    #: The hues of Okabe and Ito, then of Paul Tol, moved until every pair differs under simulated colour blindness.
    #: An index has the same hue in both themes.
    clusters: tuple[str, ...]
    #: Of type and marks. It is larger for a projector.
    scale: float = 1.0
    markers: tuple[str, ...] = tuple(_MARKERS)
    #: What the user calls each cluster, where the theme is for one partition. A name may be empty.
    names: tuple[str, ...] = ()

    def cluster(self, index: int) -> str:
        return self.clusters[index % len(self.clusters)]

    def marker(self, index: int) -> str:
        return self.markers[index % len(self.markers)]

    def name(self, index: int) -> str:
        return self.names[index] if index < len(self.names) else ""

    def title(self, index: int) -> str:
        return self.name(index) or f"Cluster {index}"

    @property
    def given_names(self) -> dict[int, str]:
        return {number: name for number, name in enumerate(self.names) if name}


# fmt: off
LIGHT = Theme(
    paper="#ffffff", ink="#1c2430", muted="#5d6877", grid="#e9edf2", accent="#3d5a98",
    clusters=("#0a60a0", "#e9b517", "#39a663", "#d86d9f", "#9dbdf3",
              "#cf5700", "#332288", "#a8a94b", "#882255", "#6b4a2b"),
)
DARK = Theme(
    paper="#1b212b", ink="#e8ecf2", muted="#a0abba", grid="#2b3340", accent="#93b1ee",
    clusters=("#55b3fc", "#ffc442", "#008958", "#ed84ae", "#bee1ff",
              "#dc641f", "#6f70d8", "#e7ee7e", "#b94e85", "#c6b491"),
)
# fmt: on


def escape(text: object) -> str:
    """Text for an HTML element or attribute. Not for Markdown, which must never be given users' text."""
    # Maths between $$ or \[ \] is looked for in the source, where character references hide it.
    return html.escape(str(text)).replace("$", "&#36;").replace("\\", "&#92;")


def swatch(theme: Theme, index: int) -> str:
    """A cluster's marker in its colour, as HTML."""
    return f"<i class='swatch' style='clip-path:{_MARKERS[theme.marker(index)]};background:{theme.cluster(index)}'></i>"


def new_figure(theme: Theme = LIGHT, *, x_label: str = "", y_label: str = "", **options: Any) -> figure:
    """A figure that fills its container, with one tool: saving it as an image. `options` go to Bokeh's `figure`."""
    defaults = {
        "tools": "",
        "toolbar_location": "above",
        "toolbar_inner": True,
        "sizing_mode": "stretch_both",
        "min_border": 6,
    }
    plot = figure(**{**defaults, **options})
    plot.toolbar.update(logo=None, stylesheets=[_TOOLBAR])
    plot.stylesheets = [*plot.stylesheets, _POINTED_AT]
    plot.add_tools(SaveTool(filename="repmix-plot.png", description="Save as an image"))
    dress(plot, theme)
    label_axes(plot, x_label, y_label)
    return plot


def dress(plot: figure, theme: Theme) -> None:
    """Give a figure the theme's colours and type."""
    plot.update(background_fill_color=theme.paper, border_fill_color=theme.paper, outline_line_color=None)
    plot.grid.grid_line_color = theme.grid
    for axis in plot.axis:
        if isinstance(axis.formatter, BasicTickFormatter):
            # Left to itself, Bokeh writes 250000 as 2.500e+5.
            axis.formatter.update(power_limit_high=12, power_limit_low=-7)
        axis.update(
            axis_line_color=theme.muted,
            axis_line_alpha=0.5,
            major_tick_line_color=theme.muted,
            major_tick_line_alpha=0.5,
            major_tick_in=0,
            major_tick_out=4,
            minor_tick_line_color=None,
            major_label_text_color=theme.muted,
            major_label_text_font=FONT,
            major_label_text_font_size=f"{12 * theme.scale:g}px",
            axis_label_text_color=theme.ink,
            axis_label_text_font=FONT,
            axis_label_text_font_size=f"{13 * theme.scale:g}px",
            axis_label_text_font_style="normal",
            axis_label_standoff=4,
        )


def slant_labels(plot: figure, theme: Theme) -> None:
    """With room on the left, or the first label is pushed onto the second."""
    plot.xaxis.major_label_orientation, plot.min_border_left = 0.6, round(100 * theme.scale)


def label_axes(plot: figure, x_label: str, y_label: str) -> None:
    """Bokeh would typeset a plain string such as $$x$$ as mathematics."""
    plot.xaxis.axis_label = PlainText(text=x_label) if x_label else None
    plot.yaxis.axis_label = PlainText(text=y_label) if y_label else None


def shortened(name: str, most: int = 20) -> str:
    line = " ".join(name.split())
    return line if len(line) <= most else line[: most - 1] + "…"
