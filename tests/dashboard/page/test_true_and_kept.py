"""The page says only true things, and keeps the visitor's work."""

import io

import numpy as np
import pandas as pd
import param
import pytest

import repmix
from repmix.dashboard.live import fit_words
from repmix.dashboard.page.exports import EXPORTS, send
from repmix.dashboard.state import scales
from repmix.dashboard.state.column_choice import ColumnChoice
from repmix.dashboard.state.page_words import for_the_page
from repmix.dashboard.state.source import DataSource, File
from repmix.dashboard.state.undo import SettingsHistory
from repmix.dashboard.tabs.clusters.new_rows import _read_like
from repmix.dashboard.tabs.learn.lessons.controls import TaskControls
from repmix.dashboard.tabs.learn.lessons.files import parse_lesson, read_lessons
from repmix.dashboard.tabs.learn.lessons.progress import LessonProgress
from repmix.dashboard.widgets.number_control import NumberControl
from repmix.dashboard.widgets.upload import Pasted
from repmix.data import csv_text
from repmix.plots.explore.rows import ExploredRows

LESSON = """
title = "T"
summary = "S"
data = "galaxies"
{}
[[step]]
question = "Q"
choices = ["a", "b"]
answer = "a"
task = "T"
change = {{ {} }}
explanation = "E"
"""


@pytest.fixture(scope="module")
def members():
    rng, group = np.random.default_rng(0), np.arange(200) < 60
    table = pd.DataFrame({"x": rng.normal(size=200) + 12 * group, "y": rng.normal(size=200)})
    table["salary"] = np.where(group & (np.arange(200) % 5 < 3), -99, rng.normal(70_000 - 27_000 * group, 2000).round())
    table["smoker"] = np.where(group, np.where(np.arange(200) < 14, "yes", None), "no")
    table["claims"] = np.where(group, np.arange(200) % 5 < 2, np.arange(200) % 50 == 0) * (1 + np.arange(200) % 3)
    table["name"] = ["Zoë O’Neil", *(f"P{number}" for number in range(199))]
    table["spend"] = np.r_[154, 15.4, 553.13, np.full(197, 1.5)]
    return repmix.fit(repmix.read(table, ["x", "y"]), draws=100, warmup=100, seed=1)


def test_a_phrase_leaves_out_codes_and_says_what_it_rests_on(members):
    phrases = members.clustering().profile().set_index(["cluster", "column"])["phrase"].loc[1]
    assert phrases["salary"].startswith("low salary (typically 4")
    assert phrases["smoker"] == "smoker always “yes” among the 14 of 60 rows that have a value"
    assert phrases["claims"] == "claims above 0 in 40% (against 1% of the rest)"


@pytest.mark.parametrize(("text", "rows"), [("15,4", [1]), ("$553.13", [2]), ("zoe o'neil", [0]), ("154", [0, 155])])
def test_a_search_is_in_the_visitor_s_spelling(members, text, rows):
    assert np.flatnonzero(ExploredRows(members, "binder").found(text)).tolist() == rows


def test_settings_and_undo_outlast_a_change_of_columns(session):
    history, source = SettingsHistory(session), session.source

    def choose(choice):
        session.choose_columns(source.with_data(choice.dataset(source.table()), choice))

    session.update(separation=3.5, log_alpha=-30.0)
    choose(ColumnChoice(kinds=(("waiting", "log"),)))
    assert (session.settings.separation, session.settings.log_alpha, session.message) == (3.5, -30, "")
    session.update(delta=2.0)
    choose(ColumnChoice(("waiting",)))
    assert (session.settings.delta, "Range" in session.message) == (None, True)
    while history.past:
        history.undo()
    assert session.settings.log_alpha is None


def test_a_name_in_use_is_refused(session, until):
    clustering = until(
        lambda: session.snapshot and session.snapshot.is_final and session.snapshot, session.tick
    ).fit.clustering()
    session.name_cluster(clustering, 0, "Long")
    session.name_cluster(clustering, 1, " Long ")
    assert session.names.of(session.data, clustering.labels)[:2] == ["Long", ""]
    assert "is called 'Long' already" in session.message
    session.runner.pause()
    session.update(log_alpha=-3.0)
    assert "Paused" in fit_words.headline(session)


