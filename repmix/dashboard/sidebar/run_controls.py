"""Run, pause, step, restart and speed."""

import math

from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.session import Session
from repmix.dashboard.widgets.controls import button, slider
from repmix.dashboard.widgets.layout import WIDE, column, html, row
from repmix.dashboard.widgets.two_way_button import TwoWayButton

#: Sweeps a second.
SPEEDS = (1, 2, 5, 10, 20, 50, 100, 300, 1000, math.inf)
_NO_MARKS = {"& .MuiSlider-root.MuiSlider-root": {"mb": 0, "py": "10px"}}


class RunControls:
    def __init__(self, session: Session) -> None:
        self._session, self._changed = session, Changed()
        self._play = TwoWayButton(("Run", "play_arrow"), ("Pause", "pause"), self._run, variant="contained", **WIDE)
        self._step = button("Step", session.runner.step, icon="skip_next", **WIDE)
        self._restart = button("Restart", session.restart, icon="replay", **WIDE)
        self._speed = slider("Speed", lambda at: setattr(session.runner, "speed", SPEEDS[at]), _NO_MARKS)
        self._speed_words = html(sizing_mode=None, width=98)
        name = html("<div class='name'>Speed</div>", sizing_mode=None, width=48)
        speed = row(name, self._speed.view, self._speed_words, gap=6)
        self.view = column(row(self._play.view, self._step, self._restart, gap=6), speed, gap=8)

    def _run(self, is_wanted: bool) -> None:
        self._session.runner.play() if is_wanted else self._session.runner.pause()
        self.draw()

    def draw(self) -> None:
        runner, started = self._session.runner, self._session.run is not None
        stopped = runner.paused or (started and runner.resting)
        if self._changed("buttons", stopped, started):
            self._play.show(not stopped)
            self._step.disabled = self._restart.disabled = not started
        if self._changed("speed", speed := runner.speed):
            words = "flat out" if speed == math.inf else f"{speed:,g} sweep{'s' if speed != 1 else ''} a second"
            self._speed_words.object = f"<div class='speed'>{words.replace(' a second', '/s')}</div>"
            position = sum(stop < speed for stop in SPEEDS)
            self._speed.show(position, end=len(SPEEDS) - 1, value_label=words)
