"""`fit`: run several chains on threads and keep their draws."""

import dataclasses
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from repmix.engine.chain import FIRST_CAPACITY, Chain, check_seed
from repmix.engine.draw import Draw
from repmix.engine.memory import check_memory
from repmix.engine.posing import pose
from repmix.engine.scheme import Scheme, regroups
from repmix.engine.starts import begins_on_a_sample
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.model import Model
from repmix.posterior.progress import compile_notice, progress_bar
from repmix.posterior.result import Fit
from repmix.posterior.run.policy import DRAWS, SECONDS, WARMUP, WARMUP_WITH_CLIMBING, Budget
from repmix.posterior.run.rounds import Oversight, Run
from repmix.posterior.samples import MOST_CHAINS, Samples
from repmix.posterior.summaries.agreement import USUAL_MARGIN, has_mixed, largest_error, shortfall

TIME_LIMIT = 60.0


def fit(
    data: Any,
    model: Model | None = None,
    *,
    draws: int | None = None,
    warmup: int | None = None,
    chains: int | None = None,
    seed: int | None = None,
    scheme: str | Scheme | None = None,
    start: str | Draw | Sequence[Draw] | None = None,
    progress: bool = False,
    until_precise: bool | float = False,
    time_limit: float | None = None,
) -> Fit:
    """Draw from the posterior of a mixture model, with several chains.

    If you give none of `draws`, `warmup`, `start`, `until_precise` and an effort, the fit has a budget of some seconds
    of work. It makes fewer sweeps on a table that is too large for that, and stronger moves if the chains are stuck and
    it can afford them. `Fit.notes` and `Fit.scheme` then say so.

    Parameters
    ----------
    data : Dataset, DataFrame, array or any other table
        The rows to fit.
    model : Model, optional
        By default, everything is chosen from the data.
    draws : int, optional
        The sweeps that each chain keeps; by default 2,000.
    warmup : int, optional
        The sweeps that it drops before those. By default 1,000, or none when a run is continued under its own model.
        It is 400 at an effort of 5 or more. On over 20,000 rows it is 200, since each chain has first run on a
        sample of them.
    chains : int, optional
        By default 4, or as many as `start` has.
    seed : int, optional
        The same seed gives the same draws. By default it is random.
    scheme : str or Scheme, optional
        Which moves the sampler makes. All schemes have the same posterior.
    start : str, Draw or sequence of Draw, optional
        Where the chains begin, as for `sample`. By default they begin apart, so that one that is stuck can be seen.
        `start=earlier.last` continues the chains of an earlier fit, draw for draw.
    progress : bool, default False
        Whether to show a progress bar.
    until_precise : bool or float, default False
        Go on beyond `draws`, with stronger moves if need be, until the chains agree and the probability of each number
        of clusters is known to within this margin, which is two standard errors. True means 0.02.
    time_limit : float, optional
        The seconds after which `until_precise` gives up, and says so in `Fit.notes`; by default 60.

    Returns
    -------
    Fit

    Examples
    --------
    >>> import repmix
    >>> fit = repmix.fit(repmix.example("faithful"), draws=200, warmup=200, seed=1)
    >>> fit.verdict.n_clusters
    2
    >>> repmix.fit(fit.data, start=fit.last, draws=100).last[0].sweep
    500
    >>> repmix.fit(fit.data, until_precise=True, seed=1).verdict.precise
    True
    """
    request = RunRequest.checked(draws, warmup, until_precise, time_limit)
    with compile_notice(progress):
        run = request.begin(begin_chains(data, model, chains, seed, scheme, start), start)
        with progress_bar(progress) as show:
            return request.finish(run, Oversight(show))


