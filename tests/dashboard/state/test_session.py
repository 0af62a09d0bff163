import dataclasses
import math
import threading

import numpy as np
import pytest

import repmix
from repmix.dashboard.live import fit_words
from repmix.dashboard.state import session as session_module
from repmix.dashboard.state.chains import live_run, runner
from repmix.dashboard.state.settings import PageSettings
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.threads.background import THREAD_NAME
from repmix.data import as_dataset
from repmix.engine.chain import Chain
from repmix.engine.rates import Rates
from tests.support.reference import NO_JUMPS, blind_at_effort_1

EARLIER_THREADS = set()


@pytest.fixture(autouse=True)
def earlier_threads():
    """A page that another test left open may still wait for its visitor."""
    EARLIER_THREADS.update(threading.enumerate())


def no_threads():
    return all(thread.name != THREAD_NAME for thread in set(threading.enumerate()) - EARLIER_THREADS)


def test_it_rests_when_precise_and_a_change_wakes_it(session, settle, until):
    before = settle()
    until(no_threads, session.tick)
    assert before.fit.p_k[2] > 0.9
    session.update(delta=20.0, log_alpha=-math.inf)
    assert session.snapshot is None
    after = settle()
    assert after.fit.p_k == {1: 1.0}
    assert after.fit.last[0].sweep > before.fit.last[0].sweep
    assert session.run.previous.plan is before.plan


@pytest.mark.parametrize("seed", range(3))
def test_it_rests_on_a_draw_with_the_likeliest_count(session, until, seed):
    session.update(log_alpha=0.0, concentration=1.0, seed=seed)
    until(lambda: session.snapshot and session.runner.resting and no_threads(), session.tick)
    chances = session.snapshot.fit.p_clusters
    assert chances[session.run.draws[0].n_clusters] == max(chances.values()) < 0.7


def test_chains_that_disagree_get_stronger_moves_until_the_settings_change(session, settle, until, monkeypatch):
    def rates(rows, columns, effort):
        return NO_JUMPS if effort == 1 else Rates(1, 3.0, 2.0, 2.0, 0.0, 0.0)

    monkeypatch.setattr("repmix.engine.scheme.default_rates", rates)
    # Two groups so far apart that a chain which starts with one cluster needs a split to find them.
    values = np.random.default_rng(0).normal(size=(80, 6)) + np.repeat([[0], [30]], 40, axis=0)
    session.load(DataSource(as_dataset(values)))
    fit = settle().fit
    assert (fit.p_clusters, fit.scheme.effort) == ({2: 1.0}, 6)
    assert "run again with stronger moves" in fit_words.notes(session, [])
    assert (np.diff(session.run.trace.sweep) == 1).all()
    np.testing.assert_array_equal(fit.log_likelihood[:, :2000], repmix.fit(values, seed=1).log_likelihood)
    session.update(m_max=20.0)
    assert until(lambda: session.snapshot, session.tick).fit.scheme.effort == 1


def test_chains_that_stay_apart_rest_when_the_budget_is_spent_and_each_answer_can_be_shown(
    session, settle, until, monkeypatch
):
    monkeypatch.setattr("repmix.engine.scheme.default_rates", lambda *_: NO_JUMPS)
    monkeypatch.setattr(live_run, "BUDGET", dataclasses.replace(live_run.BUDGET, seconds=0.0, longest=0.0))
    session.load(DataSource(as_dataset(np.random.default_rng(0).normal(size=(80, 6)) + np.repeat([[0], [30]], 40, 0))))
    verdict = settle().verdict
    until(lambda: session.runner.resting, session.tick)
    assert (verdict.agreement, verdict.n_clusters, verdict.answers[0].n_clusters) == ("disagree", 2, 1)
    session.show_answer(0)
    until(lambda: session.snapshot.verdict.n_clusters == 1, session.tick)
    assert session.snapshot.fit.clustering().n_clusters == session.run.shown_draw.n_clusters == 1
    assert len(session.snapshot.fit.k) == 4


def test_the_number_of_clusters_can_be_fixed(session, settle):
    session.update(clusters=3)
    fit = settle().fit
    assert set(fit.m.ravel()) == {3}
    assert "m_max" not in session.settings.numbers
    assert PageSettings.of(fit).clusters == 3


def test_chains_that_agree_get_step_r_if_a_scout_finds_a_far_better_grouping(session, settle, monkeypatch):
    blind_at_effort_1(monkeypatch)
    session.load(DataSource(as_dataset(np.random.default_rng(0).normal(size=60) + np.repeat([0, 14], 30))))
    session.update(kernel="student")
    fit = settle().fit
    assert (fit.verdict.n_clusters, fit.scheme.effort) == (2, 6)


