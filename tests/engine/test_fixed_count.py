"""`Model(clusters=)`: its posterior against an exact one, its starts, and what it refuses."""

import dataclasses
import functools
import itertools

import numpy as np
import pytest
from scipy import stats

import repmix
from repmix import InputError, Model, Strauss
from repmix.engine.state import Move
from repmix.model.problem import Problem
from repmix.posterior.io import chain_file
from tests.support.monte_carlo import assert_mean
from tests.support.reference import NO_JUMPS, run, use_rates
from tests.support.tables import table

ROWS, M, DELTA, ALPHA, DF, SCALE, CONCENTRATION = np.array([-1.2, -0.7, 0.5, 1.4]), 3, 1.0, 0.15, 5.0, 1.5, 0.7
LABELLINGS = np.array(list(itertools.product(range(M), repeat=len(ROWS))))
FAITHFUL = repmix.example("faithful")


def code(labels):
    """A number for each partition."""
    return (labels[:, :, None] == labels[:, None]).reshape(len(labels), -1) @ 2 ** np.arange(len(ROWS) ** 2)


def close_pairs(centres):
    return (np.abs(centres - np.roll(centres, 1, axis=1)) <= DELTA).sum(axis=1)


@functools.cache
def by_weighting(repels, parts=20, draws=25_000):
    """The probability of each partition and the mean number of close pairs, with their errors."""
    rng, sums = np.random.default_rng(0), []
    for _ in range(parts):
        spreads = np.sqrt(SCALE / rng.chisquare(DF, (draws, M)))
        centres = rng.uniform(-2, 2, (draws, M)) if repels else rng.normal(0, spreads / np.sqrt(0.4))
        terms = rng.dirichlet([CONCENTRATION] * M, draws) * stats.norm.pdf(ROWS[:, None, None], centres, spreads)
        pairs = close_pairs(centres)
        joint = terms[np.arange(len(ROWS)), :, LABELLINGS].prod(axis=1) * ALPHA ** (pairs * repels)
        partitions = np.bincount(np.unique(code(LABELLINGS), return_inverse=True)[1], joint.sum(axis=1))
        sums.append(np.r_[partitions, joint.sum(axis=0) @ pairs] / joint.sum())
    return np.mean(sums, axis=0), np.std(sums, axis=0, ddof=1) / np.sqrt(parts)


MOVES = {
    "step A": (NO_JUMPS._replace(births=2.0), Move.CENTRE),
    "step S": (NO_JUMPS._replace(splits=8.0), Move.SPLIT),
    "early step S": (NO_JUMPS._replace(early_splits=8.0, early_sweeps=10**9), Move.SPLIT),
    "step R": (NO_JUMPS._replace(regroups=4.0, births=1.0, sprouts=1.0), Move.REPLACE),
}


@pytest.mark.parametrize(("move", "repels"), [*((move, True) for move in MOVES), ("step A", False), ("step S", False)])
def test_each_move_gives_every_partition_its_exact_probability(move, repels, monkeypatch):
    rates, kind = MOVES[move]
    use_rates(monkeypatch, rates)
    prior = Strauss(DELTA, ALPHA) if repels else repmix.FiniteMixture(mean=[0], shrinkage=0.4)
    model = Model(prior, repmix.Gaussian(DF, SCALE), CONCENTRATION, [(-2, 2)] if repels else None, False, clusters=M)
    problem, history = run(ROWS, model, sweeps=60_000, mixtures_every=1, labels_every=1)
    assert (history.m == M).all()
    assert history.tally[kind, 1] > 1000
    pairs = close_pairs(problem.scaling.undo(history.mixtures.centres).reshape(-1, M))
    found = np.column_stack([code(history.labels)[:, None] == np.unique(code(LABELLINGS)), pairs])
    assert_mean(found, *by_weighting(repels), resolution=0.01)


def short_fit(data, model, **options):
    return repmix.fit(data, model, draws=40, warmup=100, seed=1, **options)


