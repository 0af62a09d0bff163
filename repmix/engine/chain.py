"""One Markov chain, advanced from Python in batches of compiled sweeps."""

import math
import secrets
from dataclasses import replace
from typing import Any, Self

import numpy as np

from repmix.arrays import Ints
from repmix.compiled.random import new_stream
from repmix.engine.batch import Batch, as_history, label_rows, new_batch, run_batch
from repmix.engine.copies import Copies, count_copies
from repmix.engine.cost import seconds_to_run
from repmix.engine.draw import CountedSnapshot, Draw, Snapshot
from repmix.engine.history import History
from repmix.engine.memory import check_memory
from repmix.engine.moves.intensity import Exchange
from repmix.engine.perfect import over_budget
from repmix.engine.scheme import Scheme, compile_sampler, counts_copies, has_all_moves
from repmix.engine.starts import STARTS, begins_on_a_sample, carried_over, fresh_start, usual_start
from repmix.engine.state import NO_LIMIT, Trouble, new_state
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.problem import Problem

FIRST_CAPACITY = 16
#: On a large table, a chain first makes so many sweeps of this effort, on so many rows.
_SAMPLE_SWEEPS, _SAMPLE_EFFORT, _SAMPLE_ROWS = 500, 3, 2000
#: A chain that counts copies then makes so many sweeps each time that its sample has grown so many times.
_STAGE_SWEEPS, _GROWTH = 200, 3
#: Where m is fixed, a chain first makes so many sweeps on such a sample with m free.
_FREE_SWEEPS, _FREE_EFFORT = 150, 2
#: On a wide table, each such search is cut to about these seconds, but to no less than a tenth of its sweeps.
_SEARCH_SECONDS = 1.0
#: Kept labels are 16-bit integers.
MOST_COMPONENTS = 2**15 - 1


def check_seed(seed: Any) -> int:
    """The seed, or a new random one for None."""
    return secrets.randbelow(2**31) if seed is None else checks.whole_number("seed", seed, least=0, most=2**63 - 1)


