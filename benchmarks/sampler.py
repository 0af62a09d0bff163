"""The sampler's speed and memory."""

import os
import re
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numba
import numpy as np

import repmix
from benchmarks.earlier import side_by_side
from benchmarks.timing import Line, best, medians
from repmix import DPP, Model, Strauss
from repmix.compiled.jit import OPTIONS
from repmix.compiled.pipeline import ENTRY
from repmix.compiled.reference import by_reference
from repmix.data import simulate
from repmix.engine.chain import Chain
from repmix.engine.moves.labels import redraw_labels
from repmix.engine.state import State, Target
from repmix.model.problem import Problem
from repmix.posterior.run.policy import Budget
from repmix.posterior.run.rounds import Oversight, Run

try:
    from repmix.posterior.summaries.diagnostics import ess_bulk
except ImportError:  # where an earlier commit has it
    from repmix.posterior.diagnostics import ess_bulk

WORKLOADS = [
    ("line", Strauss(1.6, log_alpha=-25)),
    ("plane", Strauss(1.72, log_alpha=-13.6)),
    ("five", Strauss(7, log_alpha=-10, m_max=10)),
    ("thirty", Strauss(10, log_alpha=-10, m_max=10)),
    ("line", DPP(0.5, 10, 50, intensity=4)),
    ("items", Strauss(0.4, log_alpha=-50)),
]

_MILLION_ROWS = """
import resource, repmix
from repmix.data import simulate
repmix.fit(simulate.two_groups(1_000_000, 2, 0).values, draws=50, warmup=100, seed=1).partition()
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def workload(name: str, prior: Strauss | DPP) -> Problem:
    data = repmix.read(Path(__file__).with_name("workloads") / f"{name}.csv")
    df = 2 if len(data.columns) == 1 else len(data.columns) + 2
    return Problem.of(data, Model(prior, None if data.binary else repmix.Gaussian(df, df), 1.0, standardize=False))


def warm(problem: Problem, sweeps: int = 1000, index: int = 0) -> Chain:
    chain = Chain.begin(problem, repmix.Scheme(), 1, index)
    chain.run(sweeps)
    return chain


def sweep_seconds() -> list[float]:
    chains = [warm(workload(name, prior)) for name, prior in WORKLOADS]
    return [min(timeit.repeat(partial(c.run, 2000), timer=time.process_time, number=1)) / 2000 for c in chains]


def sweeps(against: str | None = None) -> Iterator[Line]:
    today, earlier = side_by_side(sweep_seconds, against=against, repeat=3)
    for index, (name, prior) in enumerate(WORKLOADS):
        seconds = np.median(today, axis=0)[index]
        ratio = f", {seconds / np.median(earlier, axis=0)[index]:.2f} times the earlier commit's" if earlier else ""
        yield f"A sweep of {name}.csv, {type(prior).__name__}", f"{seconds * 1e6:.0f} µs{ratio}", "", None


def effective_rates() -> list[list[float]]:
    """For each workload, the effective draws of k and of the log-likelihood in a second of processor time."""
    rates = []
    for (name, prior), sweeps in zip(WORKLOADS, (200_000, 50_000, 50_000, 20_000, 50_000, 50_000), strict=True):
        chain, began = warm(workload(name, prior)), time.process_time()
        history = chain.run(sweeps)
        seconds = time.process_time() - began
        rates.append([ess_bulk(series[None]) / seconds for series in (history.k, history.log_likelihood)])
    return rates


def mixing(against: str | None = None, repeat: int = 3) -> Iterator[Line]:
    today, earlier = side_by_side(effective_rates, against=against, repeat=repeat)
    figures = [(0, 0, "k"), *((index, 1, "the log-likelihood") for index in range(len(WORKLOADS)))]
    for index, which, quantity in figures:
        (name, prior), rate = WORKLOADS[index], np.median(today, axis=0)[index, which]
        ratio = f", {rate / np.median(earlier, axis=0)[index, which]:.2f} times the earlier commit's" if earlier else ""
        what = f"Effective draws of {quantity} a second on {name}.csv, {type(prior).__name__}"
        yield what, f"{rate:,.0f}{ratio}", "", None


# An entry but for the cache, which would hide its machine code.
@numba.njit(**OPTIONS | {"pipeline_class": ENTRY})
def _label(target: Target, state: State) -> None:
    redraw_labels(by_reference(target), by_reference(state))


def labelling() -> Iterator[Line]:
    chain = warm(Problem.of(simulate.grid(100_000, 5, 0)), 100, index=1)
    x = np.random.default_rng(0).random(100_000 * chain.draw.m)
    y = np.empty_like(x)
    ratio = best(lambda: _label(chain.target, chain.state), 20) / best(lambda: np.exp(x, out=y), 20)
    yield (
        f"Labelling 100,000 × 2, against NumPy's exp on n·m values (m = {chain.draw.m})",
        f"{ratio:.1f} times",
        "3",
        ratio <= 3,
    )
    code = _label.inspect_asm(_label.signatures[0])
    # Only its exp rounds. These are the instructions of x86 and ARM that round several doubles at once.
    registers = set(re.findall(r"(?:vroundpd|vrndscalepd).*%([xyz])mm|frint[nx]\s+(v)\d+\.2d", code))
    widths = [{"x": 2, "v": 2, "y": 4, "z": 8}["".join(register)] for register in registers]
    yield (
        "Doubles per instruction in its exp, from the machine code",
        str(max(widths, default=1)),
        "over 1",
        bool(widths),
    )


def threads() -> Iterator[Line]:
    starts = [warm(workload(*WORKLOADS[0]), index=index).draw for index in range(4)]

    def run(threads: int) -> None:
        Run(starts, Budget(50_000, 0)).finish(Oversight(threads=threads))

    one, two = medians(partial(run, 1), partial(run, 2), repeat=7)
    yield "Four chains on two threads, against one", f"{one / two:.2f} times", "1.8", one / two >= 1.8


def _traced_fit(rows: int) -> tuple[Chain, float]:
    """A chain of a short fit, and the fit's peak allocation in megabytes."""
    values = simulate.two_groups(rows, 2, 0).values
    tracemalloc.start()
    fit = repmix.fit(values, draws=50, warmup=100, seed=1)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return Chain(fit.last[0]), megabytes


