import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repmix.posterior.summaries.firmness import Firmness
from repmix.posterior.summaries.headline import of_firmness

THREE = np.repeat([0, 1, 2], [60, 40, 20])
HALVED = np.repeat([0, 3, 1, 2], [30, 30, 40, 20])
SCATTERED = np.r_[np.zeros(60, int), 1 + np.arange(60) % 2]


def of(*chains):
    return Firmness.of(THREE, [np.tile(labels, (5, 1)) for labels in chains])


def test_a_cluster_that_is_only_cut_up_is_told_from_one_that_is_scattered():
    assert of(THREE, HALVED).words == ("subdivided", "firm", "firm")
    assert of(THREE, HALVED).stability == pytest.approx([0.75, 1, 1])
    assert of(THREE, SCATTERED).words == ("firm", "loose", "loose")
    assert of(THREE, SCATTERED).stability == pytest.approx([1, (1 + 20 / 50) / 2, (1 + 10 / 40) / 2])


def test_one_dissenting_chain_is_enough_to_deny_firmness():
    found = of(THREE, THREE, THREE, HALVED)
    assert (found.stability[0], found.words[0]) == (0.875, "subdivided")


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.integers(0, 4), min_size=120, max_size=120), st.permutations(range(5)))
def test_stability_is_a_share_and_ignores_the_labels_of_a_draw(labels, renaming):
    stability = of(np.array(labels)).stability
    assert ((stability > 0) & (stability <= 1)).all()
    assert stability == pytest.approx(of(np.array(renaming)[labels]).stability)


@pytest.mark.parametrize(
    ("firmness", "asked", "headline"),
    [
        (
            ["firm", "firm", "firm", "subdivided", "subdivided"],
            None,
            "5 clusters. Three are firm and hold 81% of the rows; the other two are split differently from run to run",
        ),
        (
            ["firm", "loose", "subdivided", "loose", "loose"],
            None,
            "5 clusters. One is firm and holds 40% of the rows; the other four are grouped differently from run to run",
        ),
        (["firm"] * 5, 5, "5 clusters, as asked. All are firm"),
        (["firm"] * 5, 7, "5 clusters, though 7 were asked for. All are firm"),
    ],
)
def test_the_headline_says_how_many_are_firm(firmness, asked, headline):
    assert of_firmness([40, 26, 15, 10, 9], firmness, 0, "", asked).headline == headline
