"""Rows, columns and text."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
import panel as pn

from repmix.dashboard.patches.speed import QuickText
from repmix.plots.style import escape
from repmix.resources import ASSETS
from repmix.terms import explained

#: Each component has a shadow root of its own, which the page's stylesheet does not reach.
STYLES = [(ASSETS / "page.css").read_text(encoding="utf-8")]
#: Panel ends every column with an invisible scroll button, which would add one more gap.
_NO_SCROLL_BUTTON = ".scroll-button { display: none; }"
WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": 0}
FULL: dict[str, Any] = {"sizing_mode": "stretch_both", "margin": 0}


def html(text: str = "", **options: Any) -> pn.pane.HTML:
    """A piece of HTML. Any text in it that comes from a user must go through `escape`."""
    return QuickText(text, **{**WIDE, "stylesheets": STYLES, "disable_math": True, **options})


def column(*children: Any, gap: int = 0, kind: str = "", **options: Any) -> pn.Column:
    """`kind` is a class of the stylesheet."""
    return pn.Column(*children, **_box_options(gap, kind, options))


def row(*children: Any, gap: int = 0, kind: str = "", **options: Any) -> pn.Row:
    return pn.Row(*children, **_box_options(gap, kind, options))


def _box_options(gap: int, kind: str, options: dict[str, Any]) -> dict[str, Any]:
    styled = {"css_classes": kind.split(), "stylesheets": [_NO_SCROLL_BUTTON, *(STYLES if kind else ())]}
    return {**WIDE, **styled, **options, "styles": {"gap": f"{gap}px", **options.get("styles", {})}}


def on_first_use(component: Any, parameter: str) -> pn.Column:
    """A place for a component, which is sent to the browser only once its `parameter`, such as "open", is true."""
    place = column()

    def fill(_: object = None) -> None:
        if getattr(component, parameter) and not place.objects:
            place.objects = [component]

    component.param.watch(fill, parameter)
    fill()
    return place


def bullets(sentences: Iterable[str], kind: str = "") -> str:
    notes = "".join(f"<p class='note {kind}'>{escape(sentence)}</p>" for sentence in sentences)
    # An error may repeat anything that the visitor has typed.
    return notes if kind == "error" else explained(notes)


def cell(value: object) -> str:
    """One cell of a user's table, as HTML."""
    if pd.isna(value):
        return ""
    return f"{value:z.10g}" if isinstance(value, float) else escape(str(value)[:80])
