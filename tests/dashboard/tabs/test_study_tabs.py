"""The Prior, Sensitivity and Compare tabs, without a browser."""

import threading
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import repmix
from repmix.dashboard.page import exports
from repmix.dashboard.state.derived import study
from repmix.dashboard.state.derived.study import WorkWhileShown
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.tabs.compare import fitting as comparison_fitting
from repmix.dashboard.tabs.compare.tab import CompareTab
from repmix.dashboard.tabs.compare.words import setting_of, summary
from repmix.dashboard.tabs.fit import FitTab
from repmix.dashboard.tabs.prior import proposals
from repmix.dashboard.tabs.prior import tab as prior_tab
from repmix.dashboard.tabs.prior.tab import PriorTab
from repmix.dashboard.tabs.sensitivity import map_study
from repmix.dashboard.tabs.sensitivity.tab import SensitivityTab
from repmix.dashboard.threads.background import Cancelled, Job
from repmix.model.problem import Problem
from repmix.plots.style import DARK, LIGHT
from repmix.studies.comparison import comparison_run


@pytest.fixture(autouse=True)
def short_fits(monkeypatch):
    for module in (comparison_fitting, map_study):
        monkeypatch.setattr(module, "SETTLE_SECONDS", 0)
    monkeypatch.setattr(map_study, "WARMUP", 50)
    monkeypatch.setattr(comparison_fitting, "comparison_run", lambda seed: comparison_run(seed, 100, 50))
    monkeypatch.setattr("repmix.studies.grid.sensitivity.DRAWS", 100)
    monkeypatch.setattr("repmix.studies.grid.sensitivity._SECONDS", 0.0)
    monkeypatch.setattr(prior_tab, "_TRAIL_SECONDS", 0)
    monkeypatch.setattr(map_study, "STEPS", {1: 3, 2: 2})


@pytest.fixture
def frames(session, until):
    """Draws a tab until the condition holds, or else until it has a finding."""

    def run(tab, condition=None):
        def frame():
            session.tick()
            tab.draw(LIGHT)

        frame()
        until(condition or (lambda: "waiting" not in tab._headline.object), frame)
        assert session.message == ""

    return run


def map_over(session, *names):
    tab = SensitivityTab(session)
    tab._offer_parameters()
    for at, name in enumerate(names):
        tab._choose(at, name)
    return tab


def report_of(session, monkeypatch):
    reports = []
    monkeypatch.setattr(session.downloads, "send", lambda _, make: reports.append(make().decode()))
    exports.send(session, next(export for export in exports.EXPORTS if export.label == "Report"))
    return reports[0]


def test_work_stops_when_nobody_asks_for_it_and_starts_again(session, until, monkeypatch):
    monkeypatch.setattr(study, "KEEP_ALIVE_SECONDS", 0.01)
    shown_work, stopped = WorkWhileShown(session), threading.Event()

    def work(job, stop):
        until(stop)
        stopped.set()
        job.report(None)

    first = shown_work.request("key", work)
    until(stopped.is_set)
    second = shown_work.request("key", lambda *_: "again")
    assert until(lambda: second.result) == "again"
    assert not first.done


def test_the_prior_is_that_of_the_current_settings(session, frames):
    tab = PriorTab(session)
    frames(tab)
    before = tab._headline.object
    tab._point(SimpleNamespace(x=0.8))
    tab.draw(LIGHT)
    assert session.settings.separation == 0.8
    assert tab._headline.object != before
    frames(tab)
    expected = repmix.implied_prior(session.data, session.settings.model())
    assert f"expects {expected.mean_k:.1f} clusters" in tab._headline.object
    fit_tab = FitTab(session)
    frames(fit_tab, lambda: fit_tab.panes["histogram"].object and fit_tab.histogram._prior.data["p"])
    assert fit_tab.histogram._prior.data["p"] == list(expected.p_clusters.values())


