"""The launch of step R: a few steps of EM that fit some neighbouring components to their rows.

The launch only aims the proposal. However roughly it fits, the move that uses it stays exact.
"""

import math

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled, vectorised
from repmix.compiled.maths import copy, fill, quick_exp, take_logs, total
from repmix.compiled.random import uniform
from repmix.engine.scratch import Components
from repmix.engine.state import NOBODY, State, Target, copy_component
from repmix.model.kernels.base import BLOCK, FIRST_FITTED, CompiledKernel

#: EM ends early once a step changes the log-likelihood by less than this.
_SETTLED = 0.3
#: Each fitted mass counts this many rows more than it has, which helps a small component through its first steps.
_EXTRA_ROWS = 2.0
#: Two centres are pushed apart if their pair costs the prior more than this, on the log scale.
_COSTLY = 2.0
#: The gap between two centres may grow by this many times its length.
_MOST_STRETCH = 1.5


@compiled
def launch(target: Target, state: State, source: Components, kept: int, seed_row: int, rows: Ints, steps: int) -> bool:
    """Fit the first `kept` components of `source` to the rows, and one more from `seed_row` unless that is NOBODY.

    The centres are left in `regrouping.fitted`, and the rows' statistics in the kernel's groups from FIRST_FITTED
    downwards. Returns False if a component was left without rows.
    """
    kernel, work, fitted = target.kernel, state.regrouping, state.regrouping.fitted
    count, before = kept + (seed_row != NOBODY), -math.inf
    if len(rows) < count:
        return False
    for h in range(kept):
        copy_component(source, h, fitted, h)
    if seed_row != NOBODY:
        _plant(kernel, state, kept, seed_row, rows)
    # Two centres may be best off close and paying for it, or pushed apart. Launches differ in which they favour.
    zeal = math.exp(3.0 * uniform(state.rng) - 1.5)
    for _ in range(steps):
        for h in range(count):
            kernel.clear(FIRST_FITTED - h)
        fit = share_rows(kernel, state, fitted, count, rows, True)
        for h in range(count):
            if not work.sizes[h] > 0.5:
                return False
            kernel.estimate_centre(FIRST_FITTED - h, int(work.sizes[h] + 0.5), fitted.centres[h])
            copy(fitted.centres[h], work.free_centres[h])
            fitted.log_masses[h] = math.log(work.sizes[h] + _EXTRA_ROWS) - state.now.log_u
        _push_apart(target, state, count, zeal)
        if abs(fit - before) < _SETTLED:
            break
        before = fit
        for h in range(count):
            kernel.estimate_shape(FIRST_FITTED - h, fitted.centres[h], fitted.shapes[h])
    return True


@compiled
def _plant(kernel: CompiledKernel, state: State, new: int, seed_row: int, rows: Ints) -> None:
    """Begin a component at one row, with a mass that wins it a random number of the rows."""
    fitted, group, one = state.regrouping.fitted, FIRST_FITTED - new, state.block_work[:1]
    one[0] = 1.0
    kernel.load(state.all_rows[seed_row : seed_row + 1])
    kernel.clear(group)
    kernel.absorb_shares(group, fitted.centres[0], fitted.shapes[0], one, one)
    kernel.estimate_centre(group, 1, fitted.centres[new])
    kernel.estimate_shape(group, fitted.centres[new], fitted.shapes[new])
    log_odds = state.regrouping.log_odds[: len(rows)]
    for start in range(0, len(rows), BLOCK):
        block = log_odds[start : start + BLOCK]
        kernel.load(rows[start : start + BLOCK])
        _share_block(kernel, state, fitted, new, len(block))
        kernel.log_densities(fitted.centres[new], fitted.shapes[new], block)
        for i in range(len(block)):
            block[i] -= state.block_odds[i]
    # From one row to half of a neighbour's, and then the mass that wins about so many.
    log_wanted = math.log(0.5 * (len(rows) + 1) / new) * uniform(state.rng) ** 0.7
    log_mass = log_wanted - state.now.log_u
    for _ in range(5):
        log_mass += 1.3 * (log_wanted - math.log(_rows_won(log_odds, log_mass)))
    fitted.log_masses[new] = log_mass


@vectorised
def _rows_won(log_odds: Floats, log_mass: float) -> float:
    result = 0.0
    for i in range(len(log_odds)):
        result += 1.0 / (1.0 + quick_exp(-log_odds[i] - log_mass))
    return result


