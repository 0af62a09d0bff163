import numpy as np
import pytest

import repmix
from repmix.posterior.summaries import verdict as verdict_module
from repmix.posterior.summaries.doubts import Caveat
from tests.posterior.made_up import made_up_fit, points


@pytest.fixture
def no_doubts(monkeypatch):
    """Made-up draws fit no data."""
    monkeypatch.setattr(verdict_module, "doubts", lambda *_: [])


pytestmark = pytest.mark.usefixtures("no_doubts")


def run(k, **scalars):
    return made_up_fit(points(4), [[0, 0, 1, 1]], k=k, **scalars)


def draws(chances, chains=4, length=2000):
    return np.random.default_rng(0).choice(list(chances), (chains, length), p=list(chances.values()))


def test_chains_that_agree_give_a_probability_and_no_caveat():
    verdict = run(draws({3: 0.87, 4: 0.13})).verdict
    assert (verdict.headline, verdict.agreement) == ("3 clusters, probability 0.87", "agree")
    assert verdict.precise
    assert not verdict.caveats


def test_the_chains_are_judged_by_their_clusters_and_not_by_their_stray_rows():
    clusters = draws({3: 0.9, 2: 0.1})
    assert run(clusters + np.arange(4)[:, None], n_clusters=clusters).verdict.headline == "3 clusters, probability 0.90"
    assert run(np.full((2, 500), 4), n_clusters=np.repeat([[2], [3]], 500, axis=1)).verdict.agreement == "disagree"


def test_a_spread_posterior_is_given_as_a_range():
    assert run(draws({2: 0.3, 3: 0.4, 4: 0.3})).verdict.headline.startswith("2 to 4 clusters; most likely 3")


def test_counts_that_the_draws_cannot_tell_apart_are_tied():
    verdict = run(draws({2: 0.1, 3: 0.45, 4: 0.45})).verdict
    assert (verdict.title, verdict.count, verdict.is_clear) == ("3 or 4 clusters", "3 or 4", False)
    assert run(draws({3: 0.45, 4: 0.55})).verdict.count == "4"


def test_a_doubt_is_stated_in_words_and_leaves_no_probability(monkeypatch):
    monkeypatch.setattr(verdict_module, "doubts", lambda *_: [Caveat("Why.", "4 may fit as well")])
    verdict = run(draws({3: 1})).verdict
    assert (verdict.headline, verdict.probability) == ("3 clusters, but 4 may fit as well", None)
    assert "%" not in verdict.count_text


@pytest.mark.parametrize(
    "scalars",
    [
        {"k": np.repeat([[2], [2], [2], [3]], 500, axis=1)},
        {"k": np.full((2, 500), 2), "log_likelihood": np.random.default_rng(0).normal([[0], [5]], size=(2, 500))},
    ],
)
def test_chains_that_disagree_give_no_probability(scalars):
    verdict = run(**scalars).verdict
    assert verdict.agreement == "disagree"
    assert "probability" not in verdict.headline
    assert "until_precise" in verdict.caveats[0]
    assert not verdict.precise


def test_one_chain_or_a_few_draws_cannot_agree():
    assert (
        run(draws({2: 1}, chains=1)).verdict.agreement == run(draws({2: 1}, length=20)).verdict.agreement == "unknown"
    )
    assert "halves differ" in run(np.repeat([[2, 3]], 500, axis=1)).verdict.caveats[0]


def test_a_k_that_never_changes_is_doubted_only_if_nothing_has_tested_it():
    fit = run(draws({2: 1}))
    assert fit.verdict.headline == "2 clusters, probability above 0.99"
    assert not fit.verdict.caveats
    assert "run several chains" in run(draws({2: 1}, chains=1)).verdict.caveats[0]
    assert "turn on split and merge" in run(draws({2: 1}), scheme="paper").verdict.caveats[0]
    assert fit.diagnostics().loc["k", "note"] == "never changed"
    assert not fit.diagnostics().isna().any(axis=None)


def test_an_imprecise_table_gets_a_caveat():
    assert "imprecise" in run(draws({2: 0.9, 3: 0.1}), normaliser_error=0.3).verdict.caveats[0]


@pytest.mark.parametrize(
    ("prior", "binds"),
    [(repmix.Strauss(0.3, 0.5, m_max=1.5), True), (repmix.Strauss(30, 0), False)],
    ids=["low limit", "strong repulsion"],
)
def test_m_max_gets_a_caveat_only_where_it_limits_k(prior, binds):
    groups = np.random.default_rng(0).normal(np.repeat([0, 20, 40], 30))
    fit = repmix.fit(groups, repmix.Model(prior), draws=500, warmup=100, seed=1)
    assert fit.intensity.mean() > (1 + prior.m_max) / 2
    assert any("raise M_max" in caveat for caveat in fit.verdict.caveats) == binds
