"""`fit`: run several chains on threads and keep their draws."""

import math
import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

from repmix.engine.chain import Chain, check_seed
from repmix.engine.draw import Draw
from repmix.engine.generators import pose
from repmix.engine.history import History
from repmix.engine.scheme import Scheme
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.model import Model
from repmix.posterior.result import Fit

KEPT_MIXTURES = 1000
LABEL_BYTES = 64e6
_BATCH_SECONDS = 0.1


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
    """Keep `draws` sweeps of each of `chains` chains (default 4), after `warmup` sweeps (default 1,000).

    Chains start apart unless `start` says otherwise; see `sample`. `start=earlier.last` continues the
    chains of an earlier fit, draw for draw, and needs no warm-up unless the model has changed.
    """
    running = begin_chains(data, model, chains, seed, scheme, start)
    if warmup is None:
        earlier = start[0] if isinstance(start, tuple | list) else None
        warmup = 0 if earlier and earlier._problem.model == running[0].draw._problem.model else 1000
    draws = checks.whole_number("draws", draws, least=1, most=10**8)
    warmup = checks.whole_number("warmup", warmup, least=0, most=10**9)
    # Imported late: it is the progress bar alone that needs it.
    from tqdm import tqdm

    with tqdm(total=len(running) * (warmup + draws), unit=" sweeps", disable=not progress, leave=False) as bar:
        return run_chains(running, draws, warmup, on_sweeps=bar.update)


def begin_chains(
    data: Any, model: Model | None, chains: int | None, seed: int | None, scheme: str | Scheme | None, start: Any
) -> list[Chain]:
    if not isinstance(start, tuple | list):
        count = checks.whole_number("chains", 4 if chains is None else chains, least=1, most=256)
        problem, chosen = pose(data, model, scheme, start)
        if not isinstance(start, Draw):
            seed = check_seed(seed)
            return [Chain.begin(problem, chosen, seed, index, start) for index in range(count)]
        # The first chain is that of `sample`. The others need streams of their own.
        seed = start._seed if seed is None else seed
        seeds = [None if seed == start._seed else seed] + [seed] * (count - 1)
        return [Chain.begin(problem, chosen, own, index, start) for index, own in enumerate(seeds)]
    if not start or not all(isinstance(draw, Draw) for draw in start) or chains not in (None, len(start)):
        raise InputError("start must hold one draw per chain, as Fit.last does.")
    if len({draw.sweep for draw in start}) > 1:
        raise InputError("The draws in start must all be from the same sweep, as those of Fit.last are.")
    problem, chosen = pose(data, model, scheme, start[0])
    streams = {draw._snapshot.rng.tobytes() for draw in start}
    if seed in (None, start[0]._seed):
        seed = None if len(streams) == len(start) else start[0]._seed
    return [Chain.begin(problem, chosen, seed, index, draw) for index, draw in enumerate(start)]


def run_chains(
    chains: Sequence[Chain],
    draws: int,
    warmup: int,
    *,
    on_sweeps: Callable[[int], Any] = lambda _: None,
    threads: int | None = None,
) -> Fit:
    rows, total = len(chains[0].draw.labels), draws * len(chains)
    mixtures_every = max(1, draws // math.ceil(KEPT_MIXTURES / len(chains)))
    labels_every = (
        min(draws // mixtures_every, math.ceil(total / mixtures_every * 2 * rows / LABEL_BYTES)) * mixtures_every
    )
    stop = threading.Event()

    def advance(chain: Chain, sweeps: int, **strides: int) -> list[History]:
        """In batches short enough to show progress, and to stop soon after Ctrl-C or another chain's error."""
        parts, size = [], 8
        while sweeps and not stop.is_set():
            began = time.perf_counter()
            parts.append(chain.run(min(size, sweeps), **strides))
            sweeps -= len(parts[-1])
            on_sweeps(len(parts[-1]))
            size = max(1, min(16 * size, int(size * _BATCH_SECONDS / max(time.perf_counter() - began, 1e-6))))
        return parts

    def run(chain: Chain) -> list[History]:
        advance(chain, warmup)
        return advance(chain, draws, mixtures_every=mixtures_every, labels_every=labels_every)

    with ThreadPoolExecutor(threads or min(len(chains), os.cpu_count() or 1)) as pool:
        try:
            futures = [pool.submit(run, chain) for chain in chains]
            for future in as_completed(futures):
                future.result()
        finally:
            stop.set()
    return as_fit([History.join(future.result()) for future in futures], [chain.draw for chain in chains])


def as_fit(histories: Sequence[History], last: Sequence[Draw]) -> Fit:
    error = last[0]._problem.table.error if last[0]._scheme.normaliser == "table" else 0.0
    return Fit(tuple(histories), tuple(last), error)
