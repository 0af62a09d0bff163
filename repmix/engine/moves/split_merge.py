"""Step S: split a cluster in two, or merge two, with shapes and masses integrated out.

Two rows are picked. The odds of splitting the rows that their clusters hold are

    g(μ′)/g(μ) · κ(n₁,u) κ(n₂,u) / κ(n₁+n₂,u) · M(first) M(second) / (M(both) |R|) · 1/P

where P is the chance of dealing the other rows to the two sides as they end up. A merge has the inverse.
The new centres come from their posteriors without repulsion. Sometimes they are then pushed apart, and
the odds also get the ratio of their posterior densities after and before.

The κ factor holds ψ(u), which under a high concentration swings widely with u. So for gamma masses u is integrated
out too: the mean of ψ(u) takes its place, and a move that passes draws u and all masses afresh.

Where m is fixed, a split uses up one of the ℓ empty components, and a merge leaves one at a uniform point. The odds of
a split then gain ℓ/ψ(u), as those of a death do, and g(μ′) is without the empty component's centre.
"""

import math

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled
from repmix.compiled.maths import copy, exponentiate, fill, take_logs, total
from repmix.compiled.random import Stream, below, shuffle, uniform
from repmix.engine.moves.clusters import draw_shape_and_mass, gather_clusters
from repmix.engine.state import (
    NO_LIMIT,
    NOBODY,
    Move,
    State,
    Target,
    cluster_of,
    decide,
    has_room,
    note,
    set_aside,
    swap_components,
    weigh,
)
from repmix.model.kernels.base import BLOCK, BOTH, EMPTY, FIRST, SECOND, CompiledKernel

#: How often rows are dealt without looking at them. Only such a deal is likely to reproduce two
#: clusters that coincide, so only it lets them merge. Those are common only early in a run.
BLIND_SHARE, EARLY_BLIND_SHARE = 0.1, 0.25
#: A batch of a deal has one row for so many that are dealt already. Larger batches are quicker, but dealt worse.
_DEALT_PER_ROW = 3
#: How often the centres are pushed apart. Under a hard core, groups closer than δ can split in no other way.
PUSHED_SHARE = 0.25


@compiled
def split_or_merge(target: Target, state: State, early: bool) -> None:
    """Among many clusters, two random rows seldom share one. So `early` in a run, half the pairs are made to."""
    n, labels = len(state.labels), state.labels
    i = below(state.rng, n)
    own = state.members[state.starts[labels[i]] : state.starts[labels[i] + 1]]
    j = (i + 1 + below(state.rng, n - 1)) % n
    if early and len(own) > 1 and uniform(state.rng) < 0.5:
        j = own[below(state.rng, len(own) - 1)]
        j = own[-1] if j == i else j
    together = labels[i] == labels[j]
    # The chance of picking this pair while its rows share a cluster, against that of picking it uniformly.
    both = len(own) + (0 if together else state.starts[labels[j] + 1] - state.starts[labels[j]])
    log_bias = math.log((1.0 + (n - 1) / (both - 1)) * 0.5) if early else 0.0
    blind = uniform(state.rng) < (EARLY_BLIND_SHARE if early else BLIND_SHARE)
    if together:
        changed = _split(target, state, i, j, blind, early, log_bias)
    else:
        changed = _merge(target, state, i, j, blind, log_bias - _log_pick_apart(early, len(own)))
    if changed:
        gather_clusters(target, state)
        _redraw_u_and_masses(target, state)


@compiled
def _redraw_u_and_masses(target: Target, state: State) -> None:
    now, weights = state.now, target.weights
    now.log_u = weights.redraw_log_u(state.rng, len(state.labels), now.m, now.log_u)
    for h in range(now.m):
        state.log_masses[h] = weights.draw_log_mass(state.rng, target.kernel.sizes[h] if h < now.k else 0, now.log_u)


