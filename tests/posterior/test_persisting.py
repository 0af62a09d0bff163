"""Runs that try stronger moves, or go on until they are precise."""

import dataclasses

import numpy as np
import pytest

import repmix
from repmix.cli import main
from repmix.engine import memory
from repmix.engine.rates import Rates
from repmix.posterior import running
from repmix.posterior.summaries.verdict import largest_error
from tests.engine.test_two_modes import CHANCE_OF_TWO, HALF, ROWS, model
from tests.support.reference import NO_JUMPS, blind_at_effort_1

GALAXIES = repmix.example("galaxies")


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


def test_a_fit_of_a_given_length_is_left_as_it_is_and_names_both_answers(stuck_at_effort_1):
    mixing = repmix.sample(ROWS, model(), scheme=repmix.Scheme(effort=2), seed=1)
    one, two = (next(draw for draw in mixing if draw.sweep > 100 and draw.m == m) for m in (1, 2))
    starts = [dataclasses.replace(draw, snapshot=draw.snapshot._replace(sweep=0)) for draw in (one, two, one, two)]
    fit = repmix.fit(ROWS, start=starts, scheme="default", draws=500, seed=2)
    assert fit.scheme.effort == 1
    assert fit.verdict.headline == "Two answers: 1 cluster, or 2 with that one split"
    assert "chains 1 and 3 give the first answer, and chains 2 and 4 give the second" in fit.verdict.caveats[0]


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


def test_a_map_that_looks_first_shows_every_cell_before_it_fits_any_again(stuck_at_effort_1, monkeypatch):
    hard = repmix.Model(**vars(model()) | {"prior": repmix.Strauss(1, 0, intensity=2)})
    grid, seen = repmix.SensitivityGrid(ROWS, hard, delta=[1, 1e40], seed=1), []
    grid.looks_first = True
    monkeypatch.setattr("repmix.studies.grid.sensitivity.usable_processors", lambda: 1)
    for cell in grid.run():
        seen.append((cell.settings["delta"], [each.figures["chains_agree"] for each in grid.cells]))
    assert seen == [(1e40, [False, True]), (1, [True, True])]
    assert not grid.unsettled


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


def test_covariances_stay_within_their_budget(monkeypatch):
    monkeypatch.setattr(running, "SHAPE_BYTES", 4000)
    fit = repmix.fit(GALAXIES, draws=700, seed=1)
    assert 1500 < fit.samples.mixtures.shapes.nbytes <= 4400
    assert fit.k.shape == (4, 700)
    assert np.isfinite(fit.waic().elpd)


def test_a_fit_too_large_for_memory_is_refused_with_its_size_and_a_remedy(monkeypatch):
    monkeypatch.setattr(memory, "usable_bytes", lambda: 1e6)
    with pytest.raises(ValueError, match=r"needs about 0\.00\d+ GB .* Use fewer chains, fewer rows"):
        repmix.fit(GALAXIES, chains=256)
