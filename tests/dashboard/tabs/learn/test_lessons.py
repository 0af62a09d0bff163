import math
import os
import random
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix.dashboard.page.links import link
from repmix.dashboard.state import scales
from repmix.dashboard.state.derived.page_atlas import PageAtlas
from repmix.dashboard.state.learning import LearningPlace
from repmix.dashboard.state.settings import PageSettings
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.tabs.learn.lessons import coupling_view
from repmix.dashboard.tabs.learn.lessons import view as lessons_view
from repmix.dashboard.tabs.learn.lessons.files import FOLDER, parse_lesson, read_lessons
from repmix.dashboard.tabs.learn.lessons.progress import NEAR, LessonProgress
from repmix.errors import InputError
from repmix.model.problem import Problem
from repmix.plots.style import LIGHT
from repmix.studies.coupling import effort

LESSONS, FAULTS = read_lessons()
NAMED = {lesson.name: lesson for lesson in LESSONS}
FIRST = (FOLDER / "2-too-many-clusters.toml").read_text(encoding="utf-8")
SEEDS = range(1, 1 + int(os.environ.get("REPMIX_LESSON_SEEDS", 2)))


def test_every_file_is_a_lesson_with_claims():
    assert FAULTS == []
    assert len(LESSONS) >= 8
    assert all(all(step.claims) for lesson in LESSONS for step in lesson.exercises if step.moved)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.title)
def test_what_a_lesson_claims_does_happen(session, until, lesson, seed):
    """As on the page, but the student's slider stops a little short of each value, or a little beyond."""

    def observe(sweeps=1000):
        if lesson.shows == "coupling":
            until(lambda: session.run and session.is_current(session.run.plan), session.tick)
            return progress.observe(effort(session.problem, 1000 * seed, draws=100))
        if lesson.shows == "evidence":
            atlas = PageAtlas.of(session)
            survey = until(lambda: atlas.survey, lambda: (session.tick(), atlas.follow(is_asked_for=True)))
            return progress.observe(survey.here)
        seen = until(
            lambda: (s := session.snapshot) and s.sweeps >= (1000 if s.is_final else sweeps) and s, session.tick
        )
        return progress.observe(seen.fit)

    def all_hold():
        return all(holds for readings in progress.readings for _, holds in readings)

    session.update(seed=seed)
    progress = LessonProgress(session, lesson)
    for exercise in lesson.exercises:
        observe()
        progress.guess = exercise.answer
        state = progress.stage, progress.differs_from_lesson, progress.is_moved
        assert state == (("try", False, False) if exercise.moved else ("explain", False, True))
        before, after = map(vars, exercise.settings)
        slip = 1 + 0.9 * NEAR * (-1) ** seed
        changes = {field: value for field, value in after.items() if value != before[field]}
        session.update(**{k: value * slip if k in scales.SCALES and value else value for k, value in changes.items()})
        observe()
        assert progress.stage == "explain"
        if not all_hold() and not lesson.pause_after:
            # If chains mix slowly, an early reading depends on when the slider moved. The page reads on too.
            observe(sweeps=8000)
        assert all_hold(), progress.readings
        if not progress.is_last:
            progress.go_on()


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.title)
def test_each_task_names_a_value_that_its_slider_can_reach(lesson):
    for exercise in lesson.exercises:
        before, after = exercise.settings
        problem = Problem.of(lesson.source.data, before.model())
        for field in (name for name in scales.SCALES if getattr(before, name) != getattr(after, name)):
            value, scale = scales.value_of(field, after, problem), scales.SCALES[field]
            assert field in before.numbers
            assert scale.name in exercise.task
            assert scales.worded(field, value).replace("∞", "hard core") in exercise.task
            assert any(math.isclose(stop, value, rel_tol=NEAR / 2) for stop in scale.stops(problem))


@pytest.mark.parametrize("seed", range(3))
def test_in_any_order_each_lesson_starts_clean_and_the_student_s_work_comes_back(session, seed):
    session.load(own := DataSource.of_example("iris"))
    session.update(separation=2.5, chains=2, weights="inverse-gaussian")
    own_settings, progress = session.settings, None
    for lesson in random.Random(seed).sample(LESSONS, len(LESSONS)):
        progress = LessonProgress(session, lesson, earlier=progress)
        assert session.settings == lesson.exercises[0].settings[0]
        progress.set_up(moved=True)
    # As after a reload, which has the lesson in hand but not its progress.
    LessonProgress(session, progress.lesson).leave()
    assert (session.source, session.settings) == (own, own_settings)


