"""Files that earlier releases wrote, with what those releases said of them. They must never be rewritten.

`continued` holds the mean and its standard error over 60,000 or more further draws, as the release made them.
"""

import functools
import gzip
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import repmix
from repmix.engine.cluster_count import count_clusters
from repmix.posterior.io import chain_file
from repmix.posterior.io.chain_file.version_1 import cluster_counts
from repmix.posterior.summaries.diagnostics import mcse_mean

FOLDER = Path(__file__).parent
EXPECTED = {
    f"{version}/{name}": expected
    for version in ("version_1", "version_2")
    for name, expected in json.loads((FOLDER / version / "expected.json").read_text()).items()
}


@functools.cache
def opened(name):
    return repmix.load(FOLDER / f"{name}.nc")


@pytest.mark.parametrize("name", EXPECTED)
def test_a_file_opens_with_what_the_release_found(name):
    run, expected = opened(name), EXPECTED[name]
    assert {str(k): p for k, p in run.p_k.items()} == expected["p_k"]
    assert "".join(map(str, run.partition())) == expected["partition"]
    assert run.density(run.data, log=True).sum() == pytest.approx(expected["log_density"])
    assert getattr(run.model.prior, "delta", None) == expected["delta"]
    assert run.n_clusters.ravel().tolist() == [count_clusters(labels) for labels in run.samples.allocations.labels]


@pytest.mark.parametrize("name", EXPECTED)
def test_a_run_continues_under_its_own_model(name):
    run = opened(name)
    more = repmix.fit(run.data, start=run.last, draws=4000)
    assert (more.model, more.last[0].sweep) == (run.model, run.last[0].sweep + 4000)
    for quantity, (mean, error) in EXPECTED[name]["continued"].items():
        draws = getattr(more, quantity)
        assert abs(draws.mean() - mean) < 4.5 * np.hypot(error, mcse_mean(draws)), quantity


def test_an_old_run_gets_the_new_headline_and_is_saved_in_the_new_format():
    run = opened("version_1/gaussian")
    assert run.verdict.headline.startswith("2 clusters, and 1 outlying row")
    again = chain_file.from_bytes(chain_file.to_bytes(run.samples))
    assert (again.model, again.p_clusters, again.p_k) == (run.model, {2: 1.0}, {3: 1.0})


def test_a_draw_without_labels_takes_after_the_nearest_with_its_k():
    two, two_and_a_stray, three = np.repeat([0, 1], 15), np.repeat([0, 1, 2], [15, 14, 1]), np.repeat([0, 1, 2], 10)
    k, sweep = np.array([[3, 2, 3, 2, 2, 3, 3, 4]]), np.arange(1, 9)[None]
    counts = cluster_counts(sweep, k, [np.array([1, 4, 7])], [np.array([two_and_a_stray, two, three])])
    assert counts.tolist() == [[2, 2, 2, 2, 2, 3, 3, 4]]


def test_a_fit_that_the_release_pickled_opens_too():
    """It is the run of gaussian.nc, pickled after its verdict and clustering were made."""
    pytest.importorskip("pandas", "3.0", reason="it holds a DataFrame of pandas 3")
    fit = pickle.loads(gzip.decompress((FOLDER / "version_1/gaussian.pickle.gz").read_bytes()))
    run = opened("version_1/gaussian")
    assert (fit.model, fit.verdict, fit.script("x.csv")) == (run.model, run.verdict, run.script("x.csv"))
    assert fit.clustering().table().to_csv() == run.clustering().table().to_csv()
    continued = [repmix.fit(each.data, start=each.last, draws=20).log_likelihood for each in (fit, run)]
    assert np.array_equal(*continued)


def test_pickled_settings_get_the_defaults_of_newer_fields():
    model, scheme = pickle.loads((FOLDER / "version_2/settings.pickle").read_bytes())
    assert (model, scheme) == (repmix.Model(repmix.Strauss(1, 0.5), concentration=2), repmix.Scheme(effort=3))
