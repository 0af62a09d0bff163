"""Step R: insert a component, remove one or replace one, and refit its neighbours.

Splits and merges fail where a cluster takes rows from two others, where repulsion holds its centre away from its
rows, or where the Student kernel's row weights suit only the present clusters. Step R copes with all three.
A replacement also leads between two partitions with the same number of clusters, without a stop at a worse one.

It takes the rows of one to three neighbouring components, and of the one to remove. Their labels and any latent
variables are integrated out. EM fits the new set of components to those rows (`launch.py`), and the proposal is the
conjugate posterior at which EM ends, with each centre shifted as far as EM was pushed. A second launch, from the
proposed state, gives the density of the way back. The odds are

    g(μ′)/g(μ) · L′/L · W′/W · (the chance of choosing the reverse move) / (the chance of choosing this one)

where L = Π Σ s f(y) over those rows, and W is the components' prior density, but for g, over their proposal density.
An insertion or removal also rescales the masses, and the odds gain a factor for that (`rescaling.py`).

Two things make the move pass more often for its cost (`landing.py`). A launch that ends at a poor fit is usually
dropped at once, and the chance of going on is part of the chance of choosing the move. And the proposal is picked among
several draws, so that on each side the mean of g L W over the draws takes the place of its single value.

A poor mode can hold a chain for ever, because no launch from a good one would lead back to it. So for its first sweeps
a chain *climbs*: it takes a far likelier proposal without asking for a way back. Those sweeps are not exact.
"""

import math
from typing import Any

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled
from repmix.compiled.maths import copy, fill
from repmix.compiled.random import below, shuffle, uniform
from repmix.engine.moves.labels import put_clusters_first
from repmix.engine.moves.landing import gain_of_launch, log_chance_to_go_on, pick_among_draws, weigh_in_place
from repmix.engine.moves.launch import share_rows
from repmix.engine.moves.neighbourhood import find_neighbours, pick_leaver, pick_seed
from repmix.engine.moves.rescaling import log_growth, log_odds_of_rescaling, rescale
from repmix.engine.scratch import PANEL
from repmix.engine.state import NOBODY, Move, State, Target, copy_component, has_room, note, swap_components, weigh
from repmix.model.kernels.base import BLOCK, CompiledKernel

#: The chances of refitting one neighbour, and two. Otherwise it is three.
_ONE_NEIGHBOUR, _TWO_NEIGHBOURS = 0.45, 0.45
#: The chance of replacing a component.
_REPLACING = 0.24
#: A climbing chain takes a proposal untested if the log of its estimated probability is higher by this much.
_FAR_LIKELIER = 5.0


@compiled
def regroup(target: Target, state: State, climbing: bool) -> None:
    now, work = state.now, state.regrouping
    which, luck = uniform(state.rng), uniform(state.rng)
    # Inserting and removing are equally likely. A replacement does both, so it alone suits a fixed m.
    which = 0.5 if target.fixed_m else which
    inserts, removes = which < 0.5 + 0.5 * _REPLACING, which > 0.5 - 0.5 * _REPLACING
    kept = min(now.m - removes, 1 + (luck > _ONE_NEIGHBOUR) + (luck > _ONE_NEIGHBOUR + _TWO_NEIGHBOURS))
    now.leaving = now.arriving = 0
    # The luck that decides is drawn first, so that the work can stop once a refusal is certain.
    log_odds, threshold = weigh(now, 0.0, 0.0, 0.0, -math.inf), math.log(uniform(state.rng))
    log_u = now.log_u
    copy(state.log_masses[: now.m], work.unscaled_log_masses)
    # An insertion and the removal that undoes it must see the same u, so the masses grow after it and shrink before.
    growth = 0.0 if inserts == removes or not kept else log_growth(now.m - removes)
    if kept and has_room(state, now.m + 1):
        log_odds = _propose(target, state, kept, inserts, removes, growth, threshold, climbing)
    kind = (Move.REPLACE.value if removes else Move.INSERT.value) if inserts else Move.REMOVE.value
    note(state, kind, log_odds > threshold)
    if not log_odds > threshold:
        now.log_u = log_u
        copy(work.unscaled_log_masses[: now.m], state.log_masses)
        return
    for h in range(now.arriving):
        copy_component(work.new, h, state, work.chosen[h])
    _relabel(target.kernel, state, state.first_side[: now.regrouped_rows])
    now.m += now.arriving - now.leaving
    if inserts:
        rescale(state, growth)
    else:
        gone = work.chosen[kept]
        swap_components(state, gone, now.m)
        for row in range(len(state.labels)):
            state.labels[row] = gone if state.labels[row] == now.m else state.labels[row]
    put_clusters_first(state)


