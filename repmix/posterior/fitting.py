"""`fit`: run several chains on threads and keep their draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from repmix.engine.chain import FIRST_CAPACITY, Chain, check_seed
from repmix.engine.draw import Draw
from repmix.engine.memory import check_memory
from repmix.engine.posing import pose
from repmix.engine.rates import seconds_to_run
from repmix.engine.scheme import Scheme, regroups
from repmix.engine.starts import begins_on_a_sample
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.model import Model
from repmix.model.problem import Problem
from repmix.posterior.persisting import noting_stronger_moves, run_until_agreed, run_until_precise
from repmix.posterior.progress import compile_notice, progress_bar
from repmix.posterior.result import Fit
from repmix.posterior.running import Oversight, run_chains
from repmix.posterior.samples import MOST_CHAINS
from repmix.posterior.summaries.verdict import USUAL_MARGIN

DRAWS, WARMUP, TIME_LIMIT = 2000, 1000, 60.0
_WARMUP_AFTER_A_SAMPLE, _WARMUP_WITH_CLIMBING = 200, 400
#: By estimate, the most processor seconds that a default fit gives to further tries with stronger moves. On a table
#: that is slow anyway, it is so many times those of the first try.
SECONDS_TO_AGREE, _TIMES_PLAIN = 28.0, 3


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

    Parameters
    ----------
    data : Dataset, DataFrame, array or any other table
        The rows to fit.
    model : Model, optional
        By default, everything is chosen from the data.
    draws : int, optional
        The sweeps that each chain keeps; by default 2,000. If you give none of `draws`, `warmup`, `start` and
        an effort, and the chains are stuck, the fit is made again with stronger moves, which `Fit.scheme` shows.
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
        running = begin_chains(data, model, chains, seed, scheme, start)
        with progress_bar(request.sweeps(running, start), progress) as advance:
            return request.run(running, start, Oversight(advance, advance.extend))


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

    def sweeps(self, chains: Sequence[Chain], start: Any) -> int:
        """Of all chains together, if all goes well."""
        first = chains[0].draw
        return len(chains) * (self.warmup_for(first.problem, start, first.scheme) + (self.draws or DRAWS))

    def run(self, chains: Sequence[Chain], start: Any, oversight: Oversight) -> Fit:
        """`chains` are at their starts, and `start` is what `begin_chains` was given for them."""
        draws, first = self.draws or DRAWS, chains[0].draw
        effort, warmup = first.scheme.effort, partial(self.warmup_for, first.problem, start)
        if self.margin is not None:
            result = run_until_precise(chains, draws, warmup, oversight, self.margin, self.time_limit)
        elif self.draws is None and self.warmup is None and start is None and effort == 1:
            plain = seconds_to_run(first.problem, first.m, effort, len(chains), draws + warmup(first.scheme))
            result = run_until_agreed(chains, draws, warmup, oversight, max(SECONDS_TO_AGREE, _TIMES_PLAIN * plain))[0]
        else:
            return run_chains(chains, draws, warmup(first.scheme), **vars(oversight))
        return noting_stronger_moves(result) if result.scheme.effort > effort else result

    def warmup_for(self, problem: Problem, start: Any, scheme: Scheme) -> int:
        if self.warmup is not None:
            return self.warmup
        if isinstance(start, tuple | list) and start[0].problem.model == problem.model:
            return 0
        if start is None and begins_on_a_sample(problem, scheme):
            return _WARMUP_AFTER_A_SAMPLE
        return _WARMUP_WITH_CLIMBING if regroups(scheme) else WARMUP


def check_draws(draws: Any) -> int:
    return checks.whole_number("draws", draws, least=1, most=10**8)


def check_chains(chains: Any) -> int:
    return checks.whole_number("chains", chains, least=1, most=MOST_CHAINS)


def check_warmup(warmup: Any) -> int:
    return checks.whole_number("warmup", WARMUP if warmup is None else warmup, least=0, most=10**9)


def begin_chains(
    data: Any, model: Model | None, chains: int | None, seed: int | None, scheme: str | Scheme | None, start: Any
) -> list[Chain]:
    if not isinstance(start, tuple | list):
        count = check_chains(4 if chains is None else chains)
        problem, chosen = pose(data, model, scheme, start)
        check_memory(problem, count, 2 * FIRST_CAPACITY)
        if not isinstance(start, Draw):
            seed = check_seed(seed)
            return [Chain.begin(problem, chosen, seed, index, start) for index in range(count)]
        # The first chain is that of `sample`. The others need streams of their own.
        seed = start.seed if seed is None else seed
        seeds = [None if seed == start.seed else seed] + [seed] * (count - 1)
        return [Chain.begin(problem, chosen, own, index, start) for index, own in enumerate(seeds)]
    if not start or not all(isinstance(draw, Draw) for draw in start) or chains not in (None, len(start)):
        raise InputError("start must hold one draw per chain, as Fit.last does.")
    if len({draw.sweep for draw in start}) > 1:
        raise InputError("The draws in start must all be from the same sweep, as those of Fit.last are.")
    problem, chosen = pose(data, model, scheme, start[0])
    streams = {draw.snapshot.rng.tobytes() for draw in start}
    if seed in (None, start[0].seed):
        seed = None if len(streams) == len(start) else start[0].seed
    return [Chain.begin(problem, chosen, seed, index, draw) for index, draw in enumerate(start)]
