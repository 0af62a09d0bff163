"""`repmix study NAME`: run one of the paper's experiments, and write its tables and figures."""

import argparse
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from repmix.cli import console
from repmix.cli.outputs import exit_status, write_each
from repmix.data import csv_text
from repmix.engine.chain import check_seed
from repmix.errors import InputError
from repmix.posterior.io.writing import as_path
from repmix.posterior.progress import compile_notice
from repmix.studies.paper import EXPERIMENTS
from repmix.studies.paper.plan import SIZES, ExperimentPlan
from repmix.studies.paper.texts import as_texts

SUMMARY = "Run one of the paper's experiments, and write its tables and figures."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "experiments:\n" + "\n".join(f"  {name:<16}{module.TITLE}" for name, module in EXPERIMENTS.items())
    add = parser.add_argument
    add("name", choices=EXPERIMENTS, metavar="NAME", help="one of the experiments below")
    add("--size", choices=SIZES, default="quick", help="full has the paper's lengths (default: %(default)s)")
    add("--seed", type=int, default=1, metavar="S", help="of the simulated data and the chains (default: %(default)s)")
    add("-o", "--output", default=".", metavar="FOLDER", help="for NAME.csv and NAME.html (default: the current one)")
    add("--data", action="store_true", help="also write each data set, to open in the dashboard")
    add("--progress", action=argparse.BooleanOptionalAction, help="name each fit as it begins (default: on a terminal)")


def run(arguments: argparse.Namespace) -> int:
    name, shown = arguments.name, console.shows_progress(arguments.progress)
    plan = ExperimentPlan(arguments.size, check_seed(arguments.seed), console.note if shown else lambda _: None)
    folder = _writable(arguments.output)
    with compile_notice(arguments.progress is not False):
        outcome = EXPERIMENTS[name].run(plan)
    tables = {name: outcome.table} | {f"{name}-{part}": table for part, table in outcome.more_tables.items()}
    if arguments.data:
        tables |= {f"{name}-data-{part}": data.table[list(data.columns)] for part, data in outcome.data.items()}
    from repmix.plots.studies.page import render  # late, so that other commands do not load Bokeh

    files: dict[str, Callable[[], bytes]] = {
        str(folder / f"{stem}.csv"): partial(_as_csv, table) for stem, table in tables.items()
    }
    is_written = write_each(files | {str(folder / f"{name}.html"): lambda: render(name, plan, outcome).encode()})
    console.show(as_texts(outcome.table).to_string(index=False))
    return exit_status(is_written)


def _writable(path: str) -> Path:
    """Before the run, so that a slip does not cost it."""
    folder = as_path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot make the folder {path!r}: {getattr(error, 'strerror', None) or error}.") from error
    if not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write to the folder {path!r}; choose another with --output.")
    return folder


def _as_csv(table: pd.DataFrame) -> bytes:
    return csv_text(table).encode()
