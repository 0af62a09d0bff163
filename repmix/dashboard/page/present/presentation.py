"""The steps of the story, and the keys and controls that lead through them."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from repmix.dashboard.page.present.groups import GroupsSlide
from repmix.dashboard.page.present.holding import HoldingSlide
from repmix.dashboard.page.present.sides import DataSlide, ModelSlide, have_same_answer
from repmix.dashboard.state import scales
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.derived.with_and_without import WithAndWithout, repels
from repmix.dashboard.state.session import Session
from repmix.dashboard.widgets.controls import button, slider
from repmix.dashboard.widgets.layout import FULL, column, html, row
from repmix.dashboard.widgets.two_way_button import TwoWayButton
from repmix.plots.style import Theme

#: Each step's title, and a sentence for the presenter to begin with.
STEPS = (
    ("The data", "How many groups are there?"),
    ("What an ordinary mixture finds", "It adds a cluster wherever that helps a little."),
    ("What repulsion finds", "The same model, but clusters keep their distance."),
    ("Who the groups are", ""),
    ("How far that holds", "Would another setting give another answer?"),
)
_DATA, _ORDINARY, _REPULSION, _GROUPS, _HOLDING = range(len(STEPS))
_AGREEMENT = "Both models agree", "Repulsion does not change the number of clusters."
_LARGE = 1.75
_SLIDER = {
    "& .MuiSlider-markLabel": {"fontSize": "clamp(14px, 1.2vw, 24px)", "top": 28, "color": "text.secondary"},
    "& .MuiSlider-root.MuiSlider-root": {"height": 8, "mb": "24px", "py": "10px"},
    "& .MuiSlider-mark": {"height": 16, "bgcolor": "text.secondary"},
    "& .MuiSlider-thumb": {"width": 26, "height": 26},
}
_BUTTON = {
    "&&": {"height": 44, "px": "14px", "fontSize": 16, "whiteSpace": "nowrap"},
    "@media (max-width: 600px)": {"&&": {"px": "8px", "fontSize": 14}},
}


class Presentation:
    def __init__(self, session: Session, leave: Callable[[], None], step: int = 1) -> None:
        #: A phone has no room for large type in the pictures.
        self.is_on_phone = False
        self._session, self._changed, self._pair = session, Changed(), WithAndWithout(session)
        self._position = min(step, len(STEPS)) - 1
        self._data, self._sides = DataSlide(), (ModelSlide(), ModelSlide())
        self._groups, self._holding = GroupsSlide(session), HoldingSlide(session)
        self._stops: list[float] = []
        pair, back, forward = self._pair, partial(self._go, -1), partial(self._go, 1)
        #: The session of the side without repulsion.
        self.twin = pair.off
        # A presenter's clicker sends the page keys.
        self.keys: dict[str, Callable[[], None]] = {
            **dict.fromkeys(("arrowleft", "pageup"), back),
            **dict.fromkeys(("arrowright", "pagedown"), forward),
            **{" ": lambda: pair.run(not pair.running), "s": pair.step, "r": pair.restart, "escape": leave},
        }
        self._slider, self._name = slider("Repulsion", self._slide, _SLIDER), html()
        self._play = TwoWayButton(("Run", None), ("Pause", None), pair.run, width=90, sx=_BUTTON)
        self._back = button("Back", back, icon="chevron_left", sx=_BUTTON)
        self._next = button("Next", forward, end_icon="chevron_right", variant="contained", sx=_BUTTON)
        buttons = self._play.view, button("Restart", pair.restart, sx=_BUTTON), self._back, self._next
        keys = html("<div class='keys'>← →: back and next · Space: run or pause · Esc: leave</div>", sizing_mode=None)
        self._title, self._slides = html(), row(gap=14, kind="slides", **FULL)
        self._control = column(self._name, self._slider.view, visible=False)
        self.view = column(
            self._title,
            self._slides,
            row(
                column(self._control, styles={"flex": "1 1 320px"}),
                column(row(*buttons, gap=8, sizing_mode=None), keys, gap=6, sizing_mode=None, align="center"),
                gap=36,
                kind="wraps bar remote",
            ),
            gap=8,
            kind="presentation",
            **FULL,
        )
        self._draw_slider()

    @property
    def step(self) -> int:
        """From 1."""
        return self._position + 1

    def _go(self, steps: int) -> None:
        self._position = min(max(self._position + steps, 0), len(STEPS) - 1)

    @property
    def _field(self) -> str:
        return "s" if self._session.settings.prior == "dpp" else self._session.settings.range_field

    def _slide(self, position: int) -> None:
        switch_on = {} if repels(self._session.settings) else {"prior": "strauss", "log_alpha": None}
        self._session.update(**switch_on, **{self._field: self._stops[position]})

    def draw(self, theme: Theme) -> None:
        pair, position = self._pair, self._position
        pair.tick()
        agree = repels(self._session.settings) and have_same_answer(pair)
        cards = self._draw_cards(dataclasses.replace(theme, scale=1 if self.is_on_phone else _LARGE))
        if self._slides.objects != cards:
            self._slides.objects = cards
        title, sentence = _AGREEMENT if agree and position == _REPULSION else STEPS[position]
        count = f"<small>{self.step} of {len(STEPS)}</small>"
        self._title.object = f"<div class='story' aria-live='polite'><h1>{title}</h1><p>{sentence}</p>{count}</div>"
        self._play.show(pair.running)
        self._back.disabled, self._next.disabled = position == _DATA, position == _HOLDING
        self._control.visible = position == _REPULSION
        if self._changed("slider", self._session.settings, self._session.problem):
            self._draw_slider()

    def _draw_cards(self, theme: Theme) -> list[Any]:
        if self._position == _DATA:
            self._data.draw(self._session, theme)
            return [self._data.view]
        if self._position == _GROUPS:
            self._groups.draw(theme)
            return self._groups.views
        if self._position == _HOLDING:
            self._holding.draw()
            return self._holding.views
        sides = self._sides[: 1 if self._position == _ORDINARY else 2]
        for side, session in zip(sides, (self._pair.off, self._pair.on), strict=False):
            side.draw(session, self._session, theme)
        return [side.view for side in sides]

    def _draw_slider(self) -> None:
        settings, problem, field = self._session.settings, self._session.problem, self._field
        self._slider.view.disabled = problem is None
        if problem is None:
            return
        name = "How strongly clusters repel each other" if field == "s" else "How far repulsion reaches"
        self._name.object = f"<div class='control'>{name}</div>"
        suggestion = scales.suggested(field, problem) or 0.0
        stops = self._stops = sorted({*scales.SCALES[field].stops(problem), suggestion})
        value = scales.value_of(field, settings, problem) if repels(settings) else 0.0
        marks = {0: "weakly" if field == "s" else "nowhere", stops.index(suggestion): "suggested"}
        marks[len(stops) - 1] = "strongly" if field == "s" else "everywhere"
        self._slider.show(
            int(np.abs(np.subtract(stops, value)).argmin()),
            end=len(stops) - 1,
            marks=[{"value": at, "label": label} for at, label in marks.items()],
        )

    def close(self) -> None:
        self._pair.close()
        self._groups.close()
