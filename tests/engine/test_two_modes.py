"""A posterior with two modes that no change of one label connects, and whose odds are known."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from scipy import special, stats

import repmix
from repmix.engine.chain import Chain
from repmix.engine.generators import chain_steps
from repmix.model.problem import Problem
from tests.support.monte_carlo import assert_mean
from tests.support.reference import ONLY_REGROUPING, ONLY_SPROUTING, run, use_rates

HALF = stats.norm.ppf((np.arange(20) + 0.5) / 20)
ROWS = np.r_[HALF, HALF + 14]
DF, SCALE, CONCENTRATION, INTENSITY, CHANCE_OF_TWO = 6, 5.0, 4.0, 2.0, 0.3


def log_marginal(rows):
    """With a flat prior of unit height on the centre, and an inverse-gamma variance."""
    n, df = len(rows), DF + len(rows) - 1
    constant = DF / 2 * math.log(SCALE) - math.lgamma(DF / 2) - (n - 1) / 2 * math.log(math.pi) - math.log(n) / 2
    return constant + math.lgamma(df / 2) - df / 2 * math.log(SCALE + n * rows.var())


def log_prior(sizes):
    """Of a partition, summed over the number of components, which is Poisson."""
    m, c = np.arange(len(sizes), 40), CONCENTRATION
    ways = stats.poisson(INTENSITY).pmf(m) * special.perm(m, len(sizes)) / special.poch(c * m, sum(sizes))
    return math.log(ways.sum() * special.poch(c, sizes).prod())


def model(chance_of_two=CHANCE_OF_TWO):
    """Two clusters fit far better than one. The region is made so wide that they only just pay for a second centre."""
    log_gain = 2 * log_marginal(HALF) - log_marginal(ROWS) + log_prior([20, 20]) - log_prior([40])
    width = math.exp(log_gain) * (1 - chance_of_two) / chance_of_two
    assert width > 1e4
    prior = repmix.Strauss(1, 1, intensity=INTENSITY)
    return repmix.Model(prior, repmix.Gaussian(DF, SCALE), CONCENTRATION, [(-width / 2, width / 2)], False)


ALWAYS_CLIMBING = ONLY_REGROUPING._replace(climbing_sweeps=10**9)


@pytest.mark.parametrize(
    "rates", [None, ONLY_REGROUPING, ALWAYS_CLIMBING], ids=["the default sweep", "step R alone", "while climbing"]
)
def test_both_modes_are_visited_in_proportion(rates, monkeypatch):
    if rates:
        use_rates(monkeypatch, rates)
    assert_mean(run(ROWS, model(), sweeps=20_000)[1].k == 2, CHANCE_OF_TWO, resolution=0.015)


@pytest.mark.parametrize("rates", [ONLY_SPROUTING, ONLY_REGROUPING], ids=["step T", "step R"])
def test_moves_that_rescale_the_masses_give_the_exact_chance_that_two_rows_are_apart(rates, monkeypatch):
    use_rates(monkeypatch, rates)
    rows, width = np.array([-1.0, 1.5]), 12.0
    apart = log_marginal(rows[:1]) + log_marginal(rows[1:]) + log_prior([1, 1]) - log_marginal(rows) - log_prior([2])
    wide = dataclasses.replace(model(), region=[(-width, width)])
    k = run(rows, wide, sweeps=100_000)[1].k
    assert_mean(k == 2, special.expit(apart - math.log(2 * width)), resolution=0.005)


def test_a_rare_mode_keeps_its_share_although_most_launches_towards_it_are_dropped(monkeypatch):
    use_rates(monkeypatch, ONLY_REGROUPING)
    assert_mean(run(ROWS, model(0.002), sweeps=150_000)[1].k == 2, 0.002, resolution=0.0003)


@pytest.mark.parametrize(
    ("sweep", "chance_of_two", "climbs"), [(0, 1 - 1e-6, True), (200, 1 - 1e-6, False), (0, 0.9, False)]
)
def test_a_chain_climbs_only_at_first_and_only_to_a_far_likelier_mode(sweep, chance_of_two, climbs):
    problem, climbed = Problem.of(ROWS, model(chance_of_two)), []
    for seed in range(20):
        start = Chain.begin(problem, repmix.Scheme(effort=12), seed, start="one").draw
        chain = Chain(dataclasses.replace(start, snapshot=start.snapshot._replace(sweep=sweep)))
        climbed += [step for step in itertools.islice(chain_steps(chain), 3) if step.log_odds == math.inf]
    assert bool(climbed) == climbs
    assert all(step.accepted and step.draw.k == 2 for step in climbed)


def test_without_such_moves_the_chains_stay_apart_and_the_verdict_says_so():
    fit = repmix.fit(ROWS, model(), seed=1, scheme=repmix.Scheme(split_merge=False))
    assert fit.verdict.agreement == "disagree"


def test_two_modes_with_the_same_number_of_clusters_are_visited_equally(monkeypatch):
    """A hard core leaves room for two centres, and by symmetry the middle group joins either neighbour as often."""
    use_rates(monkeypatch, ONLY_REGROUPING)
    rows = np.r_[HALF - 12, HALF, HALF + 12]
    prior = repmix.Strauss(15, 0, intensity=INTENSITY)
    hard_core = repmix.Model(prior, repmix.Gaussian(DF, SCALE), CONCENTRATION, [(-14, 14)], False)
    history = run(rows, hard_core, sweeps=10_000, labels_every=1)[1]
    assert (history.k == 2).all()
    assert_mean(history.labels[:, 30] == history.labels[:, 10], 0.5, resolution=0.03)
