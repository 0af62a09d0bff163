"""Runs that do not give up at once: stronger moves when the chains are stuck, and more draws until they are precise.

Stronger moves mean a fresh run from the same starts, with a higher `Scheme.effort`. So the result is always that of
one plain run, which its scheme, warm-up, draws and seed repeat exactly.
"""

import dataclasses
import math
import time
from collections.abc import Callable, Sequence

from repmix.engine.chain import Chain
from repmix.engine.rates import REGROUPING_EFFORT, seconds_to_run
from repmix.engine.scheme import Scheme, has_all_moves, regroups
from repmix.posterior.result import Fit
from repmix.posterior.running import ChainsInStep, Oversight
from repmix.posterior.samples import Samples
from repmix.posterior.scouting import scheme_for_a_missed_mode
from repmix.posterior.summaries.verdict import agreement, largest_error, shortfall, worst_rhat

#: The sweeps of warm-up under a scheme.
Warmup = Callable[[Scheme], int]

_STEP, _MOST_EFFORT = 4, 96
NEARLY_RHAT = 1.15
#: A run is given up after a quarter of its draws if R-hat is above this, and stronger moves are to be had.
_HOPELESS_RHAT = 1.4


def seconds_like(samples: Samples, effort: int, sweeps: int) -> float:
    """By estimate, the seconds that as many chains, with as many components, take for these sweeps at this effort."""
    return seconds_to_run(samples.problem, float(samples.m.mean()), effort, len(samples.k), sweeps)


def stronger_scheme(samples: Samples, sweeps: int, seconds: float) -> Scheme | None:
    """The scheme to try when these chains disagree, or None if there is none.

    `sweeps` sweeps of each chain under it may take about `seconds` in all. That is an estimate from the size of the
    problem, not from a clock, so that a seed gives the same result on a busy machine.
    """
    scheme = samples.scheme
    if not has_all_moves(scheme):
        return None

    def takes_too_long(effort: int) -> bool:
        return seconds_like(samples, effort, sweeps) > seconds

    # Chains that now and then trade places need only more of the same moves. Others need step R, or far more of it.
    rhat = worst_rhat(samples)
    least = (_STEP if rhat > _HOPELESS_RHAT else 2) * scheme.effort
    least = least if rhat < NEARLY_RHAT else max(least, REGROUPING_EFFORT)
    wanted = max(_STEP * scheme.effort, least + 1)
    if scheme.effort > 1 and takes_too_long(2 * wanted):
        wanted *= 2  # this try is the last, so it may have all the time
    effort = next((each for each in range(min(wanted, _MOST_EFFORT), least - 1, -1) if not takes_too_long(each)), 0)
    return dataclasses.replace(scheme, effort=effort) if effort else None


def run_until_agreed(
    chains: Sequence[Chain], draws: int, warmup: Warmup, oversight: Oversight, seconds: float
) -> tuple[Fit, ChainsInStep]:
    """Run the chains, and while they disagree run again with stronger moves, for about `seconds` in all.

    Chains that agree on a grouping that a scout finds to be poor are run again however long that takes.
    """
    starts, earlier = [chain.draw for chain in chains], None
    sweeps = warmup(dataclasses.replace(starts[0].scheme, effort=REGROUPING_EFFORT)) + draws
    while True:
        run = ChainsInStep(chains, oversight)
        run.warm_up(warmup(chains[0].draw.scheme))
        if earlier and oversight.stop():
            return earlier
        fit = run.keep(max(draws // 4, 1))
        stronger = _remedy(fit, sweeps, seconds - _spent(fit, warmup))
        if run.draws < draws and not (stronger and worst_rhat(fit.samples) > _HOPELESS_RHAT):
            fit = run.keep(draws - run.draws)
            stronger = _remedy(fit, sweeps, seconds - _spent(fit, warmup))
        if earlier and run.draws < earlier[1].draws and oversight.stop():
            return earlier
        stronger = stronger or scheme_for_a_missed_mode(fit, oversight.stop)
        if stronger is None or oversight.stop():
            return fit, run
        oversight.on_more(
            f"The chains are stuck. Trying effort {stronger.effort}", len(chains) * (warmup(stronger) + draws)
        )
        seconds -= _spent(fit, warmup)
        chains, earlier = [Chain(dataclasses.replace(start, scheme=stronger)) for start in starts], (fit, run)


def _remedy(fit: Fit, sweeps: int, seconds: float) -> Scheme | None:
    return stronger_scheme(fit.samples, sweeps, seconds) if agreement(fit.samples) == "disagree" else None


def _spent(fit: Fit, warmup: Warmup) -> float:
    """By estimate, the seconds that its stronger moves took."""
    effort, sweeps = fit.scheme.effort, warmup(fit.scheme) + fit.k.shape[1]
    return seconds_like(fit.samples, effort, sweeps) if effort > 1 else 0.0


def run_until_precise(
    chains: Sequence[Chain], draws: int, warmup: Warmup, oversight: Oversight, margin: float, seconds: float
) -> Fit:
    """Until every probability is known to ± `margin`, or the clock has run for `seconds` since the first sweep."""
    deadline = math.inf

    def on_sweeps(sweeps: int) -> None:
        nonlocal deadline
        # The first sweep may have had to compile, which does not count.
        deadline = min(deadline, time.monotonic() + seconds)
        oversight.on_sweeps(sweeps)

    timed = dataclasses.replace(
        oversight, on_sweeps=on_sweeps, stop=lambda: oversight.stop() or time.monotonic() > deadline
    )
    fit, run = run_until_agreed(chains, draws, warmup, timed, seconds / 2)
    while (lacking := shortfall(fit.samples, margin)) > 1 and not timed.stop():
        more = math.ceil(run.draws * min(max(1.1 * lacking - 1, 0.25), 1.0))
        if lacking == math.inf and run.draws >= 4 * draws:
            # Chains that were slow to settle would otherwise disagree for ever over their first draws.
            more = 2 * run.draws
            run.forget()
        timed.on_more(_state(fit.samples, margin).capitalize(), more * len(chains))
        longer = run.keep(more)
        fit = longer if longer.k.size >= fit.k.size else fit
    if shortfall(fit.samples, margin) <= 1 or oversight.stop():
        return fit
    return _with_note(fit, f"The time limit of {seconds:g} s ended the run: {_state(fit.samples, margin)}.")


def _state(samples: Samples, margin: float) -> str:
    if agreement(samples) == "disagree":
        return "the chains still disagree"
    error = 2 * largest_error(samples)
    if error > margin:
        return f"the probabilities are known to ±{error:.2g}, not yet to ±{margin:g}"
    return "there are too few effective draws to judge the precision"


def noting_stronger_moves(fit: Fit) -> Fit:
    note = f"The chains were stuck at first, so they were run again with stronger moves (effort {fit.scheme.effort})."
    climbed = " In its warm-up, each was free to leave a grouping for a far likelier one."
    return _with_note(fit, note + climbed * regroups(fit.scheme))


def _with_note(fit: Fit, note: str) -> Fit:
    problem = dataclasses.replace(fit.samples.problem, notes=(*fit.notes, note))
    last = tuple(dataclasses.replace(draw, problem=problem) for draw in fit.last)
    return Fit(dataclasses.replace(fit.samples, last=last))
