"""The time to an answer that can be trusted: default fits of large, wide and labelled tables, and whole maps.

The measurements use only what users have, so that they also run on an earlier commit.
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import repmix
from benchmarks.earlier import side_by_side
from benchmarks.timing import Line
from repmix.model.problem import Problem
from repmix.studies.grid.suggestions import suggested_axes

EXAMPLES = ("faithful", "galaxies", "penguins", "iris", "heights", "votes")


def groups(rows: int, columns: int, count: int, spread: float) -> np.ndarray:
    rng = np.random.default_rng(0)
    return rng.normal(size=(rows, columns)) + spread * rng.normal(size=(count, columns))[rng.integers(count, size=rows)]


def timed_fit(values: Any, **settings: Any) -> tuple[repmix.Fit, dict[str, Any]]:
    began = time.process_time()
    fit = repmix.fit(values, seed=1, **settings)
    return fit, {"agree": fit.verdict.agreement == "agree", "seconds": time.process_time() - began}


def large_fit(rows: int) -> dict[str, Any]:
    repmix.fit(groups(20_001, 5, 4, 2.2), draws=1, warmup=0, chains=1)  # compiles
    return timed_fit(groups(rows, 5, 4, 2.2))[1]


def large(against: str | None = None, sizes: tuple[int, ...] = (50_000, 200_000)) -> Iterator[Line]:
    for rows in sizes:
        today, earlier = side_by_side(large_fit, rows, against=against)
        figures = (f"{run['seconds']:.1f} s, {_agreement(run)}" for run in today + earlier)
        yield f"Processor time of a default fit of {rows:,} × 5", "; earlier ".join(figures), "", None


def wide_fit(columns: int) -> dict[str, Any]:
    fit, figures = timed_fit(groups(400, columns, 3, 0.7))
    figures["peak"] = _peak_megabytes()
    with tempfile.TemporaryDirectory() as folder:
        fit.save(path := Path(folder, "run.nc"))
        return figures | {"saving": _peak_megabytes(), "file": path.stat().st_size / 1e6}


def _peak_megabytes() -> float:
    import resource  # not on Windows

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def wide(against: str | None = None) -> Iterator[Line]:
    for columns in (100, 200):
        today, earlier = side_by_side(wide_fit, columns, against=against)
        figures = (
            f"{run['peak']:,.0f} MB ({run['saving']:,.0f} once saved), file {run['file']:.0f} MB, "
            f"{run['seconds']:.0f} s, {_agreement(run)}"
            for run in today + earlier
        )
        yield f"Peak memory of a default fit of 400 × {columns}", "; earlier ".join(figures), "", None


def whole_map(name: str) -> dict[str, Any]:
    data = repmix.example(name) if name in EXAMPLES else _measurements(Path(name))
    repmix.fit(data, draws=1, warmup=0, chains=1)
    began = time.process_time()
    agree = repmix.sensitivity(data, seed=1, **suggested_axes(Problem.of(data)))["chains_agree"]
    return {"agree": int(agree.sum()), "cells": len(agree), "seconds": time.process_time() - began}


def maps(against: str | None = None, folder: Path | None = None) -> Iterator[Line]:
    tables = [str(folder / f"{name}.csv") for name in ("wine13", "seeds")] if folder else []
    for name in (*EXAMPLES, *tables):
        today, earlier = side_by_side(whole_map, name, against=against)
        figures = (f"{run['agree']} of {run['cells']}, in {run['seconds']:.0f} s" for run in today + earlier)
        yield f"Cells that agree in a map of {Path(name).stem}", "; earlier ".join(figures), "", None


def labelled_fits(folder: str) -> list[dict[str, Any]]:
    rng, found = np.random.default_rng(0), []
    for kernel in (repmix.Gaussian(), repmix.StudentT()):
        # Where there is a stronger sweep, it is compiled beforehand too.
        for scheme in [None, repmix.Scheme(effort=6)] if hasattr(repmix.Scheme, "effort") else [None]:
            repmix.fit(rng.normal(size=(50, 2)), repmix.Model(kernel=kernel), draws=1, warmup=0, scheme=scheme)
    for path in sorted(Path(folder).glob("*.csv")):
        fit, figures = timed_fit(_measurements(path))
        found.append(figures | {"rand": fit.clustering().adjusted_rand(pd.read_csv(path).iloc[:, -1].to_numpy())})
        print(path.stem, found[-1], getattr(fit.scheme, "effort", 1), fit.verdict.headline, file=sys.stderr, flush=True)
    return found


def agreement(against: str | None = None, folder: Path | None = None) -> Iterator[Line]:
    """`folder` holds CSV files whose last column is the known group."""
    if folder is None:
        yield "Labelled tables", "give --folder", "", None
        return
    today, earlier = side_by_side(labelled_fits, str(folder), against=against)
    runs = [pd.DataFrame(run) for run in today + earlier]
    for what, figure in {
        "Tables on which the default fit's chains agree": lambda run: f"{run['agree'].sum()} of {len(run)}",
        "Mean adjusted Rand index": lambda run: f"{run['rand'].mean():.3f}",
        "Processor time, in all": lambda run: f"{run['seconds'].sum():.0f} s",
        "Processor time, median": lambda run: f"{run['seconds'].median():.1f} s",
    }.items():
        yield what, "; earlier ".join(map(figure, runs)), "", None


def _measurements(path: Path) -> np.ndarray:
    return pd.read_csv(path).iloc[:, :-1].to_numpy(float)


def _agreement(run: dict[str, Any]) -> str:
    return "chains agree" if run["agree"] else "chains disagree"
