"""One seed gives one chain, however it is driven."""

import math
import pickle
from itertools import islice, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist

import repmix
from repmix.engine import chain as chain_module
from repmix.engine.chain import Chain
from repmix.engine.posing import pose
from repmix.model.problem import Problem

GALAXIES, FAITHFUL = repmix.example("galaxies"), repmix.example("faithful")
SAMPLERS = {
    "strauss": (FAITHFUL, repmix.Model(repmix.Strauss(alpha=0.5)), "default"),
    "student": (GALAXIES, repmix.Model(kernel=repmix.StudentT()), "default"),
    "items": (repmix.example("votes"), repmix.Model(), "default"),
    "dpp": (GALAXIES, repmix.Model(repmix.DPP()), "default"),
    "paper": (GALAXIES, repmix.Model(repmix.Strauss(m_max=6), concentration=1), "paper"),
    "jump": (GALAXIES, repmix.Model(concentration=1), "reversible-jump"),
    "dirichlet process": (GALAXIES, repmix.Model(repmix.DirichletProcess()), "default"),
}
every_sampler = pytest.mark.parametrize(("data", "model", "scheme"), SAMPLERS.values(), ids=SAMPLERS)


def take(draws, count):
    return list(islice(draws, count))


def assert_same(draws, expected):
    assert len(draws) == len(expected)
    for draw, other in zip(draws, expected, strict=True):
        for name in ("sweep", "k", "intensity", "log_likelihood", "centres", "weights", "covariances", "labels"):
            np.testing.assert_array_equal(getattr(draw, name), getattr(other, name), err_msg=name)


@every_sampler
def test_sample_steps_and_fit_give_one_chain(data, model, scheme):
    draws = take(repmix.sample(data, model, seed=5, scheme=scheme), 40)
    stepped = (step.draw for step in repmix.steps(data, model, seed=5, scheme=scheme) if step.ends_sweep)
    assert_same(take(stepped, 40), draws)

    fit = repmix.fit(data, model, draws=25, warmup=15, chains=3, seed=5, scheme=scheme)
    assert fit.log_likelihood[0].tolist() == [draw.log_likelihood for draw in draws[15:]]
    assert_same(fit.last[:1], draws[-1:])


@every_sampler
@pytest.mark.parametrize("seed", [None, 5])
def test_a_chain_goes_on_from_any_draw(data, model, scheme, seed):
    draws = take(repmix.sample(data, model, seed=5, scheme=scheme), 30)
    assert_same(take(repmix.sample(data, start=draws[11], seed=seed), 18), draws[12:])


@every_sampler
def test_running_out_of_room_does_not_change_the_chain(data, model, scheme, monkeypatch):
    expected = repmix.fit(data, model, draws=3000, warmup=0, chains=1, seed=2, scheme=scheme, start="one")
    monkeypatch.setattr(chain_module, "FIRST_CAPACITY", 1)
    cramped = repmix.fit(data, model, draws=3000, warmup=0, chains=1, seed=2, scheme=scheme, start="one")
    assert cramped.m.max() > 2
    assert_same(cramped.last, expected.last)


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.lists(st.integers(1, 40), min_size=1, max_size=6), st.integers(0, 3))
def test_batch_sizes_and_strides_do_not_matter(sizes, stride):
    problem = Problem.of(GALAXIES)
    whole, pieces = (Chain.begin(problem, repmix.Scheme(), seed=3) for _ in range(2))
    whole.run(sum(sizes))
    for size in sizes:
        pieces.run(size, mixtures_every=stride, labels_every=stride)
    assert_same([pieces.draw], [whole.draw])


def test_a_fit_goes_on_from_its_last_draws():
    whole = repmix.fit(GALAXIES, draws=60, warmup=10, seed=4)
    rest = repmix.fit(GALAXIES, draws=35, start=repmix.fit(GALAXIES, draws=25, warmup=10, seed=4).last)
    np.testing.assert_array_equal(rest.log_likelihood, whole.log_likelihood[:, 25:])


def test_the_filled_model_gives_the_same_chain():
    first = repmix.fit(FAITHFUL, draws=20, warmup=0, seed=4)
    again = repmix.fit(FAITHFUL, first.model, draws=20, warmup=0, seed=4)
    assert again.model == first.model
    assert_same(again.last, first.last)


@pytest.mark.parametrize("start", ["one", "kmeans"])
def test_chains_have_streams_of_their_own(start):
    fits = [repmix.fit(GALAXIES, draws=3000, warmup=0, seed=seed, start=start) for seed in (1, 2)]
    correlations = np.corrcoef(np.diff(np.concatenate([fit.intensity for fit in fits])))
    assert np.abs(correlations - np.eye(8)).max() < 0.12


