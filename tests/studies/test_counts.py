"""The table of fixed numbers of clusters."""

import numpy as np
import pytest

import repmix
from repmix.studies.batch import never
from repmix.studies.held_out import held_out_scores

ROWS = np.random.default_rng(0).normal(size=(150, 2)) + np.repeat([[0, 0], [7, 0], [0, 7]], [70, 50, 30], axis=0)


def test_the_true_count_predicts_best_and_a_surplus_component_shows():
    table = repmix.sensitivity(ROWS, clusters=range(2, 5), draws=300, warmup=200, seed=1).set_index("clusters")
    assert table["held_out_score"][3] > table["held_out_score"][2] + table["held_out_se"][3]
    assert table["smallest_cluster"].tolist()[1:] == [30, pytest.approx(0, abs=3)]
    assert min(table["mean_certainty"][3], table["least_stability"][3]) > 0.97
    assert "predicted best with 3 clusters" in table.attrs["finding"]


def test_the_held_out_score_is_that_of_rows_which_the_chain_has_not_seen():
    # With 12 columns a covariance is overfitted by far, so a leak would show.
    rows = np.random.default_rng(1).normal(size=(120, 12))
    model = repmix.Model(kernel=repmix.Gaussian(df=14, scale=1), standardize=False, clusters=1)
    fit = repmix.fit(rows[:60], model, draws=300, warmup=100, seed=1)
    seen, unseen = (fit.density(part, log=True).mean() for part in (rows[:60], rows[60:]))
    score = held_out_scores(fit, never).mean()
    assert score < seen - 1
    assert score == pytest.approx(unseen, abs=1.2)
