"""How the cost of a frequency table grows with its total."""

import itertools
import time
import timeit
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import repmix
from benchmarks.timing import Line
from repmix.data.limits import MAX_ROWS
from repmix.engine.chain import Chain

_SWEEPS = 500


def _two_classes(total: int) -> repmix.Dataset:
    rows = np.array(list(itertools.product((0, 1), repeat=6)))
    chances = 0.6 * np.where(rows, 0.8, 0.2).prod(axis=1) + 0.4 * np.where(rows, 0.25, 0.75).prod(axis=1)
    table = pd.DataFrame(rows, columns=list("abcdef")).assign(n=np.random.default_rng(0).multinomial(total, chances))
    return repmix.read(table, frequency="n")


def totals() -> Iterator[Line]:
    _ = repmix.fit(_two_classes(10_000), draws=10, seed=1).partition()  # compiles
    fits, sweeps = {}, {}
    for total in (1000, 100_000, MAX_ROWS):
        data, began = _two_classes(total), time.process_time()
        fit = repmix.fit(data, seed=1)
        headline, _ = fit.verdict.headline, fit.partition()
        fits[total] = time.process_time() - began
        run = partial(Chain(fit.last[0]).run, _SWEEPS)
        sweeps[total] = min(timeit.repeat(run, timer=time.process_time, number=1, repeat=3)) / _SWEEPS
        what = f"A default fit of {total:,} answers to 6 items from two classes"
        yield what, f"{headline} ({fits[total]:.1f} s; {sweeps[total] * 1e6:.0f} µs a sweep)", "", None
    for what, seconds, target in (("A sweep", sweeps, 1.5), ("The fit and its partition", fits, 3)):
        ratio = seconds[MAX_ROWS] / seconds[100_000]
        yield (
            f"{what} with {MAX_ROWS // 100_000} times 100,000 answers",
            f"{ratio:.1f} times",
            f"{target}",
            ratio <= target,
        )
