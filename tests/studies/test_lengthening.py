"""A study's fit goes on, with the moves that suit it, until its chains agree or its time is used."""

import dataclasses

import numpy as np
import pytest

import repmix
from repmix.engine.rates import Rates, seconds_to_run
from repmix.model.problem import Problem
from repmix.studies.runs import RunSettings
from tests.engine.test_two_modes import CHANCE_OF_TWO, ROWS, model
from tests.support.reference import NO_JUMPS

QUICK = RunSettings.checked(draws=100, warmup=50, chains=4, seed=1)


@pytest.fixture
def efforts(monkeypatch):
    """Only at the efforts in `mixing` can a chain change its mode, and then seldom. `tried` lists all that ran."""
    seen = {"tried": [], "mixing": {2, 6}}

    def rates(rows, columns, effort):
        seen["tried"] += [effort] * (effort not in seen["tried"])
        return Rates(1, 3.0, 0.1, 0.1, 0.0, 0.0) if effort in seen["mixing"] else NO_JUMPS

    monkeypatch.setattr("repmix.engine.scheme.default_rates", rates)
    return seen


def fit_with(seconds, **changes):
    return dataclasses.replace(QUICK, seconds_to_agree=seconds, **changes).fit(Problem.of(ROWS, model()))


def test_a_lengthened_fit_agrees_and_is_a_plain_fit_of_its_length(efforts):
    fit = fit_with(100)
    assert (fit.verdict.agreement, efforts["tried"]) == ("agree", [1, 2])
    assert fit.k.shape[1] > QUICK.draws
    assert fit.p_k[2] == pytest.approx(CHANCE_OF_TWO, abs=0.25)
    again = repmix.fit(ROWS, model(), draws=fit.k.shape[1], warmup=QUICK.warmup, seed=1, scheme=fit.scheme)
    np.testing.assert_array_equal(again.log_likelihood, fit.log_likelihood)


def test_chains_that_splits_leave_stuck_get_step_r_if_it_may_be_compiled(efforts):
    efforts["mixing"] = {6}
    assert fit_with(3, may_regroup=False).verdict.agreement == "disagree"
    assert efforts["tried"] == [1, 2]
    assert (fit := fit_with(30, may_regroup=True)).verdict.agreement == "agree"
    assert fit.scheme.effort == 6


@pytest.mark.parametrize("seconds", [1e-4, 0.02, 0.1])
def test_no_try_is_longer_than_its_seconds_allow(efforts, seconds):
    fit = fit_with(seconds)
    cost = seconds_to_run(fit.samples.problem, 1, 1, QUICK.chains, QUICK.warmup + fit.k.shape[1])
    assert fit.scheme.effort == 1 or cost <= seconds
    assert (efforts["tried"] == [1]) == (seconds == 1e-4)