def test_the_prior_trails_a_slider_without_flicker_but_never_other_data(session, frames, until, monkeypatch):
    monkeypatch.setattr(prior_tab, "_TRAIL_SECONDS", 10**6)
    tab = PriorTab(session)
    frames(tab)
    before = tab._headline.object
    session.update(separation=0.5)
    tab.draw(LIGHT)
    assert tab._headline.object == before
    session.load(DataSource.of_example("galaxies"))
    until(lambda: session.problem, session.tick)
    tab.draw(LIGHT)
    assert "waiting" in tab._headline.object
    assert tab._legends["counts"].object == ""


def test_a_search_for_settings_ends_when_it_is_cancelled(session, until):
    inputs, job = until(lambda: study.StudyInputs.of(session), session.tick), Job(None, None)
    job.cancelled = True
    with pytest.raises(Cancelled):
        proposals._propose(inputs, "4", job)


@pytest.mark.parametrize(
    ("delta", "log_alpha", "words"), [(2, -5, "Strauss, δ = 2, n* = 5"), (0, -5, "δ = 0"), (2, 0, "n* = 0")]
)
def test_a_column_names_the_setting_that_turns_repulsion_off(session, delta, log_alpha, words):
    problem = Problem.of(session.data, repmix.Model(repmix.Strauss(delta, log_alpha=log_alpha)))
    assert setting_of(problem).replace("\N{NO-BREAK SPACE}", " ") == f"{words}, Mₘₐₓ = 30"


@pytest.mark.parametrize(
    ("modes", "headline"),
    [
        ([3, 3, 3, 3], "3 clusters, with or without repulsion"),
        ([3, 3, 4, 3], "3 clusters with repulsion, 3 to 4 without"),
    ],
)
def test_the_comparison_says_when_the_models_agree(modes, headline):
    figures = {"mode_clusters": modes, "chains_agree": True, "elpd_diff": 0.0, "elpd_diff_se": 1.0}
    table = pd.DataFrame(figures, index=comparison_fitting.MODELS)
    fit = SimpleNamespace(model=repmix.Model(repmix.Strauss(1, 0.5)), verdict=SimpleNamespace(agreement="agree"))
    fits = dict.fromkeys(comparison_fitting.MODELS, fit)
    assert summary(comparison_fitting.FitsSoFar(fits, table))[0] == headline


def test_a_proposal_is_adopted_and_a_bad_number_is_explained(session, frames):
    session.update(log_alpha=0.0)
    tab = PriorTab(session)
    box = tab._proposals
    frames(tab)
    box._number.view.value = "<b>"
    frames(tab, lambda: "must be a number, not &#x27;&lt;b&gt;" in box._answer.object)
    box._number.view.value = "4"
    frames(tab, lambda: box._options.objects)
    box._options[0].clicks += 1
    frames(tab)
    assert tab._ended.result.mean_k == pytest.approx(4, rel=0.02)
    assert not box._options.objects


def test_a_proposed_range_is_in_the_slider_s_units(session, until):
    inputs = until(lambda: study.StudyInputs.of(session), session.tick)
    option = proposals._propose(inputs, "6", Job(None, None)).options[-1]
    assert list(option.settings)[-1] == "separation"
    assert Problem.of(session.data, session.settings.changed(**option.settings).model()).model == option.model


