import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix.engine.cluster_count import count_clusters, count_clusters_in_sweep, fewest_rows


@pytest.mark.parametrize(
    ("sizes", "clusters"),
    [
        ([1980, 20], 2),
        ([1994, 3, 2, 1], 1),
        ([150, 141, 9], 3),
        ([292, 8], 2),
        ([72, 7, 3], 3),
        ([73, 7, 2], 2),
        ([197, 3], 1),
        ([3, 3, 3, 3], 4),
        ([6, 5, 1], 2),
        ([2] * 6, 6),
        ([1, 1], 2),
        ([999_894, 100, 6], 2),
    ],
)
def test_a_plain_group_is_a_cluster_and_a_few_stray_rows_are_not(sizes, clusters):
    assert count_clusters(np.repeat(np.arange(len(sizes)), sizes)) == clusters


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 9) | st.integers(1, 700), min_size=1, max_size=6), st.booleans())
def test_the_compiled_count_is_the_same(sizes, shuffled):
    labels = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    labels = np.random.default_rng(0).permutation(labels) if shuffled else labels
    assert count_clusters_in_sweep(labels, len(sizes), fewest_rows(len(labels))) == count_clusters(labels)


def test_a_fit_records_the_count_of_every_draw():
    data, model = repmix.example("galaxies"), repmix.Model(repmix.Strauss(alpha=1), repmix.Gaussian())
    fit = repmix.fit(data, model, draws=200, warmup=0, chains=1, seed=1)
    draws = repmix.sample(data, model, seed=1)
    assert fit.n_clusters[0].tolist() == [next(draws).n_clusters for _ in range(200)]
    assert (fit.n_clusters < fit.k).any()
