"""Whether the headline is right as often as it claims, on simulated tables whose groups are known.

    python -m benchmarks.calibration [--tables 100] [--draws 2000]

Half of the mixtures are slanted, half have unequal groups, and a third have heavy tails.
"""

import argparse
import re

import numpy as np
import pandas as pd

import repmix
from repmix.arrays import Floats

_FEWEST_ROWS_A_GROUP = 15


def noise(rng: np.random.Generator, n: int, q: int, *, heavy: bool) -> Floats:
    return rng.normal(size=(n, q)) / (np.sqrt(rng.chisquare(4, (n, 1)) / 4) if heavy else 1)


def slant(rng: np.random.Generator, q: int) -> Floats:
    first, second = (np.linalg.qr(rng.normal(size=(q, q)))[0] for _ in range(2))
    return first * np.exp(rng.normal(size=q)) @ second


def one_group(seed: int) -> tuple[Floats, int, dict[str, bool]]:
    rng, heavy = np.random.default_rng([1, seed]), bool(seed % 2)
    n, q = rng.choice([100, 200, 400, 1000]), rng.integers(1, 6)
    return noise(rng, n, q, heavy=heavy) @ slant(rng, q), 1, {"heavy-tailed": heavy}


def mixture(seed: int) -> tuple[Floats, int, dict[str, bool]]:
    """2 to 6 groups in 1 to 8 columns. Each has a neighbour 3 to 8 standard deviations away, and none nearer."""
    rng = np.random.default_rng([2, seed])
    kinds = {"slanted": bool(seed % 2), "unequal": bool(seed // 2 % 2), "heavy-tailed": seed % 3 == 0}
    n, q, groups = rng.choice([150, 300, 600, 1000]), rng.choice([1, 2, 2, 3, 5, 8]), rng.integers(2, 7)
    apart, centres = rng.uniform(3, 8), np.zeros((1, q))
    while len(centres) < groups:
        step = rng.normal(size=q)
        new = rng.choice(centres) + 1.001 * apart * step / np.linalg.norm(step)
        if np.linalg.norm(centres - new, axis=1).min() >= apart:
            centres = np.vstack([centres, new])
    shares = rng.dirichlet(np.full(groups, 1.5 if kinds["unequal"] else 1e4))
    labels = np.repeat(
        np.arange(groups), _FEWEST_ROWS_A_GROUP + rng.multinomial(n - _FEWEST_ROWS_A_GROUP * groups, shares)
    )
    spreads = np.exp(0.25 * kinds["unequal"] * rng.normal(size=(groups, q)))
    values = centres[labels] + spreads[labels] * noise(rng, n, q, heavy=kinds["heavy-tailed"])
    return values @ slant(rng, q) if kinds["slanted"] else values, groups, kinds


def outcome(values: Floats, groups: int, kinds: dict[str, bool], draws: int) -> dict[str, bool]:
    fit = repmix.fit(values, draws=draws, warmup=draws // 2, seed=1)
    stated = re.search(r"probability (?:above )?(\d\.\d+)", fit.verdict.headline)
    right = np.bincount(fit.n_clusters.ravel()).argmax() == groups
    return {"all": True, **kinds, "right": right, "sure": bool(stated and float(stated[1]) >= 0.9)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tables", type=int, default=100)
    parser.add_argument("--draws", type=int, default=2000)
    options = parser.parse_args()
    print("| Tables | Number | Count right | Probability 0.9 or more stated | Of those, right |\n|---|---|---|---|---|")
    for name, simulate in (("one group", one_group), ("mixtures", mixture)):
        found = pd.DataFrame([outcome(*simulate(seed), options.draws) for seed in range(options.tables)])
        for kind in found.columns.drop(["right", "sure"]):
            some = found[found[kind]]
            counts = len(some), some["right"].sum(), some["sure"].sum(), (some["right"] & some["sure"]).sum()
            print(f"| {name}, {kind} | {' | '.join(map(str, counts))} |", flush=True)


if __name__ == "__main__":
    main()