def test_a_lesson_compares_with_its_step_s_start_and_gives_back_the_pins(session, until):
    pins = session.pins = {"pin 1": until(lambda: session.snapshot, session.tick)}
    progress = LessonProgress(session, parse_lesson(LESSON.format("", "separation = 2")))
    progress.observe(until(lambda: session.snapshot, session.tick).fit)
    progress.guess = "a"
    for stop in (3.0, 2.0):
        session.update(separation=stop)
        progress.observe(until(lambda: session.snapshot, session.tick).fit)
    assert session.previous.plan.settings.separation is None
    progress.leave()
    assert session.pins == pins


@pytest.mark.parametrize(
    ("setup", "change", "typed"),
    [("", "intensity = 5", "5"), ("[setup]\nintensity = 5", 'intensity = "suggested"', ""), ("", "clusters = 2", "2")],
)
def test_a_task_on_a_setting_that_can_be_left_open_can_be_done(session, until, setup, change, typed):
    progress = LessonProgress(session, parse_lesson(LESSON.format(setup, change)))
    controls = TaskControls(session, progress.exercise)
    until(lambda: session.problem, session.tick)
    controls.refresh()
    controls._set_typed(change.split()[0], typed)
    assert progress.is_moved


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            LESSON.format('shows = "coupling"\n[setup]\nprior = "finite"', "components = 9"),
            "needs a prior with a range",
        ),
        (LESSON.format("", "s = 0.9"), "'s' has no effect"),
        (LESSON.format("", "m_max = 9").replace("[[step]]", "[step]"), "double brackets"),
    ],
)
def test_a_mistake_in_a_lesson_is_named_whatever_the_case_of_its_ending(text, cause, tmp_path):
    (tmp_path / "one.TOML").write_text(text)
    assert cause in read_lessons(tmp_path)[1][0]


def test_the_script_of_a_pasted_table_runs_as_it_is(session, until, tmp_path, monkeypatch):
    pasted = Pasted("pasted.txt", repmix.example("faithful").table[:60].to_csv(index=False).encode())
    session.load(DataSource(pasted.table().dataset(), file=pasted))
    until(lambda: session.snapshot, session.tick)
    send(session, next(export for export in EXPORTS if export.ending == "fit.py"))
    monkeypatch.chdir(tmp_path)
    exec(until(session.downloads.take).result, names := {})
    np.testing.assert_array_equal(names["data"].values, session.data.values)


def test_numbers_are_read_and_written_as_the_visitor_has_them():
    assert [float(scales.parse("δ", text)) for text in ("1,000", "0,500", "2,5")] == [1000, 0.5, 2.5]
    assert csv_text(pd.DataFrame({"year": [2021, np.nan], "x": [1.0, 2.5]})) == '"year","x"\n2021,1.0\n"",2.5\n'
    for fitted, spend in (("a;spend\n1,5;2,25\n2,5;3,5\n", 2.47), ("a;spend\n1.5;2.25\n2.5;3.5\n", 2470)):
        new = _read_like(File("new.txt", b"a\tspend\n1\t2,470\n2\t3,100\n"), repmix.read(io.StringIO(fitted)))
        assert new.frame["spend"][0] == spend


def test_messages_name_the_page_s_controls_and_leave_the_visitor_s_text_alone():
    message = "In column 'set decimal', '2,470' can be two numbers; set decimal. It presses against M_max; raise M_max."
    assert for_the_page(message) == (
        "In column 'set decimal', '2,470' can be two numbers; choose the Decimal mark. It presses against "
        "Mₘₐₓ; raise Room for components."
    )


def test_one_drag_is_one_step_however_long_it_pauses(session, until, monkeypatch):
    monkeypatch.setattr("repmix.dashboard.state.undo._DRAG_SECONDS", -1)
    history, control = SettingsHistory(session), NumberControl(session, "log_alpha")
    until(lambda: session.problem, session.tick)
    control.refresh()
    slider = control._slider.view
    for drag in ((3, 4, 5), (6, 7)):
        for stop in drag:
            slider.value = stop
        with param.edit_constant(slider):
            slider.value_throttled = drag[-1]
    assert [each.log_alpha for each in history.past] == [None, control._stops[5]]
