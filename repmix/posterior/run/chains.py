"""A set of chains that advance together, so that they are level whenever a run stops."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from repmix.engine.chain import Chain
from repmix.engine.cost import seconds_to_run
from repmix.engine.draw import Draw
from repmix.engine.history import History
from repmix.posterior.run.kept import KeptDraws, Room
from repmix.posterior.samples import Samples

#: The built-in `map`, or that of a pool of threads.
Map = Callable[[Any, Any], Iterable[History]]


class ChainSet:
    def __init__(self, starts: Sequence[Draw], room: Room, *, is_new: bool = False) -> None:
        """With `is_new`, the chains search as hard as new ones do, whatever sweeps their starts have behind them."""
        self.starts, self._room = tuple(starts), room
        self.began = starts[0].sweep if is_new else 0
        self._chains = [Chain(start, self.began) for start in starts]
        #: The sweeps in which each chain has moved, and the sum of the chains' mean m over those.
        self._moves, self._components = 0.0, 0.0
        self.forget()

    @property
    def draws(self) -> tuple[Draw, ...]:
        """Each chain's latest."""
        return tuple(chain.draw for chain in self._chains)

    @property
    def seconds(self) -> float:
        """By estimate, the processor time that they have taken."""
        first, components = self.starts[0], max(self._components / max(self._moves, 1), 1)
        return seconds_to_run(first.problem, components, first.scheme, len(self.starts), self._moves)

    def forget(self) -> None:
        """Count the draws so far as warm-up."""
        first = self.draws[0]
        self.kept = KeptDraws(len(self._chains), len(first.problem.values), first.scheme.hold, self._room)

    def hold(self, sweeps: int) -> None:
        """Go on as if they had held each state for so many sweeps from their start, which was at sweep 0."""
        scheme = dataclasses.replace(self.draws[0].scheme, hold=sweeps)
        for chain in self._chains:
            snapshot = chain.draw.snapshot._replace(sweep=chain.draw.sweep * sweeps)
            chain.draw = dataclasses.replace(chain.draw, snapshot=snapshot, scheme=scheme)
        self.forget()

    def advance(self, sweeps: int, *, keep: bool, each: Map = map) -> list[History]:
        """By at most so many sweeps. If one chain fails, all stay where they were."""
        kept, before = self.kept, self.draws
        sweeps = min(sweeps, kept.longest_batch) if keep else sweeps
        strides = {"mixtures_every": kept.mixture_stride, "labels_every": kept.label_stride} if keep else {}
        try:
            batch = list(each(lambda chain: chain.run(sweeps, **strides), self._chains))
        except Exception:
            self._chains = [Chain(draw, self.began) for draw in before]
            raise
        if keep:
            kept.add(batch)
        is_moving = (batch[0].sweep - 1) % before[0].scheme.hold == 0
        self._moves += is_moving.sum()
        self._components += sum(history.m[is_moving].sum() for history in batch) / len(batch)
        return batch

    def samples(self) -> Samples:
        """There must be a kept draw."""
        last = self.draws
        error = last[0].problem.table.error if last[0].scheme.normaliser == "table" else 0.0
        return Samples(self.kept.histories(), last, error)
