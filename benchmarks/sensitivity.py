"""Times the sensitivity map: python -m benchmarks.sensitivity"""

import time

import repmix
from repmix.model.problem import Problem
from repmix.processors import usable_processors
from repmix.studies.grid.suggestions import suggested_axes

AIM_SECONDS = 10


def main() -> None:
    data = repmix.example("galaxies")
    repmix.sensitivity(data, delta=[1000], draws=100, warmup=0, seed=1)  # compiles
    axes = suggested_axes(Problem.of(data))
    clock, processor = time.perf_counter(), time.process_time()
    table = repmix.sensitivity(data, seed=1, **axes)
    clock, processor = time.perf_counter() - clock, time.process_time() - processor
    print(f"{len(table)} cells of {' and '.join(axes)} on galaxies, on {usable_processors()} cores")
    print(f"{clock:.1f} s, and {processor:.1f} s of processor time; the aim is {AIM_SECONDS} s")


if __name__ == "__main__":
    main()
