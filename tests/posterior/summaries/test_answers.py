"""How the answers of chains that disagree are told apart, and which is shown."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repmix.posterior.samples import Samples
from repmix.posterior.summaries.answers import distinct_answers, shown_answer
from tests.posterior.made_up import made_up_fit, noisy_labels, points

THREE = np.repeat([0, 1, 2], [60, 40, 20])
FOUR = np.repeat([0, 1, 3, 2], [60, 20, 20, 20])
DATA = points(len(THREE))


def chains_at(*partitions, seed=0, gains=(0, 0, 0)):
    noise = np.random.default_rng(seed).normal(size=(len(partitions), 1, 100))
    fits = [
        made_up_fit(DATA, noisy_labels(labels, 100, 0.03, seed + at), log_likelihood=gains[at] + noise[at])
        for at, labels in enumerate(partitions)
    ]
    return Samples(tuple(fit.samples.histories[0] for fit in fits), tuple(fit.last[0] for fit in fits), 0.0)


@pytest.mark.parametrize("other", [FOUR, np.arange(120) % 4, np.repeat([0, 1, 2], [30, 30, 60])])
def test_chains_with_another_count_or_another_grouping_give_another_answer(other):
    assert [answer.chains for answer in distinct_answers(chains_at(THREE, other, THREE))] == [(0, 2), (1,)]


@pytest.mark.parametrize(("gain", "shown"), [(5, 0), (7, 1)])
def test_a_further_cluster_is_shown_if_it_pays_for_its_six_parameters_however_few_chains_have_it(gain, shown):
    assert shown_answer(chains_at(THREE, FOUR, THREE, gains=(0, gain, 0))) == shown


@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.integers(0, 999))
def test_noise_and_switched_labels_make_no_second_answer(seed):
    (answer,) = distinct_answers(chains_at(THREE, THREE, seed=seed))
    assert answer.labels.tolist() == THREE.tolist()
