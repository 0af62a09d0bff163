import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix.engine.perfect import LOWER, UPPER
from repmix.model.problem import Problem
from repmix.studies.coupling import MOST_EVENTS, effort, rounds

DATA = repmix.example("faithful")
LIKE = Problem.of(DATA)


def posed(**prior):
    return Problem.of(DATA, repmix.Model(repmix.Strauss(1.0, **prior)), like=LIKE)


@settings(derandomize=True, max_examples=20, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.3, 1.0]), st.sampled_from([{"intensity": 8}, {"m_max": 9}]))
def test_the_replay_ends_in_the_sampler_s_own_draw(seed, alpha, intensity):
    problem = posed(alpha=alpha, **intensity)
    tries, free = rounds(problem, seed), []
    assert [one.has_met for one in tries] == [False] * (len(tries) - 1) + [True]
    for one in tries:
        moments = list(one.moments())
        assert all(set(now.lower) <= set(now.upper) <= set(now.free) for now in moments)
        for pattern, replayed in ((UPPER, moments[-1].upper), (LOWER, moments[-1].lower)):
            assert sorted(replayed) == sorted(one.past.indices[pattern, : one.past.sizes[pattern]])
        # A longer past keeps the shorter one's events.
        earlier, free = free, [set(now.free) for now in moments]
        assert free[len(free) - len(earlier) :] == earlier
    if final := list(moments[-1].lower):
        (expected,) = repmix.perfect_draws(DATA, problem.model, seed=seed)
        assert np.array_equal(np.unique(problem.scaling.undo(one.points[final]), axis=0), np.unique(expected, axis=0))


def test_a_hopeless_draw_stops_at_the_limit():
    last = rounds(posed(alpha=0, intensity=60), 1)[-1]
    assert not last.has_met
    assert MOST_EVENTS / 2 < last.events <= MOST_EVENTS


def test_the_effort_is_that_of_each_draw_s_last_try_and_can_be_watched():
    problem, seen = posed(alpha=0.3, intensity=8), []
    events = np.mean([rounds(problem, seed)[-1].events for seed in (5, 6, 7)])
    assert effort(problem, 5, draws=3, on_draw=seen.append) == (1, events)
    assert seen == [0, 1, 2]


def test_other_priors_are_refused():
    with pytest.raises(repmix.InputError, match="Strauss or Pairwise"):
        rounds(Problem.of(DATA, repmix.Model(repmix.FiniteMixture()), like=LIKE), 1)
