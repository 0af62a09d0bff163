"""What the defaults find in labelled tables, beside R's mclust where that is installed.

    python -m benchmarks.scoreboard [FOLDER] [--only NAME ...] [--no-mclust] [--whole] [--twice]

FOLDER holds CSV files whose column `truth` is the known group. Without it, the labelled examples are scored.
A count of clusters leaves out those with under 2% of the rows, for repmix and mclust alike.
With --whole, repmix fits every column, words too, and keeps the rows with blanks.
With --twice, it fits again from another seed, and counts the firm clusters that come back.
"""

import argparse
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import repmix
from benchmarks.calibration import firm_clusters
from repmix.arrays import Ints
from repmix.data import EXAMPLES
from repmix.posterior.summaries.groups import adjusted_rand

_FAR_BEHIND = 0.1


def labelled_tables(folder: Path | None) -> Iterator[tuple[str, pd.DataFrame, Ints]]:
    if folder is None:
        for name in EXAMPLES:
            if (data := repmix.example(name)).label_column:
                yield name, data.table[list(data.columns)], pd.factorize(data.table[data.label_column])[0]
        return
    for path in sorted(folder.glob("*.csv")):
        if "truth" in (table := pd.read_csv(path)):
            yield path.stem, table.drop(columns="truth"), pd.factorize(table["truth"])[0]


def scores(who: str, labels: Ints, truth: Ints, seconds: float) -> dict[str, float]:
    clusters = np.count_nonzero(np.bincount(labels) >= 0.02 * len(labels))
    return {f"{who} ARI": adjusted_rand(labels, truth), f"{who} clusters": clusters, f"{who} seconds": seconds}


def ours(table: pd.DataFrame, truth: Ints, *, whole: bool, twice: bool) -> dict[str, object]:
    began = time.process_time()
    fit = repmix.fit(repmix.read(table, list(table), blanks="keep") if whole else table, seed=1)
    labels, headline = fit.partition(), fit.verdict.headline
    found: dict[str, object] = {**scores("repmix", labels, truth[fit.data.rows], time.process_time() - began)}
    if twice:
        found["firm"], found["came back"] = firm_clusters(fit, repmix.fit(fit.data, seed=2))
    run = f"effort {fit.scheme.effort}" if fit.scheme.hold == 1 else f"hold {fit.scheme.hold}"
    return found | {"run": run, "chains": fit.verdict.agreement, "headline": headline}


def has_mclust() -> bool:
    command = ["Rscript", "-e", "library(mclust)"]
    return bool(shutil.which("Rscript")) and subprocess.run(command, capture_output=True).returncode == 0


def mclust(table: pd.DataFrame, truth: Ints) -> dict[str, float]:
    """With its defaults, except that it may go beyond nine components where there are more groups than that."""
    rows, groups = table.reset_index(drop=True).select_dtypes("number").dropna(), truth.max() + 1
    most = 9 if groups <= 9 else 20 if groups <= 20 else groups + 4
    with tempfile.TemporaryDirectory() as folder:
        rows.to_csv(path := Path(folder, "rows.csv"), index=False)
        command = ["Rscript", str(Path(__file__).with_name("mclust.R")), str(path), str(most)]
        seconds, *labels = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.split()
    return scores("mclust", np.array(labels, dtype=int), truth[rows.index], float(seconds))


def print_totals(board: pd.DataFrame) -> None:
    for who in [who for who in ("repmix", "mclust") if f"{who} ARI" in board]:
        right, seconds = (board[f"{who} clusters"] == board["groups"]).sum(), board[f"{who} seconds"]
        print(
            f"{who}: mean ARI {board[f'{who} ARI'].mean():.3f}, the right number of groups in {right} of {len(board)} "
            f"tables, {seconds.sum():.0f} processor seconds (median {seconds.median():.1f})"
        )
    print(f"The chains agree on {(board['chains'] == 'agree').sum()} tables.")
    if "firm" in board:
        print(f"Of {board['firm'].sum()} firm clusters, {board['came back'].sum()} came back from another seed.")
    if "mclust ARI" in board:
        lead = board["repmix ARI"] - board["mclust ARI"]
        for word, which in (("ahead of", lead > _FAR_BEHIND), ("behind", lead < -_FAR_BEHIND)):
            print(f"repmix is {word} mclust by over {_FAR_BEHIND} on: {', '.join(board['table'][which]) or 'none'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--only", nargs="*", metavar="NAME")
    parser.add_argument("--no-mclust", action="store_true")
    parser.add_argument("--whole", action="store_true")
    parser.add_argument("--twice", action="store_true")
    options = parser.parse_args()
    with_mclust, rows = not options.no_mclust and has_mclust(), []
    for name in ("faithful", "heavy-tails", "customers"):  # so that no table's time includes compiling
        for effort in (1, 6):
            repmix.fit(repmix.example(name), draws=10, warmup=10, scheme=repmix.Scheme(effort=effort)).partition()
    for name, table, truth in labelled_tables(options.folder):
        if options.only and name not in options.only:
            continue
        row = {"table": name, "groups": truth.max() + 1, **ours(table, truth, whole=options.whole, twice=options.twice)}
        rows.append(row | (mclust(table, truth) if with_mclust else {}))
        if len(rows) == 1:
            print(f"| {' | '.join(rows[0])} |\n{'|---' * len(rows[0])}|")
        cells = (f"{value:.2f}" if isinstance(value, float) else str(value) for value in rows[-1].values())
        print(f"| {' | '.join(cells)} |", flush=True)
    if not rows:
        raise SystemExit("No labelled table was found.")
    print()
    print_totals(pd.DataFrame(rows))


if __name__ == "__main__":
    main()
