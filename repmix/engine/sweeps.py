"""The sweeps: which moves are made, in which order. The letters are those of docs/method.md."""

from typing import NamedTuple, Protocol

from repmix.compiled.jit import compiled_methods
from repmix.compiled.random import uniform
from repmix.engine.moves.ancillary import redraw_ancillary
from repmix.engine.moves.birth_death import birth_or_death, redraw_empties
from repmix.engine.moves.clusters import (
    gather_clusters,
    nudge_centre,
    nudge_centre_as_published,
    redraw_centre,
    redraw_spreads,
)
from repmix.engine.moves.intensity import update_intensity
from repmix.engine.moves.jump import split_or_combine
from repmix.engine.moves.labels import redraw_labels
from repmix.engine.moves.split_merge import split_or_merge
from repmix.engine.moves.sprout import sprout_or_dissolve
from repmix.engine.moves.urn import redraw_labels_from_urn
from repmix.engine.state import State, Target, due

BIRTHS_OR_DEATHS = 10
NUDGES = 2
#: Step T costs more than labelling, so only this share of sweeps makes it.
SPROUT_SHARE = 0.25


class Sweep(Protocol):
    def sweep(self, target: Target, state: State) -> None: ...


# fmt: off
@compiled_methods
class DefaultSweep(NamedTuple):
    splits_or_merges: int

    def sweep(self, target: Target, state: State) -> None:
        now = state.now
        gather_clusters(target, state)
        for _ in range(BIRTHS_OR_DEATHS):                       # A  empty components
            if due(now): birth_or_death(target, state)
        if due(now): redraw_empties(target, state)
        for _ in range(self.splits_or_merges):                  # S  the clusters themselves
            if due(now): split_or_merge(target, state)
        for h in range(now.k):                                  # B  the clusters' parameters
            if due(now): redraw_centre(target, state, h)
            for _ in range(NUDGES):
                if due(now): nudge_centre(target, state, h)
        if due(now): redraw_spreads(target, state)
        if self.splits_or_merges and uniform(state.rng) < SPROUT_SHARE and due(now):
            sprout_or_dissolve(target, state)                   # T  tiny clusters
        if due(now): redraw_labels(target, state)               # C  labels
        if target.m_max and due(now):                           # D  intensity
            update_intensity(target, state)
        if due(now): redraw_ancillary(target, state, True)      # E  u


@compiled_methods
class PaperSweep(NamedTuple):
    splits_or_merges: int

    def sweep(self, target: Target, state: State) -> None:
        now = state.now
        gather_clusters(target, state)
        for _ in range(BIRTHS_OR_DEATHS):                       # A
            if due(now): birth_or_death(target, state)
        if due(now): redraw_empties(target, state)
        for _ in range(self.splits_or_merges):                  # S, only on request
            if due(now): split_or_merge(target, state)
        for h in range(now.k):                                  # B
            if due(now): nudge_centre_as_published(target, state, h)
        if due(now): redraw_spreads(target, state)
        if due(now): redraw_labels(target, state)               # C
        if target.m_max and due(now):                           # D
            update_intensity(target, state)
        if due(now): redraw_ancillary(target, state, False)     # E


@compiled_methods
class JumpSweep(NamedTuple):
    splits_or_merges: int

    def sweep(self, target: Target, state: State) -> None:
        now = state.now
        gather_clusters(target, state)
        if due(now): birth_or_death(target, state)              # A, once
        if due(now): redraw_empties(target, state)
        for h in range(now.k):                                  # B
            if due(now): redraw_centre(target, state, h)
            if due(now): nudge_centre(target, state, h)
        if due(now): redraw_spreads(target, state)
        for _ in range(self.splits_or_merges):                  # the jump, then C
            if due(now): split_or_combine(target, state)
        if target.m_max and due(now):                           # D
            update_intensity(target, state)
        if due(now): redraw_ancillary(target, state, True)      # E


@compiled_methods
class UrnSweep(NamedTuple):
    """For the Dirichlet process, whose weights and empty components are integrated out."""

    splits_or_merges: int

    def sweep(self, target: Target, state: State) -> None:
        now = state.now
        gather_clusters(target, state)
        for _ in range(self.splits_or_merges):                  # S
            if due(now): split_or_merge(target, state)
        for h in range(now.k):                                  # B
            if due(now): redraw_centre(target, state, h)
        if due(now): redraw_spreads(target, state)
        if due(now): redraw_labels_from_urn(target, state)      # C
# fmt: on
