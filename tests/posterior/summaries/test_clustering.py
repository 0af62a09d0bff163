import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

import repmix
from tests.posterior.made_up import components, made_up_fit, noisy_labels, points

TRUTH = np.repeat([1, 0, 2], [15, 25, 10])


@pytest.fixture(scope="module")
def fit():
    table = pd.DataFrame(points(52), columns=["a", "b"], index=range(100, 152))
    table["cluster"] = ["?", *(f"group {label}" for label in TRUTH), "?"]
    table.iloc[[0, -1], 0] = np.nan
    return made_up_fit(table, noisy_labels(TRUTH, 40, 0.1))


def test_centres_are_the_papers_estimator(fit):
    draws = np.array(
        [
            centres[labels]
            for (_, _, centres, _), labels in zip(components(fit), fit.samples.allocations.labels, strict=True)
        ]
    )
    table = fit.clustering().centres(0.5)
    for cluster in range(3):
        own = draws[:, cluster == TRUTH].mean(axis=1)
        expected = [
            own.mean(axis=0),
            *np.quantile(own, [0.25, 0.75], axis=0),
            fit.data.values[cluster == TRUTH].mean(0),
        ]
        assert pytest.approx(np.array(expected)) == table.loc[cluster].to_numpy().T


def test_distances_are_in_the_units_of_delta(fit):
    centres = fit.clustering().centres()["centre"].unstack().to_numpy() / fit.samples.problem.scaling.scale
    table = fit.clustering().distances()
    gaps, within = centres[table["first"]] - centres[table["second"]], np.array(fit.model.prior.within)
    in_deviations = np.sqrt((gaps @ np.linalg.inv(within) * gaps).sum(axis=1))
    assert table["distance"].tolist() == pytest.approx(in_deviations * np.linalg.det(within) ** (0.5 / len(within)))
    assert table["ratio"].tolist() == pytest.approx(in_deviations / fit.samples.problem.separation)
    assert (table["ratio"] * fit.model.prior.delta).tolist() == pytest.approx(sorted(table["distance"]))


def test_memberships_follow_bayes_rule_through_label_switching(fit):
    rows, expected = points(300) / 5 + 80, np.zeros((300, 3))
    for (k, weights, centres, covariances), labels in zip(components(fit), fit.samples.allocations.labels, strict=True):
        terms = np.array([weights[h] * multivariate_normal(centres[h], covariances[h]).pdf(rows) for h in range(k)])
        for h in range(k):
            expected[:, np.bincount(TRUTH[labels == h]).argmax()] += terms[h] / terms.sum(axis=0) / 40
    assert fit.predict_proba(rows) == pytest.approx(expected, rel=1e-6)
    assert fit.predict_proba(pd.DataFrame(rows[:, ::-1], columns=["b", "a"])) == pytest.approx(expected, rel=1e-6)
    assert fit.predict_proba([[1e200, 0], [1e6, 0]]).sum(axis=1) == pytest.approx(1)
    assert fit.clustering().certainty == pytest.approx(fit.predict_proba(fit.data)[np.arange(50), TRUTH])


def test_the_weights_of_the_clusters_are_those_of_the_components_with_rows(fit):
    summary = fit.clustering().summary()
    assert summary["size"].tolist() == [25, 15, 10]
    assert summary["weight"].sum() == pytest.approx(
        np.mean([weights[:k].sum() for k, weights, _, _ in components(fit)])
    )


def test_the_table_keeps_its_order_and_columns_and_marks_rows_left_out(fit):
    table = fit.clustering().table()
    assert list(table) == ["a", "b", "cluster", "cluster (2)", "certainty", "used"]
    assert table["cluster (2)"].tolist() == [pd.NA, *TRUTH, pd.NA]
    assert table["used"].tolist() == [False, *[True] * 50, False]
    assert fit.clustering().table(doubtful_first=True)["certainty"].dropna().is_monotonic_increasing


def test_similarity_counts_the_draws_that_join_two_rows(fit):
    matrix = fit.clustering().similarity(most=20)
    rows = matrix.index.to_numpy() - 101
    labels = fit.samples.allocations.labels[:, rows]
    assert matrix.to_numpy() == pytest.approx((labels[:, :, None] == labels[:, None, :]).mean(axis=0))
    assert TRUTH[rows].tolist() == [0] * 10 + [1] * 6 + [2] * 4


def test_the_credible_ball_is_bounded_by_draws_inside_it():
    best, finer, coarser, remote = [0, 0, 0, 1, 1, 2], [0, 0, 3, 1, 1, 2], [0, 0, 0, 0, 0, 1], [0] * 6
    clustering = made_up_fit(points(6), [best] * 15 + [finer] * 2 + [coarser] * 2 + [remote]).clustering()
    ball = clustering.credible_ball()
    assert ball.radius == pytest.approx(6 / 15)
    assert (ball.farthest.tolist(), ball.coarsest.tolist(), ball.finest.tolist()) == (coarser, coarser, finer)
    assert clustering.credible_ball(0.75).radius == 0


def test_known_groups_come_by_name_or_by_row(fit):
    clustering = fit.clustering("vi")
    assert clustering.adjusted_rand("cluster") == clustering.adjusted_rand(TRUTH) == 1
    assert clustering.adjusted_rand([None] * 10 + [""] * 5 + TRUTH[15:].tolist()) == 1
    assert clustering.adjusted_rand(np.arange(52) % 2) == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda fit: fit.partition("rand"), "'binder', 'vi'"),
        (lambda fit: fit.clustering().adjusted_rand(), "No column of labels"),
        (lambda fit: fit.clustering().adjusted_rand("z"), "no column 'z'"),
        (lambda fit: fit.clustering().adjusted_rand([1, 2]), "50 labels"),
        (lambda fit: fit.clustering().centres(95), "level"),
        (lambda fit: fit.predict_proba(np.zeros((2, 5))), "5 columns"),
    ],
)
def test_bad_arguments_are_named(fit, call, words):
    with pytest.raises(repmix.InputError, match=words):
        call(fit)
