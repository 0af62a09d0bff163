"""Whether a fit is right as often as it claims, on simulated tables whose groups are known.

    python -m benchmarks.calibration [--tables 100] [--concentration C] [--twice]

Half of the mixtures are slanted, half have unequal groups, and a third have heavy tails. With --twice, each is fitted
again from another seed, to count the firm clusters that come back.
"""

import argparse
from typing import NamedTuple

import numpy as np
import pandas as pd

import repmix
from repmix.arrays import Floats, Ints

_FEWEST_ROWS_A_GROUP, _SMALL_SHARE = 8, 0.1
#: A cluster has come back if another fit has one with this Jaccard index.
_SAME_CLUSTER = 0.75


class Simulated(NamedTuple):
    values: Floats
    labels: Ints
    #: The chances with which the rows were given their labels.
    shares: Floats
    kinds: dict[str, bool]


def noise(rng: np.random.Generator, n: int, q: int, *, heavy: bool) -> Floats:
    return rng.normal(size=(n, q)) / (np.sqrt(rng.chisquare(4, (n, 1)) / 4) if heavy else 1)


def slant(rng: np.random.Generator, q: int) -> Floats:
    first, second = (np.linalg.qr(rng.normal(size=(q, q)))[0] for _ in range(2))
    return first * np.exp(rng.normal(size=q)) @ second


def one_group(seed: int) -> Simulated:
    rng, heavy = np.random.default_rng([1, seed]), bool(seed % 2)
    n, q = rng.choice([100, 200, 400, 1000]), rng.integers(1, 6)
    values = noise(rng, n, q, heavy=heavy) @ slant(rng, q)
    return Simulated(values, np.zeros(n, int), np.ones(1), {"heavy-tailed": heavy})


def mixture(seed: int) -> Simulated:
    """2 to 6 groups in 1 to 8 columns. Each has a neighbour 3 to 8 standard deviations away, and none nearer."""
    rng = np.random.default_rng([2, seed])
    kinds = {"slanted": bool(seed % 2), "unequal": bool(seed // 2 % 2), "heavy-tailed": seed % 3 == 0}
    n, q, groups = rng.choice([80, 150, 300, 600, 1000]), rng.choice([1, 2, 2, 3, 5, 8]), rng.integers(2, 7)
    apart, centres = rng.uniform(3, 8), np.zeros((1, q))
    while len(centres) < groups:
        step = rng.normal(size=q)
        new = rng.choice(centres) + 1.001 * apart * step / np.linalg.norm(step)
        if np.linalg.norm(centres - new, axis=1).min() >= apart:
            centres = np.vstack([centres, new])
    least = _FEWEST_ROWS_A_GROUP / n
    shares = least + (1 - least * groups) * rng.dirichlet(np.full(groups, 0.7 if kinds["unequal"] else 1e4))
    labels = rng.choice(groups, n, p=shares)
    spreads = np.exp(0.25 * kinds["unequal"] * rng.normal(size=(groups, q)))
    values = centres[labels] + spreads[labels] * noise(rng, n, q, heavy=kinds["heavy-tailed"])
    return Simulated(values @ slant(rng, q) if kinds["slanted"] else values, labels, shares, kinds)


def jaccard(first: Ints, second: Ints) -> Floats:
    """Of each part of the first partition with each part of the second."""
    shared = np.zeros((first.max() + 1, second.max() + 1))
    np.add.at(shared, (first, second), 1)
    return shared / (shared.sum(axis=1, keepdims=True) + shared.sum(axis=0) - shared)


def firm_clusters(fit: repmix.Fit, other: repmix.Fit) -> tuple[int, int]:
    """How many of the fit's clusters are firm, and how many of those the other fit has too."""
    clustering = fit.clustering()
    firm = np.flatnonzero(np.array(clustering.firmness.words[: clustering.n_clusters]) == "firm")
    return len(firm), int((jaccard(fit.partition(), other.partition())[firm].max(axis=1) >= _SAME_CLUSTER).sum())


def outcome(table: Simulated, model: repmix.Model, twice: bool) -> dict[str, int]:
    """Where the count is right, each cluster's interval is held against the share of the group that it matches."""
    fit = repmix.fit(table.values, model, seed=1)
    groups, summary = len(table.shares), fit.clustering().summary()
    right, sure = fit.verdict.n_clusters == groups, (fit.verdict.probability or 0) >= 0.9
    shares = table.shares[jaccard(fit.partition(), table.labels).argmax(axis=1)][
        : groups if right and groups > 1 else 0
    ]
    covers = (summary["low"][: len(shares)] <= shares) & (shares <= summary["high"][: len(shares)])
    found = {
        "Tables": 1,
        "Count right": right,
        "Probability 0.9 or more stated": sure,
        "Of those, right": sure and right,
        "Unlike simulated rows": any("the fitted model expects" in caveat for caveat in fit.verdict.caveats),
        "Background or nested groups": bool(fit.model.background) or fit.verdict.doubt == "one lies inside another",
    }
    found |= {"95% intervals of weights": len(shares), "Cover": covers.sum()}
    found |= {"Of shares under 10%": (shares < _SMALL_SHARE).sum(), "Those cover": covers[shares < _SMALL_SHARE].sum()}
    if twice:
        found["Firm clusters"], found["Came back"] = firm_clusters(fit, repmix.fit(table.values, model, seed=2))
    return {name: int(value) for name, value in found.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tables", type=int, default=100)
    parser.add_argument("--concentration", type=float)
    parser.add_argument("--twice", action="store_true")
    options = parser.parse_args()
    model, totals = repmix.Model(concentration=options.concentration), {}
    for name, simulate in (("one group", one_group), ("mixtures", mixture)):
        tables = [simulate(seed) for seed in range(options.tables)]
        found = pd.DataFrame([outcome(table, model, options.twice) for table in tables])
        totals[name] = found.sum()
        totals |= {f"{name}, {kind}": found[[it.kinds[kind] for it in tables]].sum() for kind in tables[0].kinds}
    print(pd.DataFrame(totals).to_string())


if __name__ == "__main__":
    main()
