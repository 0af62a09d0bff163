import numpy as np
import pytest

import repmix
from tests.posterior.made_up import made_up_fit, points


def normal(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def judged(rows, delta=1.0, scale=1.0, df=None, log_alpha=-15, **settings):
    kernel = repmix.Gaussian(df or np.shape(rows)[1] + 4, scale)
    model = repmix.Model(repmix.Strauss(delta, log_alpha=log_alpha), kernel, standardize=False, **settings)
    return repmix.fit(rows, model, draws=500, warmup=500, chains=2, seed=1).verdict


def says(found, words):
    return any(words in caveat for caveat in found.caveats)


TWO_GROUPS = normal(200, 2) + np.repeat([[0, 0], [5, 5]], 100, axis=0)


@pytest.mark.parametrize("columns", [1, 2, 8])
@pytest.mark.parametrize("groups", [1, 3])
def test_a_model_that_suits_the_data_raises_no_doubt(columns, groups):
    rows = normal(70 * groups, columns) + 7 * np.repeat(np.arange(groups), 70)[:, None]
    found = judged(rows, delta=5, scale=9, df=columns + 10)
    assert (found.n_clusters, found.doubt) == (groups, "")


def test_a_range_that_forbids_a_second_cluster_is_named():
    found = judged(TWO_GROUPS, delta=50, log_alpha=-np.inf)
    assert found.headline == "1 cluster, but the prior may hide groups"
    assert "smaller δ" in found.caveats[0]


def test_slanted_bands_within_one_cluster_are_seen():
    along, across = 10 * normal(300), normal(300, seed=1) / 4 + np.repeat([-1, 1], 150)
    rows = np.c_[along + across, along - across, 5 * normal(300, seed=2)]
    assert says(judged(rows, delta=500, log_alpha=-np.inf), "fall into two groups")


def test_a_covariance_prior_that_overrules_the_rows_is_named():
    found = judged(normal(100, 2), delta=50, scale=25 * 1000, df=1000)
    assert found.doubt == "the prior has much say"
    assert says(found, "twice as wide")


def test_a_centre_that_is_held_away_from_its_rows_is_named():
    assert says(judged(normal(200, 1), delta=50, log_alpha=-np.inf, region=[(2, 9)]), "pushes a cluster's centre")


def test_a_table_of_a_dozen_rows_leaves_much_to_the_prior():
    assert says(judged(TWO_GROUPS[94:106], delta=3), "too few to show")


def test_a_skewed_group_in_several_clusters_is_doubted():
    found = judged(np.exp(0.7 * normal(800, 1)), delta=0.3, log_alpha=-8)
    assert found.n_clusters > 1
    assert says(found, "log scale")


def test_a_group_that_a_narrow_prior_cuts_into_slices_is_doubted():
    found = judged(normal(400, 1), delta=1, scale=0.05 * 2000, df=2000)
    assert found.n_clusters > 2
    assert says(found, "wider than the prior expects")


def test_groups_that_overlap_but_have_a_dip_are_not_doubted():
    found = judged(normal(600, 1) + np.repeat([[0], [3.5]], 300, axis=0), delta=3, scale=9, df=11)
    assert (found.n_clusters, found.doubt) == (2, "")


def test_a_cluster_of_tied_values_is_doubted():
    rows = np.where(np.arange(200)[:, None] < 80, 0, 6 + normal(200, 1))
    assert says(judged(rows), "share a single value")


def test_many_outlying_rows_are_a_bad_fit():
    labels = np.r_[np.zeros(80, int), 1 + np.arange(20) // 2]
    assert says(made_up_fit(points(100), [labels] * 100).verdict, "20 of the 100 rows fit in no cluster")


@pytest.mark.parametrize("twin", [False, True])
def test_items_that_go_together_within_a_class_are_named(twin):
    items = np.random.default_rng(0).random((300, 5)) < 0.5
    items[:, 4] = items[:, 1] if twin else items[:, 4]
    assert says(made_up_fit(items, [[0] * 300] * 100).verdict, "still go together") == twin
