"""What compiled moves work on: the fixed `Target` and the mutable `State` of one chain."""

import math
from enum import IntEnum
from typing import Any, NamedTuple, Protocol

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled
from repmix.compiled.maths import copy
from repmix.compiled.random import Stream, uniform
from repmix.engine.scratch import PerRow, Proposal, Regrouping, new_proposal, new_regrouping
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
    INSERT = 8
    REMOVE = 9
    REPLACE = 10
    INTENSITY = 11
    EMPTIES = 12
    SPREADS = 13
    LABELS = 14
    ANCILLARY = 15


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
    #: Whether the number of components is fixed. A move that adds one must then take another away.
    fixed_m: bool


_INTEGERS = (
    *("sweep", "k", "m", "trouble"),
    # How many moves of this sweep were due so far, and how many may be made.
    *("moves", "move_limit"),
    # The last move: its kind, its outcome, and up to two components that it would take away.
    *("kind", "accepted", "first", "second"),
    # How many neighbouring rows a split deals together.
    "deck_run",
    # Whether `per_row.chances` with `log_misfit`, and `per_row.log_alone`, are up to date.
    *("knows_chances", "knows_alone"),
    # Step R: how many components it would take away, bring and leave alone, and how many rows it covers.
    *("leaving", "arriving", "staying", "regrouped_rows"),
)
_REALS = ("intensity", "log_u", "log_likelihood", "proposed_intensity", "log_misfit")
_FACTORS = ("prior_factor", "weights_factor", "likelihood_factor", "proposal_factor")
_SCALARS = np.dtype([(name, np.int64) for name in _INTEGERS] + [(name, np.float64) for name in _REALS + _FACTORS])

#: Beyond so many rows, fetching them at random misses the cache, so a split deals neighbours together in runs.
ROWS_IN_CACHE, DECK_RUN = 2**17, 16

NO_LIMIT = 2**62
NOBODY = -1


class State(NamedTuple):
    """Components 0 .. k − 1 are the clusters, and k .. m − 1 are empty."""

    #: A record with the fields of `_SCALARS`: k, m, λ and the like, and what the last move proposed.
    now: Any
    rng: Stream
    centres: Floats
    shapes: Floats
    log_masses: Floats
    labels: Ints
    #: For a chain that counts in place of labelling: per component, its copies of each distinct row. Else no columns.
    copies: Ints
    #: What is kept of a draw's rows: the memory of `labels`, or of `copies`.
    allocation: Ints
    #: Per kind of move, how often it was refused and accepted.
    tally: Ints
    distinct: DistinctRows

    # The rest is scratch, and is rebuilt within each sweep.
    #: Cluster h holds the rows members[starts[h] : starts[h + 1]].
    members: Ints
    starts: Ints
    #: While rows are sorted by cluster, the next free place at each end of a cluster's stretch of `members`.
    fronts: Ints
    backs: Ints
    proposal: Proposal
    regrouping: Regrouping
    #: Densities of one block of data rows: a line for each component and two to spare, a column for each data row.
    table: Floats
    #: Two numbers for each row of a block, and a label.
    block_odds: Floats
    block_work: Floats
    block_labels: Ints
    #: One integer per component, such as its size or its new number; and one real number.
    counts: Ints
    per_component: Floats
    per_row: PerRow
    #: 0, 1, … n − 1.
    all_rows: Ints
    #: The rows that a split or merge has dealt to each side. Other moves use them for lists of rows too.
    first_side: Ints
    second_side: Ints


def new_state(distinct: DistinctRows, shape: tuple[int, ...], capacity: int, *, counted: bool = False) -> State:
    n, q = len(distinct.by_kind), shape[1]
    now = np.zeros(1, _SCALARS).view(np.recarray)[0]
    now["deck_run"] = DECK_RUN if n > ROWS_IN_CACHE else 1
    labels, copies = np.zeros(n, np.int32), np.zeros((capacity, len(distinct.examples) * counted), np.int32)
    return State(
        now=now,
        rng=np.zeros(4, np.uint64),
        centres=np.zeros((capacity, q)),
        shapes=np.zeros((capacity, *shape)),
        log_masses=np.zeros(capacity),
        labels=labels,
        copies=copies,
        allocation=copies.reshape(-1) if counted else labels,
        tally=np.zeros((len(Move), 2), np.int64),
        distinct=distinct,
        members=np.zeros(n, np.int32),
        starts=np.zeros(capacity + 1, np.int64),
        fronts=np.zeros(capacity, np.int64),
        backs=np.zeros(capacity, np.int64),
        proposal=new_proposal(q, capacity),
        regrouping=new_regrouping(n, shape, capacity),
        table=new_block(capacity + 2),
        block_odds=new_block(1)[0],
        block_work=new_block(1)[0],
        block_labels=new_block(1, np.int32)[0],
        counts=np.zeros(capacity, np.int64),
        per_component=np.zeros(capacity),
        per_row=PerRow(*(np.zeros(len(distinct.examples)) for _ in PerRow._fields)),
        all_rows=np.arange(n, dtype=np.int32),
        first_side=np.zeros(n + 1, np.int32),
        second_side=np.zeros(n + 1, np.int32),
    )


@compiled
def due(now: Any) -> bool:
    """Whether to make the next move. `steps` replays a sweep with a rising limit, to see each move."""
    now.moves += 1
    return now.moves <= now.move_limit and now.trouble == Trouble.NONE.value


@compiled
def has_moves_left(now: Any) -> bool:
    return now.moves < now.move_limit


@compiled
def cluster_of(state: State, row: int) -> Any:
    """As a 64-bit integer, so that functions that take a component need not be compiled for two integer types."""
    return np.int64(state.labels[row])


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
    """Copy all centres but up to two into `state.proposal.others`, and return how many that is."""
    state.now.first, state.now.second = first, second
    count = 0
    for h in range(state.now.m):
        if h != first and h != second:
            copy(state.centres[h], state.proposal.others[count])
            count += 1
    return count


@compiled
def copy_component(source: Any, h: int, into: Any, place: int) -> None:
    """Each of `source` and `into` is the `State`, or some `Components`."""
    into.log_masses[place] = source.log_masses[h]
    copy(source.centres[h], into.centres[place])
    for row in range(source.shapes.shape[1]):
        copy(source.shapes[h, row], into.shapes[place, row])


@compiled
def swap_components(state: State, a: int, b: int) -> None:
    """Exchange the parameters of two components. The rows' labels are left as they are."""
    state.log_masses[a], state.log_masses[b] = state.log_masses[b], state.log_masses[a]
    for j in range(state.centres.shape[1]):
        state.centres[a, j], state.centres[b, j] = state.centres[b, j], state.centres[a, j]
        for i in range(state.shapes.shape[1]):
            state.shapes[a, i, j], state.shapes[b, i, j] = state.shapes[b, i, j], state.shapes[a, i, j]
