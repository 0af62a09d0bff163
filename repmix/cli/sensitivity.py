"""`repmix sensitivity FILE`: fit a grid of settings, and write a row per cell as CSV."""

import argparse
import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from repmix.cli import console, interrupts
from repmix.cli.modelling import add_model_arguments, model_of, scheme_of
from repmix.cli.outputs import OUTPUTS, check_outputs, exit_status, write_each
from repmix.cli.source import add_source_arguments, read_source
from repmix.data import csv_text
from repmix.data.wording import quote
from repmix.errors import InputError
from repmix.model.problem import Problem
from repmix.studies.grid.axes import MOST_CELLS
from repmix.studies.grid.sensitivity import CHAINS, DRAWS, WARMUP, SensitivityGrid, run_to_end
from repmix.studies.grid.suggestions import suggested_axes
from repmix.studies.parameters import PARAMETERS, describe

SUMMARY = "Find the posterior on a grid of settings, and write a row per cell as CSV."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [options]"
    parser.description = (
        f"{SUMMARY} Give any number of the model several values, as 1,2,4 or LOW:HIGH:COUNT, to vary it: "
        "--delta 1:3:5 --log-alpha -8,-4,0, or --clusters 2:8:7. "
        "If none varies, two are varied around the model's own values."
    )
    for kind in (float, int):
        parser.register("type", kind, functools.partial(_one_or_several, kind))
    add_source_arguments(parser)
    add = parser.add_argument_group("the run").add_argument
    add("--scale-factor", type=float, metavar="F,F", help="multiples of the scale of the covariance's prior")
    add(
        "--draws",
        type=int,
        metavar="N",
        help=f"sweeps kept per chain (default: {DRAWS}, or an atlas where one will do)",
    )
    add("--warmup", type=int, default=WARMUP, metavar="N", help="sweeps dropped before those (default: %(default)s)")
    add("--chains", type=int, default=CHAINS, metavar="N", help="per cell (default: %(default)s)")
    add("--seed", type=int, metavar="S", help="default: a random one, which is printed")
    add("--progress", action=argparse.BooleanOptionalAction, help="show a progress bar (default: on a terminal)")
    add("-o", "--output", metavar="FILE.csv", help="default: standard output; after Ctrl-C, with the cells done")
    add_model_arguments(parser)
    parser.set_defaults(**dict.fromkeys(OUTPUTS))


def _one_or_several(kind: Callable[[str], float], text: str) -> float | tuple[float, ...]:
    try:
        if ":" not in text:
            return tuple(map(kind, text.split(","))) if "," in text else kind(text)
        low, high, count = text.split(":")
        if not 1 <= int(count) <= MOST_CELLS or not np.isfinite([kind(low), kind(high)]).all():
            raise argparse.ArgumentTypeError(f"LOW:HIGH:COUNT needs finite ends and a COUNT from 1 to {MOST_CELLS:,}")
        # Twelve digits keep 0.30000000000000004 out of the table.
        return tuple(float(f"{value:.12g}") for value in np.linspace(kind(low), kind(high), int(count)))
    except ValueError:
        number = "whole number" if kind is int else "number"
        raise argparse.ArgumentTypeError(f"{quote(text)} is not a {number}, a list of them or LOW:HIGH:COUNT") from None


def run(arguments: argparse.Namespace) -> int:
    check_outputs(arguments)
    grid = _grid(arguments)
    for note in grid.problem.notes:
        console.note(f"Note: {note}")
    is_fitted = False
    with interrupts.saving_results(lambda: is_fitted):
        try:
            run_to_end(grid, None, console.shows_progress(arguments.progress))
        except KeyboardInterrupt:
            if not grid.cells:
                raise
            is_fitted = True
            return _report(grid, arguments.output) or interrupts.status()
        is_fitted = True
        return _report(grid, arguments.output)


def _report(grid: SensitivityGrid, path: str | None) -> int:
    failed = [cell for cell in grid.cells if cell.error]
    if len(failed) == len(grid):
        raise InputError(f"Every cell failed. {failed[0].error}")
    for cell in failed[:1]:
        console.note(f"At {describe(cell.settings)}: {cell.error}")
    text = csv_text(grid.table())
    is_written = path is None or write_each({path: text.encode})
    if path is None or not is_written:
        # The run is not lost.
        console.show(text, end="")
    console.note(f"{grid.finding()} Seed {grid.seed}.")
    return exit_status(is_written)


def _grid(arguments: argparse.Namespace) -> SensitivityGrid:
    given = vars(arguments)
    axes: dict[str, Any] = {name: given[name] for name in PARAMETERS if isinstance(given[name], tuple)}
    if arguments.scale_factor is not None:
        axes["scale_factor"] = arguments.scale_factor
    source = read_source(arguments)
    model = model_of(argparse.Namespace(**given | dict.fromkeys(axes)), source)
    if not axes:
        problem = Problem.of(source.data, model)
        axes, model = suggested_axes(problem), dataclasses.replace(model, kinds=problem.model.kinds)
        if problem.separation is not None:
            # Values of δ around the model's own keep the shape of its reach.
            model = dataclasses.replace(model, prior=problem.model.prior)
    return SensitivityGrid(
        source.data,
        model,
        scheme=scheme_of(arguments, source),
        **{name: given[name] for name in ("seed", "draws", "warmup", "chains")},
        **axes,
    )