@pytest.mark.parametrize(("name", "clusters"), [("faithful", 1), ("faithful", 3), ("faithful", 12), ("votes", 3)])
def test_every_draw_has_the_count_and_no_table_is_built(name, clusters, monkeypatch):
    monkeypatch.setattr("repmix.model.problem.tabulate", None)
    fit = short_fit(repmix.example(name), Model(clusters=clusters))
    assert (fit.m == clusters).all()
    assert (fit.intensity == clusters).all()


def test_chains_that_start_apart_all_find_many_groups():
    groups = np.repeat(np.arange(25), 20)
    rows = np.random.default_rng(0).normal(size=(500, 2)) + 10 * np.column_stack(np.divmod(groups, 5))
    for draw in short_fit(rows, Model(kernel=repmix.Gaussian(), clusters=25)).last:
        assert np.bincount(draw.labels).tolist() == [20] * 25


def test_the_defaults_suit_the_count():
    free, fixed = Problem.of(FAITHFUL), Problem.of(FAITHFUL, Model(clusters=3))
    assert (free.model.pilot_groups, fixed.model.pilot_groups, fixed.pilot.rival, fixed.notes) == (2, 3, None, ())
    assert Problem.of(FAITHFUL, Model(clusters=3), like=free).model == fixed.model
    assert Problem.of(FAITHFUL, like=fixed).model == free.model
    assert Problem.of(FAITHFUL, Model(repmix.DPP(), clusters=3)).model.prior.intensity == 3


@pytest.mark.parametrize("clusters", [3, 12])
def test_the_model_the_script_and_the_chain_file_restate_the_fit(clusters):
    fit, names = short_fit(FAITHFUL, Model(clusters=clusters)), {}
    exec(fit.script().split("print(")[0].replace("progress=True", "progress=False"), names)
    for again in (short_fit(FAITHFUL, fit.model), names["fit"]):
        assert (again.model, again.notes) == (fit.model, ())
        assert np.array_equal(again.log_likelihood, fit.log_likelihood)
    opened = chain_file.from_bytes(chain_file.to_bytes(fit.samples))
    continued = [repmix.fit(FAITHFUL, start=each.last, draws=10).log_likelihood for each in (fit, opened)]
    assert np.array_equal(*continued)


def test_a_draw_of_another_count_is_carried_over():
    draw = short_fit(FAITHFUL, Model(clusters=3)).last[0]
    for clusters in (2, 5):
        moves = itertools.islice(repmix.steps(FAITHFUL, Model(clusters=clusters), start=draw), 300)
        assert {(step.draw.m, len(step.added) - len(step.removed)) for step in moves} == {(clusters, 0)}


def test_a_mixed_table_gets_its_empty_components_too():
    data = table(x=("measurement", [0.1, 0.5, np.nan, 2.0, 2.2, 3.0]), region=("category", [0, 1, 2, 0, 1, 2]))
    assert (short_fit(data, Model(clusters=4), start="one").m == 4).all()


def test_a_hard_core_takes_as_many_centres_as_it_has_room_for():
    model = Model(Strauss(1.0, 0), repmix.Gaussian(DF, SCALE), region=[(-2.2, 2.2)], clusters=5)
    rows = np.linspace(-2, 2, 9)
    for draw in short_fit(rows, model).last:
        assert draw.m == 5
        assert np.diff(np.sort(draw.centres[:, 0])).min() > 1
    with pytest.raises(InputError, match="No room was found for 6 centres"):
        short_fit(rows, dataclasses.replace(model, clusters=6))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Model(clusters=0), "clusters must be"),
        (lambda: Model(repmix.DirichletProcess(), clusters=2), "DirichletProcess has no end"),
        (lambda: Model(Strauss(intensity=3), clusters=2), "clusters or intensity"),
        (lambda: repmix.sample(ROWS, Model(clusters=5)), "only 4 rows"),
        (lambda: repmix.sample(ROWS, Model(clusters=2), scheme="reversible-jump"), "which clusters fixes"),
        (lambda: repmix.perfect_draws(ROWS, Model(clusters=2)), "leave clusters unset"),
    ],
)
def test_what_has_no_meaning_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
