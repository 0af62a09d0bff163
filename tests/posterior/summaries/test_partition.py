import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import entropy

from repmix.posterior.summaries import groups, partition
from tests.posterior.made_up import noisy_labels


def binder(a, b):
    return ((a[:, None] == a) != (b[:, None] == b)).sum() / (len(a) * (len(a) - 1))


def vi(a, b):
    def bits(labels):
        return entropy(np.bincount(labels), base=2)

    return 2 * bits(a * (b.max() + 1) + b) - bits(a) - bits(b)


LOSSES = {"binder": binder, "vi": vi}


def estimate(draws, loss):
    labels = np.array([np.unique(draw, return_inverse=True)[1] for draw in draws])
    return partition.estimate(labels.astype(np.int16), labels.max(axis=1) + 1, loss), labels


def expected(loss, candidate, draws):
    return np.mean([LOSSES[loss](np.array(candidate), draw) for draw in draws])


@pytest.mark.parametrize("loss", LOSSES)
@settings(derandomize=True, deadline=None, max_examples=25)
@given(draws=st.lists(st.lists(st.integers(0, 2), min_size=6, max_size=6), min_size=1, max_size=5))
def test_no_draw_and_no_move_of_a_cluster_is_better(loss, draws):
    found, labels = estimate(draws, loss)
    assert found.losses == pytest.approx([LOSSES[loss](found.labels, draw) for draw in labels], abs=1e-9)
    merges = [np.where(found.labels == a, b, found.labels) for a, b in itertools.combinations(range(3), 2)]
    assert found.losses.mean() <= min(expected(loss, rival, labels) for rival in [*labels, *merges]) + 1e-9
    assert (np.diff(np.bincount(found.labels)) <= 0).all()


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("seed", range(2))
def test_it_finds_the_best_of_all_partitions_of_six_rows(loss, seed):
    found, labels = estimate(noisy_labels([0, 0, 0, 1, 1, 2], 6, 0.4, seed), loss)
    every = [(0, *rest) for rest in itertools.product(range(2), *[range(3)] * 4)]
    assert found.losses.mean() == pytest.approx(min(expected(loss, rival, labels) for rival in every))


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("rows", [1, 100])
def test_it_finds_a_truth_that_no_draw_visited(loss, rows):
    truth = np.repeat([0, 1, 2], np.multiply([50, 30, 20], rows))
    found, _ = estimate(noisy_labels(truth, 150, 0.2), loss)
    assert found.losses.min() > 0
    assert (found.labels == truth).all()


def test_adjusted_rand_has_its_known_values():
    index = groups.adjusted_rand
    assert index(np.array([0, 0, 1, 1]), np.array([1, 1, 0, 0])) == 1
    assert index(np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1])) == pytest.approx(-0.5)
    assert index(np.array([0, 0, 1, 2]), np.array([0, 0, 1, 1])) == pytest.approx(4 / 7)
    assert index(np.zeros(4, int), np.arange(4)) == 0
    assert index(np.zeros(4, int), np.zeros(4, int)) == 1
