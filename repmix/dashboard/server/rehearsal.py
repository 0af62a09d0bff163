"""Short runs of all that the examples, the lessons, Compare and Present compute, which leave it compiled.

They follow from the examples and the lessons' files, so a new one of either is covered without a change here.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from repmix.dashboard.state.derived.with_and_without import with_repulsion_off
from repmix.dashboard.state.settings import PageSettings
from repmix.dashboard.state.source import FIRST_EXAMPLE, DataSource
from repmix.dashboard.tabs.learn.lessons.files import Lesson, read_lessons
from repmix.dashboard.tabs.prior.views import PriorViews
from repmix.data import EXAMPLES
from repmix.engine.rates import REGROUPING_EFFORT
from repmix.engine.scheme import Scheme
from repmix.model.problem import Problem
from repmix.studies.comparison import contenders
from repmix.studies.coupling import rounds
from repmix.studies.runs import RunSettings, figures


class Rehearsal(NamedTuple):
    title: str
    run: Callable[[], None]


def rehearsals() -> list[Rehearsal]:
    """What a class would wait for first comes first."""
    stage, partial = _Stage(), functools.partial
    others = [name for name in EXAMPLES if name != FIRST_EXAMPLE]
    return [
        Rehearsal(f"Example: {EXAMPLES[FIRST_EXAMPLE].title}", partial(stage.example, FIRST_EXAMPLE)),
        *(Rehearsal(f"Lesson: {lesson.title}", partial(stage.lesson, lesson)) for lesson in read_lessons()[0]),
        *(Rehearsal(f"Example: {EXAMPLES[name].title}", partial(stage.example, name)) for name in others),
        *(
            Rehearsal(f"Prior and Compare: {EXAMPLES[name].title}", partial(stage.other_tabs, name))
            for name in (FIRST_EXAMPLE, *others)
        ),
        *(
            Rehearsal(f"Stronger moves: {EXAMPLES[name].title}", partial(stage.stronger_moves, name))
            for name in (FIRST_EXAMPLE, *others)
        ),
    ]


class _Stage:
    """It runs each kind of model once, since only the kinds of its parts decide what is compiled."""

    def __init__(self) -> None:
        self._examples: dict[str, tuple[Problem, PageSettings]] = {}
        self._done: set[tuple[Any, ...]] = set()

    def example(self, name: str) -> None:
        self._with_and_without(name, self._example(name)[1])

    def lesson(self, lesson: Lesson) -> None:
        name = lesson.source.data.name
        for exercise in lesson.exercises:
            for settings in exercise.settings:
                self._with_and_without(name, settings)
                if lesson.shows == "coupling":
                    rounds(self._problem(name, settings), seed=1)

    def other_tabs(self, name: str) -> None:
        problem = self._problem(name, self._example(name)[1])
        if self._is_new("tabs", problem):
            PriorViews.of(problem, seed=1)
            for contender in contenders(problem).values():
                self._fit(contender, Scheme())

    def stronger_moves(self, name: str) -> None:
        self._fit(self._problem(name, self._example(name)[1]), Scheme(effort=REGROUPING_EFFORT))

    def _example(self, name: str) -> tuple[Problem, PageSettings]:
        if name not in self._examples:
            source = DataSource.of_example(name)
            self._examples[name] = Problem.of(source.data), source.first_settings(PageSettings())
        return self._examples[name]

    def _problem(self, name: str, settings: PageSettings) -> Problem:
        like = self._example(name)[0]
        return Problem.of(like.data, settings.model(), like=like)

    def _with_and_without(self, name: str, settings: PageSettings) -> None:
        for side in (settings, with_repulsion_off(settings)):
            self._fit(self._problem(name, side), side.sampler())

    def _fit(self, problem: Problem, scheme: Scheme) -> None:
        if self._is_new(scheme.filled(problem), problem):
            fit = RunSettings.checked(draws=20, warmup=20, chains=2, seed=1, scheme=scheme).fit(problem, threads=1)
            fit.clustering()
            figures(fit)

    def _is_new(self, purpose: Any, problem: Problem) -> bool:
        model = problem.model
        parts = type(model.prior), type(problem.kernel), type(model.region), model.weights
        # One column and no repulsion each have shortcuts, which need less to be compiled.
        shortcuts = len(problem.data.columns) == 1, getattr(model.prior, "has_closed_form", None)
        is_new = (purpose, parts, shortcuts) not in self._done
        self._done.add((purpose, parts, shortcuts))
        return is_new
