"""The page's run under one setting, and what it has drawn. No threads here."""

import dataclasses
import itertools
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from repmix.dashboard.state.chains.trace import Trace
from repmix.dashboard.state.settings import PageSettings
from repmix.data import Dataset
from repmix.engine.chain import Chain
from repmix.engine.draw import Draw
from repmix.engine.history import History
from repmix.engine.scheme import Scheme
from repmix.model.problem import Problem
from repmix.posterior.result import Fit
from repmix.posterior.run.kept import Room
from repmix.posterior.run.policy import SECONDS, WARMUP, Budget
from repmix.posterior.run.rounds import Run
from repmix.posterior.summaries.agreement import USUAL_MARGIN
from repmix.posterior.summaries.verdict import Verdict
from repmix.studies.atlas.reading import Reading

#: The budget of a default fit. The page spends what is left of it on making the probabilities precise.
BUDGET = Budget(seconds=SECONDS, may_shorten=True, margin=USUAL_MARGIN, longest=SECONDS)
ROOM = Room(draws=32_768, size_in_bytes=16e6)
#: The sweeps that are not kept after a change of settings.
LATER_WARMUP, _WARMUP_FROM_THE_ATLAS = 300, 100
#: The kept sweeps that each chain needs before there is a summary.
_FIRST_SUMMARY = 20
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
    #: It is worked out on the runner's thread, so that the thread that draws never has to.
    verdict: Verdict
    #: Whether the run has ended, because it is precise or its budget is spent.
    is_final: bool

    @property
    def stride(self) -> int:
        return self.fit.samples.thinning

    @property
    def sweeps(self) -> int:
        """Of each chain since the warm-up. The fit holds one in `stride` of them."""
        return self.fit.k.shape[1] * self.stride


@dataclass(frozen=True, eq=False)
class RunState:
    """All that the page draws. It never changes, so any thread may read it."""

    plan: SamplingPlan
    #: Each chain's latest draw.
    draws: tuple[Draw, ...]
    trace: Trace
    #: The warm-up is the sweeps after `began`, up to and including `warm_at`, unless the budget cuts it short.
    began: int
    warm_at: int
    snapshot: FitSnapshot | None = None
    #: The answer under the setting before, for the same data.
    previous: FitSnapshot | None = None
    #: A draw with the moves that the run needs next, if those may have to be compiled first.
    untried: Draw | None = None

    @property
    def sweep(self) -> int:
        return self.draws[0].sweep

    @property
    def shown_draw(self) -> Draw:
        """That of the first chain which gives the answer in the headline."""
        verdict = self.snapshot.verdict if self.snapshot else None
        return self.draws[verdict.answers[verdict.shown_answer].chains[0] if verdict and verdict.answers else 0]


class LiveRun:
    def __init__(
        self, plan: SamplingPlan, starts: Sequence[Draw], budget: Budget, kept: Sequence[History] = (), **earlier: Any
    ) -> None:
        self._run = Run(starts, budget, ROOM, keeps_shape=False, earlier_draws=kept)
        #: The sweeps of each chain since the data were loaded. Unlike a draw's, this count never goes back.
        self.swept = began = starts[0].sweep
        earlier.setdefault("trace", Trace.empty(len(starts)))
        self.state = RunState(plan, tuple(starts), began=began, warm_at=began + self._run.warmup, **earlier)
        self._started_at, self._tried = time.monotonic(), {starts[0].scheme}
        self._shown_chain: int | None = None
        self._is_summed_up = False

    @classmethod
    def fresh(cls, plan: SamplingPlan) -> Self:
        """The chains of `repmix.fit` for the same seed."""
        seed, count = plan.settings.seed, plan.settings.chains
        return cls(plan, [Chain.begin(plan.problem, plan.scheme, seed, index).draw for index in range(count)], BUDGET)

    @classmethod
    def reopened(cls, plan: SamplingPlan, fit: Fit, *, is_saved: bool) -> Self:
        """A saved run keeps its draws, which may have taken hours, so it is never made again with stronger moves."""
        budget = (
            Budget(0, 0, margin=USUAL_MARGIN, longest=SECONDS) if is_saved else dataclasses.replace(BUDGET, warmup=0)
        )
        trace = Trace.empty(len(fit.last)).extended(fit.samples.histories)
        run = cls(plan, _under(plan, fit.last), budget, fit.samples.histories, trace=trace)
        run.summarise()
        return run

    def carried_on(self, plan: SamplingPlan, reading: Reading | None = None) -> "LiveRun":
        """The same chains under another plan. Nothing drawn so far is pooled with what they draw next.

        With the atlas's `reading` for that plan, they go on from its stored draws, which have little to forget.
        """
        state = self.state
        seen = state.snapshot is not None and (
            state.previous is None or time.monotonic() - self._started_at > _SEEN_SECONDS
        )
        warmup = _WARMUP_FROM_THE_ATLAS if reading else max(LATER_WARMUP, WARMUP - state.sweep)
        starts = _under(plan, reading.starts(state.draws) if reading else state.draws)
        earlier: Any = {
            "trace": state.trace.marked(state.sweep),
            "previous": state.snapshot if seen else state.previous,
        }
        return LiveRun(plan, starts, dataclasses.replace(BUDGET, warmup=warmup), **earlier)

    @property
    def has_just_ended(self) -> bool:
        return self._run.is_over and not (self.state.snapshot and self.state.snapshot.is_final)

    def advance(self, sweeps: int) -> int:
        """Run every chain for the same number of sweeps, at most `sweeps`, and return that number."""
        run, trace = self._run, self.state.trace
        chains = run.round.chains
        batch = run.advance(sweeps)
        if chains is run.chains:
            trace = trace.extended(batch)
        # A rerun takes the chains back to their starts.
        draws = run.chains.draws
        trace = trace.cut_back_to(draws[0].sweep) if draws[0].sweep < self.state.sweep else trace
        self.swept, self._is_summed_up = self.swept + len(batch[0]), False
        self.state = dataclasses.replace(self.state, draws=draws, trace=trace)
        self.note_tried(chains.starts[0].scheme)
        return len(batch[0])

    def note_tried(self, scheme: Scheme) -> None:
        self._tried.add(scheme)
        upcoming = self._run.round.chains.starts[0]
        self.state = dataclasses.replace(self.state, untried=None if upcoming.scheme in self._tried else upcoming)

    def show_answer_of(self, chain: int) -> None:
        self._shown_chain, self._is_summed_up = chain, False
        self.summarise()

    def summarise(self) -> None:
        """Bring the snapshot up to date."""
        if self._is_summed_up or not self._run.has_draws:
            return
        samples, self._is_summed_up = self._run.samples(), True
        if samples.k.shape[1] * samples.thinning < _FIRST_SUMMARY:
            return
        if self._shown_chain is not None:
            samples = dataclasses.replace(samples, shown_chain=self._shown_chain)
        if samples.thinning > 1:
            samples = samples.with_notes(f"To limit memory, the page kept one sweep in {samples.thinning:,}.")
        if not (self.state.snapshot and self.state.snapshot.fit.samples is samples):
            fit = Fit(samples)
            snapshot = FitSnapshot(next(_versions), self.state.plan, fit, fit.verdict, self._run.is_over)
            self.state = dataclasses.replace(self.state, snapshot=snapshot)

    def close(self) -> None:
        self._run.close()


def _under(plan: SamplingPlan, draws: Sequence[Draw]) -> list[Draw]:
    return [Chain.begin(plan.problem, plan.scheme, None, start=draw).draw for draw in draws]
