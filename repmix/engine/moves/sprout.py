"""Step T: a tiny cluster sprouts at a row that the mixture fits badly, or dissolves into the others.

Uniform births rarely land on an outlier, and splits rarely pick it. Here labels are integrated out.
With D_i = Σ s_h f_h(y_i) over the other components, a row is picked ∝ M({i})/D_i, and the new component
is drawn from its posterior given that row alone. With r_i = s f(y_i)/D_i, the odds of sprouting are

    g(μ′)/g(μ) · κ(1,u) · Π(1 + r_i) · Σ(M({i})/D_i) / (|R| Σr_i) / (the number of tiny components)

times those of rescaling the masses (`rescaling.py`).
The step follows the labelling, which has just worked out every D_i.
"""

import math

from repmix.arrays import Floats
from repmix.compiled.jit import compiled, vectorised
from repmix.compiled.maths import copy, dot, largest, quick_exp, take_logs, total
from repmix.compiled.random import below, uniform
from repmix.engine.moves.clusters import draw_shape_and_mass
from repmix.engine.moves.labels import cumulate_components, put_clusters_first, scan_rows
from repmix.engine.moves.rescaling import log_growth, log_odds_of_rescaling, rescale
from repmix.engine.state import NOBODY, Move, State, Target, decide, has_room, note, swap_components, weigh
from repmix.model.kernels.base import BLOCK, EMPTY, FIRST, CompiledKernel

#: A component is tiny if s·u, about the number of rows that it expects, is below this.
_TINY = 12.0
#: A sprout that the prior repels by more than this, on the log scale, seldom passes. To save time, only one in
#: so many is weighed at all, and its odds are raised by that factor to make up for it.
_REPELLED, _LOG_ONE_IN = 4.0, math.log(16.0)


@compiled
def sprout_or_dissolve(target: Target, state: State) -> None:
    now = state.now
    now.first = now.second = NOBODY
    tiny = 0
    for h in range(now.m):
        if _is_tiny(state, h):
            state.counts[tiny] = h
            tiny += 1
    if uniform(state.rng) < 0.5:
        changed = has_room(state, now.m + 1) and _sprout(target, state, tiny + 1)
    elif tiny and now.m > 1:
        changed = _dissolve(target, state, state.counts[below(state.rng, tiny)], tiny)
    else:
        weigh(now, 0.0, 0.0, 0.0, -math.inf)
        note(state, Move.DISSOLVE.value, False)
        changed = False
    if changed:
        now.log_likelihood = scan_rows(target.kernel, state, True)
        put_clusters_first(state)


@compiled
def _is_tiny(state: State, h: int) -> bool:
    return state.log_masses[h] + state.now.log_u < math.log(_TINY)


@compiled
def _sprout(target: Target, state: State, tiny: int) -> bool:
    now, kernel, new, rows = state.now, target.kernel, state.now.m, state.per_row
    if not now.knows_chances:
        now.log_misfit, now.knows_chances = _weigh_misfits(kernel, state, rows.log_fits, rows.chances), True
    threshold, kind = uniform(state.rng) * total(rows.chances) - rows.chances[0], 0
    while threshold > 0.0 and kind < len(rows.chances) - 1:
        kind += 1
        threshold -= rows.chances[kind]
    alone, centre = state.distinct.examples[kind : kind + 1], state.centres[new]
    # Given no columns, the row's latent variables come from their prior.
    kernel.draw_latents(state.rng, alone, centre[:0], state.shapes[new])
    kernel.clear(FIRST)
    kernel.absorb(FIRST, alone)
    kernel.draw_centre(state.rng, FIRST, centre)
    copy(centre, state.proposal.first)
    prior, log_bonus = _log_prior_and_bonus(target, state, new)
    if math.log(uniform(state.rng)) > -log_bonus or prior == -math.inf:
        weigh(now, prior, 0.0, 0.0, -math.inf)
        note(state, Move.SPROUT.value, False)
        return False
    draw_shape_and_mass(target, state, new, FIRST)
    _log_terms(kernel, state, new)
    fit, proposal = _log_sprout_factors(target, state, rows.log_fits, now.log_misfit, tiny)
    proposal = proposal + log_bonus if _is_tiny(state, new) else -math.inf
    growth = log_growth(new)
    weights = target.weights.log_kappa(1, now.log_u) + log_odds_of_rescaling(
        target, state.log_masses[: new + 1], growth
    )
    accepted = decide(state, Move.SPROUT.value, weigh(now, prior, weights, fit, proposal))
    if accepted:
        now.m += 1
        rescale(state, growth)
    return accepted


