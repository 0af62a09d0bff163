"""A run: rounds of sweeps, after each of which the policy says what comes next."""

import dataclasses
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from repmix.engine.draw import Draw
from repmix.engine.history import History
from repmix.engine.scheme import Scheme
from repmix.posterior.run import policy
from repmix.posterior.run.chains import ChainSet, Map
from repmix.posterior.run.kept import Room
from repmix.posterior.run.policy import Budget, GoOn, Rerun, Scout
from repmix.posterior.samples import Samples
from repmix.posterior.summaries.agreement import MISSED_A_GROUPING
from repmix.processors import usable_processors

_BATCH_SECONDS = 0.25
_ENDLESS = 2**62


@dataclass(frozen=True)
class Oversight:
    """How a caller follows a run, and ends it."""

    #: Called with the sweeps that the chains have made between them, and the sweeps that are planned so far.
    on_progress: Callable[[int, int], Any] = lambda _, __: None
    stop: Callable[[], bool] = lambda: False
    threads: int | None = None


@dataclass(eq=False)
class RunRound:
    chains: ChainSet
    #: Those of each chain that are still to be made.
    sweeps: int
    keep: bool


class Run:
    """`finish` makes all of it. The page calls `advance`, and draws in between. Either way the draws are the same."""

    def __init__(
        self,
        starts: Sequence[Draw],
        budget: Budget,
        room: Room | None = None,
        *,
        keeps_shape: bool = True,
        earlier_draws: Sequence[History] = (),
    ) -> None:
        """With `keeps_shape`, a shortened run holds each state for long enough to have its number of draws."""
        self.budget, self._room, self._keeps_shape = budget, room or Room(), keeps_shape
        self.chains = ChainSet(starts, self._room)
        if earlier_draws:
            self.chains.kept.adopt(earlier_draws)
        self.warmup = budget.warmup_of(starts[0].problem, starts[0].scheme)
        #: Whether the policy has said to stop. Further sweeps are kept, but nothing is decided after them.
        self.is_over = False
        #: The sweeps of each chain that are still planned. They fall short if the policy goes on to ask for more.
        self.planned = self.warmup + budget.draws
        self._spent_before, self._notes = 0.0, dict[str, str]()
        #: The result of an earlier round, which stands until as many draws have replaced it.
        self._superseded: Samples | None = None
        self._rounds = self._each_round()
        self.round = RunRound(self.chains, 0, keep=False)
        self._begin_next_round()

    @property
    def spent(self) -> float:
        """By estimate, the processor seconds so far."""
        return self._spent_before + self.chains.seconds

    @property
    def has_draws(self) -> bool:
        return self._superseded is not None or self.chains.kept.sweeps > 0

    def samples(self) -> Samples:
        """The result so far. There must be draws."""
        earlier = self._superseded
        if earlier is not None and self.chains.kept.sweeps < earlier.k.shape[1] * earlier.thinning:
            return earlier
        self._superseded = None
        return self.chains.samples().with_notes(*self._notes.values())

    def advance(self, sweeps: int, each: Map = map) -> list[History]:
        """Make at most so many sweeps of the present round."""
        now = self.round
        batch = now.chains.advance(min(sweeps, now.sweeps), keep=now.keep, each=each)
        now.sweeps -= len(batch[0])
        self.planned = max(self.planned - len(batch[0]), 0)
        self._begin_next_round()
        return batch

    def finish(self, oversight: Oversight) -> Samples:
        """A run that is stopped has fewer draws, but at least one."""
        stretch, done, compiled = 1, 0, set[Scheme]()
        chains = len(self.chains.starts)
        with ThreadPoolExecutor(oversight.threads or min(chains, usable_processors())) as pool:
            while not self.is_over and not oversight.stop():
                # A scheme's first sweep may compile, and Ctrl-C reaches only this thread.
                is_first = (scheme := self.round.chains.starts[0].scheme) not in compiled
                began = time.perf_counter()
                sweeps = len(self.advance(1 if is_first else stretch, map if is_first else pool.map)[0])
                compiled.add(scheme)
                stretch = max(1, int(sweeps * min(16, _BATCH_SECONDS / max(time.perf_counter() - began, 1e-6))))
                done += sweeps * chains
                oversight.on_progress(done, done + self.planned * chains)
        self.close()
        if not self.has_draws:
            self.chains.advance(1, keep=True)
        return self.samples()

    def close(self) -> None:
        """The rounds refer back to the run, so until this is called its draws would wait for the garbage collector."""
        self._rounds.close()

    def _begin_next_round(self) -> None:
        while not self.round.sweeps:
            following = next(self._rounds, None)
            self.round, self.is_over = following or RunRound(self.chains, _ENDLESS, keep=True), following is None

    def _each_round(self) -> Generator[RunRound, None, None]:
        draws = yield from self._warm_up()
        self.planned, scouted = draws, None
        yield RunRound(self.chains, draws, keep=True)
        while True:
            match policy.next_step(samples := self.chains.samples(), self.budget, self.spent, scouted):
                case Scout() as step:
                    scouted = yield from self._scout(step)
                    if policy.finds_better(scouted, samples):
                        self._notes["scout"] = MISSED_A_GROUPING
                case Rerun(scheme):
                    yield from self._rerun(scheme)
                    scouted = None
                case GoOn(more, afresh):
                    if afresh:
                        self._superseded = self.samples()
                        self.chains.forget()
                    self.planned = more
                    yield RunRound(self.chains, more, keep=True)
                case None:
                    return

    def _warm_up(self) -> Generator[RunRound, None, int]:
        """Warm up for the shortest run, and then for each longer one that is affordable. Returns the draws to make."""
        budget, warmup, done = self.budget, self.warmup, 0
        choices = policy.shortenings(budget)
        for times in choices:
            longer = (warmup + budget.draws) // max((each for each in choices if each < times), default=1)
            yield RunRound(self.chains, warmup // times - done, keep=False)
            done = warmup // times
            if times > 1 and not policy.can_afford(self.chains.draws, longer - done, budget, self.spent):
                break
        if times == 1 or not self._keeps_shape:
            return budget.draws // times
        self.chains.hold(times)
        self._notes["hold"] = (
            f"To stay within its budget, each chain made {budget.draws // times:,} different draws, and each stands "
            f"{times} times among its {budget.draws:,}. Ask for a number of draws to have them all made."
        )
        return budget.draws

    def _scout(self, step: Scout) -> Generator[RunRound, None, Samples]:
        scout = ChainSet([dataclasses.replace(self.chains.draws[0], scheme=step.scheme)], self._room, is_new=True)
        self.planned = step.sweeps
        yield RunRound(scout, step.sweeps // 2, keep=False)
        yield RunRound(scout, step.sweeps // 2, keep=True)
        self._spent_before += scout.seconds
        return scout.samples()

    def _rerun(self, scheme: Scheme) -> Iterator[RunRound]:
        self._superseded, self._spent_before = self.samples(), self.spent
        starts = [dataclasses.replace(start, scheme=scheme) for start in self.chains.starts]
        self.chains = ChainSet(starts, self._room, is_new=True)
        note = f"The chains were stuck at first, so they were run again with stronger moves (effort {scheme.effort})."
        warmup = self.budget.warmup_of_rerun(starts[0].problem, scheme)
        self._notes, self.planned = {"rerun": note}, warmup + self.budget.draws
        yield RunRound(self.chains, warmup, keep=False)
        yield RunRound(self.chains, self.budget.draws, keep=True)
