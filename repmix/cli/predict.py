"""`repmix predict RUN NEW`: the rows of a new table, each with its cluster."""

import argparse

from repmix.cli import console
from repmix.cli.outputs import check_paths, exit_status, write_each
from repmix.data import Dataset, Table, csv_bytes, csv_text, new_rows
from repmix.data.reading.files import content_of, parse_table
from repmix.data.wording import count, quote
from repmix.errors import InputError
from repmix.posterior.io import chain_file
from repmix.posterior.result import Fit
from repmix.posterior.using.placing import beside, placings

SUMMARY = "Place the rows of a new table in the clusters of a saved run."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN", help="a chain file, as `repmix fit -o` writes it")
    parser.add_argument("file", metavar="NEW", help="a table with the fitted columns; it is read as the run's was")
    parser.add_argument("-o", "--output", metavar="FILE.csv", help="by default, the CSV goes to standard output")


def run(arguments: argparse.Namespace) -> int:
    check_paths({"RUN": arguments.run, "NEW": arguments.file}, {"--output": arguments.output})
    fit = Fit(chain_file.read(arguments.run))
    table, clustering = _read_like(fit.data, arguments.file), fit.clustering()
    notes = list(table.notes)
    try:
        added = placings(fit.shown, clustering, new_rows(fit.data, table.frame, notes), clustering.listed_names(None))
    except InputError as error:
        raise InputError(f"In {quote(table.name)}: {error}") from None
    placed = beside(table.frame, added)
    if unlike := int(added["fits_none"].sum()):
        notes.append(f"No cluster fits {count(unlike, 'row')} of {len(placed):,}; see the column fits_none.")
    for note in notes:
        console.note(f"Note: {note}")
    if arguments.output is not None:
        return exit_status(write_each({arguments.output: lambda: csv_bytes(placed)}))
    console.show(csv_text(placed), end="")
    return 0


def _read_like(data: Dataset, path: str) -> Table:
    """By the run's options, unless they do not suit this file, as a sheet's name does not suit a CSV file."""
    content, name = content_of(path)
    try:
        table = parse_table(content, name, **data.read_options)
        table.find(data.columns)
    except InputError:
        return parse_table(content, name)
    return table
