import numpy as np
import pytest
from scipy.stats import multivariate_normal

import repmix
from repmix.posterior.io import inference_data
from tests.posterior.made_up import components, made_up_fit, noisy_labels, points

arviz = pytest.importorskip("arviz")


def elpd(result):
    """ArviZ 1.0 renamed it."""
    return result.elpd_loo if arviz.__version__.startswith("0.") else result.elpd


def test_each_number_is_a_rows_log_density_under_one_draw():
    fit = made_up_fit(points(12), noisy_labels([0, 1] * 6, 5, 0.2))
    expected = [
        sum(
            weight * multivariate_normal(centre, spread).pdf(points(12))
            for weight, centre, spread in zip(*parts, strict=True)
        )
        for _, *parts in components(fit)
    ]
    assert fit.to_arviz(log_likelihood=True).log_likelihood["y"].to_numpy()[0] == pytest.approx(np.log(expected))
    assert not hasattr(fit.to_arviz(), "log_likelihood")


def test_loo_equals_the_exact_leave_one_out_score():
    """With one class, each item's chance has a beta posterior, with or without a row."""
    items = np.random.default_rng(0).random((40, 4)) < [0.2, 0.4, 0.6, 0.7]
    fit = repmix.fit(items, repmix.Model(repmix.Strauss(delta=5, alpha=0)), seed=1)
    alike = np.where(items, items.sum(axis=0), (~items).sum(axis=0))
    exact, without_leaving_out = np.log(alike / 41).sum(), np.log((alike + 1) / 42).sum()
    assert elpd(arviz.loo(fit.to_arviz(log_likelihood=True))) == pytest.approx(exact, abs=0.3)
    assert without_leaving_out - exact > 3


def test_compare_prefers_two_clusters_for_the_geyser(monkeypatch):
    monkeypatch.setattr(inference_data, "_MOST_POINTWISE", 272 * 2 * 150)
    models = {"one": repmix.Model(repmix.Strauss(delta=50, alpha=0)), "two": None}
    fits = {name: repmix.fit(repmix.example("faithful"), model, chains=2, seed=1) for name, model in models.items()}
    runs = {name: fit.to_arviz(log_likelihood=True) for name, fit in fits.items()}
    assert list(arviz.compare(runs).index) == ["two", "one"]
    pointwise, totals = runs["two"].log_likelihood["y"], runs["two"].sample_stats["total_log_likelihood"]
    assert pointwise.shape == (2, 150, 272)
    assert pointwise.sum("row").to_numpy() == pytest.approx(totals.to_numpy())
