"""Chains under one setting, and what they have drawn. No threads here."""

import dataclasses
import itertools
import time
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

from repmix.dashboard.state.chains.kept_draws import KeptDraws, Trace
from repmix.dashboard.state.settings import PageSettings
from repmix.data import Dataset
from repmix.engine.chain import Chain
from repmix.engine.draw import Draw
from repmix.engine.scheme import Scheme
from repmix.model.problem import Problem
from repmix.posterior import persisting
from repmix.posterior.result import Fit
from repmix.posterior.running import as_fit
from repmix.posterior.scouting import needs_a_scout
from repmix.posterior.summaries.verdict import USUAL_MARGIN, Verdict, largest_error, verdict, worst_rhat
from repmix.studies.lengthening import remedies

#: Sweeps that are not kept: after a start, as in `repmix.fit`, and after a change of settings.
FIRST_WARMUP, LATER_WARMUP = 1000, 300
#: The kept sweeps that each chain needs before there is a summary, and before the run may rest.
_FIRST_SUMMARY, _FEWEST_TO_REST = 20, 2000
#: Chains that still disagree after so many kept sweeps get stronger moves, if 1,000 sweeps of those take no longer
#: than these seconds. The disagreement stays on screen until the new moves have made a fraction of as many sweeps.
_SWEEPS_TO_DISAGREE, _SECONDS_FOR_STRONGER, _FIRST_SUMMARY_OF_STRONGER = 1500, 10.0, 400
#: By estimate, the processor seconds that stronger moves get before a further turn.
_SECONDS_IF_APART, _SECONDS_IF_NEAR = 4.0, 16.0
#: An answer that was on screen for less than this, as during a drag, is not kept as the previous answer.
_SEEN_SECONDS = 1.5

_versions = itertools.count(1)


@dataclass(frozen=True, eq=False)
class SamplingPlan:
    """What to sample. `data` is the session's own object, of which `problem` may use fewer columns."""

    data: Dataset
    settings: PageSettings
    problem: Problem
    scheme: Scheme


@dataclass(frozen=True, eq=False)
class FitSnapshot:
    """The draws under one plan, up to some moment."""

    #: Differs between any two snapshots.
    version: int
    plan: SamplingPlan
    fit: Fit
    verdict: Verdict
    #: The sweeps of each chain since the warm-up. The fit holds one in `stride` of them.
    sweeps: int
    stride: int

    @property
    def is_precise(self) -> bool:
        return self.verdict.precise and self.sweeps >= _FEWEST_TO_REST

    @property
    def thinning(self) -> str:
        """A sentence, or nothing if every draw is there."""
        return f"To limit memory, the page kept one sweep in {self.stride:,}." if self.stride > 1 else ""

    @cached_property
    def stronger_scheme(self) -> Scheme | None:
        """The moves to turn to, once it is plain that these chains disagree, or will be slow to become precise."""
        if self.verdict.agreement == "unknown" or self.sweeps < _SWEEPS_TO_DISAGREE:
            return None
        if self.verdict.agreement == "agree":
            return self._more_splits()
        samples, effort = self.fit.samples, self.fit.scheme.effort
        seconds = partial(persisting.seconds_like, samples)
        # A turn drops the draws so far, and chains that are only slow would have agreed with more of them.
        patience = _SECONDS_IF_NEAR if worst_rhat(samples) < persisting.NEARLY_RHAT else _SECONDS_IF_APART
        if effort > 1 and seconds(effort, sweeps=self.sweeps) < patience:
            return None
        for scheme in remedies(self.fit, may_regroup=True):
            if scheme.effort > effort and seconds(scheme.effort, sweeps=1000) <= _SECONDS_FOR_STRONGER:
                return scheme
        return persisting.stronger_scheme(samples, 1000, _SECONDS_FOR_STRONGER)

    def _more_splits(self) -> Scheme | None:
        """Where several numbers of clusters are likely, more splits give about twice the effective draws a second."""
        samples, splitting = self.fit.samples, remedies(self.fit, may_regroup=False)[0]
        if self.verdict.precise or splitting == self.fit.scheme or samples.problem.kernel.has_latents:
            return None
        seconds = partial(persisting.seconds_like, samples)
        needed = int(self.sweeps * (2 * largest_error(samples) / USUAL_MARGIN) ** 2)
        is_slow = needed > 4 * self.sweeps and seconds(self.fit.scheme.effort, needed) > _SECONDS_IF_APART
        return splitting if is_slow and seconds(splitting.effort, 1000) <= _SECONDS_FOR_STRONGER else None

    @cached_property
    def awaits_scout(self) -> bool:
        """Whether the chains agree on a grouping that could still be a poor one."""
        return self.sweeps >= _SWEEPS_TO_DISAGREE and self.verdict.agreement == "agree" and needs_a_scout(self.fit)

    def for_export(self) -> Fit:
        """The fit, with a note if it is thinned."""
        if not self.thinning:
            return self.fit
        problem = dataclasses.replace(self.fit.samples.problem, notes=(*self.fit.notes, self.thinning))
        last = tuple(dataclasses.replace(draw, problem=problem) for draw in self.fit.last)
        return Fit(dataclasses.replace(self.fit.samples, last=last))


