"""Buttons, lists, text boxes, sliders and dialogs, in the page's style."""

from collections.abc import Callable, Mapping
from typing import Any

import panel_material_ui as mui

from repmix.dashboard.patches import speed
from repmix.dashboard.widgets.layout import WIDE

#: Makes a text box as high as a list.
_LOW_BOX = {"& input": {"py": "5.5px"}, "& label[data-shrink=false]": {"top": -3}}
#: For a list beside a plot.
COMPACT = {"& .MuiSelect-select": {"py": "4px", "fontSize": 13}}
BUTTON = {
    "&&": {"height": 32, "py": 0, "px": "8px", "fontSize": 13},
    "& .MuiButton-icon > *": {"fontSize": "17px !important"},
}
_SLIDER = {
    "& .MuiFormLabel-root": {"display": "none"},
    "& .MuiSlider-root.MuiSlider-root": {"mb": "10px", "py": "10px"},
    "& .MuiSlider-markLabel": {"fontSize": 11, "top": 20, "color": "text.secondary"},
    "& .MuiSlider-markLabel[style*='left: 0%']": {"transform": "translateX(-6px)"},
    "& .MuiSlider-markLabel[style*='left: 100%']": {"transform": "translateX(calc(6px - 100%))"},
    "& .MuiSlider-mark": {"height": 8, "bgcolor": "text.secondary"},
    "& .MuiSlider-thumb": {"width": 14, "height": 14},
}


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
        # If the value stays but its label changes, a list goes on showing the old label until the value is announced.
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
        mui.TextInput(label=label, size="small", **{"margin": 0, "max_length": 40, "sx": _LOW_BOX, **options}),
        on_change,
    )


def slider(label: str, on_change: Callable[[int], object], sx: dict[str, Any] | None = None) -> Field:
    """Its value is a position in a list of stops."""
    options = {"show_value": False, "tooltips": False, "size": "small", "sx": _SLIDER | (sx or {})}
    view = mui.IntSlider(label=label, start=0, end=1, **options, **WIDE)
    speed.report_at_once(view)
    return Field(view, on_change)
