"""What a run does next: stop, go on, or use stronger moves.

It decides from the draws and from a budget of work. Work is counted in processor seconds that are estimated from the
size of the problem, never read from a clock, so a seed gives the same result on any machine.
"""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from repmix.engine.cost import seconds_to_run
from repmix.engine.draw import Draw
from repmix.engine.rates import CLIMBING_SWEEPS
from repmix.engine.scheme import Scheme, has_all_moves, regroups
from repmix.engine.starts import begins_on_a_sample
from repmix.model.priors.independent import DirichletProcess
from repmix.model.problem import Problem
from repmix.posterior.samples import Samples
from repmix.posterior.summaries.agreement import FEWEST_DRAWS, agreement, shortfall, worst_rhat

DRAWS, WARMUP = 2000, 1000
#: The budget of a default fit.
SECONDS = 8.0
_WARMUP_AFTER_A_SAMPLE, WARMUP_WITH_CLIMBING = 200, 400
#: By how many times a run may be shortened. Each divides the usual lengths.
_SHORTENINGS = (20, 10, 8, 5, 4, 2, 1)
#: The efforts of a rerun. The first only makes more splits, and the second makes step R too.
_MORE_SPLITS, REGROUPING = 4, 6
#: Chains with a lower R-hat do trade places, only slowly.
_NEARLY_AGREED = 1.15
#: A scout has found a better grouping if its log-likelihood is so many standard deviations above the chains'.
_FAR_BETTER = 3.0


@dataclass(frozen=True)
class Budget:
    """How long a run is, and how much work it may do. Runs differ in nothing else."""

    #: The sweeps of each chain that are kept, and those that are dropped before them. None is the usual warm-up.
    #: A run that goes on from earlier draws may have 0 of its own, and then never drops any.
    draws: int = DRAWS
    warmup: int | None = None
    #: What the run may spend in all, on these sweeps and on stronger moves. With 0 it makes just these sweeps.
    seconds: float = 0.0
    #: Whether it makes fewer sweeps if `seconds` do not pay for them.
    may_shorten: bool = False
    #: With a margin, it goes on until the probabilities are known that well, or it has spent `longest`.
    margin: float | None = None
    longest: float = math.inf

    def warmup_of(self, problem: Problem, scheme: Scheme) -> int:
        if self.warmup is not None:
            return self.warmup
        if begins_on_a_sample(problem, scheme):
            return _WARMUP_AFTER_A_SAMPLE
        return WARMUP_WITH_CLIMBING if regroups(scheme) else WARMUP

    def warmup_of_rerun(self, problem: Problem, scheme: Scheme) -> int:
        """It covers the climb, whose sweeps are not exact."""
        return max(self.warmup_of(problem, scheme), CLIMBING_SWEEPS if regroups(scheme) else 0)


@dataclass(frozen=True)
class GoOn:
    draws: int
    #: Whether the draws so far are dropped first.
    afresh: bool = False


@dataclass(frozen=True)
class Rerun:
    """Start again with stronger moves. So a result is always one plain run, which its scheme and seed repeat."""

    scheme: Scheme


@dataclass(frozen=True)
class Scout:
    """One more chain climbs with step R from where the first has ended. Its draws are never part of a result.

    Where rows have latent variables a split seldom passes, so all chains can stay in one poor mode, and agree.
    """

    scheme: Scheme
    sweeps: int


def shortenings(budget: Budget) -> list[int]:
    """Those that a run may have, from the shortest run to the whole one."""
    most = budget.draws // FEWEST_DRAWS if budget.may_shorten else 1
    return [times for times in _SHORTENINGS if times <= max(most, 1)]


def can_afford(latest: Sequence[Draw], sweeps: int, budget: Budget, spent: float) -> bool:
    """Whether chains that stand at these draws may make so many more sweeps each."""
    first, components = latest[0], float(np.mean([draw.m for draw in latest]))
    return spent + seconds_to_run(first.problem, components, first.scheme, len(latest), sweeps) <= budget.seconds


def next_step(
    samples: Samples, budget: Budget, spent: float, scouted: Samples | None = None
) -> GoOn | Rerun | Scout | None:
    """None is to stop. `scouted` are the draws of a scout that was sent from these chains."""
    standing = agreement(samples)
    is_stuck = standing == "disagree" or (scouted is not None and finds_better(scouted, samples))
    if is_stuck and (scheme := _stronger_scheme(samples, budget, budget.seconds - spent)):
        return Rerun(scheme)
    if standing == "agree" and scouted is None and budget.seconds and _could_share_a_poor_mode(samples):
        return _scout(samples, budget.seconds - spent)
    if budget.margin is None or (lacking := shortfall(samples, budget.margin)) <= 1:
        return None
    draws = samples.k.shape[1] * samples.thinning
    # Chains that were slow to settle would otherwise disagree for ever over their first draws.
    afresh = lacking == math.inf and 0 < 4 * budget.draws <= draws
    more = 2 * draws if afresh else math.ceil(draws * min(max(1.1 * lacking - 1, 0.25), 1.0))
    return GoOn(more, afresh) if spent + _seconds(samples, samples.scheme.effort, more) <= budget.longest else None


def finds_better(scouted: Samples, samples: Samples) -> bool:
    own = samples.log_likelihood
    return bool(np.median(scouted.log_likelihood) > own.mean() + _FAR_BETTER * own.std())


def _stronger_scheme(samples: Samples, budget: Budget, seconds: float) -> Scheme | None:
    """The next that could help, if a whole run under it takes no more than `seconds`."""
    scheme, problem = samples.scheme, samples.problem
    # A split keeps the rows' latent variables, which suit only the present clusters.
    is_slow = worst_rhat(samples) < _NEARLY_AGREED and not problem.kernel.has_latents
    efforts = (_MORE_SPLITS, REGROUPING, 2 * REGROUPING) if is_slow else (REGROUPING,)
    effort = next((each for each in efforts if each > scheme.effort), None)
    if effort is None or not has_all_moves(scheme):
        return None
    stronger = dataclasses.replace(scheme, effort=effort, hold=1)
    sweeps = budget.warmup_of_rerun(problem, stronger) + budget.draws
    return stronger if _seconds(samples, effort, sweeps) <= seconds else None


def _could_share_a_poor_mode(samples: Samples) -> bool:
    """The Dirichlet process has no step R to scout with."""
    splits_may_fail = samples.problem.kernel.has_latents and not isinstance(samples.model.prior, DirichletProcess)
    return splits_may_fail and has_all_moves(samples.scheme) and not regroups(samples.scheme)


def _scout(samples: Samples, seconds: float) -> Scout:
    """The longest that is affordable, or else the shortest."""
    lengths = [CLIMBING_SWEEPS // times for times in _SHORTENINGS]
    affordable = [each for each in lengths if _seconds(samples, REGROUPING, each) / len(samples.k) <= seconds]
    return Scout(dataclasses.replace(samples.scheme, effort=REGROUPING, hold=1), max(affordable, default=lengths[0]))


def _seconds(like: Samples, effort: int, sweeps: int) -> float:
    scheme = dataclasses.replace(like.scheme, effort=effort)
    return seconds_to_run(like.problem, float(like.m.mean()), scheme, len(like.k), sweeps)
