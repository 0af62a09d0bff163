"""The real moves of one chain, for the data and prior in the sidebar."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import panel as pn
import panel_material_ui as mui

from repmix.dashboard.live import fit_words
from repmix.dashboard.state.chains.live_run import SamplingPlan
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.derived.study import KEEP_ALIVE_SECONDS
from repmix.dashboard.state.session import Session
from repmix.dashboard.tabs.learn.moves import move_words
from repmix.dashboard.tabs.learn.moves.kinds import KINDS
from repmix.dashboard.threads.background import Background, Job
from repmix.dashboard.widgets.cards import card, title
from repmix.dashboard.widgets.controls import COMPACT, button, select
from repmix.dashboard.widgets.layout import FULL, bullets, column, html, row
from repmix.dashboard.widgets.two_way_button import TwoWayButton
from repmix.engine.chain import Chain
from repmix.engine.generators import Step
from repmix.plots.learn.proposal import ProposalPicture
from repmix.plots.style import Theme
from repmix.studies.watching import MOST_SKIPPED, Tape, Watched

_PLAY_SECONDS = 1.6
#: The first move shown is one that changes the number of clusters, if one comes among so many.
_OPENING_MOVES = 300
#: Under this choice a move is skipped if one of the last few shown was of its kind, and had its outcome.
_ANYTHING_NEW, _REMEMBERED = "anything new", 6
#: If accepted, these change the clusters, so they are no repeat of the last one.
_ALWAYS_NEW = ("split", "merge")
_STOPS = {
    _ANYTHING_NEW: tuple(KINDS),
    "every move": tuple(KINDS),
    "births and deaths": ("birth", "death"),
    "splits and merges": ("split", "merge"),
    "births": ("birth",),
    "deaths": ("death",),
    "splits": ("split",),
    "merges": ("merge",),
    "fresh centres": ("centre",),
    "nudges": ("nudge",),
    "tiny clusters": ("sprout", "dissolve"),
    "labels": ("labels",),
    "intensity": ("intensity",),
    "other exact draws": ("empties", "spreads", "ancillary"),
}
_STARTS = {"one cluster": "one", "ten random clusters": "random", "k-means": "kmeans"}


class _Shown(NamedTuple):
    tape: Tape
    move: Watched
    #: Why the move is not the one asked for.
    miss: str = ""
    #: The refusals that were skipped on the way to it, in words.
    skipped: str = ""


_Command = Callable[[Tape, Job[_Shown]], _Shown]


class MoveByMove:
    """It runs a chain of its own. Each command, such as Next, is a background job, and they run one at a time."""

    def __init__(self, session: Session) -> None:
        self._session, self._changed = session, Changed()
        self._work: Background[_Shown] = session.background()
        self._commands: deque[_Command] = deque()
        self._plan: SamplingPlan | None = None
        self._shown: _Shown | None = None
        self._playing, self._shown_at, self._drawn_at = False, 0.0, 0.0
        self._picture: ProposalPicture | None = None
        self._recent: deque[tuple[str, bool]] = deque(maxlen=_REMEMBERED)

        listed = {"sizing_mode": None, "sx": COMPACT}
        self._stop = select("Stop at", lambda _: None, {name: name for name in _STOPS}, width=180, **listed)
        self._start = select("Start from", lambda _: self._restart(), _STARTS, width=180, **listed)
        self._accepted, self._earlier = _switch("Accepted only"), _switch("Before the move")
        self._play = TwoWayButton(("Play", "play_arrow"), ("Stop", "stop"), self._set_playing, width=84)
        controls = row(
            button("Back", partial(self._ask, self._back), icon="chevron_left", width=84),
            button("Next", partial(self._ask, self._forward), end_icon="chevron_right", variant="contained", width=84),
            self._play.view,
            self._stop.view,
            self._accepted,
            pn.HSpacer(),
            self._start.view,
            button("Start again", self._restart, icon="replay"),
            gap=8,
            kind="tools",
        )
        self._stages, self._title, self._legend, self._notes = html(), html(align="center"), html(), html(min_height=25)
        self._pane, self._explanation = pn.pane.Bokeh(**FULL), html(**FULL)
        heading = row(self._title, self._earlier, kind="picture-title")
        picture = card(heading, self._pane, self._legend, self._notes, kind="wide-card")
        cards = row(picture, card(self._explanation, kind="text-card"), gap=10, kind="upper", **FULL)
        self.view = column(controls, self._stages, cards, gap=8, kind="learn-page", **FULL)

    def draw(self, theme: Theme) -> None:
        run, self._drawn_at = self._session.run, time.monotonic()
        if run is None or (self._plan and self._plan.data is not run.plan.data):
            self._clear()
        if self._shown is None:
            self._title.object = title(fit_words.waiting(self._session, "Getting ready…"))
        if run is None:
            return
        if self._plan is not run.plan and self._session.is_current(run.plan):
            self._plan = run.plan
            self._restart(carry_on=True)
        searched = self._serve()
        self._play.show(self._playing or searched > 0)
        if self._shown is not None:
            self._show(self._shown, theme, searched)

    def _clear(self) -> None:
        """The data have changed, perhaps while this part was hidden."""
        self._work.cancel()
        self._commands.clear()
        self._plan = self._shown = self._picture = self._pane.object = None
        self._stages.object = self._legend.object = self._notes.object = self._explanation.object = ""

    def _serve(self) -> int:
        """Collect the last command's outcome, and start the next. Returns the length of a long search under way."""
        job = self._work.job
        if job is not None and job.done:
            self._work.cancel()
            self._shown, self._shown_at = job.result or self._shown, time.monotonic()
            self._playing &= job.result is not None and not job.result.miss
            if job.error:
                self._session.tell(job.error)
        elif job is not None:
            return (job.progress or 0) if time.monotonic() - job.began > 0.5 else 0
        if self._playing and not self._commands and time.monotonic() - self._shown_at > _PLAY_SECONDS:
            self._commands.append(self._forward)
        if self._commands and self._shown is not None:
            self._work.request(object(), partial(self._commands.popleft(), self._shown.tape))
        return 0

    def _ask(self, command: _Command) -> None:
        self._playing = False
        self._commands.append(command)

    def _set_playing(self, playing: bool) -> None:
        self._playing, self._shown_at = playing, 0.0
        if not self._playing and (job := self._work.job) and job.progress is not None and (shown := self._shown):
            self._commands.clear()
            self._work.request(object(), lambda _: _Shown(shown.tape, shown.tape.current))

    def _restart(self, carry_on: bool = False) -> None:
        if (plan := self._plan) is None:
            return
        last = self._shown.move.step.draw if carry_on and self._shown else None
        start = last if last and last.problem.data is plan.problem.data else self._start.view.value

        def begin(job: Job[_Shown]) -> _Shown:
            tape = Tape(Chain.begin(plan.problem, plan.scheme, plan.settings.seed, start=start))
            _go_to_opening(tape, job)
            return _Shown(tape, tape.current, skipped=move_words.refusals(tape.refused_after(0)))

        self._commands.clear()
        self._work.request(object(), begin)

    def _is_wanted(self, step: Step) -> bool:
        stop = self._stop.view.value
        if not self._accepted.value:
            return step.name in _STOPS[stop]
        # Exact draws are always taken, and would crowd out the proposals.
        return (
            step.name in _STOPS[stop] and step.accepted and (bool(step.log_factors) or len(_STOPS[stop]) < len(KINDS))
        )

    def _is_next(self, step: Step) -> bool:
        skips_repeats = self._stop.view.value == _ANYTHING_NEW and not self._accepted.value
        is_repeat = (step.name, step.accepted) in self._recent and not (step.accepted and step.name in _ALWAYS_NEW)
        return self._is_wanted(step) and not (skips_repeats and is_repeat)

    def _is_hidden(self) -> bool:
        return time.monotonic() - self._drawn_at > KEEP_ALIVE_SECONDS

    def _forward(self, tape: Tape, job: Job[_Shown]) -> _Shown:
        start = tape.current
        self._recent.append((start.step.name, start.step.accepted))
        found = tape.forward(lambda step: self._is_next(step) or self._is_hidden(), job.report)
        if found and not self._is_next(tape.current.step):
            return _Shown(tape, tape.current, "The search stopped while this page was out of sight.")
        miss = f"No such move came in {MOST_SKIPPED:,}: here it is rare, or not part of this sampler."
        return _Shown(tape, tape.current, "" if found else miss, move_words.refusals(tape.refused_after(start.number)))

    def _back(self, tape: Tape, _: Job[_Shown]) -> _Shown:
        found = tape.back(self._is_wanted)
        return _Shown(tape, tape.current, "" if found else "No earlier move of this kind is kept.")

    def _show(self, shown: _Shown, theme: Theme, searched: int) -> None:
        move, earlier = shown.move, self._earlier.value
        draw = move.before if earlier else move.step.draw
        if self._changed("picture", draw.problem.data, theme) or self._picture is None:
            self._picture = ProposalPicture(draw.problem, theme)
            self._pane.object = self._picture.picture.figure
        if self._changed("move", self._picture, move, earlier):
            self._picture.picture.show_draw(draw, self._session.colours.of(draw.snapshot.labels), small_too=True)
            self._picture.show(move)
            self._legend.object = fit_words.legend([*self._picture.legend(move)])
            self._title.object = title(
                f"{'Before' if earlier else 'After'} move {move.number:,}", move_words.state(draw)
            )
            self._stages.object, self._explanation.object = move_words.stages(move), move_words.explanation(move)
        doubt = f"Searching: {searched:,} moves so far…" if searched else shown.miss
        doubt = doubt or ("The proposal lies beyond the picture's edge." if self._picture.hides(move) else "")
        remarks = ([shown.skipped] if shown.skipped else []) + ([] if doubt else move_words.limits(move))
        self._notes.object = bullets([doubt] if doubt else [], "doubt") + bullets(remarks)


def _go_to_opening(tape: Tape, job: Job[_Shown]) -> None:
    """To the first proposal that changes the number of clusters; failing that, to the first that is accepted."""

    def is_taken(step: Step) -> bool:
        return step.accepted and bool(step.log_factors)

    def is_telling(step: Step) -> bool:
        return is_taken(step) and step.draw.n_clusters != tape.current.before.n_clusters

    if not is_telling(tape.current.step) and not tape.forward(is_telling, job.report, _OPENING_MOVES):
        while tape.back(is_taken):
            pass


def _switch(label: str) -> Any:
    return mui.Switch(label=label, size="small", margin=(0, 0, 0, 8), align="center", width=160)