def test_the_map_holds_only_while_the_other_settings_do(session, frames, monkeypatch):
    tab = map_over(session, "separation", "concentration")
    frames(tab)
    table = session.sensitivity()
    run = {"draws": 100, "warmup": 50, "seed": session.settings.seed}
    assert table.equals(repmix.sensitivity(session.data, **tab._study.grid.axes, **run))
    tab._adopt(SimpleNamespace(x=0.2, y=-0.3))
    assert [getattr(session.settings, name) for name in tab._names] == table[tab._names].min().tolist()
    assert session.sensitivity() is table
    with monkeypatch.context() as unfinished:
        unfinished.setattr(tab._study, "table", table[:-1])
        assert session.sensitivity() is None
        tab._adopt(SimpleNamespace(x=1.2, y=-0.3))
        assert session.settings.separation == sorted(set(table["separation"]))[1]
    frames(tab, lambda: session.snapshot)
    report = report_of(session, monkeypatch)
    assert table.attrs["finding"] in report
    assert "static/extensions" not in report
    session.update(m_max=12.0)
    assert session.sensitivity() is None
    tab._work.go_on(False)
    tab.draw(DARK)
    assert tab._map._cells.data["k"] == tab._merges._blocks.data["x"] == []
    tab._work.go_on(True)
    frames(tab)
    assert {cell.model.prior.m_max for cell in tab._study.grid.cells} == {12}


def test_the_usual_map_is_read_from_the_atlas_and_goes_into_the_report(session, frames, monkeypatch):
    monkeypatch.setattr("repmix.studies.atlas.layout._SECONDS", 0.0)
    tab = SensitivityTab(session)
    frames(tab, lambda: tab._map and tab._map._cells.data["k"] and tab._merges._blocks.data["x"])
    survey = tab._atlas.latest_survey
    assert tab._study is None
    assert survey.how_far_it_holds in tab._headline.object
    assert len(tab._map._cells.data["k"]) == len(survey.along_range) * len(survey.along_strength) > 400
    tab._adopt(SimpleNamespace(x=0.2, y=-0.3))
    assert (session.settings.separation, session.settings.log_alpha) == (min(survey.along_range), 0)
    frames(tab, lambda: tab._atlas.survey and session.snapshot)
    assert tab._atlas.survey.atlas is survey.atlas
    assert "nothing repels" in report_of(session, monkeypatch)


@pytest.mark.parametrize("kind", [lambda session: map_over(session, "separation", "concentration"), CompareTab])
def test_cancel_lasts_until_the_data_change(session, frames, kind):
    tab = kind(session)
    tab._work.go_on(False)
    session.update(separation=1.0)
    frames(tab, lambda: session.problem)
    assert (tab._cancel.view.label, tab._work.background.job) == ("Continue", None)
    session.load(DataSource.of_example("faithful"))
    frames(tab, lambda: session.problem)
    assert tab._cancel.view.label == "Cancel"
    assert tab._work.background.job


def test_the_comparison_refits_only_what_changed_and_keeps_its_pins(session, frames):
    tab = CompareTab(session)
    frames(tab)
    before = tab._so_far[1].fits
    frames(tab, lambda: session.snapshot)
    tab._pin_run()
    session.update(separation=2.0)
    tab.draw(LIGHT)
    assert tab._so_far[1].fits.get("repulsive") is not before["repulsive"]
    frames(tab)
    after = tab._so_far[1].fits
    assert [name for name in before if after[name] is not before[name]] == ["repulsive"]
    assert (after["repulsive"].samples.problem.separation, after["pin 1"].model) == (2, before["repulsive"].model)
    session.load(DataSource.of_example("iris"))
    frames(tab)
    assert [fit.data.name for fit in tab._so_far[1].fits.values()] == ["iris"] * 4


@pytest.mark.parametrize(("prior", "axes"), [("dirichlet", ["mass"]), ("dpp", ["s", "beta"])])
def test_priors_without_delta(session, frames, prior, axes):
    session.update(prior=prior)
    tabs = PriorTab(session), SensitivityTab(session), CompareTab(session)
    for tab in tabs:
        frames(tab)
    tabs[0]._point(SimpleNamespace(x=0.8))
    tabs[0].draw(DARK)
    assert session.settings.delta is session.settings.separation is None
    assert "expects" in tabs[0]._headline.object
    assert list(session.sensitivity())[: len(axes)] == axes
    assert not session.sensitivity()["error"].any()
    assert np.isfinite(tabs[2]._so_far[1].table["elpd_diff"]).sum() == 4
