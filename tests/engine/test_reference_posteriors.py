"""Every scheme against every reference posterior that it applies to."""

import math

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import repmix
from repmix import Scheme
from tests.support.reference import CASES, ONLY_EARLY_SPLITS, ONLY_REGROUPING, ONLY_SPROUTING, assert_matches, use_rates

SCHEMES = {
    "default": Scheme(),
    "default without split-merge": Scheme(split_merge=False),
    "default with exchange": Scheme(normaliser="exchange"),
    "paper": Scheme("paper"),
    "paper with table": Scheme("paper", normaliser="table"),
    "reversible jump": Scheme("reversible-jump"),
}


def applies(case, scheme):
    # A normaliser never sees the kernel, and each further kernel would cost a compilation.
    if scheme.normaliser and case["kernel"]["name"] != "gaussian":
        return False
    if scheme.normaliser and (case["prior"]["name"] != "strauss" or "intensity" in case["prior"]):
        return False
    return scheme.name != "reversible-jump" or len(case["region"]) == 1


def needs_own_code(scheme):
    return scheme.name != "default" or scheme.normaliser == "exchange"


@pytest.mark.parametrize(
    ("case", "scheme"),
    [
        pytest.param(case, scheme, id=f"{case['name']}: {name}", marks=[pytest.mark.slow] * needs_own_code(scheme))
        for name, scheme in SCHEMES.items()
        for case in CASES.values()
        if applies(case, scheme)
    ],
)
def test_posterior(case, scheme):
    assert_matches(case, scheme, sweeps=600_000 if scheme.name == "paper" else 150_000)


#: The determinantal prior would cost one more compilation of step R.
PAIRWISE = {name: case for name, case in CASES.items() if case["prior"]["name"] == "strauss"}


@pytest.mark.parametrize("case", PAIRWISE.values(), ids=PAIRWISE)
@pytest.mark.parametrize(
    "rates", [ONLY_REGROUPING, ONLY_SPROUTING, ONLY_EARLY_SPLITS], ids=["step R", "step T", "early step S"]
)
def test_each_move_alone(case, rates, monkeypatch):
    use_rates(monkeypatch, rates)
    assert_matches(case, sweeps=100_000)


@pytest.mark.parametrize("case", PAIRWISE.values(), ids=PAIRWISE)
def test_a_sweep_of_high_effort(case):
    assert_matches(case, Scheme(effort=8), sweeps=25_000)


def test_a_step_function_gives_the_strauss_posterior():
    prior = repmix.Pairwise(lambda distance: 0.1 if distance <= 1.2 else 1.0, m_max=6)
    assert_matches(CASES["strauss, random intensity"], prior=prior)


@pytest.mark.slow
def test_a_custom_density_gives_the_strauss_posterior():
    def log_h(centres):
        pairs = 0
        for a in range(len(centres)):
            for b in range(a):
                pairs += np.sum((centres[a] - centres[b]) ** 2) <= 1.3**2
        return pairs * math.log(0.15) - 900.0

    assert_matches(CASES["strauss, two dimensions"], prior=repmix.CustomPrior(log_h, m_max=6), sweeps=60_000)


@pytest.mark.slow
def test_a_custom_density_that_numba_cannot_compile_runs_in_python():
    prior = repmix.CustomPrior(lambda centres: (pdist(centres) <= 1).sum() * math.log(0.2), intensity=4)
    assert_matches(CASES["strauss, fixed intensity"], prior=prior, sweeps=12_000)