class Chain:
    """One chain. Its `draw` is the last completed state; a batch of sweeps that fails leaves that unchanged."""

    def __init__(self, draw: Draw, began: int = 0) -> None:
        """The sweeps that follow sweep number `began` count as the chain's first, in which it searches harder."""
        self.draw, self._began = draw, began
        self._allocate(max(FIRST_CAPACITY, 2 * draw.m))

    def __reduce__(self) -> tuple[type[Self], tuple[Draw, int]]:
        # The rest is scratch. Its arrays share memory in ways that a pickle would lose, and compiled code relies on.
        return type(self), (self.draw, self._began)

    @classmethod
    def begin(
        cls, problem: Problem, scheme: Scheme, seed: int | None, index: int = 0, start: str | Draw | None = None
    ) -> Self:
        """Chain number `index` of a seed. From a draw, it goes on with the draw's stream if `seed` is None."""
        scheme = scheme.filled(problem)
        if not isinstance(start, Draw):
            seed = check_seed(seed)
            usual = "random" if scheme.name == "paper" else usual_start(problem, index)
            kind = usual if start is None else checks.choice("start, unless it is a draw,", start, STARTS)
            if start is None and (begins_on_a_sample(problem, scheme) or _searches_freely(problem, scheme, kind)):
                return cls(Draw(_start_from_a_sample(problem, scheme, kind, seed, index), problem, scheme, seed))
            return cls(Draw(fresh_start(problem, kind, new_stream(seed, index)), problem, scheme, seed=seed))
        if start.problem.values.shape != problem.values.shape:
            (n, q), (rows, columns) = start.problem.values.shape, problem.values.shape
            raise InputError(f"start is a draw for {n} rows of {q} column(s), but the data have {rows} of {columns}.")
        rng = start.snapshot.rng if seed is None else new_stream(check_seed(seed), index, start.sweep)
        if start.problem.model == problem.model and start.problem.has_rows_of(problem.data):
            snapshot = start.snapshot._replace(rng=rng)
        else:
            snapshot = carried_over(problem, start, rng)
        return cls(Draw(snapshot, problem, scheme, seed=start.seed if seed is None else seed))

    def run(self, sweeps: int, *, mixtures_every: int = 0, labels_every: int = 0) -> History:
        """Advance. Components and labels are kept of the sweeps whose numbers are multiples of the strides."""
        numbers = self.draw.sweep + 1 + np.arange(sweeps)
        batch = self._attempt(numbers, mixtures_every, labels_every, NO_LIMIT)
        self.draw = self._freeze(sweeps)
        return as_history(batch, numbers, self.state, self.draw.problem.log_jacobian)

    def advance(self) -> Draw:
        """One sweep, keeping nothing but its draw."""
        self._attempt(np.array([self.draw.sweep + 1]), 0, 0, NO_LIMIT)
        self.draw = self._freeze(1)
        return self.draw

    def relabel(self) -> Draw:
        """Label the rows afresh under the present components, whatever their labels were. Not if they are counted."""
        self._restore(NO_LIMIT)
        label_rows(self.target.kernel, self.state)
        self.draw = self._freeze(0)
        return self.draw

    def preview(self, moves: int) -> tuple[Draw, bool]:
        """The state after the first moves of the next sweep, and whether they are all of it."""
        self._attempt(np.array([self.draw.sweep + 1]), 0, 0, moves)
        complete = bool(self.state.now.moves <= moves)
        return self._freeze(int(complete)), complete

    def _allocate(self, capacity: int) -> None:
        problem, counted = self.draw.problem, counts_copies(self.draw.problem, self.draw.scheme)
        self.sampler, self.target = compile_sampler(problem, self.draw.scheme, capacity)
        self.state = new_state(problem.distinct, self.draw.snapshot.shapes.shape[1:], capacity, counted=counted)
        # The kernel's own values, where it has any to draw, and the places of those among them.
        self._cells = np.nonzero(problem.is_beyond)
        kernel: Any = self.target.kernel
        self._values = kernel.numbers.gaussian.values if len(self._cells[0]) else None

    def _attempt(self, numbers: Ints, mixtures_every: int, labels_every: int, move_limit: int) -> Batch:
        """Run from `draw`. If the components outgrow their arrays, run again with larger ones."""
        while True:
            self._restore(move_limit)
            batch = new_batch(self.state, numbers, self.draw.scheme.hold, mixtures_every, labels_every)
            run_batch(self.sampler, self.target, self.state, batch)
            self.draw.problem.model.prior.raise_failure()
            now, capacity = self.state.now, len(self.state.log_masses)
            if now.trouble == Trouble.NONE:
                return batch
            if now.trouble == Trouble.OVER_BUDGET:
                assert isinstance(self.target.normaliser, Exchange)
                raise over_budget(self.target.normaliser.past, now.proposed_intensity, "use the table as normaliser")
            if capacity >= MOST_COMPONENTS:
                raise InputError(
                    f"The chain needs over {MOST_COMPONENTS:,} components; give the kernel a larger scale."
                )
            check_memory(self.draw.problem, 1, 2 * capacity)
            self._allocate(min(2 * capacity, MOST_COMPONENTS))

    def _restore(self, move_limit: int) -> None:
        state, now, saved, m = self.state, self.state.now, self.draw.snapshot, self.draw.m
        now["k"], now["m"], now["intensity"], now["log_u"] = saved.k, m, saved.intensity, saved.log_u
        now["log_likelihood"], now["trouble"], now["move_limit"] = saved.log_likelihood, Trouble.NONE, move_limit
        now["sweep"], now["knows_alone"] = math.ceil((saved.sweep - self._began) / self.draw.scheme.hold), False
        state.centres[:m], state.shapes[:m], state.log_masses[:m] = saved.centres, saved.shapes, saved.log_masses
        state.rng[:], state.tally[:] = saved.rng, 0
        if self._values is not None:
            limits = self.draw.problem.scaling.limits[:, self._cells[1]]
            self._values[self._cells] = (
                self.draw.problem.values[self._cells].clip(*limits) if saved.beyond is None else saved.beyond
            )
        if not state.copies.size:
            state.labels[:] = saved.labels
        elif isinstance(saved, CountedSnapshot) and saved.copies and saved.copies.distinct is state.distinct:
            state.copies[: saved.k] = saved.copies.counts
        else:
            state.copies[: saved.k] = count_copies(state.distinct, saved.labels, saved.k)

    def _freeze(self, sweeps: int) -> Draw:
        state, now, draw = self.state, self.state.now, self.draw
        k, m, sweep = int(now["k"]), int(now["m"]), draw.sweep + sweeps
        labels: Any = (
            Copies(state.distinct, state.copies[:k].copy(), sweep) if state.copies.size else state.labels.copy()
        )
        snapshot = (CountedSnapshot if state.copies.size else Snapshot)(
            sweep=sweep,
            k=k,
            intensity=float(now["intensity"]),
            log_u=float(now["log_u"]),
            log_likelihood=float(now["log_likelihood"]),
            centres=state.centres[:m].copy(),
            shapes=state.shapes[:m].copy(),
            log_masses=state.log_masses[:m].copy(),
            labels=labels,
            rng=state.rng.copy(),
            beyond=None if self._values is None else self._values[self._cells],
        )
        return Draw(snapshot, draw.problem, draw.scheme, seed=draw.seed)


