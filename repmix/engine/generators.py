"""`sample` and `steps`: a chain as an endless generator of draws, or of single moves."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from repmix.arrays import Floats
from repmix.engine.chain import Chain
from repmix.engine.draw import Draw
from repmix.engine.posing import pose
from repmix.engine.scheme import Scheme
from repmix.engine.state import NOBODY, Move, State
from repmix.model.model import Model

FACTORS = ("prior", "weights", "likelihood", "proposal")
_CENTRES_ADDED = {Move.BIRTH: 1, Move.SPLIT: 2, Move.MERGE: 1, Move.CENTRE: 1, Move.NUDGE: 1, Move.SPROUT: 1}


@dataclass(frozen=True, eq=False)
class Step:
    """One move of a sweep, and the state after it.

    "birth", "death", "split", "merge", "centre", "nudge", "sprout", "dissolve" and "intensity" are
    proposals. "empties", "spreads", "labels" and "ancillary" are exact draws, always accepted.
    """

    name: str
    draw: Draw
    accepted: bool
    #: The log of each factor of the acceptance odds: prior, weights, likelihood and proposal.
    log_factors: dict[str, float]
    #: The centres that the proposal would take away and add, in the data's units.
    removed: Floats
    added: Floats
    proposed_intensity: float | None
    #: If so, `draw` is the one that `sample` yields.
    ends_sweep: bool

    @property
    def log_odds(self) -> float | None:
        """The proposal is accepted with probability min(1, exp(log_odds))."""
        if not self.log_factors:
            return None
        result = sum(self.log_factors.values())
        return -math.inf if math.isnan(result) else result


def sample(
    data: Any,
    model: Model | None = None,
    *,
    seed: int | None = None,
    start: str | Draw | None = None,
    scheme: str | Scheme | None = None,
) -> Iterator[Draw]:
    """Yield one draw per sweep, without end. This is the first chain of `fit`, warm-up included.

    `start` is "one" (cluster), "kmeans", "random" (ten clusters), or a draw to carry on from, also under
    another model. A draw brings its own model, scheme and random stream, unless others are given.
    """
    chain = _first_chain(data, model, seed, start, scheme)
    return (chain.advance() for _ in itertools.count())


def steps(
    data: Any,
    model: Model | None = None,
    *,
    seed: int | None = None,
    start: str | Draw | None = None,
    scheme: str | Scheme | None = None,
) -> Iterator[Step]:
    """Yield the chain of `sample` one move at a time."""
    return chain_steps(_first_chain(data, model, seed, start, scheme))


def chain_steps(chain: Chain) -> Iterator[Step]:
    before, moves = chain.draw, 1
    while True:
        after, ends_sweep = chain.preview(moves)
        step = _describe(chain.state, before, after, ends_sweep)
        if ends_sweep:
            chain.draw = after
        before, moves = after, 1 if ends_sweep else moves + 1
        yield step


def _first_chain(data: Any, model: Model | None, seed: int | None, start: Any, scheme: str | Scheme | None) -> Chain:
    # Repeating the draw's own seed asks for the same chain, not for a new stream.
    same_stream = isinstance(start, Draw) and seed == start._seed
    return Chain.begin(*pose(data, model, scheme, start), None if same_stream else seed, start=start)


def _describe(state: State, before: Draw, after: Draw, ends_sweep: bool) -> Step:
    now, kind = state.now, Move(state.now.kind)
    is_proposal = kind <= Move.INTENSITY
    removed = [h for h in (now.first, now.second) if is_proposal and h != NOBODY]
    added = 0 if kind == Move.MERGE and not removed else _CENTRES_ADDED.get(kind, 0)
    return Step(
        name=kind.name.lower(),
        draw=after,
        accepted=bool(now.accepted),
        log_factors={name: float(now[f"{name}_factor"]) for name in FACTORS} if is_proposal else {},
        removed=before.centres[np.array(removed, dtype=int)],
        added=after._problem.scaling.undo(state.added[:added]),
        proposed_intensity=float(now.proposed_intensity) if kind == Move.INTENSITY else None,
        ends_sweep=ends_sweep,
    )