@compiled
def _log_pick_apart(early: bool, size: int) -> float:
    """The chance of picking a pair that is apart, against uniform, if the first row's cluster has this size."""
    return math.log(0.5) if early and size > 1 else 0.0


@compiled
def _split(target: Target, state: State, i: int, j: int, blind: bool, early: bool, log_bias: float) -> bool:
    now, kernel, h = state.now, target.kernel, cluster_of(state, i)
    if target.fixed_m and now.m == now.k:
        now.first = now.second = NOBODY
        return decide(state, Move.SPLIT.value, weigh(now, 0.0, 0.0, 0.0, -math.inf))
    used_up = now.k + below(state.rng, now.m - now.k) if target.fixed_m else NOBODY
    log_deal = _deal(target, state, i, j, blind)
    log_deal += log_bias - _log_pick_apart(early, kernel.sizes[FIRST])
    first, second = state.proposal.first, state.proposal.second
    kernel.draw_centre(state.rng, FIRST, first)
    kernel.draw_centre(state.rng, SECOND, second)
    strain = _push(kernel, state, FIRST, SECOND, first, second, 1.0)
    copy(state.proposal.moved_first, first)
    copy(state.proposal.moved_second, second)
    staying = set_aside(state, h, used_up)
    repulsion = log_prior_ratio(target, state, staying, state.centres[h], first, second)
    if target.fixed_m:
        repulsion -= _log_gain_of_empty(target, state, staying, state.centres[h], state.centres[used_up])
        log_deal -= math.log(now.m - now.k)
    weights, fit = _log_split_gains(target, state, now.m, h, FIRST, SECOND)
    accepted = decide(state, Move.SPLIT.value, weigh(now, repulsion, weights, fit + strain, -log_deal))
    if not (accepted and has_room(state, now.m + 1)):
        return False
    if target.fixed_m:
        now.m -= 1
        swap_components(state, used_up, now.m)
    new = now.k
    swap_components(state, new, now.m)
    now.k, now.m = now.k + 1, now.m + 1
    copy(first, state.centres[h])
    copy(second, state.centres[new])
    kernel.draw_shape(state.rng, FIRST, first, state.shapes[h])
    kernel.draw_shape(state.rng, SECOND, second, state.shapes[new])
    for row in state.second_side[: kernel.sizes[SECOND]]:
        state.labels[row] = new
    return True


@compiled
def _merge(target: Target, state: State, i: int, j: int, blind: bool, log_bias: float) -> bool:
    now, kernel, a, b = state.now, target.kernel, cluster_of(state, i), cluster_of(state, j)
    kernel.pool(BOTH, a, b)
    merged, left_empty, staying = state.proposal.first, state.proposal.second, set_aside(state, a, b)
    kernel.draw_centre(state.rng, BOTH, merged)
    repulsion = -log_prior_ratio(target, state, staying, merged, state.centres[a], state.centres[b])
    if target.fixed_m:
        target.region.draw_point(state.rng, left_empty)
        repulsion += _log_gain_of_empty(target, state, staying, merged, left_empty)
        log_bias -= math.log(now.m - now.k + 1)
    if not target.region.contains(merged):
        repulsion = -math.inf
    weights, fit = _log_split_gains(target, state, now.m - 1, BOTH, a, b)
    fit -= _push(kernel, state, a, b, state.centres[a], state.centres[b], -1.0)
    threshold, log_deal = math.log(uniform(state.rng)), 0.0
    # P ≤ 1, so most merges are refused without the cost of a deal. A watched move deals all the same,
    # to show its full odds, and then rewinds the stream so that watching does not change the chain.
    hopeless = not repulsion - weights - fit + log_bias > threshold
    if not hopeless or now.move_limit != NO_LIMIT:
        rng = state.rng
        before = rng[0], rng[1], rng[2], rng[3]
        log_deal = _deal(target, state, i, j, blind)
        if hopeless:
            rng[0], rng[1], rng[2], rng[3] = before
    accepted = weigh(now, repulsion, -weights, -fit, log_deal + log_bias) > threshold and not hopeless
    note(state, Move.MERGE.value, accepted)
    if not accepted:
        return False
    kept, gone = min(a, b), max(a, b)
    copy(merged, state.centres[kept])
    kernel.draw_shape(state.rng, BOTH, merged, state.shapes[kept])
    now.k, now.m = now.k - 1, now.m - 1
    swap_components(state, gone, now.k)
    swap_components(state, now.k, now.m)
    for row in range(len(state.labels)):
        label = state.labels[row]
        state.labels[row] = kept if label == gone else (gone if label == now.k else label)
    if target.fixed_m:
        copy(left_empty, state.centres[now.m])
        draw_shape_and_mass(target, state, now.m, EMPTY)
        now.m += 1
    return True


