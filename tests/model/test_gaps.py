"""Groups that differ in one column among many."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix.model.gaps import gaps_in, tightest_groups
from repmix.model.problem import Problem


def scatter(groups):
    return sum(len(group) * group.var() for group in groups)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.integers(-50, 50), min_size=4, max_size=11))
def test_no_other_cuts_give_tighter_groups(numbers):
    values = np.sort(numbers).astype(float)
    found = tightest_groups(values, least_size=2)
    assert [len(groups) for groups in found] == list(range(2, len(values) // 2 + 1))
    for groups in found:
        every = (np.split(values, cuts) for cuts in itertools.combinations(range(1, len(values)), len(groups) - 1))
        assert min(map(len, groups)) >= 2
        assert scatter(groups) == pytest.approx(min(scatter(way) for way in every if min(map(len, way)) >= 2))


@pytest.mark.parametrize("rows", [20, 300])
@pytest.mark.parametrize("law", ["normal", "uniform", "lognormal", "standard_cauchy", "poisson"])
def test_one_group_seldom_shows_a_gap(law, rows):
    columns = getattr(np.random.default_rng(0), law)(size=(200, rows))
    assert sum(len(gaps_in(column, 5)) for column in columns) <= 4


@pytest.mark.parametrize("count", [2, 3, 5])
def test_the_spread_within_the_groups_of_one_column_is_recovered(count):
    values = np.random.default_rng(count).normal(size=(600, 12))
    values[:, 3] += 8 * (np.arange(600) % count)
    problem = Problem.of(values)
    assert not problem.evidence.has_dip
    np.testing.assert_allclose(problem.evidence.variances * problem.scaling.scale**2, 1, atol=0.25)


def test_nine_columns_of_noise_do_not_hide_two_groups():
    values, groups = np.random.default_rng(0).normal(size=(300, 10)), np.arange(300) % 2
    values[:, 0] += 8 * groups
    fit = repmix.fit(values, draws=500, seed=1)
    assert fit.p_k[2] > 0.8
    assert fit.clustering().adjusted_rand(groups) == 1
