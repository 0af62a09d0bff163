"""Each tuned loop against its plain formula, on enough rows to cross the blocks in which they are handled."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import repmix
from repmix.compiled.random import new_stream
from repmix.engine.chain import Chain
from repmix.engine.moves.clusters import sort_by_label
from repmix.engine.moves.split_merge import shuffle_in_runs
from repmix.model.distinct import distinct_rows
from repmix.model.kernels.base import BLOCK, new_block
from repmix.model.problem import Problem
from tests.support.monte_carlo import LIMIT

quick = settings(derandomize=True, deadline=None, max_examples=40)


def answers(rows, items, seed, blank=0.1):
    """Two classes, with blanks."""
    rng = np.random.default_rng(seed)
    values = (rng.random((rows, items)) < rng.choice([0.15, 0.85], (rows, 1))).astype(float)
    return np.where(rng.random(values.shape) < blank, np.nan, values)


@quick
@given(st.lists(st.integers(0, 4), min_size=1, max_size=30))
def test_sorting_from_both_ends_is_a_stable_sort(labels):
    labels, members, starts = np.array(labels, np.int32), np.zeros(len(labels), np.int32), np.zeros(6, int)
    sort_by_label(labels, members, starts, *np.zeros((2, 5), int))
    assert members.tolist() == np.argsort(labels, kind="stable").tolist()
    assert np.diff(starts).tolist() == np.bincount(labels, minlength=5).tolist()


@quick
@given(st.integers(3, 2000), st.integers(0, 99))
@np.errstate(over="ignore")
def test_a_split_and_its_merge_deal_long_decks_in_one_order(rows, seed):
    apart = np.append([0, 1], np.random.default_rng(seed).integers(3, size=rows - 2)).astype(np.int32)
    decks = np.zeros((2, rows - 1), np.int32)
    for labels, deck in zip((apart, apart // 2), decks, strict=True):
        size = shuffle_in_runs(new_stream(seed), labels, 0, 1, deck, 16)
        assert sorted(deck[:size]) == np.flatnonzero(apart < 2)[2:].tolist()
    assert decks[0, :size].tolist() == decks[1, :size].tolist()
    assert size < 200 or (np.diff(decks[0, :size]) < 0).any()


@quick
@given(st.integers(2, 300), st.integers(1, 11), st.integers(0, 99))
def test_distinct_rows_stand_for_all_the_rows(rows, items, seed):
    values = answers(rows, items, seed)
    examples, repeats, by_kind = distinct_rows(values, None, binary=True)
    assert sorted(by_kind) == list(range(rows))
    np.testing.assert_array_equal(values[np.repeat(examples, repeats.astype(int))], values[by_kind])
    kinds = len(np.unique(np.nan_to_num(values, nan=2), axis=0))
    assert len(examples) == (kinds if 2 * kinds <= rows else rows)


@pytest.mark.parametrize("items", [1, 4, 9])
def test_packed_items_are_counted_and_scored_as_plain_ones(items):
    # A run of rows that are alike is what would overflow a byte.
    values = np.vstack([np.ones((300, items)), np.zeros((300, items)), answers(100, items, 0)])
    kernel = repmix.Bernoulli().compile(values, 1, None)
    kernel.absorb(0, np.arange(700))
    assert kernel.ones[0].tolist() == (values == 1).sum(axis=0).tolist()
    assert kernel.zeros[0].tolist() == (values == 0).sum(axis=0).tolist()

    centre, found = np.linspace(0.2, 0.9, items), np.empty(100)
    kernel.load(np.arange(600, 700))
    kernel.log_densities(centre, None, found)
    np.testing.assert_allclose(found, np.nansum(np.log(np.abs(1 - values[600:] - centre)), axis=1))


def log_terms(draw, values):
    """log weight × kernel, per row and component."""
    if np.isnan(values).any():
        return np.log(draw.weights) + np.nansum(np.log(np.abs(1 - values[:, None] - draw.centres)), axis=2)
    parts = zip(draw.centres, draw.covariances, strict=True)
    return np.log(draw.weights) + np.column_stack([stats.multivariate_normal(*part).logpdf(values) for part in parts])


def overlapping(columns):
    return np.random.default_rng(0).normal(size=(600, columns)) + np.repeat([0, 3 / columns**0.5], 300)[:, None]


DATA = {
    "one column": overlapping(1),
    "two columns": overlapping(2),
    "seven columns": overlapping(7),
    "items that seldom repeat": answers(400, 12, 0),
    "over a block of one kind": answers(1500, 3, 0, blank=0.02),
    "over a block of kinds": answers(2500, 7, 0, blank=0.07),
}


@pytest.mark.parametrize("name", DATA)
def test_labels_and_the_log_likelihood_follow_the_plain_formula(name):
    problem = Problem.of(DATA[name], repmix.Model(repmix.Strauss(alpha=1, intensity=3)))
    values, kinds = problem.data.values, problem.distinct.repeats
    assert name != "over a block of kinds" or BLOCK < len(kinds) < len(values)
    assert name != "over a block of one kind" or kinds.max() > BLOCK

    chain, surprises = Chain.begin(problem, repmix.Scheme(), seed=1, start="kmeans"), []
    for _ in range(100):
        draw = chain.advance()
        terms = log_terms(draw, values)
        assert draw.log_likelihood == pytest.approx(special.logsumexp(terms, axis=1).sum(), rel=1e-11)
        # Given the components, the chance of each row's label has a known mean.
        chances = special.softmax(terms, axis=1)
        surprises.append(chances[np.arange(len(values)), draw.labels] - (chances**2).sum(axis=1))
    for part in (np.array(surprises), np.array(surprises)[:, -50:]):
        assert abs(part.sum()) < LIMIT * np.sqrt((part**2).sum())


@pytest.mark.parametrize("together", [True, False])
def test_the_fit_lost_by_dissolving_is_the_plain_formula(together, monkeypatch):
    values = np.repeat([[1, 1, 1], [0, 0, 0], [1, 0, 0], [0, 1, np.nan]], [14, 9, 1, 2], axis=0)
    if not together:
        monkeypatch.setattr(
            "repmix.model.problem.distinct_rows", lambda *given, binary: distinct_rows(*given, binary=False)
        )
    moves = repmix.steps(values, repmix.Model(repmix.Strauss(0.5, 0.3, intensity=4), concentration=1), seed=1)
    checked = 0
    for before, step in itertools.pairwise(itertools.islice(moves, 1500)):
        if step.name == "dissolve" and len(step.removed):
            terms = log_terms(before.draw, values)
            stays = (before.draw.centres != step.removed).any(axis=1)
            lost = special.logsumexp(terms[:, stays], axis=1) - special.logsumexp(terms, axis=1)
            assert step.log_factors["likelihood"] == pytest.approx(lost.sum(), abs=1e-8)
            checked += 1
    assert checked > 20
    assert len(step.draw.problem.distinct.examples) == (4 if together else 26)


def test_a_block_starts_on_a_cache_line():
    assert all(new_block(height).ctypes.data % 64 == 0 for height in range(1, 20))
