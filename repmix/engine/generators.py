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

    Attributes
    ----------
    name : str
        "birth", "death", "split", "merge", "centre", "nudge", "sprout", "dissolve", "insert", "remove", "replace" and
        "intensity" are proposals. "empties", "spreads", "labels" and "ancillary" are exact draws, always accepted.
    draw : Draw
        The state after the move.
    accepted : bool
    log_factors : dict
        The log of each factor of a proposal's odds: "prior", "weights", "likelihood" and "proposal".
    removed, added : ndarray of shape (centres, q)
        The centres that the proposal would take away and add, in the data's units.
    proposed_intensity : float or None
        The λ that an "intensity" move proposed.
    ends_sweep : bool
        Whether this is the last move of its sweep. If so, `draw` is the one that `sample` yields.

    Examples
    --------
    >>> import repmix
    >>> step = next(repmix.steps(repmix.example("faithful"), seed=1))
    >>> step.name in ("birth", "death"), list(step.log_factors)
    (True, ['prior', 'weights', 'likelihood', 'proposal'])
    """

    name: str
    draw: Draw
    accepted: bool
    log_factors: dict[str, float]
    removed: Floats
    added: Floats
    proposed_intensity: float | None
    ends_sweep: bool
    #: Internal: `removed` and `added` in the sampler's coordinates, which keep every chance of a category.
    scaled_removed: Floats
    scaled_added: Floats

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

    A default fit whose chains disagree runs again with stronger moves. Give `scheme=fit.scheme` to follow that run.

    Parameters
    ----------
    data : Dataset, DataFrame or array-like
        One row per observation.
    model : Model, optional
        By default, every setting is chosen from the data.
    seed : int, optional
        The same seed gives the same chain.
    start : {"pilot", "one", "kmeans", "random"} or Draw, optional
        Begin with one cluster, with the clusters of k-means, with ten random clusters, or from a draw, which may
        be of another model. A draw brings its own model, scheme and random stream, unless others are given.
    scheme : str or Scheme, optional
        Which sampler to use.

    Returns
    -------
    iterator of Draw

    Examples
    --------
    >>> import itertools, repmix
    >>> chain = repmix.sample(repmix.example("faithful"), seed=1)
    >>> [draw.sweep for draw in itertools.islice(chain, 3)]
    [1, 2, 3]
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
    """Yield the chain of `sample` one move at a time, without end.

    Parameters
    ----------
    data, model, seed, start, scheme
        As for `sample`.

    Returns
    -------
    iterator of Step

    Examples
    --------
    >>> import repmix
    >>> data = repmix.example("faithful")
    >>> last = next(step for step in repmix.steps(data, seed=1) if step.ends_sweep)
    >>> last.draw.log_likelihood == next(repmix.sample(data, seed=1)).log_likelihood
    True
    """
    return chain_steps(_first_chain(data, model, seed, start, scheme))


def chain_steps(chain: Chain) -> Iterator[Step]:
    """Each step replays the sweep from its beginning, and stops one move later than the step before."""
    before, moves = chain.draw, 1
    while True:
        while chain.draw.sweep % chain.draw.scheme.hold:
            before = chain.advance()
        after, ends_sweep = chain.preview(moves)
        step = _describe(chain.state, before, after, ends_sweep)
        if ends_sweep:
            chain.draw = after
        before, moves = after, 1 if ends_sweep else moves + 1
        yield step


def _first_chain(data: Any, model: Model | None, seed: int | None, start: Any, scheme: str | Scheme | None) -> Chain:
    # Repeating the draw's own seed asks for the same chain, not for a new stream.
    same_stream = isinstance(start, Draw) and seed == start.seed
    return Chain.begin(*pose(data, model, scheme, start), None if same_stream else seed, start=start)


def _describe(state: State, before: Draw, after: Draw, ends_sweep: bool) -> Step:
    now, kind = state.now, Move(state.now.kind)
    is_proposal = kind <= Move.INTENSITY
    removed, added = _centres_at_stake(state, before, kind)
    return Step(
        name=kind.name.lower(),
        draw=after,
        accepted=bool(now.accepted),
        log_factors={name: float(now[f"{name}_factor"]) for name in FACTORS} if is_proposal else {},
        removed=after.problem.scaling.undo(removed),
        added=after.problem.scaling.undo(added),
        proposed_intensity=float(now.proposed_intensity) if kind == Move.INTENSITY else None,
        ends_sweep=ends_sweep,
        scaled_removed=removed.copy(),
        scaled_added=added.copy(),
    )


def _centres_at_stake(state: State, before: Draw, kind: Move) -> tuple[Floats, Floats]:
    """Those that the last move would remove, and those that it would add, in the sampler's units."""
    now = state.now
    if kind in (Move.INSERT, Move.REMOVE, Move.REPLACE):
        return state.regrouping.old.centres[: now.leaving], state.regrouping.new.centres[: now.arriving]
    removed = [h for h in (now.first, now.second) if kind <= Move.INTENSITY and h != NOBODY]
    added = _CENTRES_ADDED.get(kind, 0)
    if kind in (Move.SPLIT, Move.MERGE) and (not removed or before.problem.model.clusters):
        added = len(removed)
    return before.snapshot.centres[removed], np.array([state.proposal.first, state.proposal.second])[:added]
