import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from repmix.posterior.summaries import partition
from tests.posterior.made_up import made_up_fit, noisy_labels, points


def fit_of(labels):
    return made_up_fit(points(len(labels[0])), labels)


def test_stray_rows_are_named_in_the_headline_and_the_tables():
    truth = np.repeat([0, 1, 2, 3], [30, 18, 1, 1])
    fit = fit_of([truth] * 80 + [np.minimum(truth, 1)] * 20)
    assert fit.verdict.headline.startswith("2 clusters, and 2 outlying rows")
    assert (fit.p_clusters, fit.p_k) == ({2: 1}, {2: 0.2, 4: 0.8})
    clustering = fit.clustering()
    assert clustering.labels.tolist() == truth.tolist()
    assert clustering.summary()["outlying"].tolist() == [False, False, True, True]
    assert clustering.table()["outlying"].tolist() == clustering.outlying.tolist() == (truth > 1).tolist()


def test_rows_between_clusters_are_neither_a_cluster_nor_outlying():
    rng, cores = np.random.default_rng(0), np.repeat([0, 1, 2], [40, 30, 20])
    labels = np.array([[*cores, *[rng.choice(3, p=[0.25, 0.45, 0.3])] * 8] for _ in range(100)])
    assert partition.estimate(labels, np.full(100, 4), "binder").labels.max() == 3
    labels[0, 0] = 3  # which leaves the search room for a fourth
    clustering = fit_of(labels).clustering()
    assert clustering.labels.tolist() == [*cores, *[1] * 8]
    assert not clustering.outlying.any()


def test_a_small_true_cluster_outranks_a_larger_heap_of_doubtful_rows():
    rng, cores = np.random.default_rng(0), np.repeat([0, 1, 2, 3], [60, 50, 40, 6])
    clustering = fit_of([[*cores, *[rng.integers(3)] * 12] for _ in range(100)]).clustering()
    assert clustering.sizes[-1] == 6
    assert clustering.n_clusters == len(clustering.sizes) == 4


def test_the_partition_has_the_likeliest_count_even_if_its_last_cluster_keeps_changing():
    groups = np.repeat([0, 1, 2], 20)
    halved = [np.where((groups == g) & (np.arange(60) % 20 < 8), 3, groups) for g in range(3)]
    for loss in partition.LOSSES:
        assert any(
            np.array_equal(np.sort(np.bincount(draw))[::-1], fit_of(halved * 10).clustering(loss).sizes)
            for draw in halved
        )


def test_a_given_partition_is_measured_as_the_search_measures_its_own():
    labels = noisy_labels(np.repeat([0, 1, 2], 10), 20, 0.2)
    for loss in partition.LOSSES:
        found = partition.estimate(labels, labels.max(axis=1) + 1, loss)
        given = partition.Estimate.of(7 - found.labels, labels, labels.max(axis=1) + 1, loss)
        assert (given.labels.tolist(), given.shared.tolist()) == (found.labels.tolist(), found.shared.tolist())
        assert given.losses == pytest.approx(found.losses)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(arrays(int, st.tuples(st.integers(1, 7), st.sampled_from([4, 9, 25])), elements=st.integers(0, 7)))
def test_the_partition_never_contradicts_the_headline(labels):
    fit = fit_of(labels)
    for loss in partition.LOSSES:
        clustering = fit.clustering(loss)
        assert clustering.n_clusters == fit.verdict.n_clusters == max(fit.p_clusters, key=fit.p_clusters.get)
        assert clustering.outlying.sum() == fit.verdict.outlying_rows
        assert clustering.sizes.tolist() == sorted(np.bincount(clustering.labels), reverse=True)
        assert clustering.sizes.all()
