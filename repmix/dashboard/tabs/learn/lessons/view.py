"""The list of lessons, and the lesson in hand beside its live plots."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import panel as pn

from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.derived.page_atlas import PageAtlas
from repmix.dashboard.state.session import Session
from repmix.dashboard.tabs.learn.lessons.claims import Claim
from repmix.dashboard.tabs.learn.lessons.controls import TaskControls
from repmix.dashboard.tabs.learn.lessons.coupling_view import CouplingView
from repmix.dashboard.tabs.learn.lessons.files import ENOUGH_SWEEPS, Lesson, all_lessons
from repmix.dashboard.tabs.learn.lessons.progress import LessonProgress, Reading
from repmix.dashboard.tabs.learn.parts import FitAndEvidence, SmallFit, paragraphs
from repmix.dashboard.widgets.cards import card
from repmix.dashboard.widgets.controls import button
from repmix.dashboard.widgets.layout import FULL, WIDE, bullets, column, html, row
from repmix.data.wording import count, quote
from repmix.plots.style import Theme, escape
from repmix.terms import explained

_PER_ROW = 4
_CHOICE = {"&&": {"height": "auto", "minHeight": 34, "fontSize": 14, "lineHeight": 1.25, "py": "4px", "px": "8px"}}
_INTRODUCTION = (
    "You predict what a control will do, move it, and the real sampler answers. Each lesson brings its own data and "
    "settings, and yours come back when you leave. Point at a dotted word, or tap it, to see its meaning."
)


class LessonsView:
    def __init__(self, session: Session) -> None:
        self._session, self._changed = session, Changed()
        self._progress: LessonProgress | None = None
        self._list = self._list_of_lessons()
        self._text, self._readings, self._actions = html(), html(), column(gap=6)
        self._controls: TaskControls | None = None
        self._task = column()
        self._heading = html(align="center")
        top = row(self._heading, button("All lessons", self.leave, icon="apps", variant="text"))
        body = column(self._text, self._readings, self._task, self._actions, gap=8)
        self._card = card(top, body, kind="text-card lesson")
        self._lesson = row(gap=10, kind="upper in-lesson", **FULL)
        self.view = column(kind="learn-page", **FULL)
        self._follow_link()

    def _follow_link(self) -> None:
        session, place = self._session, self._session.learning
        wanted, place.lesson = place.lesson, None
        if wanted is None:
            return
        numbered = {str(number): lesson for number, lesson in enumerate(self._lessons, 1)}
        lesson = (numbered | {lesson.name: lesson for lesson in self._lessons}).get(wanted)
        if lesson is None:
            return session.tell(f"There is no lesson {quote(wanted)} on this server. These are the ones that it has.")
        step, steps = place.step, len(lesson.exercises)
        self._start(lesson, step - 1 if step <= steps else 0)
        if step > steps:
            session.tell(f"This lesson has only {count(steps, 'step')}, so it opens at the first.")

    @cached_property
    def _fit(self) -> SmallFit:
        return SmallFit(self._session)

    @cached_property
    def _coupling(self) -> CouplingView:
        return CouplingView(self._session)

    @cached_property
    def _evidence(self) -> FitAndEvidence:
        return FitAndEvidence(self._session)

    def _list_of_lessons(self) -> Any:
        self._lessons, faults = all_lessons(self._session.learning.folder)
        cards = [
            card(
                html(f"<div class='prose'><h2>{at} · {escape(lesson.title)}</h2>{paragraphs(lesson.summary)}</div>"),
                pn.VSpacer(),
                button(f"Start lesson {at}", partial(self._start, lesson), end_icon="chevron_right"),
                kind="offer",
            )
            for at, lesson in enumerate(self._lessons, 1)
        ]
        rows = [row(*cards[at : at + _PER_ROW], gap=10, kind="offers", **FULL) for at in range(0, len(cards), _PER_ROW)]
        opening = html(f"<div class='prose'><p>{_INTRODUCTION}</p></div>{bullets(faults, 'doubt')}")
        return column(opening, *rows, gap=10, scroll="y-auto", kind="learn-page", **FULL)

    def _start(self, lesson: Lesson, position: int = 0) -> None:
        self._progress = LessonProgress(self._session, lesson, position, self._progress)

    def leave(self) -> None:
        if self._progress is not None:
            self._progress.leave()
        self._progress = self._session.learning.lesson = None

    def draw(self, theme: Theme) -> None:
        if (progress := self._progress) is None:
            if self._changed("lesson", None):
                self.view.objects = [self._list]
            return
        shows = progress.lesson.shows
        plots = self._coupling if shows == "coupling" else self._evidence if shows == "evidence" else self._fit
        plots.draw(theme)
        progress.offer_the_control()
        progress.pause_if_due()
        self._observe(progress)
        self._write(progress)
        self._offer_controls(progress)
        self._session.learning.lesson, self._session.learning.step = progress.lesson.name, progress.position + 1
        if self._changed("lesson", progress):
            if isinstance(plots, SmallFit):
                plots.show_trace(progress.lesson.trace)
            self._lesson.objects, self.view.objects = [self._card, plots.view], [self._lesson]

    def _offer_controls(self, progress: LessonProgress) -> None:
        """They stay beside the explanation, so that a slider is not taken away in the middle of a drag."""
        session, is_offered = self._session, progress.stage != "predict" and bool(progress.exercise.moved)
        if self._changed("task", progress, progress.position, is_offered):
            self._controls = TaskControls(session, progress.exercise) if is_offered else None
        if self._changed("controls", self._controls, session.settings, session.problem, session.message):
            if self._controls:
                self._controls.refresh()
            if self._task.objects != (views := [self._controls.view] if self._controls else []):
                self._task.objects = views

    def _observe(self, progress: LessonProgress) -> None:
        snapshot, place = self._session.snapshot, (progress, progress.position)
        if progress.lesson.shows == "coupling":
            if self._coupling.effort is not None:
                progress.observe(self._coupling.effort)
        elif progress.lesson.shows == "evidence":
            if (survey := PageAtlas.of(self._session).survey) is not None:
                progress.observe(survey.here)
        elif snapshot is not None and snapshot.sweeps >= ENOUGH_SWEEPS:
            # R-hat is too slow for every frame.
            stage = int(math.log(snapshot.sweeps, 1.3)), snapshot.is_final
            if self._changed("evidence", *place, snapshot.plan, stage):
                progress.observe(snapshot.fit)

    def _write(self, progress: LessonProgress) -> None:
        lesson, exercise, stage = progress.lesson, progress.exercise, progress.stage
        self._readings.object = _readings(progress) if stage == "explain" else ""
        state = progress.position, stage, progress.differs_from_lesson, progress.is_moved, progress.takes_answers
        if not self._changed("text", progress, *state):
            return
        place = f"Lesson {self._lessons.index(lesson) + 1} · step {progress.position + 1} of {len(lesson.exercises)}"
        self._heading.object = f"<h2 class='section'>{place}</h2>"
        question, guess = escape(exercise.question), escape(progress.guess)
        if stage == "predict":
            heading = "Predict" if exercise.moved else "What do you think?"
            body = f"{explained(paragraphs(exercise.text))}<h3>{heading}</h3><p><b>{question}</b></p>"
            waits = not progress.takes_answers
            body += bullets(["You can answer once the plots move."] if waits else [])
            actions = [_wide(choice, partial(progress.predict, choice), disabled=waits) for choice in exercise.choices]
        elif stage == "try":
            body = f"<p class='recap'>{question}</p><p>You said: <b>{guess}</b></p>"
            body += f"<h3>Try it</h3><p><b>{escape(exercise.task)}</b></p>"
            body += "<p class='outcome exact'>That is it. Watch the plots follow…</p>" if progress.is_moved else ""
            actions = [] if progress.is_moved else [_wide("Do it for me", partial(progress.set_up, moved=True))]
        else:
            right, praise = progress.guess == exercise.answer, "As you predicted" if exercise.moved else "Right"
            opening = f"<b>{praise}:</b>" if right else f"You said “{guess}”. <b>The answer:</b>"
            body = f"<p class='outcome {'accepted' if right else 'exact'}'>{opening} {escape(exercise.answer)}</p>"
            body += explained(paragraphs(exercise.explanation))
            actions = [self._onward(progress)]
        if progress.differs_from_lesson:
            body += bullets(["The data or settings no longer match this lesson."], "doubt")
            actions.append(_wide("Set it up again", partial(progress.set_up, moved=stage == "explain")))
        self._text.object = f"<div class='prose {stage}' aria-live='polite'><h2>{escape(lesson.title)}</h2>{body}</div>"
        self._actions.objects = actions

    def _onward(self, progress: LessonProgress) -> Any:
        following = self._lessons[self._lessons.index(progress.lesson) + 1 :]
        if not progress.is_last:
            return _wide("Next step", progress.go_on, variant="contained")
        if following:
            return _wide("Next lesson", partial(self._start, following[0]), variant="contained")
        return _wide("Finish", self.leave, variant="contained")


def _wide(label: str, action: Callable[[], Any], **options: Any) -> Any:
    return button(label, action, sx=_CHOICE, **WIDE, **options)


def _readings(progress: LessonProgress) -> str:
    """The lesson's claims against this very run, a row for each measure."""
    cells: dict[str, list[str]] = {}
    for when, (claims, readings) in enumerate(zip(progress.exercise.claims, progress.readings, strict=True)):
        for claim in claims:
            cells.setdefault(claim.words, ["", ""])[when] = "not seen"
        # A measure may have a bound on each side. One that is missed comes last, and so is the one shown.
        for claim, reading in sorted(zip(claims, readings or (), strict=False), key=lambda pair: not pair[1][1]):
            cells[claim.words][when] = _cell(claim, reading)
    rows = "".join(f"<tr><td>{words}</td><td>{old}</td><td>{new}</td></tr>" for words, (old, new) in cells.items())
    head = "<tr><th>in your run</th><th>before</th><th>after</th></tr>"
    if not progress.exercise.moved:
        head = "<tr><th>in your run</th><th></th></tr>"
        rows = "".join(f"<tr><td>{words}</td><td>{new or old}</td></tr>" for words, (old, new) in cells.items())
    return f"<table class='factors readings'>{head}{rows}</table>" if rows else ""


def _cell(claim: Claim, reading: Reading) -> str:
    value, holds = reading
    shown = f"{value:.2f}" if abs(value) < 20 else f"{value:,.0f}"
    expected = f"expected {'above' if claim.is_above else 'below'} {claim.bound:g}"
    return f"<span title='{expected}'>{shown}</span>" if holds else f"{shown}<small class='missed'>{expected}</small>"
