"""The sampler's moves, kept so that they can be looked at forwards and back, with the centres that repel each."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.engine.chain import Chain
from repmix.engine.draw import Draw
from repmix.engine.generators import Step, chain_steps

_MOST_KEPT, _FEWEST_KEPT, _KEPT_BYTES = 5000, 10, 20_000_000
#: How far one search goes before it gives up.
MOST_SKIPPED = 3000


class RepellingPair(NamedTuple):
    """Two centres that repel, in the sampler's units. The first is one that the proposal adds or removes."""

    centre: Floats
    neighbour: Floats
    #: The log of the pair's factor in the prior, which is negative.
    log_cost: float
    #: Whether the proposal would make this pair, or else break it.
    is_new: bool


@dataclass(frozen=True, eq=False)
class Watched:
    """A move, and the state before it."""

    #: From 1.
    number: int
    before: Draw
    step: Step

    @cached_property
    def pairs(self) -> list[RepellingPair] | None:
        """The repelling pairs that the proposal makes or breaks. None if the prior is not a product over pairs."""
        problem, step = self.before.problem, self.step
        if not problem.model.prior.is_monotone:
            return None
        prior = problem.model.prior.compile(problem.compile_region(), problem.scaling, 2)
        present = self.before.snapshot.centres
        staying = [centre for centre in present if not (centre == step.scaled_removed).all(axis=1).any()]
        found = [
            RepellingPair(centre, other, float(prior.log_insertion(other[None], centre, 1.0)), is_new)
            for is_new, centres in ((True, step.scaled_added), (False, step.scaled_removed))
            for at, centre in enumerate(centres)
            for other in (*staying, *centres[:at])
        ]
        return [pair for pair in found if pair.log_cost < 0]

    @property
    def log_intensity_factor(self) -> float:
        """Under a pairwise prior, the part of the prior's factor that only counts centres."""
        return (len(self.step.added) - len(self.step.removed)) * math.log(self.before.intensity)

    @property
    def log_repulsion_factor(self) -> float:
        return sum(pair.log_cost if pair.is_new else -pair.log_cost for pair in self.pairs or ())

    @property
    def relabelled(self) -> Ints:
        """The rows that a labelling gave to another component. Components are renumbered, but keep their centres."""
        if self.step.name != "labels":
            return np.zeros(0, int)
        before, after = self.before, self.step.draw
        same = (before.snapshot.centres[:, None] == after.snapshot.centres[None]).all(axis=2)
        return np.flatnonzero(~same[before.labels, after.labels])


class Tape:
    """One chain's moves. It makes them on demand, and forgets the oldest."""

    def __init__(self, chain: Chain) -> None:
        self._steps: Iterator[Step] = chain_steps(chain)
        self.current = Watched(1, chain.draw, next(self._steps))
        self._kept, self._bytes = deque([self.current]), _size(self.current)

    def forward(
        self, wanted: Callable[[Step], bool], on_move: Callable[[int], None] = lambda _: None, most: int = MOST_SKIPPED
    ) -> bool:
        """Go to the next wanted move. Without one in the next `most`, stop there and return False."""
        for skipped in range(most):
            on_move(skipped)
            last = self._kept[-1]
            if self.current is last:
                self._keep(Watched(last.number + 1, last.step.draw, next(self._steps)))
            self.current = self._kept[self.current.number + 1 - self._kept[0].number]
            if wanted(self.current.step):
                return True
        return False

    def back(self, wanted: Callable[[Step], bool]) -> bool:
        """Go to the last wanted move before this one, if one is still kept."""
        earlier = (move for move in reversed(self._kept) if move.number < self.current.number and wanted(move.step))
        found = next(earlier, None)
        self.current = found or self.current
        return found is not None

    def refused_after(self, number: int) -> Counter[str]:
        """By kind, the proposals that were refused between that move and the current one, as far as they are kept."""
        between = (move.step for move in self._kept if number < move.number < self.current.number)
        return Counter(step.name for step in between if not step.accepted)

    def _keep(self, move: Watched) -> None:
        self._kept.append(move)
        self._bytes += _size(move)
        while len(self._kept) > (_MOST_KEPT if self._bytes <= _KEPT_BYTES else _FEWEST_KEPT):
            self._bytes -= _size(self._kept.popleft())


def _size(move: Watched) -> int:
    """In bytes. The labels grow with the rows, and the shapes with the square of the columns."""
    return sum(part.nbytes for part in move.step.draw.snapshot if isinstance(part, np.ndarray))
