import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from repmix.posterior.summaries.diagnostics import autocorrelation, ess_bulk, mcse_mean, rhat


def autoregression(correlation, chains, draws, seed=0):
    return lfilter([1], [1, -correlation], np.random.default_rng(seed).normal(size=(chains, draws)))


@pytest.fixture(scope="module")
def arviz():
    return pytest.importorskip("arviz")


@pytest.mark.filterwarnings("ignore")
@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    correlation=st.sampled_from([-0.9, -0.3, 0, 0.5, 0.95, 0.999]),
    chains=st.integers(1, 5),
    draws=st.integers(4, 20) | st.integers(20, 600),
    drift=st.sampled_from([0, 1]),
    whole=st.booleans(),
    seed=st.integers(0, 99),
)
def test_diagnostics_equal_those_of_arviz(arviz, correlation, chains, draws, drift, whole, seed):
    x = autoregression(correlation, chains, draws, seed) + drift * np.arange(chains)[:, None]
    x = x.round() if whole else x
    assert ess_bulk(x) == pytest.approx(float(arviz.ess(x, method="bulk")))
    assert mcse_mean(x) == pytest.approx(np.asarray(arviz.mcse(x, method="mean")).item())
    # Where no half-chain varies, ArviZ divides by rounding noise.
    if chains > 1 and math.isfinite(rhat(x)):
        assert rhat(x) == pytest.approx(float(arviz.rhat(x)))


def test_an_autoregression_has_its_known_correlations_and_effective_size():
    x = autoregression(0.6, 4, 20_000)
    assert autocorrelation(x, 3).mean(axis=0) == pytest.approx(0.6 ** np.arange(4), abs=0.02)
    assert ess_bulk(x) == pytest.approx(x.size * 0.4 / 1.6, rel=0.1)


def test_chains_stuck_apart_have_infinite_rhat():
    stuck = np.repeat([[2], [3]], 50, axis=1)
    assert rhat(stuck) == math.inf
    assert (autocorrelation(stuck, 5) == 1).all()


def test_too_little_to_judge_gives_nan():
    assert np.isnan([rhat(np.ones((2, 9))), rhat([[1, 2, 3, 4, 5]]), ess_bulk([[1, 2, 3]]), mcse_mean([[1]])]).all()