@dataclass(frozen=True)
class RunRequest:
    """How long the caller wants a run to be. What was left out is None."""

    draws: int | None
    warmup: int | None
    #: Of a run until precise.
    margin: float | None
    time_limit: float

    @classmethod
    def checked(cls, draws: Any, warmup: Any, until_precise: Any, time_limit: Any) -> Self:
        margin = USUAL_MARGIN if until_precise is True else None
        if until_precise is not None and not isinstance(until_precise, bool):
            margin = checks.number("The margin of until_precise", until_precise, above=0, most=0.5)
        if time_limit is not None and margin is None:
            raise InputError("A time limit belongs to a run until precise; ask for that too, or leave it out.")
        return cls(
            None if draws is None else check_draws(draws),
            None if warmup is None else check_warmup(warmup),
            margin,
            TIME_LIMIT if time_limit is None else checks.number("time_limit", time_limit, above=0),
        )

    def begin(self, starts: Sequence[Draw], start: Any) -> Run:
        """`starts` are what `begin_chains` has made of `start`."""
        problem, scheme, warmup = starts[0].problem, starts[0].scheme, self.warmup
        if warmup is None and isinstance(start, tuple | list) and start[0].problem.model == problem.model:
            warmup = 0
        elif warmup is None and start is not None and begins_on_a_sample(problem, scheme):
            warmup = WARMUP_WITH_CLIMBING if regroups(scheme) else WARMUP  # these chains have seen no sample
        budget = Budget(self.draws or DRAWS, warmup)
        if self.margin is not None:
            budget = dataclasses.replace(budget, seconds=self.time_limit, margin=self.margin)
        elif (self.draws, warmup, start, scheme.effort, scheme.hold) == (None, None, None, 1, 1):
            budget = Budget(seconds=SECONDS, may_shorten=True)
        return Run(starts, budget)

    def finish(self, run: Run, oversight: Oversight) -> Fit:
        if self.margin is None:
            return Fit(run.finish(oversight))
        deadline = math.inf

        def on_progress(done: int, planned: int) -> None:
            nonlocal deadline
            # The first sweep may have had to compile, which does not count.
            deadline = min(deadline, time.monotonic() + self.time_limit)
            oversight.on_progress(done, planned)

        samples = run.finish(Oversight(on_progress, lambda: oversight.stop() or time.monotonic() > deadline))
        if shortfall(samples, self.margin) <= 1 or oversight.stop():
            return Fit(samples)
        lack = _what_is_lacking(samples, self.margin)
        return Fit(samples.with_notes(f"The time limit of {self.time_limit:g} s ended the run: {lack}."))


def _what_is_lacking(samples: Samples, margin: float) -> str:
    if not has_mixed(samples):
        return "the chains do not agree yet"
    if (error := 2 * largest_error(samples)) > margin:
        return f"the probabilities are known to ±{error:.2g}, not yet to ±{margin:g}"
    return "there are too few effective draws to judge the precision"


def check_draws(draws: Any) -> int:
    return checks.whole_number("draws", draws, least=1, most=10**8)


def check_chains(chains: Any) -> int:
    return checks.whole_number("chains", chains, least=1, most=MOST_CHAINS)


def check_warmup(warmup: Any) -> int:
    return checks.whole_number("warmup", warmup, least=0, most=10**9)


def begin_chains(
    data: Any, model: Model | None, chains: int | None, seed: int | None, scheme: str | Scheme | None, start: Any
) -> list[Draw]:
    """Each chain's first state."""
    if not isinstance(start, tuple | list):
        count = check_chains(4 if chains is None else chains)
        problem, chosen = pose(data, model, scheme, start)
        check_memory(problem, count, 2 * FIRST_CAPACITY)
        if not isinstance(start, Draw):
            seed = check_seed(seed)
            return [Chain.begin(problem, chosen, seed, index, start).draw for index in range(count)]
        # The first chain is that of `sample`. The others need streams of their own.
        seed = start.seed if seed is None else seed
        seeds = [None if seed == start.seed else seed] + [seed] * (count - 1)
        return [Chain.begin(problem, chosen, own, index, start).draw for index, own in enumerate(seeds)]
    if not start or not all(isinstance(draw, Draw) for draw in start) or chains not in (None, len(start)):
        raise InputError("start must hold one draw per chain, as Fit.last does.")
    if len({draw.sweep for draw in start}) > 1:
        raise InputError("The draws in start must all be from the same sweep, as those of Fit.last are.")
    problem, chosen = pose(data, model, scheme, start[0])
    streams = {draw.snapshot.rng.tobytes() for draw in start}
    if seed in (None, start[0].seed):
        seed = None if len(streams) == len(start) else start[0].seed
    return [Chain.begin(problem, chosen, seed, index, draw).draw for index, draw in enumerate(start)]