@compiled
def _dissolve(target: Target, state: State, h: int, tiny: int) -> bool:
    now, kernel, rows = state.now, target.kernel, state.per_row
    last, now.first = now.m - 1, h
    swap_components(state, h, last)
    _log_terms(kernel, state, last)
    _log_fits_without_last(kernel, state)
    log_misfit = _weigh_misfits(kernel, state, rows.log_fits_without, rows.work)
    prior, log_bonus = _log_prior_and_bonus(target, state, last)
    # The sprout that this undoes was made before the masses grew, when every D_i was smaller by that factor.
    growth = log_growth(last)
    fit, proposal = _log_sprout_factors(target, state, rows.log_fits_without, log_misfit + growth, tiny)
    weights = target.weights.log_kappa(1, now.log_u + growth)
    weights -= log_odds_of_rescaling(target, state.log_masses[: now.m], -growth)
    accepted = decide(state, Move.DISSOLVE.value, weigh(now, -prior, -weights, -fit, -proposal - log_bonus))
    if accepted:
        now.m = last
        rescale(state, -growth)
    else:
        swap_components(state, h, last)
    return accepted


@compiled
def _log_prior_and_bonus(target: Target, state: State, h: int) -> tuple[float, float]:
    """log g(μ′)/g(μ) for adding component h to those before it, and the log of one in how many are weighed."""
    prior, centre, intensity = target.prior, state.centres[h], state.now.intensity
    if not target.region.contains(centre):
        return -math.inf, 0.0
    result = prior.log_insertion(state.centres[:h], centre, intensity)
    return result, _LOG_ONE_IN * (result < prior.log_insertion(state.centres[:0], centre, intensity) - _REPELLED)


@compiled
def _log_terms(kernel: CompiledKernel, state: State, h: int) -> None:
    """Fill `per_row.log_terms` with log s f(y_i) for component h."""
    for start in range(0, len(state.distinct.examples), BLOCK):
        terms = state.per_row.log_terms[start : start + BLOCK]
        kernel.load(state.distinct.examples[start : start + BLOCK])
        kernel.log_densities(state.centres[h], state.shapes[h], terms)
        _add(terms, state.log_masses[h])


@compiled
def _log_fits_without_last(kernel: CompiledKernel, state: State) -> None:
    """Take the last component's term out of each D_i. Where it is nearly all of D_i, add up the others afresh."""
    rows, m, unsafe = state.per_row, state.now.m - 1, 0
    _subtract_terms(rows.log_fits, rows.log_terms, rows.log_fits_without)
    for kind in range(len(rows.log_fits)):
        state.first_side[unsafe], state.second_side[unsafe] = kind, state.distinct.examples[kind]
        unsafe += rows.log_terms[kind] > rows.log_fits[kind] - 0.01
    for start in range(0, unsafe, BLOCK):
        size = min(BLOCK, unsafe - start)
        kernel.load(state.second_side[start : start + size])
        cumulate_components(kernel, state.centres[:m], state.shapes, state.log_masses, state.table, size)
        for i in range(size):
            rows.log_fits_without[state.first_side[start + i]] = state.table[m, i]


@compiled
def _weigh_misfits(kernel: CompiledKernel, state: State, log_fits: Floats, chances: Floats) -> float:
    """Fill `chances` in proportion to each distinct row's chance of being picked. Returns log Σ M({i})/D_i."""
    log_alone = state.per_row.log_alone
    if not state.now.knows_alone:
        state.now.knows_alone = True
        for start in range(0, len(log_alone), BLOCK):
            kernel.load(state.distinct.examples[start : start + BLOCK])
            kernel.log_predictive(EMPTY, log_alone[start : start + BLOCK])
    _difference(log_alone, log_fits, chances)
    return _scale_repeat_and_sum(chances, state.distinct.repeats)


@compiled
def _log_sprout_factors(
    target: Target, state: State, log_fits: Floats, log_misfit: float, tiny: int
) -> tuple[float, float]:
    """The likelihood and proposal factors of adding the component of `per_row.log_terms` to these D_i."""
    log_ratios, repeats = state.per_row.log_terms, state.distinct.repeats
    _difference(log_ratios, log_fits, state.per_row.work)
    fit = _sum_log1p_exp(state.per_row.work, repeats, log_ratios)
    proposal = log_misfit - _scale_repeat_and_sum(state.per_row.work, repeats)
    return fit, proposal - target.region.log_volume - math.log(tiny)


@vectorised
def _add(values: Floats, constant: float) -> None:
    for i in range(len(values)):
        values[i] += constant


@vectorised
def _difference(values: Floats, others: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = values[i] - others[i]


@vectorised
def _subtract_terms(log_sums: Floats, log_terms: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = max(1.0 - quick_exp(log_terms[i] - log_sums[i]), 1e-9)
    take_logs(out)
    for i in range(len(out)):
        out[i] += log_sums[i]


@vectorised
def _scale_repeat_and_sum(logs: Floats, repeats: Floats) -> float:
    """Replace logarithms by numbers in proportion to repeats × exp(logs), and return the log of their true sum."""
    top = largest(logs)
    for i in range(len(logs)):
        logs[i] = repeats[i] * quick_exp(logs[i] - top)
    return top + math.log(total(logs))


@vectorised
def _sum_log1p_exp(values: Floats, repeats: Floats, work: Floats) -> float:
    result = 0.0
    for i in range(len(values)):
        result += repeats[i] * (values[i] if values[i] > 0.0 else 0.0)
        work[i] = 1.0 + quick_exp(-abs(values[i]))
    take_logs(work)
    return result + dot(work, repeats)