@compiled
def share_rows(
    kernel: CompiledKernel, state: State, components: Components, count: int, rows: Ints, absorb: bool
) -> float:
    """The sum over the rows of log Σ mass × kernel. With `absorb`, each component's group gets its share of each."""
    result, work = 0.0, state.regrouping
    fill(work.sizes, 0.0)
    for start in range(0, len(rows), BLOCK):
        size = min(BLOCK, len(rows) - start)
        kernel.load(rows[start : start + BLOCK])
        _share_block(kernel, state, components, count, size)
        result += total(state.block_odds[:size])
        for h in range(count if absorb else 0):
            shares, weights = work.shares[h, :size], work.row_weights[h, :size]
            work.sizes[h] += total(shares)
            kernel.absorb_shares(FIRST_FITTED - h, components.centres[h], components.shapes[h], shares, weights)
    return result


@vectorised
def _share_block(kernel: CompiledKernel, state: State, components: Components, count: int, size: int) -> None:
    """For the loaded rows, fill `regrouping.shares`, and put log Σ mass × kernel in `block_odds`."""
    shares, top, sums = state.regrouping.shares, state.block_odds[:size], state.block_work[:size]
    fill(top, -1e300)
    for h in range(count):
        terms, log_mass = shares[h, :size], components.log_masses[h]
        kernel.log_densities(components.centres[h], components.shapes[h], terms)
        kernel.expected_weights(state.regrouping.row_weights[h, :size])
        for i in range(size):
            terms[i] += log_mass
            top[i] = terms[i] if terms[i] > top[i] else top[i]
    fill(sums, 0.0)
    for h in range(count):
        terms = shares[h, :size]
        for i in range(size):
            # Smaller shares would lead to subnormal numbers, which are slow.
            terms[i] = quick_exp(max(terms[i] - top[i], -200.0))
            sums[i] += terms[i]
    for h in range(count):
        terms = shares[h, :size]
        for i in range(size):
            terms[i] /= sums[i]
    take_logs(sums)
    for i in range(size):
        top[i] += sums[i]


@compiled
def _push_apart(target: Target, state: State, count: int, zeal: float) -> None:
    """Move the fitted centres just out of each other's reach, and out of that of the centres that stay."""
    prior, intensity, staying = target.prior, state.now.intensity, state.now.staying
    centres, points = state.regrouping.fitted.centres, state.proposal.others
    alone = prior.log_insertion(points[:0], centres[0], intensity)
    for h in range(count):
        copy(centres[h], points[staying + h])
    # Parting one pair can bring another together.
    for _ in range(3):
        pushed = False
        for h in range(staying, staying + count):
            if prior.log_insertion(points[:h], points[h], intensity) < alone - _COSTLY:
                for other in range(h):
                    pushed |= _part(target, state, h, other, alone, zeal)
        if not pushed:
            break
    for h in range(count):
        copy(points[staying + h], centres[h])


@compiled
def _part(target: Target, state: State, h: int, other: int, alone: float, zeal: float) -> bool:
    """Part two of `proposal.others`, if they repel, and the fit loses less by it than `zeal` times the prior's gain."""
    prior, intensity, staying, sizes = target.prior, state.now.intensity, state.now.staying, state.regrouping.sizes
    here, there, moved = state.proposal.others[h], state.proposal.others[other : other + 1], state.proposal.spare
    cost = alone - prior.log_insertion(there, here, intensity)
    if not cost > _COSTLY:
        return False
    # The least stretch of their gap at which they hardly repel, by bisection.
    too_little, stretch = 0.0, _MOST_STRETCH
    for _ in range(9):
        middle = 0.5 * (too_little + stretch)
        _step_away(here, there[0], middle, moved)
        if prior.log_insertion(there, moved, intensity) > alone - 0.5 * _COSTLY:
            stretch = middle
        else:
            too_little = middle
    # The centre with fewer rows gives way more.
    share = 1.0 if other < staying else sizes[other - staying] / (sizes[other - staying] + sizes[h - staying])
    _step_away(here, there[0], share * stretch, moved)
    group = FIRST_FITTED - (h - staying)
    loss = (target.kernel.log_centre_density(group, here) - target.kernel.log_centre_density(group, moved)) / share
    if not (stretch < _MOST_STRETCH and loss < zeal * cost):
        return False
    _step_away(there[0], here, (1.0 - share) * stretch, there[0])
    copy(moved, here)
    return True


@compiled
def _step_away(point: Floats, other: Floats, stretch: float, out: Floats) -> None:
    for j in range(len(point)):
        out[j] = point[j] + stretch * (point[j] - other[j])