def test_data_opened_during_a_lesson_stay_without_its_settings(session):
    progress = LessonProgress(session, NAMED["stuck-chains"])
    session.load(DataSource.of_example("iris"))
    session.update(separation=2.5)
    progress.leave()
    assert (session.source.example, session.settings) == ("iris", PageSettings(separation=2.5))


def test_a_lecturer_s_lesson_has_its_own_data_and_controls_that_reach_its_values(session, until, tmp_path):
    repmix.example("iris").table.to_csv(tmp_path / "flowers.csv", index=False)
    text = FIRST.replace('"faithful"', '"flowers.csv"\ncolumns = ["petal_length", "petal_width"]')
    change = "m_max = 333, seed = 7"
    (tmp_path / "01-flowers.toml").write_text(text.replace('log_alpha = "suggested"', change), encoding="utf-8")
    session.learning = LearningPlace(lesson="flowers", folder=tmp_path)
    view = lessons_view.LessonsView(session)
    assert len(view._lessons) == len(LESSONS) + 1
    assert (session.data.name, session.data.columns) == ("flowers.csv", ("petal_length", "petal_width"))
    view._progress.guess = "any"
    until(lambda: session.problem, session.tick)
    view._offer_controls(view._progress)
    slider = view._controls._sliders[0]._slider.view
    slider.value = slider.end
    assert not view._progress.is_moved
    view._controls._boxes["seed"].view.value = "7"
    assert view._progress.is_moved


@pytest.mark.parametrize(
    ("lesson", "step", "opens", "message"),
    [
        ("too-much-repulsion", 2, ("too-much-repulsion", 1), ""),
        ("2", 1, ("too-many-clusters", 0), ""),
        ("stuck-chains", 9, ("stuck-chains", 0), "only 1 step"),
        ("../x", 1, None, "no lesson '../x'"),
    ],
)
def test_a_link_opens_its_lesson_and_step(session, lesson, step, opens, message):
    session.learning = link.opening({"lesson": [lesson], "step": [str(step)]}, session.source, ["Learn"]).place
    progress = lessons_view.LessonsView(session)._progress
    assert (progress and (progress.lesson.name, progress.position)) == opens
    assert message in session.message
    assert not progress or session.settings == progress.exercise.settings[0]


def test_a_task_that_names_a_delta_gets_a_slider_in_those_units(session, until):
    text = FIRST.replace("separation = 4\n", "").replace('log_alpha = "suggested"', "delta = 6")
    progress = LessonProgress(session, parse_lesson(text))
    until(lambda: "delta" in session.settings.numbers, lambda: (session.tick(), progress.offer_the_control()))
    assert (progress.differs_from_lesson, progress.is_moved) == (False, False)
    session.update(delta=min(scales.SCALES["delta"].stops(session.problem), key=lambda stop: abs(stop - 6)))
    assert progress.is_moved


def test_a_lesson_notices_other_data_and_sets_itself_up_again(session):
    progress = LessonProgress(session, NAMED["too-many-clusters"])
    session.load(DataSource.of_example("iris"))
    assert progress.differs_from_lesson
    progress.set_up()
    assert (progress.differs_from_lesson, session.source.example, session.settings.log_alpha) == (False, "faithful", 0)


def test_other_columns_of_its_example_are_other_data(session):
    progress = LessonProgress(session, NAMED["too-many-clusters"])
    session.load(session.source.with_data(session.source.table().dataset(["waiting"])))
    session.update(**vars(progress.exercise.settings[0]))
    assert progress.differs_from_lesson
    progress.set_up(moved=True)
    assert session.data.columns == ("eruptions", "waiting")


def test_a_lesson_has_the_room_that_its_example_needs():
    text = FIRST.replace('"faithful"', '"grid"').replace("m_max = 30", "")
    assert parse_lesson(text).exercises[0].settings[0].m_max == 125


@pytest.mark.parametrize(("holds", "missed"), [((False, True), "below 7"), ((True, False), "above 4.3")])
def test_either_bound_of_a_measure_shows_when_it_is_missed(session, holds, missed):
    progress = LessonProgress(
        session, parse_lesson(FIRST.replace('"n_clusters < 2.1"', '"n_clusters < 7", "n_clusters > 4.3"'))
    )
    progress.readings[1] = [(1.0, True), *((5.0, each) for each in holds)]
    assert f"<small class='missed'>expected {missed}" in lessons_view._readings(progress)