@compiled
def _log_gain_of_empty(target: Target, state: State, count: int, whole: Floats, empty: Floats) -> float:
    """log g(others ∪ whole ∪ empty) / g(others ∪ whole)."""
    copy(whole, state.proposal.others[count])
    return target.prior.log_insertion(state.proposal.others[: count + 1], empty, state.now.intensity)


@compiled
def _push(kernel: CompiledKernel, state: State, a: int, b: int, first: Floats, second: Floats, sign: float) -> float:
    """Push the centres of groups a and b apart, or with sign −1 together, into `moved_first` and `moved_second`.

    The shift depends on the groups alone, so a merge can undo it. Returns the change in log posterior density.
    """
    rng, moved_first, moved_second = state.rng, state.proposal.moved_first, state.proposal.moved_second
    if uniform(rng) >= PUSHED_SHARE:
        copy(first, moved_first)
        copy(second, moved_second)
        return 0.0
    kernel.draw_centre(rng, a, moved_first)
    kernel.draw_centre(rng, b, moved_second)
    stretch, share = sign * 2.0 * math.exp(-4.0 * uniform(rng)), uniform(rng)
    for j in range(len(first)):
        shift = stretch * (moved_second[j] - moved_first[j])
        moved_first[j], moved_second[j] = first[j] - share * shift, second[j] + (1.0 - share) * shift
    after = kernel.log_centre_density(a, moved_first) + kernel.log_centre_density(b, moved_second)
    return after - kernel.log_centre_density(a, first) - kernel.log_centre_density(b, second)


@compiled
def log_prior_ratio(target: Target, state: State, count: int, whole: Floats, first: Floats, second: Floats) -> float:
    """log g(others ∪ first ∪ second) / g(others ∪ whole)."""
    if not (target.region.contains(first) and target.region.contains(second)):
        return -math.inf
    prior, others, intensity = target.prior, state.proposal.others, state.now.intensity
    result = -prior.log_insertion(others[:count], whole, intensity)
    result += prior.log_insertion(others[:count], first, intensity)
    copy(first, others[count])
    return result + prior.log_insertion(others[: count + 1], second, intensity)


@compiled
def _log_split_gains(target: Target, state: State, m: int, whole: int, first: int, second: int) -> tuple[float, float]:
    """The κ and the M factor of a split's odds, where there are m components before the split."""
    kernel, log_u, fit = target.kernel, state.now.log_u, -target.region.log_volume
    weights = 0.0 if target.fixed_m else target.weights.log_mean_psi(len(state.labels), m, log_u)
    weights -= target.weights.log_kappa(0, log_u)
    for group, sign in ((first, 1.0), (second, 1.0), (whole, -1.0)):
        weights += sign * target.weights.log_kappa(kernel.sizes[group], log_u)
        fit += sign * kernel.log_marginal(group)
    return weights, fit


