"""One student's way through one lesson. It knows nothing of Panel."""

import dataclasses
import math
from typing import Literal, Self

from repmix.dashboard.state import scales
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.settings import PageSettings
from repmix.dashboard.tabs.learn.lessons.files import Exercise, Lesson
from repmix.posterior.result import Fit
from repmix.studies.atlas.weighing import Reweighted
from repmix.studies.coupling import Effort

#: A slider cannot hit a value exactly, so one within this share of it will do.
NEAR = 0.1
#: Settings that a student may change without leaving the lesson, unless the task is about them.
_FREE = ("seed", "chains")

Reading = tuple[float, bool]


class LessonProgress:
    def __init__(self, session: Session, lesson: Lesson, position: int = 0, earlier: Self | None = None) -> None:
        """`earlier` is the lesson that the student comes from, if any."""
        if earlier is not None:
            earlier.release()
        self.lesson, self._session, self.position = lesson, session, position
        if session.learning.own_work is None or not (earlier or self).has_data:
            session.learning.own_work = session.source, session.settings, session.names, session.pins
        self._has_been_shown = False
        self.guess: str | None = None
        #: For the claims before and after the change: each one's value and whether it holds, once they are seen.
        self.readings: list[list[Reading] | None] = [None, None]
        self._paused_under: PageSettings | None = None
        self.set_up()

    @property
    def exercise(self) -> Exercise:
        return self.lesson.exercises[self.position]

    @property
    def is_last(self) -> bool:
        return self.position == len(self.lesson.exercises) - 1

    @property
    def stage(self) -> Literal["predict", "try", "explain"]:
        if self.guess is None:
            return "predict"
        return "try" if self.exercise.moved and self.readings[1] is None else "explain"

    @property
    def differs_from_lesson(self) -> bool:
        """Whether the sidebar differs from the lesson in more than the control to be moved."""
        return not self._is_at(self.exercise.settings[0], but=set(self.exercise.moved))

    @property
    def is_moved(self) -> bool:
        return self._is_at(self.exercise.settings[1])

    def set_up(self, moved: bool = False) -> None:
        """Put the lesson's data and settings in the sidebar. The seed stays the student's."""
        session = self._session
        if not (moved and self.has_data):
            # A copy counts as new data, so the chains start afresh.
            source = self.lesson.source
            session.load(dataclasses.replace(source, data=dataclasses.replace(source.data)))
        session.update(**dataclasses.asdict(self.exercise.settings[moved]) | self._own_seed)
        if session.runner.paused:
            session.runner.play()
        self._paused_under = session.learning.answer_before = None

    @property
    def _own_seed(self) -> dict[str, int]:
        return {} if "seed" in self.exercise.moved else {"seed": self._session.settings.seed}

    @property
    def takes_answers(self) -> bool:
        """Not until the plots move, since the student has not yet seen what the question is about."""
        session = self._session
        self._has_been_shown |= session.run is not None and session.is_current(session.run.plan)
        return self._has_been_shown and not session.is_compiling

    def predict(self, choice: str) -> None:
        if self.takes_answers:
            self.guess = choice

    def go_on(self) -> None:
        self.set_up(moved=True)
        self.position, self.guess, self.readings = self.position + 1, None, [None, None]

    def offer_the_control(self) -> None:
        """A task that names a `delta` needs the slider in those units. Call this on every frame."""
        session, wanted = self._session, self.exercise.settings[1]
        in_other_units = wanted.delta is not None and session.settings.range_field != "delta"
        if in_other_units and session.problem and self._is_at(self.exercise.settings[0]):
            delta = scales.value_of("separation", session.settings, session.problem)
            session.update(delta=float(scales.shown(delta * session.problem.model.prior.metric.deviation)))

    def leave(self) -> None:
        """Put back the student's own work. Data that they have opened meanwhile stay, but not the lesson's settings."""
        self.release()
        session = self._session
        session.learning.answer_before = None
        own_work, session.learning.own_work = session.learning.own_work, None
        source, settings, names, pins = own_work or (session.source, session.settings, session.names, session.pins)
        if self.has_data:
            session.load(source)
            session.update(**vars(settings))
            session.names, session.pins = names, pins
        elif session.saved is None:
            own, now = vars(session.source.first_settings(settings)), vars(session.settings)
            taught = [vars(each) for each in self.exercise.settings]
            session.update(**{name: own[name] for name in now if any(now[name] == it[name] for it in taught)})

    def pause_if_due(self) -> None:
        """Pause the chains once under each setting, if the lesson asks for it. Call this on every frame."""
        session, limit = self._session, self.lesson.pause_after
        if self._paused_under not in (None, session.settings):
            self.release()
        elif limit and self._paused_under is None and session.snapshot and session.snapshot.sweeps >= limit:
            self._paused_under = session.settings
            session.runner.pause()

    def release(self) -> None:
        """Undo the lesson's pause."""
        if self._paused_under is not None:
            self._paused_under = None
            self._session.runner.play()

    def observe(self, evidence: Fit | Effort | Reweighted) -> None:
        """`evidence` is of the sidebar's present settings."""
        if self.stage == "predict" or self._session.learning.answer_before is None:
            is_before = self._is_at(self.exercise.settings[0])
            self._session.learning.answer_before = self._session.snapshot if is_before else None
        for when, settings in enumerate(self.exercise.settings):
            if self._is_at(settings):
                self.readings[when] = [claim.check(evidence) for claim in self.exercise.claims[when]]

    @property
    def has_data(self) -> bool:
        now, wanted = self._session.source, self.lesson.source
        return (now.example, now.file, now.data.kinds) == (wanted.example, wanted.file, wanted.data.kinds)

    def _is_at(self, wanted: PageSettings, but: frozenset[str] | set[str] = frozenset()) -> bool:
        free = {*_FREE} - {*self.exercise.moved} | but
        return self.has_data and all(self._is_near(field, wanted) for field in vars(wanted) if field not in free)

    def _is_near(self, field: str, wanted: PageSettings) -> bool:
        settings, problem = self._session.settings, self._session.problem
        if getattr(settings, field) == getattr(wanted, field):
            return True
        if field not in scales.SCALES or problem is None:
            return False
        value, target = scales.value_of(field, settings, problem), scales.value_of(field, wanted, problem)
        return value is not None and target is not None and math.isclose(value, target, rel_tol=NEAR)