def test_run_goes_on_past_the_rest(session, settle, until):
    rested = settle()
    session.runner.play()
    until(lambda: session.snapshot.sweeps > 2 * rested.sweeps, session.tick)
    assert not session.runner.resting


def test_pause_step_and_restart(session, settle, until):
    settle()
    session.runner.pause()
    session.restart()
    for _ in range(3):
        session.runner.step()
    until(no_threads, session.tick)
    chain = repmix.sample(session.data, seed=1)
    third = [next(chain) for _ in range(3)][-1]
    np.testing.assert_array_equal(session.run.draws[0].centres, third.centres)
    assert session.snapshot is None


def test_sampling_stops_when_nobody_looks(session, settle, until, monkeypatch):
    settle()
    monkeypatch.setattr(runner, "KEEP_ALIVE_SECONDS", 0.05)
    session.runner.play()
    until(no_threads)
    stopped = session.run.sweep
    assert until(lambda: session.run.sweep > stopped, session.tick)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"delta": -1.0}, "delta"),
        ({"m_max": 1.0}, "M_max"),
        ({"log_alpha": 0.5}, "alpha"),
        ({"seed": "x"}, "seed"),
        ({"chains": 99}, "chains"),
        ({"prior": "other"}, "prior"),
        ({"colour": 1}, "colour"),
    ],
)
def test_a_bad_value_is_named_and_changes_nothing(session, change, cause):
    before = session.settings
    session.update(**change)
    assert cause in session.message
    assert session.settings == before


def test_a_failure_in_preparation_puts_the_last_run_back(session, settle, until):
    before = settle()
    session.update(prior="dpp", s=0.001)
    assert "frequencies" in until(lambda: session.message, session.tick)
    assert session.settings.prior == "strauss"
    assert session.snapshot.plan is before.plan


def test_a_failure_while_sampling_pauses_with_the_chains_level(session, settle, until, monkeypatch):
    settle()
    until(no_threads, session.tick)
    before, calls, run = session.run, [], Chain.run

    def second_chain_fails(chain, *arguments, **options):
        calls.append(chain)
        if len(calls) == 2:
            raise repmix.InputError("Out of budget.")
        return run(chain, *arguments, **options)

    monkeypatch.setattr(Chain, "run", second_chain_fails)
    session.runner.play()
    assert until(lambda: session.message, session.tick) == "Out of budget."
    assert session.runner.paused
    session.runner.step()
    until(no_threads)
    assert {draw.sweep for draw in session.run.draws} == {before.sweep + 1}


def test_cancel_goes_back_to_the_earlier_data(session, settle, monkeypatch):
    before, release = settle(), threading.Event()
    monkeypatch.setattr(session_module, "_prepare", lambda *_: release.wait())
    session.load(DataSource.of_example("galaxies"))
    session.tick()
    assert (session.run, session.snapshot) == (None, None)
    assert session.waited is not None
    session.cancel()
    release.set()
    assert session.data.name == "faithful"
    assert session.snapshot.plan is before.plan


def test_wild_changes_never_give_a_mixed_result(session, settle):
    rng = np.random.default_rng(0)
    for _ in range(150):
        if rng.random() < 0.1:
            session.load(DataSource.of_example(rng.choice(["galaxies", "faithful", "iris"])))
        else:
            session.update(m_max=float(rng.integers(2, 9)), chains=int(rng.integers(2, 4)))
        for _ in range(rng.integers(4)):
            session.tick()
            threading.Event().wait(0.003)
            if snapshot := session.snapshot:
                assert (snapshot.plan.data, snapshot.plan.settings) == (session.data, session.settings)
    session.load(DataSource.of_example("faithful"))
    session.update(m_max=9.0)
    fit = settle().fit
    assert (session.message, fit.data.name, fit.model.prior.m_max) == ("", "faithful", 9)


def test_a_reopened_fit_goes_on_draw_for_draw(session, until):
    data, model = repmix.example("galaxies"), repmix.Model(repmix.Strauss(delta=4000), repmix.Gaussian(df=6))
    session.reopen(repmix.fit(data, model, draws=200, warmup=50, chains=2, seed=5))
    assert (session.settings.delta, session.settings.seed) == (4000, 5)
    fit = until(lambda: (found := session.snapshot) and found.sweeps >= 400 and found.fit, session.tick)
    straight = repmix.fit(data, model, draws=400, warmup=50, chains=2, seed=5)
    np.testing.assert_array_equal(fit.intensity[:, :400], straight.intensity)


def test_closing_frees_the_run_and_its_threads(session, settle, until):
    settle()
    session.runner.play()
    session.close()
    until(no_threads)
    assert session.run is None