@compiled
def _deal(target: Target, state: State, i: int, j: int, blind: bool) -> float:
    """Deal the rows of the clusters of i and j to the groups FIRST and SECOND. Returns log P.

    If i and j are in different clusters, each row goes where it is now. Rows are dealt in random order
    and in growing batches, each row in proportion to a side's expected mass and its predictive density given
    the earlier batches. `state.second_side` ends up listing the second side.
    """
    kernel, firsts, seconds = target.kernel, state.first_side, state.second_side
    # The deck follows i in the list of the first side, which overwrites it as the rows are dealt.
    firsts[0], seconds[0] = i, j
    end = 1 + _shuffle_deck(state, i, j, firsts[1:])
    forced, second_label = state.labels[i] != state.labels[j], state.labels[j]
    kernel.clear(FIRST)
    kernel.clear(SECOND)
    log_chance, dealt, to_first, to_second = 0.0, 1, 1, 1
    while dealt < end:
        batch = firsts[dealt : min(dealt + min(2 + dealt // _DEALT_PER_ROW, BLOCK), end)]
        dealt += len(batch)
        odds, inverse_chances = state.block_odds[: len(batch)], state.block_work[: len(batch)]
        mass_odds = (to_second + target.weights.concentration) / (to_first + target.weights.concentration)
        if blind:
            fill(odds, mass_odds)
        else:
            _catch_up(kernel, firsts[:to_first], seconds[:to_second])
            _odds_for_second(kernel, batch, math.log(mass_odds), odds, inverse_chances)
        for r in range(len(batch)):
            row = batch[r]
            second = state.labels[row] == second_label if forced else uniform(state.rng) * (1.0 + odds[r]) > 1.0
            inverse_chances[r] = 1.0 + (1.0 / odds[r] if second else odds[r])
            # Written to both lists and counted in one, which saves a mispredicted branch.
            firsts[to_first] = seconds[to_second] = row
            to_second += second
            to_first += not second
        take_logs(inverse_chances)
        log_chance -= total(inverse_chances)
    if not forced:
        _catch_up(kernel, firsts[:to_first], seconds[:to_second])
    return log_chance


@compiled
def _catch_up(kernel: CompiledKernel, firsts: Ints, seconds: Ints) -> None:
    for group, rows in ((FIRST, firsts), (SECOND, seconds)):
        if kernel.sizes[group] < len(rows):
            kernel.absorb(group, rows[kernel.sizes[group] :])


@compiled
def _shuffle_deck(state: State, i: int, j: int, deck: Ints) -> int:
    """List the rows to deal, and return how many there are."""
    if state.now.deck_run > 1:
        return shuffle_in_runs(state.rng, state.labels, i, j, deck, state.now.deck_run)
    size, a, b = 0, state.labels[i], state.labels[j]
    for side in range(1 if a == b else 2):
        h = b if side else a
        for row in state.members[state.starts[h] : state.starts[h + 1]]:
            deck[size] = row
            size += row != i and row != j
    shuffle(state.rng, deck[:size])
    return size


@compiled
def shuffle_in_runs(rng: Stream, labels: Ints, i: int, j: int, deck: Ints, run: int) -> int:
    """The order depends only on which rows there are, so it is the same for a split and the merge that undoes it."""
    size, a, b = 0, labels[i], labels[j]
    for row in range(len(labels)):
        deck[size] = row
        size += ((labels[row] == a) | (labels[row] == b)) & (row != i) & (row != j)
    for last in range(size // run - 1, 0, -1):
        one, other = deck[run * last :], deck[run * below(rng, last + 1) :]
        for r in range(run):
            one[r], other[r] = other[r], one[r]
    return size


@compiled
def _odds_for_second(kernel: CompiledKernel, batch: Ints, log_mass_odds: float, odds: Floats, work: Floats) -> None:
    kernel.load(batch)
    kernel.log_predictive(SECOND, odds)
    kernel.log_predictive(FIRST, work)
    for r in range(len(odds)):
        odds[r] += log_mass_odds - work[r]
    exponentiate(odds)
