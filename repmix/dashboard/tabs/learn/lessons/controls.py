"""The controls that a step's task names, inside the lesson's own card. On a phone the sidebar is out of sight."""

from functools import partial
from typing import Any

from repmix.dashboard.state.scales import CHOICE_LABELS, SCALES
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.settings import CHOICES, MOST_CHAINS, PageSettings
from repmix.dashboard.tabs.learn.lessons.files import Exercise
from repmix.dashboard.widgets.controls import select, typed
from repmix.dashboard.widgets.layout import WIDE, column
from repmix.dashboard.widgets.number_control import NumberControl
from repmix.data import cells

#: These have a box, where leaving it empty asks for the default.
_TYPED = {
    "seed": "Seed",
    "truncation": "Truncation N",
    "pilot_groups": "Groups of the pilot fit",
    "clusters": "Number of clusters (empty: learnt)",
    "intensity": "Intensity λ (empty: random)",
}


class TaskControls:
    def __init__(self, session: Session, exercise: Exercise) -> None:
        self._session, after = session, exercise.settings[1]
        # Giving δ in one unit clears it in the other, which needs no slider.
        fields = [name for name in exercise.moved if name not in ("delta", "separation") or name == after.range_field]
        # A slider cannot be emptied, so a setting that is empty before or after the step gets a box.
        emptied = {name for name in _TYPED if any(getattr(settings, name) is None for settings in exercise.settings)}
        slid = [name for name in fields if name in SCALES and name not in emptied]
        # The value that is asked for is always a stop, even beyond the slider's usual end.
        self._sliders = [NumberControl(session, name, getattr(after, name)) for name in slid]
        labels = CHOICE_LABELS | {"chains": "Chains"}
        self._lists = {name: select(labels[name], partial(self._set, name)) for name in fields if name in labels}
        self._boxes = {
            name: typed(label, partial(self._set_typed, name), **WIDE)
            for name, label in _TYPED.items()
            if name in fields and name not in slid
        }
        parts: list[Any] = [*self._sliders, *self._lists.values(), *self._boxes.values()]
        self.view = column(*(part.view for part in parts), gap=12, kind="task")

    def _set(self, name: str, value: Any) -> None:
        self._session.update(**{name: value})

    def _set_typed(self, name: str, text: str) -> None:
        text, number = text.strip(), cells.number(text.strip())
        is_number = number is not None and (name == "intensity" or text.isdecimal())
        value = (number if name == "intensity" else int(text)) if is_number else text or getattr(PageSettings, name)
        self._set(name, value)

    def refresh(self) -> None:
        session, settings = self._session, self._session.settings
        for control in self._sliders:
            control.refresh()
        for name, box in self._boxes.items():
            box.show("" if (value := getattr(settings, name)) is None else str(value))
        for name, box in self._lists.items():
            options: dict[str, Any] = {str(number): number for number in [*range(1, MOST_CHAINS + 1), settings.chains]}
            if name in CHOICES:
                options = {CHOICES[name][it]: it for it in settings.offered(name, session.data, session.saved)}
            box.show(getattr(settings, name), options=options)
