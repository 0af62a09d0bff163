"""What the benchmarks share."""

import timeit
from collections.abc import Callable, Iterable

import numpy as np

#: What was measured, the figure, the target, and whether it was met.
Line = tuple[str, str, str, bool | None]


def best(work: Callable[[], object], repeat: int = 5) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeat))


def medians(*works: Callable[[], object], repeat: int) -> np.ndarray:
    """Seconds for each. They take turns, so that a slow spell of the machine leaves their ratios alone."""
    return np.median([[best(work, 1) for work in works] for _ in range(repeat)], axis=0)


def print_table(lines: Iterable[Line]) -> None:
    print("| What | Measured | Target | Met |\n|---|---|---|---|")
    for what, figure, target, met in lines:
        print(f"| {what} | {figure} | {target} | {'' if met is None else 'yes' if met else 'no'} |", flush=True)
