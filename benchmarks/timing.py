"""What the benchmarks share."""

import timeit
from collections.abc import Callable, Iterable

import numpy as np
from numpy.lib.introspect import opt_func_info

#: What was measured, the figure, the target, and whether it was met.
Line = tuple[str, str, str, bool | None]


def best(work: Callable[[], object], repeat: int = 5) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeat))


def medians(*works: Callable[[], object], repeat: int) -> np.ndarray:
    """Seconds for each. They take turns, so that a slow spell of the machine leaves their ratios alone."""
    return np.median([[best(work, 1) for work in works] for _ in range(repeat)], axis=0)


def yardstick() -> float:
    """Y, in seconds: the best of 30 timings of ten calls of `np.exp` on 100,000 doubles."""
    x = np.random.default_rng(0).random(100_000)
    y = np.empty_like(x)
    return min(timeit.repeat(lambda: np.exp(x, out=y), number=10, repeat=30))


def yardstick_carries() -> bool:
    """The C++ was timed where `np.exp` used AVX-512. Without it Y is several times as long, but a sweep is not."""
    return opt_func_info("^exp$", "float64")["exp"]["dd"]["current"].startswith(("AVX512", "X86_V4"))


def print_table(lines: Iterable[Line]) -> None:
    print("| What | Measured | Target | Met |\n|---|---|---|---|")
    for what, figure, target, met in lines:
        print(f"| {what} | {figure} | {target} | {'' if met is None else 'yes' if met else 'no'} |", flush=True)
