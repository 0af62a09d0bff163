"""Step T: a tiny cluster sprouts at a row that the mixture fits badly, or dissolves into the others.

Uniform births rarely land on an outlier, and splits rarely pick it. Here labels are integrated out.
With D_i = Σ s_h f_h(y_i) over the other components, a row is picked ∝ M({i})/D_i, and the new component
is drawn from its posterior given that row alone. With r_i = s f(y_i)/D_i, the odds of sprouting are

    g(μ′)/g(μ) · κ(1,u) · Π(1 + r_i) · Σ(M({i})/D_i) / (|R| Σr_i) / (the number of tiny components)
"""

import math

from repmix.arrays import Floats
from repmix.compiled.jit import compiled, vectorised
from repmix.compiled.maths import copy, dot, largest, quick_exp, take_logs, total
from repmix.compiled.random import below, uniform
from repmix.engine.moves.clusters import draw_shape_and_mass
from repmix.engine.moves.labels import cumulate_components, put_clusters_first, scan_rows
from repmix.engine.state import NOBODY, Move, State, Target, decide, has_room, note, swap_components, weigh
from repmix.model.kernels.base import BLOCK, EMPTY, FIRST, CompiledKernel

#: A component is tiny if s·u, about the number of rows that it expects, is below this.
_TINY = 12.0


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
    kernel, new = target.kernel, state.now.m
    log_misfit = _weigh_rows(kernel, state, new)
    chances, kind = state.row_chances, 0
    threshold = uniform(state.rng) * total(chances) - chances[0]
    while threshold > 0.0 and kind < len(chances) - 1:
        kind += 1
        threshold -= chances[kind]
    alone, centre = state.distinct.examples[kind : kind + 1], state.centres[new]
    # Given no columns, the row's latent variables come from their prior.
    kernel.draw_latents(state.rng, alone, centre[:0], state.shapes[new])
    kernel.clear(FIRST)
    kernel.absorb(FIRST, alone)
    kernel.draw_centre(state.rng, FIRST, centre)
    draw_shape_and_mass(target, state, new, FIRST)
    copy(centre, state.proposal.first)
    prior, weights, fit, proposal = _log_sprout_factors(target, state, new, log_misfit, tiny)
    accepted = decide(state, Move.SPROUT.value, weigh(state.now, prior, weights, fit, proposal))
    state.now.m += accepted
    return accepted


@compiled
def _dissolve(target: Target, state: State, h: int, tiny: int) -> bool:
    last, state.now.first = state.now.m - 1, h
    swap_components(state, h, last)
    log_misfit = _weigh_rows(target.kernel, state, last)
    prior, weights, fit, proposal = _log_sprout_factors(target, state, last, log_misfit, tiny)
    accepted = decide(state, Move.DISSOLVE.value, weigh(state.now, -prior, -weights, -fit, -proposal))
    if accepted:
        state.now.m = last
    else:
        swap_components(state, h, last)
    return accepted


@compiled
def _weigh_rows(kernel: CompiledKernel, state: State, m: int) -> float:
    """Fill `row_log_fits` with log D_i over the first m components, and `row_chances`. Returns log Σ M({i})/D_i."""
    log_fits, misfits = state.row_log_fits, state.row_chances
    for start in range(0, len(log_fits), BLOCK):
        rows = state.distinct.examples[start : start + BLOCK]
        kernel.load(rows)
        cumulate_components(kernel, state.centres[:m], state.shapes, state.log_masses, state.table, len(rows))
        kernel.log_predictive(EMPTY, misfits[start : start + BLOCK])
        copy(state.table[m, : len(rows)], log_fits[start:])
    _subtract(misfits, log_fits, 0.0)
    return _scale_repeat_and_sum(misfits, state.distinct.repeats)


@compiled
def _log_sprout_factors(
    target: Target, state: State, h: int, log_misfit: float, tiny: int
) -> tuple[float, float, float, float]:
    """For adding component h to those before it: the prior, weights, likelihood and proposal factors."""
    kernel, centre, log_ratios = target.kernel, state.centres[h], state.row_chances
    prior = -math.inf
    if target.region.contains(centre):
        prior = target.prior.log_insertion(state.centres[:h], centre, state.now.intensity)
    fit = 0.0
    for start in range(0, len(log_ratios), BLOCK):
        block = log_ratios[start : start + BLOCK]
        kernel.load(state.distinct.examples[start : start + BLOCK])
        kernel.log_densities(centre, state.shapes[h], block)
        _subtract(block, state.row_log_fits[start:], state.log_masses[h])
        fit += _sum_log1p_exp(block, state.distinct.repeats[start:], state.block_work[: len(block)])
    proposal = log_misfit - _scale_repeat_and_sum(log_ratios, state.distinct.repeats)
    proposal -= target.region.log_volume + math.log(tiny)
    return prior, target.weights.log_kappa(1, state.now.log_u), fit, proposal if _is_tiny(state, h) else -math.inf


@vectorised
def _subtract(values: Floats, others: Floats, constant: float) -> None:
    for i in range(len(values)):
        values[i] += constant - others[i]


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
