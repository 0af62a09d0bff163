"""What a run does next, on draws that are made up. No sweep is compiled."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix.engine.cost import seconds_to_run
from repmix.posterior.run.policy import Budget, GoOn, Rerun, Scout, next_step
from repmix.posterior.summaries.agreement import shortfall
from tests.posterior.made_up import made_up_fit, points

RNG = np.random.default_rng(0)
AGREED, APART = np.full((4, 2000), 2), np.repeat([[2], [2], [3], [3]], 2000, axis=1)
NEARLY = 2 + (RNG.random((4, 2000)) < [[0.3], [0.3], [0.65], [0.65]])
ROUGH = 2 + (RNG.random((4, 200)) < 0.5).repeat(10, axis=1)


def drawn(k, kernel=repmix.Gaussian, effort=1, **scalars):
    scheme = repmix.Scheme(effort=effort)
    return made_up_fit(points(4), [[0, 0, 1, 1]], repmix.Model(kernel=kernel()), scheme, k=k, **scalars).samples


@pytest.mark.parametrize("k", [AGREED, APART])
@pytest.mark.parametrize("kernel", [repmix.Gaussian, repmix.StudentT])
def test_a_run_of_a_stated_length_stops_there(k, kernel):
    assert next_step(drawn(k, kernel), Budget(), 0.1) is None


@pytest.mark.parametrize(
    ("k", "kernel", "effort", "then"),
    [
        (NEARLY, repmix.Gaussian, 1, 4),
        (NEARLY, repmix.StudentT, 1, 6),
        (APART, repmix.Gaussian, 1, 6),
        (NEARLY, repmix.Gaussian, 4, 6),
        (APART, repmix.Gaussian, 6, None),
        (AGREED, repmix.Gaussian, 1, None),
    ],
)
def test_chains_that_disagree_get_the_moves_that_could_help(k, kernel, effort, then):
    step = next_step(drawn(k, kernel, effort), Budget(seconds=1e6), 0)
    assert (step and step.scheme.effort) == then


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(0, 1), st.floats(0, 1))
def test_no_rerun_is_begun_that_the_budget_cannot_finish(seconds, spent):
    samples = drawn(APART)
    cost = seconds_to_run(samples.problem, samples.m.mean(), repmix.Scheme(effort=6, split_merge=True), 4, 2400)
    step = next_step(samples, Budget(seconds=3 * cost * seconds), cost * spent)
    assert isinstance(step, Rerun) == (cost <= 3 * cost * seconds - cost * spent)


@pytest.mark.parametrize(("gain", "reruns"), [(1, False), (50, True)])
def test_chains_with_latents_that_agree_get_one_scout(gain, reruns):
    samples, budget = drawn(AGREED, repmix.StudentT), Budget(seconds=1e6)
    assert isinstance(next_step(samples, budget, 0), Scout)
    scouted = drawn(AGREED[:1], log_likelihood=np.full((1, 2000), gain))
    assert isinstance(next_step(samples, budget, 0, scouted), Rerun) == reruns


@pytest.mark.parametrize("k", [AGREED, ROUGH, APART, AGREED[:, :500]])
def test_it_goes_on_just_while_the_verdict_is_not_precise(k, monkeypatch):
    monkeypatch.setattr("repmix.posterior.summaries.verdict.doubts", lambda *_: [])
    samples = drawn(k)
    step = next_step(samples, Budget(margin=0.02), 0)
    assert repmix.Fit(samples).verdict.precise == (step is None) == (k is AGREED)
    assert next_step(samples, Budget(margin=0.02, longest=1), 1) is None


def test_it_asks_for_the_draws_that_are_lacking_and_forgets_those_that_never_agreed():
    assert shortfall(drawn(ROUGH)) > 2
    assert next_step(drawn(ROUGH), Budget(margin=0.02), 0) == GoOn(2000)
    assert next_step(drawn(APART), Budget(500, margin=0.02), 0) == GoOn(4000, afresh=True)
    assert next_step(drawn(APART), Budget(0, margin=0.02), 0) == GoOn(2000)
