"""`fit`: run several chains on threads and keep their draws."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from repmix.engine.chain import Chain, check_seed
from repmix.engine.draw import Draw
from repmix.engine.history import History
from repmix.engine.posing import pose
from repmix.engine.scheme import Scheme
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.model import Model
from repmix.posterior.progress import compile_notice, progress_bar
from repmix.posterior.result import Fit
from repmix.posterior.samples import MOST_CHAINS, Samples
from repmix.processors import usable_processors

KEPT_MIXTURES = 1000
LABEL_BYTES = 64e6
_ROUND_SECONDS = 0.25


def fit(
    data: Any,
    model: Model | None = None,
    *,
    draws: int = 2000,
    warmup: int | None = None,
    chains: int | None = None,
    seed: int | None = None,
    scheme: str | Scheme | None = None,
    start: str | Draw | Sequence[Draw] | None = None,
    progress: bool = False,
) -> Fit:
    """Draw from the posterior of a mixture model, with several chains.

    Parameters
    ----------
    data : Dataset, DataFrame, array or any other table
        The rows to fit.
    model : Model, optional
        By default, everything is chosen from the data.
    draws : int, default 2000
        The sweeps that each chain keeps.
    warmup : int, optional
        The sweeps that it drops before those. By default 1,000, or none when a run is continued under its own model.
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
    """
    draws = check_draws(draws)
    with compile_notice(progress):
        running = begin_chains(data, model, chains, seed, scheme, start)
        warmup = check_warmup(warmup, running, start)
        with progress_bar(len(running) * (warmup + draws), progress) as on_sweeps:
            return run_chains(running, draws, warmup, on_sweeps=on_sweeps)


def check_draws(draws: Any) -> int:
    return checks.whole_number("draws", draws, least=1, most=10**8)


def check_chains(chains: Any) -> int:
    return checks.whole_number("chains", chains, least=1, most=MOST_CHAINS)


def check_warmup(warmup: Any, chains: Sequence[Chain] = (), start: Any = None) -> int:
    if warmup is None:
        earlier = start[0] if isinstance(start, tuple | list) else None
        return 0 if earlier and earlier.problem.model == chains[0].draw.problem.model else 1000
    return checks.whole_number("warmup", warmup, least=0, most=10**9)


def begin_chains(
    data: Any, model: Model | None, chains: int | None, seed: int | None, scheme: str | Scheme | None, start: Any
) -> list[Chain]:
    if not isinstance(start, tuple | list):
        count = check_chains(4 if chains is None else chains)
        problem, chosen = pose(data, model, scheme, start)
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


def run_chains(
    chains: Sequence[Chain],
    draws: int,
    warmup: int,
    *,
    on_sweeps: Callable[[int], Any] = lambda _: None,
    threads: int | None = None,
    stop: Callable[[], bool] = lambda: False,
) -> Fit:
    """Once `stop()` is true, the draws so far are returned. There is always at least one."""
    rows, kept = len(chains[0].draw.labels), [list[History]() for _ in chains]
    with ThreadPoolExecutor(threads or min(len(chains), usable_processors())) as pool:
        rounds = _Rounds(chains, pool, on_sweeps)
        while warmup and not stop():
            warmup -= len(rounds.run(min(rounds.size, warmup))[0])
        done, strides = 0, (1, 1)
        while done < draws and not (done and stop()):
            size = min(rounds.size, draws - done)
            done += size
            # The strides grow with the run, so that one that is stopped early has kept enough too.
            if (wider := _strides(done, len(chains), rows)) != strides:
                strides = wider
                kept = [[part.thinned(1, *strides) for part in parts] for parts in kept]
            for parts, part in zip(kept, rounds.run(size, *strides), strict=True):
                parts.append(part)
    return as_fit([History.join(parts) for parts in kept], [chain.draw for chain in chains])


def _strides(draws: int, chains: int, rows: int) -> tuple[int, int]:
    """For components and labels. As powers of two, they keep the same sweeps however the run was batched."""
    mixtures = 2 ** max(0, (draws // math.ceil(KEPT_MIXTURES / chains)).bit_length() - 1)
    labels = 2 ** (math.ceil(draws * chains * 2 * rows / LABEL_BYTES) - 1).bit_length()
    return mixtures, max(mixtures, min(labels, 2 ** (draws.bit_length() - 1)))


class _Rounds:
    """Advances all chains by the same short stretch, so that they are level whenever the run stops."""

    def __init__(self, chains: Sequence[Chain], pool: ThreadPoolExecutor, on_sweeps: Callable[[int], Any]) -> None:
        self._chains, self._pool, self._on_sweeps = chains, pool, on_sweeps
        self.size, self._compiled = 1, False

    def run(self, sweeps: int, mixtures_every: int = 0, labels_every: int = 0) -> list[History]:
        def advance(chain: Chain) -> History:
            return chain.run(sweeps, mixtures_every=mixtures_every, labels_every=labels_every)

        began = time.perf_counter()
        # The first round may compile, and Ctrl-C reaches only this thread.
        parts = list((self._pool.map if self._compiled else map)(advance, self._chains))
        seconds, self._compiled = max(time.perf_counter() - began, 1e-6), True
        self.size = max(1, min(16 * self.size, int(sweeps * _ROUND_SECONDS / seconds)))
        self._on_sweeps(sweeps * len(parts))
        return parts


def as_fit(histories: Sequence[History], last: Sequence[Draw]) -> Fit:
    error = last[0].problem.table.error if last[0].scheme.normaliser == "table" else 0.0
    return Fit(Samples(tuple(histories), tuple(last), error))