def test_chains_from_one_draw_part_ways():
    fit = repmix.fit(GALAXIES, draws=5, warmup=0, start=next(repmix.sample(GALAXIES, seed=9)))
    assert len(set(fit.log_likelihood[:, -1])) == 4


def test_draws_are_consistent_and_never_change():
    draws = take(repmix.sample(FAITHFUL, repmix.Model(repmix.Strauss(alpha=1), concentration=1), seed=1), 50)
    assert any(draw.m > draw.k for draw in draws)
    for draw in draws:
        assert set(draw.labels) == set(range(draw.k))
        assert draw.covariances.shape == (draw.m, 2, 2)
        offsets = FAITHFUL.values[:, None] - draw.centres
        squares = np.einsum("nhi,hij,nhj->nh", offsets, np.linalg.inv(draw.covariances), offsets)
        densities = np.exp(-squares / 2) / np.sqrt(np.linalg.det(2 * np.pi * draw.covariances))
        assert draw.log_likelihood == pytest.approx(np.log(densities @ draw.weights).sum())
    with pytest.raises(ValueError, match="read-only"):
        draws[0].labels[0] = 1


def test_a_draw_is_carried_into_a_hard_core_that_forbids_it():
    crowded = take(repmix.sample(GALAXIES, repmix.Model(repmix.Strauss(alpha=1)), seed=1), 200)[-1]
    assert pdist(crowded.centres).min() < 8000
    for draw in take(repmix.sample(GALAXIES, repmix.Model(repmix.Strauss(8000, 0, 5)), start=crowded), 100):
        assert (pdist(draw.centres) > 8000).all()
        assert 1 <= draw.intensity <= 5
        assert draw.sweep > 200


def test_steps_report_the_odds_that_the_sampler_used():
    prior, seen = repmix.Strauss(3000, 0.4), {}
    moves = take(repmix.steps(GALAXIES, repmix.Model(prior), seed=1), 6000)
    for before, step in pairwise(moves):
        seen.setdefault(step.name, []).append(step)
        if step.name == "birth":
            close = (cdist(step.added, before.draw.centres) <= 3000).sum()
            assert step.log_factors["prior"] == pytest.approx(math.log(before.draw.intensity * 0.4**close))
        if step.name in ("birth", "death", "split", "merge"):
            assert step.draw.m - before.draw.m == step.accepted * (len(step.added) - len(step.removed))
    assert set(seen) == {
        *[
            "birth",
            "death",
            "empties",
            "split",
            "merge",
            "centre",
            "nudge",
            "sprout",
            "dissolve",
            "spreads",
            "labels",
            "intensity",
            "ancillary",
        ]
    }
    proposals = [step for step in moves if step.log_odds is not None]
    chances = np.exp(np.minimum([step.log_odds for step in proposals], 0))
    surplus = sum(step.accepted for step in proposals) - chances.sum()
    assert abs(surplus) < 4.5 * np.sqrt((chances * (1 - chances)).sum())


def test_steps_show_regroupings_without_changing_the_chain():
    model, scheme = repmix.Model(repmix.Strauss(3000, 0.1), concentration=1), repmix.Scheme(effort=8)
    moves = take(repmix.steps(GALAXIES, model, seed=1, scheme=scheme), 3000)
    draws = [step.draw for step in moves if step.ends_sweep]
    assert_same(draws, take(repmix.sample(GALAXIES, model, seed=1, scheme=scheme), len(draws)))
    changes = {"insert": 1, "remove": -1, "replace": 0}
    proposed = [(before, step) for before, step in pairwise(moves) if step.name in changes and len(step.added)]
    assert {step.name for _, step in proposed} == set(changes)
    for before, step in proposed:
        assert len(step.added) - len(step.removed) == changes[step.name]
        assert step.draw.m - before.draw.m == step.accepted * changes[step.name]


def test_a_draw_of_the_papers_scheme_goes_on_under_a_prior_without_the_exchange_algorithm():
    data = repmix.example("galaxies")
    draw = Chain.begin(*pose(data, repmix.Model(repmix.Strauss(m_max=5)), "paper", None), seed=1).draw
    assert pose(data, None, None, draw)[1].normaliser == "exchange"
    problem, scheme = pose(data, repmix.Model(repmix.DPP()), None, draw)
    assert (scheme.name, scheme.filled(problem).normaliser) == ("paper", None)


def test_a_pickled_chain_goes_on_as_the_original_does():
    chain = Chain.begin(Problem.of(FAITHFUL), repmix.Scheme(), seed=1)
    chain.run(10)
    copy = pickle.loads(pickle.dumps(chain))
    assert copy.run(200).log_likelihood.tolist() == chain.run(200).log_likelihood.tolist()
