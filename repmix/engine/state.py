"""What compiled moves work on: the fixed `Target` and the mutable `State` of one chain."""

import math
from enum import IntEnum
from typing import Any, NamedTuple, Protocol

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled
from repmix.compiled.maths import copy
from repmix.compiled.random import Stream, uniform
from repmix.model.distinct import DistinctRows
from repmix.model.kernels.base import CompiledKernel, new_block
from repmix.model.priors.base import CompiledPrior
from repmix.model.regions import CompiledRegion
from repmix.model.weights.base import CompiledWeights


class Move(IntEnum):
    """Up to INTENSITY these are proposals, which may be refused. The rest are exact draws."""

    BIRTH = 0
    DEATH = 1
    SPLIT = 2
    MERGE = 3
    CENTRE = 4
    NUDGE = 5
    SPROUT = 6
    DISSOLVE = 7
    INTENSITY = 8
    EMPTIES = 9
    SPREADS = 10
    LABELS = 11
    ANCILLARY = 12


class Trouble(IntEnum):
    """Why a batch stopped. Compiled code raises nothing."""

    NONE = 0
    OUT_OF_ROOM = 1
    OVER_BUDGET = 2


class Normaliser(Protocol):
    def log_intensity_ratio(self, prior: Any, region: CompiledRegion, state: "State", proposed: float) -> float:
        """log of g(μ | λ′) Z(λ) / (g(μ | λ) Z(λ′)), or its stand-in in the exchange algorithm."""


class Target(NamedTuple):
    prior: CompiledPrior
    kernel: CompiledKernel
    weights: CompiledWeights
    region: CompiledRegion
    normaliser: Normaliser
    #: The upper limit of λ, or 0 if λ is fixed.
    m_max: float


_INTEGERS = ("k", "m", "trouble", "moves", "move_limit", "kind", "accepted", "first", "second")
_REALS = ("intensity", "log_u", "log_likelihood", "proposed_intensity")
_FACTORS = ("prior_factor", "weights_factor", "likelihood_factor", "proposal_factor")
_SCALARS = np.dtype([(name, np.int64) for name in _INTEGERS] + [(name, np.float64) for name in _REALS + _FACTORS])

NO_LIMIT = 2**62
NOBODY = -1


class State(NamedTuple):
    """Components 0 .. k − 1 are the clusters, and k .. m − 1 are empty."""

    #: The scalars, and the record of the last move.
    now: Any
    rng: Stream
    centres: Floats
    shapes: Floats
    log_masses: Floats
    labels: Ints
    #: Per kind of move, how often it was refused and accepted.
    tally: Ints
    distinct: DistinctRows

    # The rest is scratch, and is rebuilt within each sweep.
    #: Cluster h holds the rows members[starts[h] : starts[h + 1]].
    members: Ints
    starts: Ints
    cursors: Ints
    #: The centres that a proposal leaves alone, and those that it adds.
    others: Floats
    added: Floats
    #: One row per component and two to spare, one column per row of a block.
    table: Floats
    counts: Ints
    #: Two numbers for each distinct row.
    per_row: Floats
    #: Three lists of rows: every row in order, and two for split and merge.
    rows: Ints


def new_state(distinct: DistinctRows, shape: tuple[int, ...], capacity: int) -> State:
    n, q = len(distinct.by_kind), shape[1]
    return State(
        now=np.zeros(1, _SCALARS).view(np.recarray)[0],
        rng=np.zeros(4, np.uint64),
        centres=np.zeros((capacity, q)),
        shapes=np.zeros((capacity, *shape)),
        log_masses=np.zeros(capacity),
        labels=np.zeros(n, np.int32),
        tally=np.zeros((len(Move), 2), np.int64),
        distinct=distinct,
        members=np.zeros(n, np.int32),
        starts=np.zeros(capacity + 1, np.int64),
        cursors=np.zeros((2, capacity), np.int64),
        others=np.zeros((capacity, q)),
        added=np.zeros((5, q)),
        table=new_block(capacity + 2),
        counts=np.zeros(capacity, np.int64),
        per_row=np.zeros((2, len(distinct.examples))),
        rows=np.tile(np.arange(n, dtype=np.int32), (3, 1)),
    )


@compiled
def due(now: Any) -> bool:
    """Whether to make the next move. `steps` replays a sweep with a rising limit, to see each move."""
    now.moves += 1
    return now.moves <= now.move_limit and now.trouble == Trouble.NONE.value


@compiled
def note(state: State, kind: int, accepted: bool) -> None:
    state.now.kind, state.now.accepted = kind, accepted
    state.tally[kind, 1 if accepted else 0] += 1


@compiled
def weigh(now: Any, prior: float, weights: float, likelihood: float, proposal: float) -> float:
    """Note the logs of the four factors of a proposal's odds, and return their sum."""
    now.prior_factor, now.weights_factor = prior, weights
    now.likelihood_factor, now.proposal_factor = likelihood, proposal
    return prior + weights + likelihood + proposal


@compiled
def decide(state: State, kind: int, log_odds: float) -> bool:
    """The Metropolis–Hastings rule. Odds of NaN, from a pattern that the prior forbids, are refused."""
    accepted = log_odds >= 0.0 or math.log(uniform(state.rng)) < log_odds
    note(state, kind, accepted)
    return accepted


@compiled
def has_room(state: State, m: int) -> bool:
    if m > len(state.log_masses):
        state.now.trouble = Trouble.OUT_OF_ROOM.value
    return m <= len(state.log_masses)


@compiled
def set_aside(state: State, first: int, second: int) -> int:
    """Copy all centres but up to two into `state.others`, and return how many that is."""
    state.now.first, state.now.second = first, second
    count = 0
    for h in range(state.now.m):
        if h != first and h != second:
            copy(state.centres[h], state.others[count])
            count += 1
    return count


@compiled
def swap_components(state: State, a: int, b: int) -> None:
    """Labels are the caller's to mend."""
    state.log_masses[a], state.log_masses[b] = state.log_masses[b], state.log_masses[a]
    for j in range(state.centres.shape[1]):
        state.centres[a, j], state.centres[b, j] = state.centres[b, j], state.centres[a, j]
        for i in range(state.shapes.shape[1]):
            state.shapes[a, i, j], state.shapes[b, i, j] = state.shapes[b, i, j], state.shapes[a, i, j]
