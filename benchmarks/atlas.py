"""How long an atlas takes, and whether the readings that it calls precise agree with long runs.

    python -m benchmarks.atlas [TABLE ...] [--settings 14]

A TABLE is an example's name, or a CSV file whose column `truth` is left out. The settings are drawn at random: δ from
a third to 2.5 times the suggested one, n* from a tenth to three times the suggested one, and M_max of 10, 30 or 60.
"""

import argparse
import time

import numpy as np
import pandas as pd

import repmix
from repmix.data import EXAMPLES
from repmix.studies.atlas.survey import Survey

_TABLES = ("faithful", "galaxies", "penguins", "iris", "heights")
_CLOSE = 0.1


def total_variation(first: dict[int, float], second: dict[int, float]) -> float:
    return sum(abs(first.get(number, 0) - second.get(number, 0)) for number in first | second) / 2


def figures(name: str, settings: int) -> dict[str, float]:
    data = repmix.example(name) if name in EXAMPLES else pd.read_csv(name).drop(columns="truth")
    repmix.atlas(data, draws=100, warmup=0, seed=0).at(refine=False).clustering()  # compiles
    began = time.perf_counter()
    atlas = repmix.atlas(data, seed=1)
    built = time.perf_counter()
    Survey.of(atlas, atlas.family.own).map()
    found = {"build s": built - began, "map s": time.perf_counter() - built}
    rng, (delta, log_alpha, _), rows = np.random.default_rng(0), atlas.family.own, []
    for seed in range(settings):
        factors = np.exp(rng.uniform(np.log([1 / 3, 0.1]), np.log([2.5, 3])))
        setting = {"delta": delta * factors[0], "log_alpha": log_alpha * factors[1], "m_max": rng.choice([10, 30, 60])}
        began = time.perf_counter()
        reading = atlas.at(**setting, refine=False)
        _ = reading.verdict, reading.clustering()
        seconds = time.perf_counter() - began
        run = repmix.fit(atlas.data, reading.model, draws=2500, warmup=400, scheme=atlas.layout.scheme, seed=seed)
        distance = total_variation(reading.p_clusters, run.p_clusters)
        rows.append((seconds, reading.precise, run.verdict.agreement == "agree", distance))
    seconds, precise, settled, distance = map(np.array, zip(*rows, strict=True))
    checked = distance[precise & settled]
    found |= {"reading ms": 1000 * np.median(seconds), "settings": settings, "precise": precise.sum()}
    return found | {
        "with a settled run": len(checked),
        "within 0.1": (checked <= _CLOSE).sum(),
        "worst": checked.max(initial=0),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="*", default=_TABLES, metavar="TABLE")
    parser.add_argument("--settings", type=int, default=14)
    options = parser.parse_args()
    for name in options.tables:
        found = figures(name, options.settings)
        print(name, ", ".join(f"{what} {value:.3g}" for what, value in found.items()), flush=True)


if __name__ == "__main__":
    main()
