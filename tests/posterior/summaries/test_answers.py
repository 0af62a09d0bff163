"""How the answers of chains that disagree are told apart, and put in words."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repmix.posterior.samples import Samples
from repmix.posterior.summaries.answers import answers, two_answers
from tests.posterior.made_up import made_up_fit, noisy_labels, points

THREE = np.repeat([0, 1, 2], [60, 40, 20])
DATA = points(len(THREE))


def answers_of(*partitions, seed=0):
    fits = [made_up_fit(DATA, noisy_labels(labels, 20, 0.03, seed + at)) for at, labels in enumerate(partitions)]
    return answers(Samples(tuple(fit.samples.histories[0] for fit in fits), tuple(fit.last[0] for fit in fits), 0.0))


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (np.repeat([0, 1, 3, 2], [60, 20, 20, 20]), "or 4 with the second largest split"),
        (np.repeat([0, 4, 1, 3, 2], [30, 30, 20, 20, 20]), "or 5 with 2 of them split"),
        (np.arange(120) % 4, "or 4 with the rows grouped differently"),
        (np.repeat([0, 1, 2], [30, 30, 60]), "with the rows grouped in two different ways"),
    ],
)
def test_the_words_say_how_two_answers_differ(other, words):
    found = answers_of(THREE, other, THREE)
    assert [answer.chains for answer in found] == [(0, 2), (1,)]
    assert two_answers(*found) == f"Two answers: 3 clusters, {words}"


@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.integers(0, 999))
def test_noise_and_switched_labels_make_no_second_answer(seed):
    (answer,) = answers_of(THREE, THREE, seed=seed)
    assert answer.labels.tolist() == THREE.tolist()
