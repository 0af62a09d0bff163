import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import repmix

checks = pytest.importorskip("sklearn.utils.estimator_checks")
from sklearn.base import clone  # noqa: E402
from sklearn.model_selection import GridSearchCV  # noqa: E402
from sklearn.pipeline import make_pipeline  # noqa: E402
from sklearn.preprocessing import StandardScaler  # noqa: E402

QUICK = repmix.RepulsiveMixture(draws=60, warmup=100, chains=1, random_state=1)
TRUTH = np.repeat([0, 1], [60, 40])
ROWS = np.random.default_rng(0).normal(size=(100, 2)) + 9 * TRUTH[:, None]


@checks.parametrize_with_checks([QUICK])
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


def test_it_works_in_a_pipeline_with_clone_and_pickle():
    pipeline = make_pipeline(StandardScaler(), clone(QUICK))
    assert pipeline.fit_predict(ROWS).tolist() == TRUTH.tolist()
    again = pickle.loads(pickle.dumps(pipeline))
    assert np.array_equal(again.predict_proba(ROWS), pipeline.predict_proba(ROWS))
    assert np.array_equal(clone(pipeline).fit(ROWS).score_samples(ROWS), pipeline.score_samples(ROWS))


def test_it_has_the_draws_of_fit_with_the_same_seed():
    fit = repmix.fit(ROWS, draws=60, warmup=100, chains=1, seed=1)
    assert clone(QUICK).fit(ROWS).score_samples(ROWS) == pytest.approx(fit.density(ROWS, log=True))


def test_a_search_prefers_the_model_that_allows_both_groups():
    models = [repmix.Model(repmix.Strauss(delta, alpha=0), repmix.Gaussian()) for delta in (100, 1)]
    rows = np.random.default_rng(0).permutation(ROWS)
    assert GridSearchCV(QUICK, {"model": models}, cv=2).fit(rows).best_estimator_.n_clusters_ == 2


def test_an_outlying_row_is_flagged_and_still_gets_the_nearer_cluster():
    rows = np.vstack([ROWS, [[200, 200]]])
    model = repmix.Model(repmix.Strauss(4), repmix.Gaussian(df=1000, scale=1000), standardize=False)
    mixture = clone(QUICK).set_params(model=model).fit(rows)
    assert (mixture.n_clusters_, np.flatnonzero(mixture.outlying_).tolist()) == (2, [100])
    assert mixture.labels_.tolist() == mixture.predict(rows).tolist() == [*TRUTH, 1]
    assert mixture.predict_proba(rows).sum(axis=1) == pytest.approx(1)


def test_a_frame_keeps_its_names_its_index_and_all_its_columns():
    frame = pd.DataFrame({"class": TRUTH, "id": np.arange(100), "flat": 1.0, "size": ROWS[:, 0]}).set_axis(
        range(7, 107)
    )
    mixture = clone(QUICK).fit(frame)
    assert mixture.posterior_.data.columns == ("class", "id", "size")
    assert mixture.posterior_.clustering().table().index.equals(frame.index)
    assert mixture.predict(frame).tolist() == mixture.labels_.tolist()
    with pytest.raises(ValueError, match="same order"):
        mixture.predict(frame.iloc[:, ::-1])


def test_a_frame_of_answers_is_fitted_as_items():
    agrees = np.random.default_rng(0).random((100, 12)) < np.where(TRUTH, 0.9, 0.1)[:, None]
    frame = pd.DataFrame(np.where(agrees, "yes", "no")).add_prefix("q")
    assert clone(QUICK).fit(frame).predict(frame).tolist() == TRUTH.tolist()


def test_only_the_estimator_needs_scikit_learn():
    script = """
import sys
from repmix import *
assert "sklearn" not in sys.modules
sys.modules["sklearn"] = None
from repmix import RepulsiveMixture
"""
    assert (
        "ImportError: RepulsiveMixture needs"
        in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    )
