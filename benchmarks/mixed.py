"""The speed of the mixed kernel, beside that of the kernel for measurements."""

import time
import timeit
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import repmix
from benchmarks.sampler import warm
from benchmarks.timing import Line
from repmix.model.problem import Problem

_SWEEPS = 500
_MEASURED = ["measurement"] * 10
_MIXED = [*_MEASURED[:3], "log", "count", "count", "ordinal", "ordinal", "category", "binary"]
_CUTS = {"ordinal": [-1.5, -0.5, 0.5, 1.5], "category": [-1, 0, 1], "binary": [0]}


def _three_groups(rows: int, kinds: list[str], blank: float) -> Problem:
    rng = np.random.default_rng(0)
    centres = 1.5 * np.array([np.resize(pattern, len(kinds)) for pattern in ([-1, 0, 1], [0, 1, -1], [1, -1, 0])])
    traits = centres[np.arange(rows) % 3] + rng.normal(size=(rows, len(kinds)))
    shown = {"measurement": np.array, "log": np.exp, "count": lambda trait: rng.poisson(np.exp(1 + trait / 2))}
    columns = [shown[k](x) if k in shown else np.digitize(x, _CUTS[k]) for k, x in zip(kinds, traits.T, strict=True)]
    frame = pd.DataFrame(np.where(rng.random(traits.shape) < blank, np.nan, np.column_stack(columns))).add_prefix("x")
    return Problem.of(repmix.read(frame, kinds=dict(zip(frame, kinds, strict=True)), blanks="keep"))


def sweeps() -> Iterator[Line]:
    tables = [(1000, _MEASURED, 0.0), (1000, _MIXED, 0.1), (1000, _MEASURED, 0.1), (10_000, _MIXED, 0.1)]
    runs = [partial(warm(_three_groups(*table), _SWEEPS).run, _SWEEPS) for table in tables]
    seconds = [[timeit.timeit(run, timer=time.process_time, number=1) for run in runs] for _ in range(3)]
    plain, mixed, blanks, tall = np.median(seconds, axis=0) / _SWEEPS
    what = "A sweep of 1,000 rows in 10 {}, a tenth blank, against 10 measurements without blanks"
    yield what.format("mixed columns"), f"{mixed / plain:.1f} times ({mixed * 1e6:.0f} µs)", "4", mixed <= 4 * plain
    yield what.format("measurements"), f"{blanks / plain:.1f} times", "", None
    yield "The mixed sweep with ten times the rows", f"{tall / mixed:.1f} times", "10", tall <= 10 * mixed
