"""A study's fit whose chains disagree is made again with stronger moves, and lengthened until they agree.

A default fit has to keep its number of draws, but a study's need not, so no sweep of a try is thrown away.
"""

import dataclasses
from collections.abc import Callable
from functools import partial

from repmix.engine.rates import BEST_REGROUPING_EFFORT, BEST_SPLITTING_EFFORT
from repmix.engine.scheme import Scheme, has_all_moves
from repmix.posterior.persisting import NEARLY_RHAT, seconds_like
from repmix.posterior.result import Fit
from repmix.posterior.running import ChainsInStep
from repmix.posterior.summaries.verdict import LARGEST_RHAT, agreement, worst_rhat

#: R-hat's excess over 1 falls roughly as the draws grow. A try ends if it would need this many times its seconds.
_OUT_OF_REACH = 4


def lengthened(
    fit: Fit,
    warmed_up: Callable[[Scheme], ChainsInStep],
    warmup: int,
    seconds: float,
    may_regroup: bool,
    stop: Callable[[], bool],
) -> Fit:
    """The first try whose chains agree, or else the nearest. By estimate, each takes at most `seconds`."""
    first, draws = fit, fit.k.shape[1]
    for scheme in remedies(first, may_regroup):
        share_of_time = partial(_share_of_time, first, scheme, warmup, seconds)
        if agreement(fit.samples) != "disagree" or share_of_time(draws) > 1 or stop():
            break
        longer = _doubled(warmed_up(scheme), draws, share_of_time, stop)
        fit = min(longer, fit, key=lambda each: worst_rhat(each.samples))
        # Such chains do trade places, only slowly, so another kind of move is unlikely to help.
        if worst_rhat(longer.samples) < NEARLY_RHAT:
            break
    return fit


def remedies(fit: Fit, may_regroup: bool) -> list[Scheme]:
    """The schemes to try, in their order."""
    scheme = fit.scheme
    if not has_all_moves(scheme):
        return [scheme]
    efforts = [BEST_REGROUPING_EFFORT] if may_regroup else []
    # A split keeps the rows' latent weights, which suit only the present clusters.
    if not (may_regroup and fit.samples.problem.kernel.has_latents):
        efforts.append(BEST_SPLITTING_EFFORT)
    return [dataclasses.replace(scheme, effort=effort) for effort in sorted({max(e, scheme.effort) for e in efforts})]


def _share_of_time(like: Fit, scheme: Scheme, warmup: int, seconds: float, draws: float) -> float:
    return seconds_like(like.samples, scheme.effort, int(warmup + draws)) / seconds


def _doubled(run: ChainsInStep, draws: int, share_of_time: Callable[[float], float], stop: Callable[[], bool]) -> Fit:
    fit = run.keep(draws)
    while agreement(fit.samples) == "disagree" and share_of_time(2 * run.draws) <= 1 and not stop():
        times = min((worst_rhat(fit.samples) - 1) / (LARGEST_RHAT - 1), 1000)
        if run.draws > draws and share_of_time(times * run.draws) > _OUT_OF_REACH:
            break
        fit = run.keep(run.draws)
    return fit
