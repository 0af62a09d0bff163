"""The sweep that counts the copies of each distinct row: against an exact answer, and on a large table."""

import functools
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import repmix
from repmix.compiled.random import new_stream
from repmix.engine.chain import Chain
from repmix.engine.moves.counted import binomial
from repmix.engine.state import Move
from repmix.posterior.io import chain_file
from tests.support.monte_carlo import assert_mean
from tests.support.reference import always_count, run

ROWS, TIMES = np.array([[1, 1], [0, 0], [1, 0], [np.nan, 0]]), np.array([6, 3, 2, 2])
INTENSITY, DELTA, ALPHA, MOST = 2.0, 0.5, 0.2, 9


def by_weighting(clusters, concentration, parts=20, draws=30_000):
    """The means of m, k, half the log-likelihood, and whether two pairs of rows are together; and their errors."""
    rng, means = np.random.default_rng(0), []
    for _ in range(parts):
        m = np.full(draws, clusters) if clusters else rng.poisson(INTENSITY, draws)
        present = np.arange(clusters or MOST) < m[m > 0, None]
        masses, centres = present * rng.gamma(concentration, size=present.shape), rng.random((*present.shape, 2))
        densities = np.nan_to_num(1 - np.abs(ROWS - centres[:, :, None]), nan=1).prod(axis=3)
        terms = (masses / masses.sum(axis=1, keepdims=True))[:, :, None] * densities
        log_likelihoods, shares = np.log(terms.sum(axis=1)) @ TIMES, terms / terms.sum(axis=1, keepdims=True)
        weights = np.exp(log_likelihoods)
        for h in range(1, present.shape[1]):
            close = ((centres[:, :h] - centres[:, h, None]) ** 2).sum(axis=2) <= DELTA**2
            weights *= ALPHA ** (close.sum(axis=1) * present[:, h])
        k = (1 - ((1 - shares) ** TIMES).prod(axis=2)).sum(axis=1)
        together = (shares[:, :, [0]] * shares[:, :, [0, 2]]).sum(axis=1)
        means.append(weights @ np.column_stack([present.sum(axis=1), k, log_likelihoods / 2, together]) / weights.sum())
    return np.mean(means, axis=0), np.std(means, axis=0, ddof=1) / np.sqrt(parts)


@pytest.mark.parametrize(("clusters", "concentration"), [(None, 0.6), (None, 3.0), (3, 0.6)])
def test_the_posterior_is_exact(clusters, concentration, monkeypatch):
    always_count(monkeypatch)
    prior = repmix.Strauss(DELTA, ALPHA, intensity=None if clusters else INTENSITY)
    order = np.random.default_rng(0).permutation(TIMES.sum())
    rows = np.repeat(ROWS, TIMES, axis=0)[order]
    _, history = run(rows, repmix.Model(prior, None, concentration, clusters=clusters), sweeps=10_000, labels_every=1)
    assert history.tally[Move.SPLIT].sum() == 0 < history.tally[Move.NUDGE, 1]
    labels = history.labels[:, order.argsort()]
    together = labels[:, [0]] == labels[:, [1, TIMES[:2].sum()]]
    found = np.column_stack([history.m, history.k, history.log_likelihood / 2, together])
    assert_mean(found, *by_weighting(clusters, concentration), resolution=0.02)


@pytest.mark.parametrize(("trials", "chance"), [(1, 0.3), (7, 0.9), (10**6, 0.4), (10**6, 2e-6), (5, 0.0), (5, 1.0)])
def test_a_binomial_draw_has_its_law(trials, chance):
    rng, law = new_stream(1), stats.binom(trials, chance)
    with np.errstate(over="ignore"):
        draws = np.array([binomial(rng, trials, chance) for _ in range(2000)])
    cuts = law.ppf([0.1, 0.3, 0.5, 0.7, 0.9])
    assert_mean(draws[:, None] <= cuts, law.cdf(cuts), resolution=0.02)


@functools.cache
def two_classes():
    rows = np.array(list(itertools.product((0, 1), repeat=6)))
    chances = 0.6 * np.where(rows, 0.8, 0.2).prod(axis=1) + 0.4 * np.where(rows, 0.25, 0.75).prod(axis=1)
    table = pd.DataFrame(rows, columns=list("abcdef")).assign(n=np.random.default_rng(0).multinomial(100_000, chances))
    return repmix.fit(repmix.read(table, frequency="n"), draws=400, warmup=100, seed=1)


def test_every_chain_finds_two_classes_among_100_000_answers():
    fit = two_classes()
    assert ((fit.n_clusters == 2).mean(axis=1) > 0.8).all()
    assert fit.partition().shape == fit.last[0].labels.shape == (64,)
    assert fit.partition()[0] != fit.partition()[-1]


def test_a_sweep_sees_each_distinct_row_once_and_writes_out_no_labels():
    chain = Chain(two_classes().last[0])
    assert len(chain.target.kernel.words) == 64
    assert "labels" not in vars(chain.advance().snapshot.copies)
    assert not chain.state.labels.any()


def test_a_run_goes_on_alike_in_batches_by_moves_from_a_file_and_from_a_pickle():
    fit = two_classes()
    history = Chain(fit.last[0]).run(2, labels_every=1)
    opened = chain_file.from_bytes(chain_file.to_bytes(fit.samples)).last[0]
    by_moves = (step.draw for step in repmix.steps(fit.data, start=fit.last[0]) if step.ends_sweep)
    for chain in (
        by_moves,
        *(repmix.sample(fit.data, start=draw) for draw in (opened, pickle.loads(pickle.dumps(fit.last[0])))),
    ):
        draws = list(itertools.islice(chain, 2))
        assert [draw.log_likelihood for draw in draws] == history.log_likelihood.tolist()
        assert [draw.n_clusters for draw in draws] == history.n_clusters.tolist()
        assert np.array_equal([draw.snapshot.labels for draw in draws], history.labels)
