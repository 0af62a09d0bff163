"""The sweeps: which moves are made, in which order. The letters are those of docs/sweep.md."""

from typing import NamedTuple, Protocol

from repmix.compiled.jit import compiled, compiled_methods
from repmix.compiled.random import uniform
from repmix.engine.moves.ancillary import redraw_ancillary
from repmix.engine.moves.birth_death import birth_or_death, births_to_try, redraw_empties
from repmix.engine.moves.clusters import (
    gather_clusters,
    is_hemmed_in,
    nudge_centre,
    nudge_centre_as_published,
    redraw_centre,
    redraw_spreads,
)
from repmix.engine.moves.counted import add_or_remove, gather_copies, redraw_copies, resize, scan_kinds
from repmix.engine.moves.intensity import update_intensity
from repmix.engine.moves.jump import split_or_combine
from repmix.engine.moves.labels import redraw_labels
from repmix.engine.moves.regroup import regroup
from repmix.engine.moves.split_merge import split_or_merge
from repmix.engine.moves.sprout import sprout_or_dissolve
from repmix.engine.moves.urn import Opener, redraw_labels_from_urn
from repmix.engine.rates import Rates
from repmix.engine.state import State, Target, due, has_moves_left

NUDGES = 3


class Sweep(Protocol):
    @property
    def rates(self) -> Rates: ...

    def sweep(self, target: Target, state: State) -> None:
        """One pass through the moves."""


@compiled
def times(state: State, rate: float) -> int:
    """How often to make a move that is made `rate` times on average."""
    return int(rate + uniform(state.rng))


# fmt: off
@compiled_methods
class DefaultSweep(NamedTuple):
    rates: Rates

    def sweep(self, target: Target, state: State) -> None:
        now, rates, early = state.now, self.rates, state.now.sweep < self.rates.early_sweeps
        gather_clusters(target, state)
        for _ in range(births_to_try(target, state, rates.births)):     # A  empty components
            if due(now): birth_or_death(target, state)
        if due(now): redraw_empties(target, state)
        for _ in range(times(state, rates.early_splits if early else rates.splits)):
            if due(now): split_or_merge(target, state, early)           # S  the clusters themselves
        for h in range(now.k):                                          # B  the clusters' parameters
            if due(now): redraw_centre(target, state, h)
            for _ in range(NUDGES if has_moves_left(now) and is_hemmed_in(target, state, h) else 0):
                if due(now): nudge_centre(target, state, h)
        if due(now): redraw_spreads(target, state)
        if due(now): redraw_labels(target, state)                       # C  labels
        for _ in range(times(state, rates.sprouts)):                    # T  tiny clusters
            if due(now): sprout_or_dissolve(target, state)
        if target.m_max and due(now):                                   # D  intensity
            update_intensity(target, state)
        if due(now): redraw_ancillary(target, state, True)              # E  u


@compiled_methods
class RegroupingSweep(NamedTuple):
    rates: Rates
    rest: DefaultSweep

    def sweep(self, target: Target, state: State) -> None:
        now, rates, climbing = state.now, self.rates, state.now.sweep < self.rates.climbing_sweeps
        for _ in range(times(state, max(rates.regroups, now.m * climbing))):
            if due(now): regroup(target, state, climbing)               # R  neighbouring clusters
        self.rest.sweep(target, state)


@compiled_methods
class CountingSweep(NamedTuple):
    """For many copies of few distinct rows, which it counts and does not label."""

    rates: Rates

    def sweep(self, target: Target, state: State) -> None:
        now = state.now
        gather_copies(target, state)
        if due(now): redraw_empties(target, state)                      # A
        for h in range(now.k):                                          # B
            if due(now): redraw_centre(target, state, h)
            for _ in range(NUDGES if has_moves_left(now) and is_hemmed_in(target, state, h) else 0):
                if due(now): nudge_centre(target, state, h)
        if due(now): redraw_spreads(target, state)
        now.log_likelihood = scan_kinds(target.kernel, state, False)
        for _ in range(int(self.rates.births)):                         # J  components, without the labels
            if due(now): add_or_remove(target, state)
            if due(now): resize(target, state)
        if due(now): redraw_copies(target, state)                       # C
        if target.m_max and due(now):                                   # D
            update_intensity(target, state)
        if due(now): redraw_ancillary(target, state, True)              # E


@compiled_methods
class PaperSweep(NamedTuple):
    rates: Rates

    def sweep(self, target: Target, state: State) -> None:
        now = state.now
        gather_clusters(target, state)
        for _ in range(int(self.rates.births)):                         # A
            if due(now): birth_or_death(target, state)
        if due(now): redraw_empties(target, state)
        for _ in range(int(self.rates.splits)):                         # S, only on request
            if due(now): split_or_merge(target, state, False)
        for h in range(now.k):                                          # B
            if due(now): nudge_centre_as_published(target, state, h)
        if due(now): redraw_spreads(target, state)
        if due(now): redraw_labels(target, state)                       # C
        if target.m_max and due(now):                                   # D
            update_intensity(target, state)
        if due(now): redraw_ancillary(target, state, False)             # E


@compiled_methods
class JumpSweep(NamedTuple):
    rates: Rates

    def sweep(self, target: Target, state: State) -> None:
        now = state.now
        gather_clusters(target, state)
        if due(now): birth_or_death(target, state)                      # A, once
        if due(now): redraw_empties(target, state)
        for h in range(now.k):                                          # B
            if due(now): redraw_centre(target, state, h)
            if due(now): nudge_centre(target, state, h)
        if due(now): redraw_spreads(target, state)
        if due(now): split_or_combine(target, state)                    # the jump, then C
        if target.m_max and due(now):                                   # D
            update_intensity(target, state)
        if due(now): redraw_ancillary(target, state, True)              # E


@compiled_methods
class UrnSweep(NamedTuple):
    """For the Dirichlet process, whose weights and empty components are integrated out."""

    rates: Rates
    opener: Opener

    def sweep(self, target: Target, state: State) -> None:
        now, rates, early = state.now, self.rates, state.now.sweep < self.rates.early_sweeps
        gather_clusters(target, state)
        for _ in range(times(state, rates.early_splits if early else rates.splits)):
            if due(now): split_or_merge(target, state, early)           # S
        for h in range(now.k):                                          # B
            if due(now): redraw_centre(target, state, h)
        if due(now): redraw_spreads(target, state)
        if due(now): redraw_labels_from_urn(target, state, self.opener) # C
# fmt: on
