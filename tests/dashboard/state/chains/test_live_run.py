import numpy as np
import pytest

import repmix
from repmix.dashboard.page.exports import export_name
from repmix.dashboard.state.chains import live_run, trace
from repmix.dashboard.state.chains.live_run import LATER_WARMUP, LiveRun, SamplingPlan
from repmix.dashboard.state.settings import PageSettings
from repmix.model.problem import Problem
from repmix.posterior.io.chain_file import from_bytes, to_bytes
from repmix.posterior.result import Fit
from repmix.posterior.run.kept import Room
from repmix.posterior.run.policy import WARMUP

DATA = repmix.example("galaxies")


def plan(**changes):
    settings = PageSettings(chains=2, seed=7, **changes)
    problem = Problem.of(DATA, settings.model())
    return SamplingPlan(DATA, settings, problem, settings.sampler().filled(problem))


def run_to(run, sweep, batch=700):
    while run.state.sweep < sweep:
        run.advance(min(batch, sweep - run.state.sweep))
    run.summarise()
    return run.state.snapshot


@pytest.fixture
def small_record(monkeypatch):
    monkeypatch.setattr(live_run, "ROOM", Room(draws=400, size_in_bytes=10_000))
    monkeypatch.setattr(trace, "TRACE_SWEEPS", 500)


@pytest.mark.parametrize("batch", [7, 700])
def test_the_page_draws_what_fit_draws(batch):
    snapshot = run_to(LiveRun.fresh(plan()), WARMUP + 300, batch)
    expected = repmix.fit(DATA, draws=300, warmup=WARMUP, chains=2, seed=7)
    np.testing.assert_array_equal(snapshot.fit.log_likelihood, expected.log_likelihood)


def test_draws_under_two_priors_are_not_pooled():
    run = LiveRun.fresh(plan())
    before = run_to(run, 1500)
    later = run.carried_on(plan(delta=1e6, log_alpha=-np.inf))
    assert run_to(later, 1500 + LATER_WARMUP) is None
    after = run_to(later, 1600 + LATER_WARMUP)
    assert min(before.fit.p_k) > 1
    assert after.fit.p_k == {1: 1.0}
    assert after.fit.k.shape == (2, 100)
    assert later.state.previous is before
    assert later.state.trace.changes == (1500,)


def test_an_answer_passed_on_the_way_does_not_become_the_outline():
    run = LiveRun.fresh(plan())
    first = run_to(run, 1100)
    passed, last = run.carried_on(plan(m_max=20)), plan(m_max=10)
    run_to(passed, 1500)
    passed._started_at = float("inf")
    assert passed.carried_on(last).state.previous is first


@pytest.mark.usefixtures("small_record")
def test_memory_levels_off_and_what_is_kept_is_evenly_spaced():
    run = LiveRun.fresh(plan())
    snapshot = run_to(run, WARMUP + 6000)
    history = snapshot.fit.samples.histories[0]
    assert 200 <= len(history) <= 400
    assert 40 <= len(history.mixtures) <= 110
    assert 15 <= len(history.labels) <= 30
    assert set(history.label_sweep) <= set(history.mixtures.sweep) <= set(history.sweep)
    assert len(run.state.trace.sweep) == 500
    whole = repmix.fit(DATA, draws=6000, warmup=WARMUP, chains=2, seed=7)
    np.testing.assert_array_equal(snapshot.fit.intensity, whole.intensity[:, history.sweep - WARMUP - 1])
    assert set(np.diff(history.sweep)) == {snapshot.stride} == {16}


@pytest.mark.usefixtures("small_record")
def test_a_thinned_export_says_so_and_can_be_continued():
    run = LiveRun.fresh(plan())
    snapshot = run_to(run, WARMUP + 1000)
    saved = Fit(from_bytes(to_bytes(snapshot.fit.samples)))
    assert "one sweep in 4" in saved.notes[-1]
    assert export_name(snapshot, "chains.csv") == "galaxies-thinned-4-chains.csv"
    continued, straight = run_to(LiveRun.reopened(plan(), saved, is_saved=True), 4000), run_to(run, 4000)
    np.testing.assert_array_equal(continued.fit.intensity, straight.fit.intensity)
