"""Small parts that every tab uses."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import panel as pn
import panel_material_ui as mui

from repmix.plots.style import escape
from repmix.resources import ASSETS

#: Each component has a shadow root of its own, which the page's stylesheet does not reach.
STYLES = [(ASSETS / "page.css").read_text(encoding="utf-8")]
#: Panel ends every column with this, unseen, and it would get a gap of its own.
_NO_SCROLL_BUTTON = ".scroll-button { display: none; }"
_AS_LOW_AS_A_LIST = {"& input": {"py": "5.5px"}, "& label[data-shrink=false]": {"top": -3}}
WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": 0}
FULL: dict[str, Any] = {"sizing_mode": "stretch_both", "margin": 0}
#: For a list beside a plot.
COMPACT = {"& .MuiSelect-select": {"py": "4px", "fontSize": 13}}
BUTTON = {
    "&&": {"height": 32, "py": 0, "px": "8px", "fontSize": 13},
    "& .MuiButton-icon > *": {"fontSize": "17px !important"},
}


class _Text(pn.pane.HTML):
    #: So that Panel never picks this class for an object by itself.
    priority = False

    def _update(self, ref: str, model: Any) -> None:
        """Only the text. Panel would work out every property again, which costs a quarter of a frame."""
        model.text = self._transform_object(self.object)["object"]


def html(text: str = "", **options: Any) -> pn.pane.HTML:
    """Whatever is not our own text must go through `escape`."""
    return _Text(text, **{**WIDE, "stylesheets": STYLES, "disable_math": True, **options})


def column(*children: Any, gap: int = 0, kind: str = "", **options: Any) -> pn.Column:
    """`kind` is a class of the stylesheet."""
    return pn.Column(*children, **_box_options(gap, kind, options))


def row(*children: Any, gap: int = 0, kind: str = "", **options: Any) -> pn.Row:
    return pn.Row(*children, **_box_options(gap, kind, options))


def _box_options(gap: int, kind: str, options: dict[str, Any]) -> dict[str, Any]:
    styled = {"css_classes": kind.split(), "stylesheets": [_NO_SCROLL_BUTTON, *(STYLES if kind else ())]}
    return {**WIDE, **styled, **options, "styles": {"gap": f"{gap}px", **options.get("styles", {})}}


def heading(text: str) -> pn.pane.HTML:
    return html(f"<h2 class='section'>{escape(text)}</h2>")


def bullets(sentences: Iterable[str], kind: str = "") -> str:
    return "".join(f"<p class='note {kind}'>{escape(sentence)}</p>" for sentence in sentences)


def button(label: str, action: Callable[[], Any], **options: Any) -> mui.Button:
    options = {"variant": "outlined", "size": "small", "margin": 0, "disable_elevation": True, "sx": BUTTON, **options}
    return mui.Button(label=label, on_click=lambda _: action(), **options)


def dialog(title: str) -> mui.Dialog:
    return mui.Dialog(title=title, title_variant="h5", close_on_click=True, show_close_button=True, **WIDE)


class Field:
    """A widget that calls `on_change` for what the visitor does, and not for what the page shows in it."""

    def __init__(self, widget: Any, on_change: Callable[[Any], Any]) -> None:
        self.view = widget
        self._showing = False
        widget.param.watch(lambda event: self._showing or on_change(event.new), "value")

    def show(self, value: Any, **others: Any) -> None:
        # A list shows the old name if only the name of its value changes.
        renamed = "options" in others and others["options"] != self.view.options
        self._showing = True
        try:
            self.view.param.update(value=value, **others)
            if renamed:
                self.view.param.trigger("value")
        finally:
            self._showing = False


def select(
    label: str, on_change: Callable[[Any], Any], choices: Mapping[str, Any] | None = None, **options: Any
) -> Field:
    """`choices` maps what is shown to its value."""
    return Field(mui.Select(label=label, options=dict(choices or {}), size="small", **{**WIDE, **options}), on_change)


def typed(label: str, on_change: Callable[[str], Any], **options: Any) -> Field:
    return Field(
        mui.TextInput(label=label, size="small", **{"margin": 0, "max_length": 40, "sx": _AS_LOW_AS_A_LIST, **options}),
        on_change,
    )


class Changed:
    """Lets a tab redraw only what is out of date: `if changed("histogram", snapshot.version): ...`"""

    def __init__(self) -> None:
        self._seen: dict[str, tuple[Any, ...]] = {}

    def __call__(self, part: str, *inputs: Any) -> bool:
        stale = self._seen.get(part) != inputs
        self._seen[part] = inputs
        return stale
