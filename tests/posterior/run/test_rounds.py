"""Whole runs: within a budget, with stronger moves, and until they are precise."""

import dataclasses
import itertools

import numpy as np
import pytest

import repmix
from repmix.cli import main
from repmix.engine import memory
from repmix.engine.rates import CLIMBING_SWEEPS, Rates
from repmix.posterior.fitting import begin_chains
from repmix.posterior.result import Fit
from repmix.posterior.run.kept import Room
from repmix.posterior.run.policy import Budget
from repmix.posterior.run.rounds import Oversight, Run
from repmix.posterior.summaries.agreement import largest_error
from tests.engine.test_two_modes import CHANCE_OF_TWO, HALF, ROWS, model
from tests.support.reference import NO_JUMPS, blind_at_effort_1

GALAXIES = repmix.example("galaxies")


def finished(data, budget, model=None, room=None, chains=4, **oversight):
    return Fit(Run(begin_chains(data, model, chains, 1, None, None), budget, room).finish(Oversight(**oversight)))


@pytest.fixture
def stuck_at_effort_1(monkeypatch):
    def rates(rows, columns, effort):
        return NO_JUMPS if effort == 1 else Rates(1, 3.0, 2.0, 2.0, 0.0, 0.0)

    monkeypatch.setattr("repmix.engine.scheme.default_rates", rates)


def test_a_default_fit_turns_to_stronger_moves_and_can_be_repeated(stuck_at_effort_1):
    fit = repmix.fit(ROWS, model(), seed=1)
    assert (fit.verdict.agreement, fit.k.shape) == ("agree", (4, 2000))
    assert f"run again with stronger moves (effort {fit.scheme.effort})" in fit.notes[-1]
    again = repmix.fit(ROWS, fit.model, draws=2000, seed=1, scheme=fit.scheme)
    np.testing.assert_array_equal(again.log_likelihood, fit.log_likelihood)


@pytest.mark.parametrize("gap", [0, 14])
def test_chains_that_agree_are_run_again_only_if_a_scout_finds_a_far_better_grouping(monkeypatch, gap):
    blind_at_effort_1(monkeypatch)
    rows, heavy_tails = np.r_[HALF, HALF + gap], repmix.Model(kernel=repmix.StudentT())
    blind = repmix.fit(rows, heavy_tails, draws=2000, seed=1)
    assert (blind.verdict.agreement, blind.p_k) == ("agree", {1: 1.0})
    fit = repmix.fit(rows, heavy_tails, seed=1)
    (cell,) = repmix.SensitivityGrid(rows, heavy_tails, m_max=[30], seed=1).run()
    expected = (2, 6) if gap else (1, 1)
    assert (fit.verdict.n_clusters, fit.scheme.effort) == (cell.figures["mode_clusters"], cell.effort) == expected


def test_a_scout_that_cannot_be_followed_still_takes_the_probability_away(monkeypatch, tmp_path):
    blind_at_effort_1(monkeypatch)
    fit = finished(ROWS, Budget(seconds=1e-9), repmix.Model(kernel=repmix.StudentT()))
    fit.save(tmp_path / "run.nc")
    for each in (fit, repmix.load(tmp_path / "run.nc")):
        assert (each.scheme.effort, each.p_k) == (1, {1: 1.0})
        assert (each.verdict.agreement, each.verdict.probability) == ("disagree", None)


def test_a_rerun_keeps_no_sweep_of_the_climb(stuck_at_effort_1):
    fit = repmix.fit(ROWS, model(), draws=200, warmup=20, until_precise=0.5, time_limit=600, seed=1)
    assert fit.scheme.effort >= 6
    assert fit.draws["sweep"].min() > CLIMBING_SWEEPS
    asked = repmix.fit(ROWS, model(), draws=200, warmup=20, scheme=fit.scheme, seed=1)
    assert any("not exact" in caveat for caveat in asked.verdict.caveats)
    assert not any("not exact" in caveat for caveat in fit.verdict.caveats)