@compiled
def _propose(
    target: Target,
    state: State,
    kept: int,
    inserts: bool,
    removes: bool,
    growth: float,
    threshold: float,
    climbing: bool,
) -> float:
    """Fill `regrouping.new`, and return the log odds. They are −∞ if there is nothing to propose, or no way back.

    Odds below `threshold` are only an upper bound.
    """
    now, kernel, work, chosen = state.now, target.kernel, state.regrouping, state.regrouping.chosen
    weights = 0.0
    if not inserts:
        weights = log_odds_of_rescaling(target, state.log_masses[: now.m], -growth)
        rescale(state, -growth)
    for p in range(PANEL):
        work.panel[p] = below(state.rng, len(state.labels))
    kernel.load(work.panel)
    for h in range(now.m):
        _score_panel(kernel, state, h, work.panel_terms[h])
    # The places on the panel at which a component goes, and at which one comes. The reverse move exchanges them.
    going, coming, extra, log_forth = NOBODY, NOBODY, now.m, 0.0
    if removes:
        going, extra, log_forth = pick_leaver(state, state.log_masses[: now.m], NOBODY, NOBODY)
    if inserts:
        coming, log_chance = pick_seed(state, now.m, NOBODY)
        log_forth += log_chance
    find_neighbours(state, going if removes else coming, extra, chosen[:kept])
    # In a random order, which the reverse move is as likely to take.
    shuffle(state.rng, chosen[:kept])
    chosen[kept] = extra
    leaving, arriving = kept + removes, kept + inserts
    _gather(state, kept + 1)
    rows = state.first_side[: now.regrouped_rows]
    new_seed, old_seed = work.panel[coming] if inserts else NOBODY, work.panel[going] if removes else NOBODY
    if inserts and removes and not state.counts[state.labels[new_seed]] & state.counts[state.labels[old_seed]]:
        return -math.inf  # one of the two rows is not among those that would be refitted
    for h in range(leaving):
        copy_component(state, chosen[h], work.old, h)

    gain = gain_of_launch(target, state, work.old, leaving, kept, new_seed, rows)
    log_go_on = log_chance_to_go_on(gain)
    if not math.log(uniform(state.rng)) < log_go_on:
        return -math.inf
    new_prior, new_fit, new_mean = pick_among_draws(target, state, work.new, arriving, rows, False, math.inf)
    if not new_mean > -math.inf:
        return -math.inf
    if not removes:
        weights = log_odds_of_rescaling(target, state.log_masses[: now.m], growth)
        weights += log_odds_of_rescaling(target, work.new.log_masses[:arriving], growth)
        weights -= log_odds_of_rescaling(target, work.old.log_masses[:leaving], growth)
    new_mean += weights
    if climbing and gain > 0.0:
        old_prior, old_fit, old_mean = weigh_in_place(target, state, work.old, leaving, rows, new_mean - _FAR_LIKELIER)
        if old_mean < new_mean - _FAR_LIKELIER:
            now.leaving, now.arriving = leaving, arriving
            return weigh(now, new_prior - old_prior, weights, new_fit - old_fit, math.inf)
    log_back = _log_chance_of_reverse(kernel, state, kept, going, coming)
    if log_back > -math.inf:
        log_back += log_chance_to_go_on(gain_of_launch(target, state, work.new, arriving, kept, old_seed, rows))
    if log_back == -math.inf:
        return -math.inf
    log_odds = new_mean + log_back - log_forth - log_go_on
    old_prior, old_fit, old_mean = pick_among_draws(target, state, work.old, leaving, rows, True, log_odds - threshold)
    now.leaving, now.arriving = leaving, arriving
    prior, fit = new_prior - old_prior, new_fit - old_fit
    weigh(now, prior, weights, fit, log_odds - old_mean - prior - weights - fit)
    return log_odds - old_mean


@compiled
def _score_panel(kernel: CompiledKernel, components: Any, h: int, out: Floats) -> None:
    kernel.log_densities(components.centres[h], components.shapes[h], out)
    for p in range(len(out)):
        out[p] += components.log_masses[h]


@compiled
def _gather(state: State, count: int) -> None:
    """Mark the chosen components in `counts`. List their rows in `first_side`, and the other centres in `others`."""
    is_chosen, staying, rows = state.counts, 0, 0
    fill(is_chosen, 0)
    for h in state.regrouping.chosen[:count]:
        is_chosen[h] = 1
    for h in range(state.now.m):
        if not is_chosen[h]:
            copy(state.centres[h], state.proposal.others[staying])
            staying += 1
    for row in range(len(state.labels)):
        state.first_side[rows] = row
        rows += is_chosen[state.labels[row]]
    state.now.staying, state.now.regrouped_rows = staying, rows


@compiled
def _log_chance_of_reverse(kernel: CompiledKernel, state: State, kept: int, going: int, coming: int) -> float:
    """That the proposed state would choose the same places and components. Overwrites `panel_terms`."""
    work, chosen, m = state.regrouping, state.regrouping.chosen, state.now.m
    inserts, removes = coming != NOBODY, going != NOBODY
    log_masses = state.per_component[: m + (not removes)]
    copy(state.log_masses[:m], log_masses)
    fill(work.panel_terms[chosen[kept]], -1e300)
    kernel.load(work.panel)
    for h in range(kept + inserts):
        _score_panel(kernel, work.new, h, work.panel_terms[chosen[h]])
        log_masses[chosen[h]] = work.new.log_masses[h]
    find_neighbours(state, coming if inserts else going, chosen[kept], work.chosen_in_reverse[:kept])
    in_both = 0
    for a in range(kept):
        for b in range(kept):
            in_both += work.chosen_in_reverse[a] == chosen[b]
    if in_both < kept:
        return -math.inf
    result = pick_leaver(state, log_masses, coming, chosen[kept])[2] if inserts else 0.0
    return result + (pick_seed(state, m, going)[1] if removes else 0.0)


@compiled
def _relabel(kernel: CompiledKernel, state: State, rows: Ints) -> None:
    """Share the rows out among the new components."""
    work, count = state.regrouping, state.now.arriving
    for start in range(0, len(rows), BLOCK):
        block = rows[start : start + BLOCK]
        share_rows(kernel, state, work.new, count, block, False)
        for i in range(len(block)):
            threshold, h = uniform(state.rng) - work.shares[0, i], 0
            while threshold > 0.0 and h < count - 1:
                h += 1
                threshold -= work.shares[h, i]
            state.labels[block[i]] = work.chosen[h]