def test_the_coupling_is_greyed_out_under_other_settings(session, until):
    session.update(delta=1.0, log_alpha=-0.1, intensity=3.0)
    view = coupling_view.CouplingView(session)
    until(lambda: view.effort, lambda: (session.tick(), view.draw(LIGHT)))
    assert not any("stale" in pane.css_classes for pane in view._panes)
    session.update(intensity=4.0)
    view.draw(LIGHT)
    assert all("stale" in pane.css_classes for pane in view._panes)


def test_a_lesson_s_pause_ends_with_the_next_change(session, until):
    progress = LessonProgress(session, parse_lesson("pause_after = 1000\n" + FIRST))
    until(lambda: session.runner.paused, lambda: (session.tick(), progress.pause_if_due()))
    session.update(log_alpha=-3.0)
    progress.pause_if_due()
    assert not session.runner.paused


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('title = "Why', "title = Why", r"not valid TOML.*line 1"),
        ("summary =", "sumary =", "no field 'sumary'"),
        ('data = "faithful"', 'data = "geyser.csv"', "In 'data': There is no example"),
        ('data = "faithful"', 'data = "../geyser.csv"', "In 'data'.*must lie in the folder"),
        ('data = "faithful"', 'data = "faithful"\ncolumns = ["wait"]', "In 'columns'.*'wait'"),
        ('kernel = "gaussian"', 'kernel = "bernoulli"', "kernel 'bernoulli' cannot work"),
        ("log_alpha = 0", "alpha = 1", "In 'setup'.*no setting 'alpha'.*log_alpha"),
        ("log_alpha = 0", "log_alpha = 3", "log_alpha must"),
        ("log_alpha = 0", 'log_alpha = "off"', "must be a number"),
        ('answer = "They go', 'answer = "they go', "word for word"),
        ('log_alpha = "suggested"', "log_alpha = 0", "must change a setting"),
        ("n_clusters > 2.8", "many clusters", "In 'before' of step 1: The claim 'many clusters'"),
        ("question =", "# question =", "Step 1 needs 'question'"),
    ],
)
def test_a_malformed_lesson_is_named_and_the_others_stay(tmp_path, old, new, message):
    (tmp_path / "bad.toml").write_text(FIRST.replace(old, new), encoding="utf-8")
    (tmp_path / "good.toml").write_text(FIRST, encoding="utf-8-sig")
    lessons, (fault,) = read_lessons(tmp_path)
    assert len(lessons) == 1
    assert "'bad.toml'" in fault
    with pytest.raises(InputError, match=message):
        parse_lesson(FIRST.replace(old, new))


@settings(derandomize=True, max_examples=80, deadline=None)
@given(
    st.sampled_from([line for line in FIRST.splitlines() if " = " in line]),
    st.sampled_from(["1", "-1.5", "nan", "true", '""', '"x"', "[]", "[1]", "[[]]", "{}", "{ a = [] }", "1979-05-27"]),
)
def test_any_value_gives_a_lesson_or_one_line_on_why_not(line, value):
    try:
        outcome = parse_lesson(FIRST.replace(line, f"{line.partition(' = ')[0]} = {value}")).exercises[0].answer
    except InputError as error:
        outcome = str(error)
    assert len(outcome.splitlines()) == 1


def test_a_teacher_s_text_stays_text(session, tmp_path):
    (tmp_path / "a&b.toml").write_bytes(b"\xff")
    (tmp_path / "own.toml").write_text(FIRST.replace("The eye", "<script>"), encoding="utf-8")
    session.learning.folder = tmp_path
    room = lessons_view.LessonsView(session)
    assert "a&amp;b.toml&#x27; is left out. It must be saved as UTF-8." in room._list[0].object
    room._start(room._lessons[0])
    room.draw(LIGHT)
    assert "&lt;script&gt;" in room._text.object


def test_the_guide_s_example_is_a_lesson():
    guide = (Path(__file__).parents[4] / "docs" / "teaching.md").read_text(encoding="utf-8")
    assert parse_lesson(guide.split("```toml")[1].split("```")[0]).source.example == "penguins"