@dataclass(frozen=True, eq=False)
class RunState:
    """All that the page draws. It never changes, so any thread may read it."""

    plan: SamplingPlan
    #: Each chain's latest draw.
    draws: tuple[Draw, ...]
    trace: Trace
    #: The warm-up is the sweeps after `began`, up to and including `warm_at`.
    began: int
    warm_at: int
    snapshot: FitSnapshot | None = None
    #: The answer under the setting before, for the same data.
    previous: FitSnapshot | None = None

    @property
    def sweep(self) -> int:
        return self.draws[0].sweep

    @property
    def has_stronger_moves(self) -> bool:
        """Whether the chains have left the plan's scheme, because it was too slow."""
        return self.draws[0].scheme.effort > self.plan.scheme.effort


class LiveRun:
    def __init__(self, plan: SamplingPlan, chains: list[Chain], warmup: int, **earlier: Any) -> None:
        draws = tuple(chain.draw for chain in chains)
        earlier.setdefault("trace", Trace.empty(len(chains)))
        self.state = RunState(plan, draws, began=draws[0].sweep, warm_at=draws[0].sweep + warmup, **earlier)
        self._chains = chains
        self.kept = KeptDraws(len(chains), len(plan.problem.values))
        self._started_at = time.monotonic()

    @classmethod
    def fresh(cls, plan: SamplingPlan) -> Self:
        """The chains of `repmix.fit` for the same seed."""
        seed, count = plan.settings.seed, plan.settings.chains
        return cls(plan, [Chain.begin(plan.problem, plan.scheme, seed, index) for index in range(count)], FIRST_WARMUP)

    @classmethod
    def reopened(cls, plan: SamplingPlan, fit: Fit) -> Self:
        chains = [Chain.begin(plan.problem, plan.scheme, None, start=draw) for draw in fit.last]
        run = cls(plan, chains, 0, trace=Trace.empty(len(chains)).extended(fit.samples.histories))
        run.kept.adopt(fit.samples.histories)
        run.summarise()
        return run

    def carried_on(self, plan: SamplingPlan) -> "LiveRun":
        """The same chains under another plan. Nothing drawn so far is pooled with what they draw next."""
        state = self.state
        chains = [Chain.begin(plan.problem, plan.scheme, None, start=draw) for draw in state.draws]
        seen = state.snapshot is not None and (
            state.previous is None or time.monotonic() - self._started_at > _SEEN_SECONDS
        )
        warmup = max(LATER_WARMUP, FIRST_WARMUP - state.sweep)
        previous = state.snapshot if seen else state.previous
        return LiveRun(plan, chains, warmup, trace=state.trace.marked(state.sweep), previous=previous)

    def with_stronger_moves(self, scheme: Scheme) -> "LiveRun":
        """The same chains and posterior. The draws so far are dropped, or the chains would disagree over them still."""
        state = self.state
        chains = [Chain(dataclasses.replace(draw, scheme=scheme), state.sweep) for draw in state.draws]
        # The last summary stays on screen meanwhile, unless a scout has shown its answer to be poor.
        shown = state.snapshot if state.snapshot and not state.snapshot.awaits_scout else None
        earlier = {"trace": state.trace.marked(state.sweep), "snapshot": shown, "previous": state.previous}
        return LiveRun(state.plan, chains, LATER_WARMUP, **earlier)

    def advance(self, sweeps: int) -> int:
        """Run every chain for the same number of sweeps, at most `sweeps`, and return that number."""
        state, kept = self.state, self.kept
        warming = state.sweep < state.warm_at
        # A batch must not hold both warm-up and kept sweeps.
        sweeps = min(sweeps, state.warm_at - state.sweep if warming else kept.longest_batch)
        strides = {} if warming else {"mixtures_every": kept.mixture_stride, "labels_every": kept.label_stride}
        try:
            batch = [chain.run(sweeps, **strides) for chain in self._chains]
        except Exception:
            self._chains = [Chain(draw) for draw in state.draws]
            raise
        if not warming:
            kept.add(batch)
        draws = tuple(chain.draw for chain in self._chains)
        self.state = dataclasses.replace(state, draws=draws, trace=state.trace.extended(batch))
        return sweeps

    def summarise(self) -> None:
        """Bring the snapshot up to date."""
        state, kept = self.state, self.kept
        fewest = _FIRST_SUMMARY_OF_STRONGER if state.has_stronger_moves else _FIRST_SUMMARY
        if kept.sweeps < fewest or (state.snapshot and state.snapshot.sweeps == kept.sweeps):
            return
        fit = as_fit(kept.histories(), state.draws)
        snapshot = FitSnapshot(next(_versions), state.plan, fit, verdict(fit.samples), kept.sweeps, kept.stride)
        self.state = dataclasses.replace(state, snapshot=snapshot)
