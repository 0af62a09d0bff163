"""Whole fits of awkward files, and of the same data in other units."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import repmix
from repmix.model.problem import Problem
from tests.support.monte_carlo import assert_mean, one_hot

GROUPS = np.repeat([0, 1], 150)


def all_at_once(angle, seed):
    """Two groups 8 standard deviations apart, with every fault that one table can have."""
    rng = np.random.default_rng(seed)
    x, y = np.round(rng.normal(size=(2, 300)) + 8 * GROUPS * [[np.cos(angle)], [np.sin(angle)]])
    table = pd.DataFrame({"constant": 7, "x": x + 1e9, "y": y * 1e-9, "twice x": 2 * x})
    return table.mask(rng.random(table.shape) < 0.02)


@pytest.mark.parametrize(("angle", "seed"), [(0, 1), (0.4, 2), (2.4, 3)])
def test_the_groups_are_found_whichever_way_they_lie(angle, seed):
    data = repmix.read(io.StringIO(all_at_once(angle, seed).to_csv(sep=";", decimal=",")))
    fit = repmix.fit(data, draws=300, warmup=300, chains=2, seed=seed)
    assert fit.clustering("vi").adjusted_rand(GROUPS[fit.data.rows]) > 0.85
    assert fit.data.columns == ("x", "y")
    for words in ("'constant' is set aside", "'twice x' is set aside", "with blanks"):
        assert words in " ".join(fit.notes)


def test_no_binary_item_is_set_aside():
    item = np.arange(30) % 2
    assert len(Problem.of(np.column_stack([item, item, 0 * item])).data.columns) == 3


#: Few and overlapping, so that the number of clusters is in doubt.
VAGUE = np.random.default_rng(0).normal(size=(30, 3)) + np.repeat([0, 1.5], 15)[:, None]
DOUBTING = repmix.Model(repmix.Strauss(alpha=0.3, intensity=3), concentration=1)


def answer(values, seed):
    """Per draw: which k it has, and its log-likelihood in units of the columns' spread."""
    fit = repmix.fit(values, DOUBTING, draws=20_000, warmup=200, chains=1, seed=seed)
    return one_hot(fit.k[0], 4).astype(int), fit.log_likelihood[0] + len(values) * np.log(values.std(axis=0)).sum()


@pytest.fixture(scope="module")
def plain():
    found = answer(VAGUE, seed=0)
    assert found[0].mean(axis=0).max() < 0.85
    return found


@settings(derandomize=True, deadline=None, phases=[Phase.generate], max_examples=4)
@given(
    shifts=st.lists(st.sampled_from([-1e9, 50, 1e6]), min_size=3, max_size=3),
    scales=st.lists(st.sampled_from([1e-9, -1, 2.54, 1e9]), min_size=3, max_size=3),
    order=st.permutations(range(3)),
)
def test_units_and_the_order_of_columns_leave_the_answer_alone(plain, shifts, scales, order):
    k, log_likelihood = answer(((VAGUE + shifts) * scales)[:, order], seed=1)
    assert_mean(k - plain[0], 0, what="P(k)", resolution=0.05)
    assert_mean(log_likelihood - plain[1], 0, what="log-likelihood", resolution=0.5)
