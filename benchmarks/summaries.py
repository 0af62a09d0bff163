"""Time and memory of every summary of a large fit: python benchmarks/summaries.py [--rows N]

The fit is saved, and a fresh process summarises it, so that the peak memory is that of the summaries.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

import repmix


def overlapping_groups(rows: int) -> np.ndarray:
    """Four groups, 4 standard deviations apart, so that many rows are doubtful."""
    rng = np.random.default_rng(1)
    return 4.0 * rng.integers(2, size=(rows, 2)) + rng.normal(size=(rows, 2))


def summaries(fit: repmix.Fit) -> dict[str, Callable[[], object]]:
    return {
        "verdict and diagnostics": lambda: (fit.verdict, fit.diagnostics(), fit.autocorrelation(), fit.acceptance()),
        "partition, Binder": fit.partition,
        "partition, VI": lambda: fit.partition("vi"),
        "certainty and the labelled table": lambda: fit.clustering().table(),
        "clusters, centres and distances": lambda: [
            getattr(fit.clustering(), name)() for name in ("summary", "centres", "distances")
        ],
        "credible ball and similarity": lambda: (fit.clustering().credible_ball(), fit.clustering().similarity()),
        "adjusted Rand index": lambda: fit.clustering().adjusted_rand(np.arange(len(fit.data)) % 4),
        "predictive draws": fit.simulate,
        "WAIC (or the density of every row)": fit.waic,
    }


def seconds(work: Callable[[], object]) -> float:
    """Of the processor, with any child process. Other work on the machine disturbs that less than the clock."""
    began = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - began


def peak_megabytes() -> str:
    if sys.platform == "win32":
        return "not measured"
    import resource

    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB"


def measure(path: Path) -> None:
    for work in summaries(repmix.fit(overlapping_groups(100), draws=10, seed=1)).values():
        work()  # compiles, or loads the compiled code
    fit = repmix.load(path)
    print(f"{fit}, {len(fit.data):,} rows, labels of {len(fit.samples.allocations.labels)} draws")
    times = {name: seconds(work) for name, work in summaries(fit).items()}
    times["all of these"] = sum(times.values())
    times["then the report"] = seconds(lambda: repmix.report(fit, path.with_suffix(".html")))
    times["save"], times["load"] = seconds(lambda: fit.save(path)), seconds(lambda: repmix.load(path))
    for name, taken in times.items():
        print(f"{name:<36}{taken:6.2f} s")
    print(f"peak memory of the process: {peak_megabytes()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--run", type=Path, help="summarise this chain file, and make no fit")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "run.nc"
        if arguments.run:
            path.write_bytes(arguments.run.read_bytes())
            return measure(path)
        # 4 × 500 draws keep as many components and labels as the default 4 × 2,000.
        repmix.fit(overlapping_groups(arguments.rows), draws=500, warmup=500, seed=1, start="kmeans").save(path)
        subprocess.run([sys.executable, __file__, "--run", path], check=True)


if __name__ == "__main__":
    main()
