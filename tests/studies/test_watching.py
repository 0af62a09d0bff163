import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix.engine.chain import Chain
from repmix.model.problem import Problem
from repmix.studies import watching
from repmix.studies.watching import Tape

DATA, MODEL = repmix.example("faithful"), repmix.Model(repmix.Strauss(alpha=0.5), repmix.Gaussian())
PROBLEM = Problem.of(DATA, MODEL)


def new_tape():
    return Tape(Chain.begin(PROBLEM, repmix.Scheme(), 3))


def any_move(_):
    return True


@settings(derandomize=True, max_examples=10, deadline=None)
@given(st.lists(st.sampled_from([1, 1, -1]), max_size=40))
def test_any_walk_along_the_tape_meets_the_moves_of_steps(walk):
    expected, tape, at = list(itertools.islice(repmix.steps(DATA, PROBLEM.model, seed=3), 41)), new_tape(), 0
    for direction in walk:
        assert (tape.forward if direction > 0 else tape.back)(any_move) == (at + direction >= 0)
        at = max(0, at + direction)
        step = tape.current.step
        assert (tape.current.number, step.name, step.log_factors) == (
            at + 1,
            expected[at].name,
            expected[at].log_factors,
        )


def test_a_search_gives_up_and_old_moves_are_forgotten(monkeypatch):
    monkeypatch.setattr(watching, "_MOST_KEPT", 30)
    tape = new_tape()
    assert tape.forward(lambda step: step.name == "labels")
    found = tape.current.number
    assert not tape.forward(lambda _: False, most=100)
    while tape.back(any_move):
        pass
    assert tape.current.number == found + 100 - 29


def test_many_columns_keep_fewer_moves(monkeypatch):
    monkeypatch.setattr(watching, "_KEPT_BYTES", 500_000)
    wide = Problem.of(repmix.example("two-groups-30d"), repmix.Model(kernel=repmix.Gaussian()))
    tape = Tape(Chain.begin(wide, repmix.Scheme(), 3))
    for _ in range(200):
        tape.forward(any_move)
    assert 200_000 < sum(move.step.draw.snapshot.shapes.nbytes for move in tape._kept) <= 500_000


def test_relabelled_rows_are_those_whose_centre_changed():
    tape, total = new_tape(), 0
    for _ in range(20):
        tape.forward(lambda step: step.name == "labels")
        before, after = tape.current.before, tape.current.step.draw
        moved = (before.centres[before.labels] != after.centres[after.labels]).any(axis=1)
        assert np.array_equal(tape.current.relabelled, np.flatnonzero(moved))
        total += moved.sum()
    assert total > 0
