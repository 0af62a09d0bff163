"""One numerical setting: its name, a sentence of help, a typed value, and a slider that marks the suggestion."""

from collections.abc import Callable
from functools import partial

import numpy as np

from repmix.dashboard.state import scales
from repmix.dashboard.state.session import Session
from repmix.dashboard.widgets.controls import slider, typed
from repmix.dashboard.widgets.layout import column, html, row
from repmix.errors import InputError
from repmix.plots.distances import DEVIATIONS
from repmix.terms import explained

#: The symbol stands inside the box, before the value.
_TYPED = {
    "& input": {"py": "4px", "pl": "20px", "pr": "7px", "fontSize": 13, "textAlign": "right"},
    "&& label": {"transform": "translate(7px, 4px)", "fontSize": 13.5, "fontStyle": "italic"},
    "& legend": {"width": 0},
}


class NumberControl:
    def __init__(self, session: Session, field: str, extra_stop: float | None = None) -> None:
        self._extra_stops = [] if extra_stop is None else [extra_stop]
        self._session, self._field, self._scale = session, field, scales.SCALES[field]
        self._stops: list[float] = []
        scale = self._scale
        self._slider = slider(f"{scale.name} {scale.symbol}", self._on_slid)
        self._slider.view.param.watch(lambda _: setattr(session, "is_dragging", False), "value_throttled")
        readers: dict[str, Callable[[str], float]] = {
            scale.symbol: lambda text: float(scales.parse(scale.symbol, text))
        }
        if field == "log_alpha":
            readers = {"α": scales.parse_log_alpha, scale.symbol: scales.parse_strength}
        self._typed = {
            symbol: typed(symbol, partial(self._on_typed, read), width=90, sx=_TYPED)
            for symbol, read in readers.items()
        }
        self._help = html()
        # The determinantal prior's strength is not the n* that the term explains.
        name = scale.name if field == "s" else explained(scale.name)
        self.view = column(
            row(
                html(f"<div class='name'>{name}</div>"),
                *(box.view for box in self._typed.values()),
                gap=6,
            ),
            self._help,
            self._slider.view,
        )

    def _on_slid(self, at: int) -> None:
        self._session.update(**{self._field: self._stops[at]})
        self._session.is_dragging = self._slider.view.value_throttled != at

    def _on_typed(self, read: Callable[[str], float], text: str) -> None:
        try:
            self._session.update(**{self._field: read(text)})
        except InputError as error:
            self._session.tell(str(error))

    def refresh(self) -> None:
        session, field, problem = self._session, self._field, self._session.problem
        self._slider.view.disabled = problem is None
        units = scales.units(field, problem) if problem else DEVIATIONS if field == "separation" else "…"
        self._help.object = f"<div class='help'>{self._scale.help.format(units=units)}</div>"
        if problem is None:
            return
        value, suggestion = scales.value_of(field, session.settings, problem), scales.suggested(field, problem)
        if field == "m_max":
            suggestion = session.source.m_max or suggestion
        stops = self._scale.stops(problem)
        self._stops = sorted({*stops, *self._extra_stops, suggestion or stops[0]}, reverse=stops[0] > stops[-1])
        left, right = self._scale.ends
        marks = [{"value": 0, "label": left}, {"value": len(self._stops) - 1, "label": right}] if left else []
        if suggestion is not None:
            marks.append(
                {"value": self._position(suggestion), "label": f"suggested {scales.worded(field, suggestion)}"}
            )
        text = scales.worded(field, value)
        self._slider.show(self._position(value), end=len(self._stops) - 1, marks=marks, value_label=text)
        for symbol, box in self._typed.items():
            box.show(scales.shown_alpha(value) if symbol == "α" else text)

    def _position(self, value: float) -> int:
        return (
            self._stops.index(value) if value in self._stops else int(np.abs(np.subtract(self._stops, value)).argmin())
        )