@pytest.mark.parametrize("share", [1e-6, 0.2, 0.6])
def test_a_fit_beyond_its_budget_makes_fewer_sweeps_and_keeps_its_shape(share, monkeypatch):
    data = repmix.example("faithful")
    whole = Run(begin_chains(data, None, 4, 1, None, None), Budget())
    moved = Fit(whole.finish(Oversight()))
    monkeypatch.setattr("repmix.posterior.fitting.SECONDS", share * whole.spent)
    fit = repmix.fit(data, seed=1)
    hold = fit.scheme.hold
    assert fit.k.shape == moved.k.shape
    assert hold == 20 if share < 0.01 else 1 / share <= hold <= 2.5 / share
    assert f"{2000 // hold:,} different draws" in fit.notes[-1]
    # It is the usual chain with each state held, and `sample` and the script both repeat it.
    plain = repmix.fit(data, draws=2000 // hold, warmup=1000 // hold, seed=1)
    np.testing.assert_array_equal(fit.log_likelihood, plain.log_likelihood.repeat(hold, axis=1))
    first = itertools.islice(repmix.sample(data, scheme=fit.scheme, seed=1), 1000, 1050)
    assert [draw.intensity for draw in first] == fit.intensity[0, :50].tolist()
    again = repmix.fit(data, draws=2000, scheme=fit.scheme, seed=1)
    np.testing.assert_array_equal(again.samples.allocations.labels, fit.samples.allocations.labels)
    assert len(np.unique(fit.samples.mixtures.weights)) == len(fit.samples.mixtures.weights)
    assert fit.verdict.precise == (plain.verdict.precise and hold <= 2)


def test_steps_pass_over_the_sweeps_that_are_held():
    steps = repmix.steps(GALAXIES, scheme=repmix.Scheme(hold=3), seed=1)
    ends = itertools.islice((step.draw for step in steps if step.ends_sweep), 3)
    plain = itertools.islice(repmix.sample(GALAXIES, seed=1), 3)
    assert [(draw.sweep, draw.intensity) for draw in ends] == [(3 * it.sweep - 2, it.intensity) for it in plain]


def test_the_comparison_has_the_draws_of_a_default_fit(stuck_at_effort_1):
    fit, compared = repmix.fit(ROWS, model(), seed=1), repmix.compare(ROWS, model(), seed=1).fits["repulsive"]
    assert compared.scheme.effort > 1
    np.testing.assert_array_equal(compared.log_likelihood, fit.log_likelihood)


def test_a_fit_of_a_given_length_is_left_as_it_is_and_keeps_its_answers_apart(stuck_at_effort_1, tmp_path):
    mixing = repmix.sample(ROWS, model(), scheme=repmix.Scheme(effort=2), seed=1)
    one, two = (next(draw for draw in mixing if draw.sweep > 100 and draw.m == m) for m in (1, 2))
    starts = [dataclasses.replace(draw, snapshot=draw.snapshot._replace(sweep=0)) for draw in (one, two, one, two)]
    fit = repmix.fit(ROWS, start=starts, scheme="default", draws=500, seed=2)
    assert fit.scheme.effort == 1
    assert [answer.chains for answer in fit.verdict.answers] == [(0, 2), (1, 3)]
    assert (fit.verdict.shown_answer, fit.verdict.n_clusters, fit.draws["chain"].nunique()) == (1, 2, 4)
    assert fit.verdict.headline.startswith("2 clusters. They are grouped differently")
    assert "chains 2 and 4 give 2 clusters, while chains 1 and 3 give 1" in fit.verdict.caveats[0]
    # Pooled with the other answer's one centre at 7, these would be 3.5 and 10.5.
    assert sorted(fit.clustering().centres()["centre"]) == pytest.approx([0, 14], abs=0.2)
    assert fit.density([7.0])[0] < 1e-4 < fit.answer(0).density([7.0])[0]
    np.testing.assert_array_equal(fit.answer(1).partition(), fit.partition())

    other = fit.answer(0)
    other.save(tmp_path / "other.nc")
    assert (other.p_clusters, other.k.shape) == ({1: 1.0}, (2, 500))
    assert other.clustering().summary()[["stability", "firmness"]].iloc[0].tolist() == [0.75, "subdivided"]
    for each in (other, repmix.load(tmp_path / "other.nc")):
        assert (each.verdict.n_clusters, each.verdict.agreement, each.verdict.probability) == (1, "disagree", None)
    with pytest.raises(ValueError, match="index of the answer"):
        fit.answer(2)


def test_only_the_cells_of_a_map_that_disagree_get_stronger_moves(stuck_at_effort_1):
    # A reach beyond the region, with a hard core, allows one cluster only.
    hard = repmix.Model(**vars(model()) | {"prior": repmix.Strauss(1, 0, intensity=2)})
    for draws, efforts, agree in [(None, [True, False], [True, True]), (300, [False, False], [False, True])]:
        grid = repmix.SensitivityGrid(ROWS, hard, delta=[1, 1e40], draws=draws, seed=1)
        list(grid.run())
        assert [cell.effort > 1 for cell in grid.cells] == efforts
        assert grid.table()["chains_agree"].tolist() == agree
        cell = grid.cells[0]
        again = repmix.fit(
            ROWS, cell.model, draws=cell.draws, warmup=500, seed=1, scheme=repmix.Scheme(effort=cell.effort)
        )
        assert again.p_k == cell.p_k


def test_until_precise_reaches_its_margin(stuck_at_effort_1):
    fit = repmix.fit(ROWS, model(), draws=200, until_precise=0.008, time_limit=600, seed=1)
    assert fit.k.shape[1] > 2000
    assert 2 * largest_error(fit.samples) <= 0.008
    assert fit.p_k[2] == pytest.approx(CHANCE_OF_TWO, abs=4.5 * 0.004)
    assert not any("time limit" in note for note in fit.notes)


def test_a_run_that_cannot_become_precise_ends_at_its_time_limit_and_says_so():
    fit = repmix.fit(ROWS, model(), scheme=repmix.Scheme(split_merge=False), until_precise=True, time_limit=1, seed=1)
    assert fit.notes[-1].startswith("The time limit of 1 s ended the run")
    assert not fit.verdict.precise


def test_the_command_line_runs_until_precise(capsys):
    assert main(["fit", "--until-precise", "galaxies", "--draws", "150", "--seed", "1", "--json"]) == 0
    assert '"draws": 150,' not in capsys.readouterr().out


@pytest.mark.parametrize("arguments", [{"until_precise": 0}, {"until_precise": "yes"}, {"time_limit": 5}])
def test_bad_requests_are_refused(arguments):
    with pytest.raises(ValueError, match="precise"):
        repmix.fit(GALAXIES, **arguments)


def test_what_is_kept_stays_within_its_room():
    fit = finished(GALAXIES, Budget(700), room=Room(size_in_bytes=20_000))
    mixtures = fit.samples.mixtures
    assert 9000 < mixtures.shapes.nbytes + mixtures.centres.nbytes <= 20_000
    assert 9000 < fit.samples.allocations.labels.nbytes <= 20_000
    assert fit.k.shape == (4, 700)
    assert np.isfinite(fit.waic().elpd)


def test_a_run_that_is_stopped_keeps_what_a_run_of_that_length_would():
    done = [0]
    following = {"on_progress": lambda sweeps, _: done.append(sweeps), "stop": lambda: done[-1] > 4000}
    stopped = finished(GALAXIES, Budget(10**8, 10), chains=3, **following)
    planned = repmix.fit(GALAXIES, draws=stopped.k.shape[1], warmup=10, chains=3, seed=1)
    assert np.array_equal(stopped.k, planned.k)
    assert np.array_equal(stopped.samples.allocations.labels, planned.samples.allocations.labels)
    assert 1000 <= len(stopped.samples.mixtures) <= 2010


def test_a_fit_too_large_for_memory_is_refused_with_its_size_and_a_remedy(monkeypatch):
    monkeypatch.setattr(memory, "usable_bytes", lambda: 1e6)
    with pytest.raises(ValueError, match=r"needs about 0\.00\d+ GB .* Use fewer chains, fewer rows"):
        repmix.fit(GALAXIES, chains=256)
