"""`repmix explorable FILE -o OUT.html`: one web page with sliders, which needs no Python."""

import argparse

from repmix.cli import console
from repmix.cli.modelling import add_model_arguments, model_of, scheme_of
from repmix.cli.outputs import OUTPUTS, check_outputs, exit_status, write_each
from repmix.cli.source import add_source_arguments, read_source
from repmix.engine.posing import pose
from repmix.plots.explorable import explorable_bytes, read_sliders
from repmix.studies.atlas.atlas import AtlasBuilder

SUMMARY = "Write one web page with sliders, which opens without Python or a network."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE -o OUT.html [options]"
    add_source_arguments(parser)
    add = parser.add_argument_group("the page").add_argument
    add("-o", "--output", required=True, metavar="OUT.html", help="the file to write")
    add("--no-rows", action="store_true", help="keep single rows out of the file: show only the clusters' outlines")
    add("--draws", type=int, metavar="N", help="sweeps kept per chain (default: what some seconds allow in all)")
    add("--warmup", type=int, metavar="N", help="sweeps dropped before those (default: 200)")
    add("--seed", type=int, metavar="S", help="default: a random one, which the page states")
    add("--progress", action=argparse.BooleanOptionalAction, help="show a progress bar (default: on a terminal)")
    add_model_arguments(parser)
    parser.set_defaults(**dict.fromkeys(OUTPUTS))


def run(arguments: argparse.Namespace) -> int:
    check_outputs(arguments)
    source = read_source(arguments)
    problem = pose(source.data, model_of(arguments, source), scheme_of(arguments, source), None)[0]
    builder = AtlasBuilder(problem, arguments.seed, arguments.draws, arguments.warmup)
    for note in problem.notes:
        console.note(f"Note: {note}")
    grid = read_sliders(builder, console.shows_progress(arguments.progress))
    is_written = write_each({arguments.output: lambda: explorable_bytes(grid, rows=not arguments.no_rows)})
    if is_written and not arguments.no_rows and not problem.kernel.binary:
        console.note("The file holds the plotted values of your rows. --no-rows makes one without them.")
    return exit_status(is_written)