def growth() -> Iterator[Line]:
    sizes, before = np.array([10_000, 100_000, 1_000_000]), None
    chains, memories = zip(*map(_traced_fit, sizes), strict=True)
    counts = 50_000_000 // sizes
    times = medians(*(partial(chain.run, count) for chain, count in zip(chains, counts, strict=True)), repeat=7)
    for rows, seconds, megabytes in zip(sizes, times / counts, memories, strict=True):
        met = before and seconds <= 12 * before[0] and megabytes <= min(12 * before[1], 1000)
        figure = f"{seconds * 1e3:.2f} ms, {megabytes:.0f} MB"
        target = "12 times the row above; 1 GB" if before else ""
        yield f"{rows:,} × 2: a sweep, and peak allocation of a four-chain fit", figure, target, met
        before = seconds, megabytes
    done = subprocess.run([sys.executable, "-c", _MILLION_ROWS], check=True, capture_output=True)
    megabytes = int(done.stdout) / (1e6 if sys.platform == "darwin" else 1e3)
    yield "The whole process, with that fit and its partition", f"{megabytes:.0f} MB", "1 GB", megabytes <= 1000


def defaults() -> Iterator[Line]:
    for rows in (1000, 1_000_000):
        data = simulate.two_groups(rows, 2, 0)
        seconds = best(lambda data=data: Problem.of(data).table, 3)
        yield f"Defaults and table for {rows:,} × 2", f"{seconds:.2f} s", "0.3 s", seconds <= 0.3
    for name in ("faithful", "galaxies", "penguins", "iris", "heights", "votes"):
        first = Problem.of(repmix.example(name))
        model = Model(Strauss(0.9 * first.evidence.suggested.delta))
        seconds = best(lambda first=first, model=model: Problem.of(first.data, model, like=first).table, 3)
        yield f"A new table for {name}", f"{seconds * 1e3:.0f} ms", "50 ms", seconds <= 0.05


def startup() -> Iterator[Line]:
    def python(*arguments: str, **environment: str) -> None:
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=os.environ | environment)

    fit = ("-m", "repmix", "fit", "faithful")
    for what, arguments, target in [
        ("`from repmix import fit`", ("-c", "from repmix import fit"), 1.5),
        ("`repmix fit faithful`", fit, 4),
    ]:
        seconds = best(lambda arguments=arguments: python(*arguments), 3)
        yield f"{what}, warm", f"{seconds:.1f} s", f"{target} s", seconds <= target
    with tempfile.TemporaryDirectory() as empty:
        yield (
            "`repmix fit faithful`, first run",
            f"{best(lambda: python(*fit, NUMBA_CACHE_DIR=empty), 1):.0f} s",
            "",
            None,
        )
