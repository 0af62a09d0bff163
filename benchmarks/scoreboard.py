"""What the defaults find, from each kind of start, beside scikit-learn's two methods.

    python benchmarks/scoreboard.py [--seeds 10] [--only NAME ...]

A cell gives the clusters that hold at least 2% of the rows, then the adjusted Rand index against the
known groups. For simulated data it is the commonest count and the mean index over the seeds.
"""

import argparse
import statistics
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn import datasets
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import BayesianGaussianMixture, GaussianMixture

import repmix
from repmix.data import simulate

STARTS = ("one", "kmeans", "random")
GRID = repmix.Model(repmix.Strauss(m_max=125))


@dataclass(frozen=True)
class Row:
    name: str
    #: An example's name, a loader of scikit-learn's, or a function of the seed.
    source: str | Callable[..., Any]
    clusters: tuple[int, ...] = ()
    index: float | None = None
    model: repmix.Model | None = None

    def samples(self, seeds: int) -> list[tuple[Any, Any]]:
        if isinstance(self.source, str):
            return [_labelled(repmix.example(self.source))]
        if self.source.__name__.startswith("load_"):
            return [self.source(return_X_y=True)]
        return [_labelled(self.source(seed)) for seed in range(seeds)]


ROWS = [
    Row("faithful", "faithful", (2,)),
    Row("galaxies", "galaxies", (3,)),
    Row("penguins", "penguins", (3,), 0.95),
    Row("iris", "iris", (2, 3), 0.56),
    Row("heights", "heights", (1, 2)),
    Row("votes", "votes", (1, 2, 3, 4), 0.5),
    Row("four groups", lambda seed: simulate.four_groups(500, seed), (4,), 0.98),
    Row("heavy tails, q = 1", lambda seed: simulate.heavy_tails(500, 1, seed), (2,), 0.9),
    Row("heavy tails, q = 5", lambda seed: simulate.heavy_tails(500, 5, seed), (2,), 0.95),
    *(Row(f"one group, q = {q}", lambda seed, q=q: simulate.one_group(400, q, seed), (1,)) for q in (1, 2, 5)),
    *(Row(f"two groups, q = {q}", lambda seed, q=q: simulate.two_groups(200, q, seed), (2,), 1.0) for q in (5, 30)),
    Row("5 × 5 grid", lambda seed: simulate.grid(500, 25, seed), (25,), 0.98, GRID),
    Row("wine", datasets.load_wine),
    Row("breast cancer", datasets.load_breast_cancer),
]


def _labelled(data: repmix.Dataset) -> tuple[Any, Any]:
    return data, data.table[data.label_column].to_numpy()[data.rows] if data.label_column else None


def ours(row: Row, start: str) -> Callable[[Any], Any]:
    return lambda data: repmix.fit(data, row.model, draws=1500, chains=1, seed=1, start=start).partition()


def peer(row: Row, bayesian: bool) -> Callable[[Any], Any]:
    most = 30 if row.model else 10

    def cluster(data: Any) -> Any:
        values = np.nan_to_num(np.asarray(data), nan=0.5)
        scores = (values - values.mean(axis=0)) / values.std(axis=0)
        if bayesian:
            return BayesianGaussianMixture(n_components=most, max_iter=500, random_state=0).fit_predict(scores)
        fits = (GaussianMixture(k, random_state=0).fit(scores) for k in range(1, most + 1))
        return min(fits, key=lambda fit: fit.bic(scores)).predict(scores)

    return cluster


def score(method: Callable[[Any], Any], samples: list[tuple[Any, Any]]) -> tuple[int, float | None]:
    found = [(method(data), known) for data, known in samples]
    count = statistics.mode(int((np.bincount(labels) >= 0.02 * len(labels)).sum()) for labels, _ in found)
    if samples[0][1] is None:
        return count, None
    return count, round(statistics.mean(adjusted_rand_score(known, labels) for labels, known in found), 2)


def cell(clusters: object, index: float | None) -> str:
    return str(clusters) if index is None else f"{clusters}, {index:.2f}"


def print_agreement() -> None:
    print("\n| Example | Mean of k in four chains of 10,000 sweeps | Range |\n|---|---|---|")
    for name in (row.source for row in ROWS if isinstance(row.source, str)):
        means = repmix.fit(repmix.example(name), draws=9000, seed=1).k.mean(axis=1)
        print(f"| {name} | {', '.join(f'{mean:.2f}' for mean in means)} | {np.ptp(means):.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--only", nargs="*", default=[""], help="rows whose names begin with these")
    parser.add_argument("--no-peers", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    print(
        "| Data | Target | From one | From k-means | From random | Met | Bayesian GM | GM + BIC |\n" + "|---" * 8 + "|"
    )
    for row in (row for row in ROWS if row.name.startswith(tuple(options.only))):
        samples = row.samples(options.seeds)
        results = [score(ours(row, start), samples) for start in STARTS]
        met = all(count in row.clusters and (index or 0) >= (row.index or -1) for count, index in results)
        peers = ["" if options.no_peers else cell(*score(peer(row, kind), samples)) for kind in (True, False)]
        target = cell(" or ".join(map(str, row.clusters)), row.index)
        cells = [
            row.name,
            target,
            *(cell(*result) for result in results),
            ("yes" if met else "no") * bool(row.clusters),
        ]
        print("| " + " | ".join([*cells, *peers]) + " |", flush=True)
    print_agreement()


if __name__ == "__main__":
    main()
