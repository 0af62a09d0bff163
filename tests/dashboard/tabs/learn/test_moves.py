import math
from types import SimpleNamespace

import numpy as np
import pytest

import repmix
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.tabs.learn.moves import move_words
from repmix.dashboard.tabs.learn.moves.kinds import KINDS
from repmix.dashboard.tabs.learn.moves.view import MoveByMove
from repmix.dashboard.threads.background import Job
from repmix.engine.chain import Chain
from repmix.model.problem import Problem
from repmix.plots.learn.proposal import ProposalPicture
from repmix.plots.style import DARK, LIGHT
from repmix.studies.watching import Tape

WEAK = repmix.Strauss(alpha=0.5, intensity=8)


def moves(name, prior, count, scheme="default"):
    data = repmix.example(name)
    problem = Problem.of(
        data, repmix.Model(prior, None if data.binary else repmix.Gaussian(), 1 if count < 500 else 0.3)
    )
    tape = Tape(Chain.begin(problem, repmix.Scheme.of(scheme), 1, start="random"))
    for _ in range(count):
        yield tape.current
        tape.forward(lambda _: True)


@pytest.mark.parametrize(
    ("name", "prior", "scheme"),
    [
        ("galaxies", WEAK, "default"),
        ("galaxies", repmix.Strauss(alpha=0, intensity=8), "default"),
        ("galaxies", WEAK, "reversible-jump"),
        ("faithful", repmix.Pairwise("bump", alpha=0.1, intensity=8), "default"),
        ("iris", WEAK, "default"),
        ("iris", repmix.Strauss(1.0, 0.1), repmix.Scheme(effort=48)),
        ("votes", WEAK, "default"),
        ("galaxies", repmix.DPP(), "default"),
        ("faithful", repmix.FiniteMixture(), "default"),
        ("faithful", repmix.DirichletProcess(), "default"),
    ],
)
def test_the_factors_shown_multiply_to_the_sampler_s_odds_and_are_drawn(name, prior, scheme):
    picture, seen, pairs = None, set(), 0
    for move in moves(name, prior, 300, scheme):
        step, picture = move.step, picture or ProposalPicture(move.before.problem, LIGHT)
        total = sum(factor.log_value for factor in move_words.factors(move))
        assert total == pytest.approx(step.log_odds or 0, abs=1e-6)
        assert "nan" not in move_words.explanation(move)
        pairs += len(move.pairs or ())
        if (case := (step.name, step.accepted, bool(move.pairs))) not in seen:
            seen.add(case)
            picture.show(move)
            marks = picture.picture.figure.select_one({"name": "proposal"}).data
            assert marks["marker"].count("diamond") == (step.added.size if name == "votes" else len(step.added))
            assert np.isfinite(marks["x"] + marks["y"]).all()
    assert (pairs > 0) == isinstance(prior, repmix.Strauss | repmix.Pairwise)


def test_every_kind_of_move_has_its_words():
    watched = moves("galaxies", repmix.Strauss(8000, alpha=0.3), 1500, repmix.Scheme(effort=6))
    shown = {move.step.name: move_words.explanation(move) for move in watched}
    assert shown.keys() == KINDS.keys()
    assert all(KINDS[name].title in text for name, text in shown.items())


@pytest.mark.parametrize(
    ("log_value", "text"),
    [(0, "1"), (math.log(0.25), "0.25"), (-math.inf, "0"), (math.log(2) - 500 * math.log(10), "2.0×10<sup>−500</sup>")],
)
def test_numbers_beyond_floats_are_shown(log_value, text):
    assert move_words.number(log_value) == text


def test_it_skips_goes_back_and_follows_the_sidebar(session, until):
    view = MoveByMove(session)

    def wait(condition):
        until(lambda: view._shown and condition(view._shown.move), lambda: (session.tick(), view.draw(DARK)))
        return view._shown.move

    first = wait(lambda move: True)
    assert (first.step.accepted, first.before.n_clusters, first.step.draw.n_clusters) == (True, 1, 2)
    assert view._shown.skipped.startswith("On the way here, the sampler refused")
    view._stop.view.value = "splits"
    view._ask(view._forward)
    split = wait(lambda move: move.number > first.number)
    assert split.step.name == "split"
    view._stop.view.value, view._accepted.value = "every move", False
    view._ask(view._back)
    wait(lambda move: move.number == split.number - 1)
    view._set_playing(True)
    wait(lambda move: move.number >= split.number)
    view._set_playing(False)
    session.update(log_alpha=-9.0)
    assert wait(lambda move: move.before.problem.model.prior.log_alpha == -9).before.k >= 2
    session.load(DataSource.of_example("galaxies"))
    until(lambda: session.run, session.tick)
    view.draw(DARK)
    assert view._shown is None or len(view._shown.move.before.labels) == 82
    assert wait(lambda move: len(move.before.labels) == 82).before.sweep <= 1
    assert session.message == ""


def test_a_search_stops_when_nobody_looks(session):
    view, tape = MoveByMove(session), Tape(Chain.begin(Problem.of(session.data), repmix.Scheme(), 1))
    view._stop.view.value, view._drawn_at = "labels", -math.inf
    shown = view._forward(tape, Job(None, None))
    assert shown.move.number == 2
    assert "out of sight" in shown.miss


def test_an_accepted_split_is_never_skipped_as_a_repeat(session):
    view = MoveByMove(session)
    view._recent.extend([("split", True), ("split", False)])
    steps = (SimpleNamespace(name="split", accepted=accepted, log_factors={"prior": 0}) for accepted in (True, False))
    assert [view._is_next(step) for step in steps] == [True, False]
