"""The look of every figure, and the one way in which users' text enters HTML."""

import html
from dataclasses import dataclass
from typing import Any

from bokeh.models import PlainText, SaveTool
from bokeh.plotting import figure

FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
#: The save button shows only while the pointer or the focus is on its figure.
_POINTED_AT = ":host(:hover), :host(:focus-within) { --tools: 1; }"
_TOOLBAR = """
:host { opacity: var(--tools, 0) !important; background: none !important; }
.bk-OnOffButton, .bk-divider { display: none; }
"""


@dataclass(frozen=True)
class Theme:
    paper: str
    ink: str
    muted: str
    grid: str
    accent: str
    #: The hues of Okabe and Ito, then of Paul Tol. An index has the same hue in both themes.
    clusters: tuple[str, ...]
    #: Of type and marks. It is larger for a projector.
    scale: float = 1.0

    def cluster(self, index: int) -> str:
        return self.clusters[index % len(self.clusters)]


# fmt: off
LIGHT = Theme(
    paper="#ffffff", ink="#1c2430", muted="#5d6877", grid="#e9edf2", accent="#3d5a98",
    clusters=("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9",
              "#d55e00", "#332288", "#999933", "#882255", "#7f7f7f"),
)
DARK = Theme(
    paper="#1b212b", ink="#e8ecf2", muted="#a0abba", grid="#2b3340", accent="#93b1ee",
    clusters=("#3f9be0", "#f2b134", "#1fbf92", "#e08fbd", "#a5dcfa",
              "#f0742a", "#9184e8", "#d6d65c", "#c9527f", "#b0b0b0"),
)
# fmt: on


def escape(text: object) -> str:
    """Text for an HTML element or attribute. Not for Markdown, which must never be given users' text."""
    # Maths between $$ or \[ \] is looked for in the source, where character references hide it.
    return html.escape(str(text)).replace("$", "&#36;").replace("\\", "&#92;")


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
    plot.update(background_fill_color=theme.paper, border_fill_color=theme.paper, outline_line_color=None)
    plot.toolbar.update(logo=None, stylesheets=[_TOOLBAR])
    plot.stylesheets = [*plot.stylesheets, _POINTED_AT]
    plot.add_tools(SaveTool(filename="repmix-plot.png", description="Save as an image"))
    plot.grid.grid_line_color = theme.grid
    for axis in plot.axis:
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
    label_axes(plot, x_label, y_label)
    return plot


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
