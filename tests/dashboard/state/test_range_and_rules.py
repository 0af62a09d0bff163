"""The units of δ on the page, and where the suggestions come from."""

import threading
from pathlib import Path

import numpy as np
import pytest

import repmix
from repmix.dashboard.live import fit_words
from repmix.dashboard.sidebar.model_controls import PriorControls
from repmix.dashboard.state import scales
from repmix.dashboard.state.settings import PageSettings
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.tabs.fit import FitTab
from repmix.dashboard.tabs.prior.tab import PriorTab
from repmix.model.defaults import distances, rules
from repmix.model.problem import Problem
from repmix.plots.style import LIGHT

RELEASED_FILES = sorted((Path(__file__).parents[2] / "posterior" / "io" / "version_1").glob("*.nc"))


@pytest.fixture
def posed(session, until):
    """The problem of the session's present settings."""
    return lambda: until(lambda: session.run and session.is_current(session.run.plan) and session.problem, session.tick)


def help_of_range(controls):
    return controls._box[0][1].object


def test_a_delta_keeps_its_units_until_one_click_converts_it(session, posed):
    controls = PriorControls(session)
    session.subscribe(controls.refresh)
    session.update(delta=1.0)
    assert (posed().model.prior.delta, posed().model.prior.within) == (1, None)
    assert "each column's spread" in help_of_range(controls)
    assert controls._convert in controls._box.objects
    controls._convert.clicks += 1
    assert session.settings.delta is None
    assert posed().separation == session.settings.separation
    assert posed().model.prior.delta == pytest.approx(1, rel=0.03)
    assert "standard deviations" in help_of_range(controls)
    assert controls._convert not in controls._box.objects


@pytest.mark.parametrize(
    ("name", "defaults", "units"), [("votes", "pilot", "probability"), ("faithful", "paper", "the data's units")]
)
def test_without_a_pilot_fit_the_units_are_named(name, defaults, units):
    data = repmix.example(name)
    chosen = PageSettings(separation=3.0, pilot_groups=2).for_new_data(data).changed(defaults=defaults)
    problem = Problem.of(data, chosen.model())
    assert problem.model == Problem.of(data, repmix.Model(defaults=defaults)).model
    assert chosen.numbers[0] == "delta"
    assert scales.value_of("delta", chosen, problem) == problem.model.prior.delta
    assert units in scales.units("delta", problem)


@pytest.mark.parametrize("kernel", ["suggested", "fraley-raftery", "student"])
def test_the_sliders_show_the_values_that_are_used(kernel):
    chosen = PageSettings(kernel=kernel)
    problem = Problem.of(repmix.example("faithful"), chosen.model())
    shown = [scales.value_of(field, chosen, problem) for field in ("separation", "log_alpha", "concentration")]
    assert shown == [problem.separation, problem.model.prior.log_alpha, problem.concentration]


def test_the_picture_follows_the_rules_into_their_units(session, until):
    tab = FitTab(session)
    for defaults in ("pilot", "paper", "pilot"):
        session.update(defaults=defaults)
        until(lambda: session.snapshot, lambda: (session.tick(), tab.draw(LIGHT)))
        session.runner.pause()
        until(lambda: session.runner._thread is None)
        tab.draw(LIGHT)
        assert session.snapshot.fit.model.defaults == defaults
        drawn = tab._picture._centres.data["y"]
        assert np.isclose(drawn[0], session.run.draws[0].centres[:, 1]).any()
        session.runner.play()


def test_the_page_s_thread_never_makes_the_pilot_fit(session, until, monkeypatch):
    """A reopened run has every setting, so only its sliders need the suggestions."""
    threads = []

    def watched(function):
        return lambda *arguments: (threads.append(threading.current_thread()), function(*arguments))[1]

    saved = repmix.load(next(path for path in RELEASED_FILES if path.stem == "gaussian"))
    monkeypatch.setattr(rules, "by_pilot", watched(rules.by_pilot))
    monkeypatch.setattr(distances, "density_to_show", watched(distances.density_to_show))
    session.subscribe(PriorControls(session).refresh)
    tabs = FitTab(session), PriorTab(session)
    for source in (DataSource.of_fit(saved), DataSource.of_example("iris")):
        session.load(source)
        assert "pilot fit" in fit_words.headline(session)
        until(lambda: session.snapshot, lambda: (session.tick(), *(tab.draw(LIGHT) for tab in tabs)))
    assert len(threads) >= 4
    assert threading.current_thread() not in threads


@pytest.mark.parametrize("path", RELEASED_FILES, ids=lambda path: path.stem)
def test_a_run_of_the_first_format_keeps_its_model(path):
    fit = repmix.load(path)
    chosen = PageSettings.of(fit).workable(fit.data, fit)
    assert (chosen, chosen.separation) == (PageSettings.of(fit), None)
    assert Problem.of(fit.data, chosen.model(fit)).model == fit.model


def test_a_reopened_run_keeps_its_shape_of_reach_until_the_units_or_the_pilot_change():
    within = ((0.3, 0.1), (0.1, 0.2))
    model = repmix.Model(repmix.Strauss(1.2345, within=within))
    fit = repmix.fit(repmix.example("faithful"), model, draws=5, warmup=0, chains=2, seed=3)
    chosen = PageSettings.of(fit)
    assert chosen.model(fit) == fit.model
    assert chosen.changed(separation=2.0).model(fit).prior.within == within
    assert chosen.changed(delta=2.0).model(fit).prior.within is None
    other = chosen.changed(pilot_groups=3).model(fit)
    assert other.prior.within is other.kernel.scale is None


def test_the_rival_pilot_fit_can_be_tried_and_left(session, until):
    session.load(DataSource.of_example("iris"))
    tab = FitTab(session)
    button = tab._rival._button

    def answer():
        until(lambda: session.snapshot and session.snapshot.sweeps > 300, session.tick)
        tab.draw(LIGHT)
        return session.snapshot

    first = answer()
    rival = first.verdict.rival_pilot
    assert (button.visible, button.label) == (True, f"Try {rival} groups")
    assert "pilot_groups" not in tab.notes.object
    button.clicks += 1
    assert answer().fit.model.pilot_groups == rival != first.fit.model.pilot_groups
    button.clicks += 1
    assert answer().fit.model == first.fit.model
    session.update(pilot_groups=rival)
    session.load(DataSource.of_example("faithful"))
    assert (answer().plan.settings.pilot_groups, button.visible) == (None, False)