class _FreeChain(Chain):
    """Its number of components may change, whatever the model says."""

    def _allocate(self, capacity: int) -> None:
        super()._allocate(capacity)
        self.target = self.target._replace(fixed_m=False)


def _start_from_a_sample(problem: Problem, scheme: Scheme, kind: str, seed: int, index: int) -> Snapshot:
    """Run from this kind of start on a random sample of the rows. Then label all rows by the components found."""
    generator, n = np.random.default_rng([seed, index]), len(problem.values)
    rows = np.sort(generator.choice(n, min(n, _SAMPLE_ROWS), replace=False))
    if scheme.normaliser == "table":
        _ = problem.table  # worked out once, for the sample to share
    part = problem.with_only(rows)
    found = fresh_start(part, kind, new_stream(seed, index), rows)

    def searched(effort: int, sweeps: int, chain: type[Chain] = Chain) -> Draw:
        search = chain(Draw(found, part, replace(scheme, effort=effort), seed))
        each = seconds_to_run(part, search.draw.m, search.draw.scheme, 1, 1)
        search.run(int(np.clip(_SEARCH_SECONDS / each, sweeps / 10, sweeps)))
        return search.draw

    if _searches_freely(problem, scheme, kind):
        free = searched(_FREE_EFFORT, _FREE_SWEEPS, _FreeChain)
        found = carried_over(part, free, free.snapshot.rng)
    if begins_on_a_sample(problem, scheme):
        found = searched(_SAMPLE_EFFORT, _SAMPLE_SWEEPS).snapshot
    # A surplus component that suits a sample is far too large for the whole table to shed. So where sweeps cost the
    # same for any number of rows, the sample grows by stages.
    counted = counts_copies(problem, scheme)
    while (size := len(part.values)) < n:
        more = min(_GROWTH * size, n) if counted else n
        part = problem.with_only(generator.choice(n, more, replace=False)) if more < n else problem
        # u is about the number of rows over the total mass.
        found = found._replace(labels=np.zeros(more, np.int32), log_u=found.log_u + math.log(more / size), beyond=None)
        found = Chain(Draw(found, part, replace(scheme, split_merge=False), seed)).relabel().snapshot
        found = searched(1, _STAGE_SWEEPS).snapshot if counted else found
    return found._replace(sweep=0)


def _searches_freely(problem: Problem, scheme: Scheme, kind: str) -> bool:
    """With a fixed m, two components in one group cannot go to the help of two groups in one component."""
    return bool(problem.model.clusters) and kind != "pilot" and has_all_moves(scheme)
