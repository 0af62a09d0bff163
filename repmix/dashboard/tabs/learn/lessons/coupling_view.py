"""Perfect draws from the sidebar's prior, played event by event."""

import time
from functools import partial
from typing import NamedTuple

import panel as pn

from repmix.dashboard.live import fit_words
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.session import Session
from repmix.dashboard.threads.background import Background, Job
from repmix.dashboard.widgets.cards import card, mark, title
from repmix.dashboard.widgets.controls import button
from repmix.dashboard.widgets.layout import FULL, STYLES, column, html, row
from repmix.dashboard.widgets.two_way_button import TwoWayButton
from repmix.data.wording import count
from repmix.model.problem import Problem
from repmix.plots.learn.coupling import CouplingPlots
from repmix.plots.style import Theme, escape
from repmix.studies.coupling import Effort, Moment, Round, effort, rounds

#: How long a try takes to play, and how long its end stays in view.
_TRY_SECONDS, _END_SECONDS = 4.0, 1.5


class _Replay(NamedTuple):
    problem: Problem
    tries: list[tuple[Round, list[Moment]]]
    effort: Effort


def _replay(problem: Problem, seed: int, number: int, job: Job[_Replay]) -> _Replay:
    tries = []
    for attempt in rounds(problem, (seed + number) % 2**63):
        moments = []
        # At a high intensity this takes many seconds, and must end when the sliders move on.
        for moment in attempt.moments():
            job.report(None)
            moments.append(moment)
        tries.append((attempt, moments))
    return _Replay(problem, tries, effort(problem, seed % 2**62, on_draw=job.report))


class CouplingView:
    def __init__(self, session: Session) -> None:
        self._session, self._changed = session, Changed()
        self._work: Background[_Replay] = session.background()
        #: Of the sidebar's present settings, once it is known.
        self.effort: Effort | None = None
        self._number, self._try, self._events, self._playing, self._last_frame = 0, 0, 0.0, True, 0.0
        self._play = TwoWayButton(("Play", "play_arrow"), ("Hold", "pause"), self._set_playing, width=84)
        self._title, self._words, self._legend = html(align="center"), html(), html()
        self._panes = [pn.pane.Bokeh(stylesheets=STYLES, **FULL) for _ in range(2)]
        controls = row(
            self._title,
            self._play.view,
            button("One event", self._step),
            button("New draw", self._new, icon="casino"),
            gap=6,
            kind="tools picture-title",
        )
        sizes_title = html(title("Centres", "upper pattern orange, lower blue"))
        self.view = column(
            controls,
            card(self._words, self._panes[0], self._legend, kind="tall-card"),
            card(sizes_title, self._panes[1], kind="lower squat"),
            gap=8,
            kind="stack",
            **FULL,
        )

    def _set_playing(self, playing: bool) -> None:
        self._playing = playing

    def _step(self) -> None:
        self._playing, self._events = False, int(self._events) + 1

    def _new(self) -> None:
        self._number, self._playing = self._number + 1, True

    def draw(self, theme: Theme) -> None:
        session, run, now = self._session, self._session.run, time.monotonic()
        elapsed, self._last_frame, self.effort = min(now - self._last_frame, 0.3), now, None
        self._play.show(self._playing)
        if run is None or not session.is_current(run.plan):
            return self._grey_out(fit_words.waiting(session, "Getting ready…"))
        work = partial(_replay, run.plan.problem, session.settings.seed, self._number)
        job = self._work.request((run.plan, self._number), work)
        if job.result is None:
            return self._grey_out(job.error or fit_words.waiting(session, "Getting ready…"))
        replay, self.effort = job.result, job.result.effort
        if self._changed("replay", job):
            self._try, self._events = 0, 0.0
        if self._changed("plots", replay.problem.data, replay.problem.model.region, theme):
            self._plots = CouplingPlots(replay.problem, theme)
            self._panes[0].object, self._panes[1].object = self._plots.patterns, self._plots.sizes
            self._legend.object = fit_words.legend([*self._plots.legend])
        length = replay.tries[self._try][0].events
        self._events += self._playing * elapsed * length / _TRY_SECONDS
        pause = length * _END_SECONDS / _TRY_SECONDS if self._playing else 0
        if self._events >= length + 1 + pause and self._try + 1 < len(replay.tries):
            self._try, self._events = self._try + 1, 0.0
        attempt, moments = replay.tries[self._try]
        done = min(int(self._events), attempt.events)
        if self._changed("moment", self._plots, attempt, done):
            self._plots.show(replay.problem, attempt, moments, done)
        self._mark_plots(stale=False)
        self._title.object = title(f"Try {self._try + 1}", f"from {attempt.events:,} events ago")
        return self._say(_sentence(moments[done], attempt.events - done, self._try + 1 == len(replay.tries)))

    def _grey_out(self, reason: str) -> None:
        """For as long as the plots are of earlier settings."""
        self._mark_plots(stale=True)
        self._title.object = ""
        self._say(reason)

    def _mark_plots(self, *, stale: bool) -> None:
        for pane in self._panes:
            mark(pane, "stale", stale)

    def _say(self, sentence: str) -> None:
        self._words.object = f"<p class='commentary'>{escape(sentence)}</p>"


def _sentence(moment: Moment, to_go: int, is_last_try: bool) -> str:
    undecided = len(moment.upper) - len(moment.lower)
    if to_go and undecided:
        return f"{count(to_go, 'event')} to go, and {count(undecided, 'centre')} undecided."
    if to_go:
        return "The patterns have met. Stopping now would bias the draw, so they run on."
    if undecided:
        sequel = "That is too far back to show." if is_last_try else "So start twice as far back."
        return f"The present, with {count(undecided, 'centre')} undecided. {sequel}"
    if not moment.lower:
        return "The patterns met, but are empty. A mixture needs a centre: draw again."
    return f"An exact draw from the prior: {count(len(moment.lower), 'centre')}."
