"""Where step R acts: at which row of a random panel, on which component, and with which neighbours.

Each choice is made from `regrouping.panel_terms` alone. So once that describes the proposed state, the same
functions give the chance that the reverse move would make the same choice.
"""

import math

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled
from repmix.compiled.maths import fill, quick_exp, total
from repmix.compiled.random import Stream, uniform
from repmix.engine.scratch import PANEL
from repmix.engine.state import NOBODY, State


@compiled
def pick_seed(state: State, m: int, place: int) -> tuple[int, float]:
    """A place on the panel for a new component, unless `place` gives it, and the log of its chance.

    The worse the m components fit a row, the likelier it is.
    """
    fits, chances = state.block_odds[:PANEL], state.regrouping.panel_chances[:PANEL]
    _best_terms(state, m, fits)
    for p in range(PANEL):
        worse = 0
        for other in range(PANEL):
            worse += fits[other] < fits[p]
        chances[p] = 1.0 / (worse + 2.0)
    return _choose(state.rng, chances, place)


@compiled
def pick_leaver(state: State, log_masses: Floats, place: int, leaver: int) -> tuple[int, int, float]:
    """A place on the panel and a component to remove, unless they are given, and the log of their chance.

    The component is one that fits the row there. Small ones are favoured, since they have few rows on the panel.
    """
    m, terms = len(log_masses), state.regrouping.panel_terms
    fits, chances = state.block_odds[:PANEL], state.regrouping.panel_chances[: m * PANEL]
    _best_terms(state, m, fits)
    for h in range(m):
        log_size = max(log_masses[h] + state.now.log_u, 0.0)
        for p in range(PANEL):
            chances[h * PANEL + p] = quick_exp(terms[h, p] - fits[p] - 0.5 * log_size)
    picked, log_chance = _choose(state.rng, chances, NOBODY if place == NOBODY else leaver * PANEL + place)
    return picked % PANEL, picked // PANEL, log_chance


@compiled
def find_neighbours(state: State, place: int, without: int, out: Ints) -> None:
    """Fill `out` with the components, other than `without`, that best fit the row at this place on the panel."""
    terms = state.regrouping.panel_terms
    for rank in range(len(out)):
        best = NOBODY
        for h in range(state.now.m):
            free = h != without
            for earlier in range(rank):
                free &= out[earlier] != h
            if free and (best == NOBODY or terms[h, place] > terms[best, place]):
                best = h
        out[rank] = best


@compiled
def _best_terms(state: State, m: int, out: Floats) -> None:
    fill(out, -1e300)
    for h in range(m):
        for p in range(PANEL):
            out[p] = max(out[p], state.regrouping.panel_terms[h, p])


@compiled
def _choose(rng: Stream, chances: Floats, index: int) -> tuple[int, float]:
    whole = total(chances)
    if index == NOBODY:
        threshold, index = uniform(rng) * whole - chances[0], 0
        while threshold > 0.0 and index < len(chances) - 1:
            index += 1
            threshold -= chances[index]
    return index, math.log(chances[index] / whole)
