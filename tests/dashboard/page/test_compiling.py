"""What the page says while it waits for the compiler. The compiler is played by a flag and a job that waits."""

import threading

import pytest

from repmix.compiled import activity
from repmix.dashboard.page.notices import Notices
from repmix.dashboard.page.present.presentation import Presentation
from repmix.dashboard.page.tab_bar import TABS
from repmix.dashboard.state import session as session_module
from repmix.dashboard.tabs.learn.lessons.view import LessonsView
from repmix.dashboard.tabs.learn.moves.view import MoveByMove
from repmix.engine.chain import Chain
from repmix.plots.style import LIGHT
from repmix.studies.prior.implied import ImpliedPrior


@pytest.fixture
def compiler(monkeypatch):
    """Holds up every sweep and every draw from a prior until `done` is set."""
    done = threading.Event()

    def held(method):
        return lambda *arguments, **options: done.wait() and method(*arguments, **options)

    for owner, name in ((Chain, "run"), (ImpliedPrior, "__init__")):
        monkeypatch.setattr(owner, name, held(getattr(owner, name)))
    monkeypatch.setattr(activity, "is_compiling", lambda: not done.is_set())
    monkeypatch.setattr(session_module, "_SILENT_SECONDS", 0.01)
    yield done
    done.set()


def text_of(view):
    panes = view.select(lambda part: isinstance(getattr(part, "object", None), str))
    return " ".join(pane.object for pane in panes).lower()


@pytest.mark.parametrize("make", [*(TABS[name] for name in TABS if name != "Learn"), MoveByMove])
def test_each_view_says_that_it_waits_for_the_compiler(session, until, compiler, make):
    view = make(session)
    until(lambda: session.is_compiling and session.problem, lambda: (session.tick(), view.draw(LIGHT)))
    view.draw(LIGHT)
    assert "compiling…" in text_of(view.view)


def test_a_tab_s_own_work_is_announced_but_not_another_visitor_s(session, settle, until, monkeypatch):
    settle()
    notices, release = Notices(session), threading.Event()
    until(lambda: not session.runner.silent_seconds)
    monkeypatch.setattr(activity, "is_compiling", lambda: True)
    session.tick()
    assert not session.is_compiling
    session.background().request("fit", lambda _: release.wait())
    until(lambda: "compiling the sampler" in text_of(notices.view), lambda: (session.tick(), notices.draw()))
    assert not notices._cancel.visible
    release.set()
    until(lambda: not notices._waiting.visible, lambda: (session.tick(), notices.draw()))


def test_present_says_which_side_is_compiled(session, settle, until, request):
    settle()
    request.getfixturevalue("compiler")
    slides, notices = Presentation(session, lambda: None, step=3), Notices(session)
    until(lambda: notices._waiting.visible, lambda: (session.tick(), slides.draw(LIGHT), notices.draw(slides.twin)))
    assert ["compiling…" in text_of(side.view) for side in slides._sides] == [True, False]
    slides.close()


def test_a_lesson_takes_no_answer_while_its_sampler_is_compiled(session, until, compiler):
    view = LessonsView(session)
    view._start(view._lessons[1])

    def frame():
        session.tick()
        view.draw(LIGHT)

    until(lambda: session.is_compiling, frame)
    assert [choice.disabled for choice in view._actions] == [True] * len(view._progress.exercise.choices)
    view._actions[0].clicks += 1
    assert view._progress.stage == "predict"
    compiler.set()
    until(lambda: not view._actions[0].disabled, frame)
    view._actions[0].clicks += 1
    assert view._progress.stage == "try"
