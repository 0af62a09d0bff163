"""The arguments that say which data to use, for any command."""

import argparse
import csv
import os
from dataclasses import dataclass
from pathlib import Path

from repmix.data import EXAMPLES, KINDS, Dataset, as_dataset, example, read
from repmix.data.kinds.request import CHOICES
from repmix.data.reading.options import OPTIONS
from repmix.data.wording import listing, quote
from repmix.errors import InputError
from repmix.posterior.io import chain_file
from repmix.posterior.io.chain_file import is_chain_file
from repmix.posterior.result import Fit


@dataclass(frozen=True)
class ChosenData:
    data: Dataset
    #: None for an example.
    path: str | None = None
    #: An example's own M_max.
    m_max: float | None = None
    #: The run in a chain file.
    run: Fit | None = None


def add_source_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=f"a table, a chain file, or one of: {', '.join(EXAMPLES)}")
    add = parser.add_argument_group("reading the table (by default, all is worked out from the file)").add_argument
    add("--columns", type=_names, metavar="A,B", help='the columns to use; put a name with a comma in "quotes"')
    add("--include", type=_names, metavar="A,B", help="columns to use as well, such as one that was left out")
    add("--sheet", metavar="NAME", help="a sheet of a workbook, a file of a zip archive, or a data frame from R")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1252")
    add("--delimiter", metavar="CHAR", help="one character, or tab, space or none")
    add("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ','")
    add("--header", type=_header, metavar="LINE", help="the line with the column names, from 1; or yes, or no")
    add("--keep-totals", action="store_const", const=True, help="keep the rows that look like totals or statistics")
    add = parser.add_argument_group("fitting the columns (by default, as their values suggest)").add_argument
    add("--kinds", type=_kinds, metavar="A=KIND,B=KIND", help=f"each is one of: {', '.join(KINDS)}; or 'low<mid<high'")
    add("--blanks", choices=("keep", "drop"), help="keep fits a row with blanks from the cells that it has")
    add("--frequency", metavar="COLUMN", help="the column that says how often each row occurs")
    add("--missing-codes", type=_codes, metavar="9,99", help="the numbers that mean no answer; or none; or A=9,B=none")
    add("--limits", type=_limits, metavar="A=LOW:HIGH", help="floors and ceilings, such as A=0.5:,B=none; or none")


def _names(text: str) -> list[str]:
    try:
        return next(csv.reader([text], skipinitialspace=True))
    except csv.Error:
        raise argparse.ArgumentTypeError("put a name with a line end in quotes") from None


def _kinds(text: str) -> dict[str, str | list[str]]:
    kinds: dict[str, str | list[str]] = {}
    for pair in _names(text):
        column, equals, kind = (part.strip() for part in pair.rpartition("="))
        if not equals or not column:
            raise argparse.ArgumentTypeError(f"{quote(pair)} is not a column and its kind, such as income=log")
        kinds[column] = kind.split("<") if "<" in kind else kind.lower()
    return kinds


def _codes(text: str) -> list[float] | dict[str, list[float]]:
    """A number without a column belongs to the column named before it: a=8,9,b=none."""
    codes: dict[str, list[float]] = {}
    column = ""
    for pair in _names(text):
        name, _, code = (part.strip() for part in pair.rpartition("="))
        column = name or column
        try:
            codes.setdefault(column, []).extend([] if code.lower() == "none" else [float(code)])
        except ValueError:
            raise argparse.ArgumentTypeError(f"{quote(code)} is neither a number nor none") from None
    if "" in codes and len(codes) > 1:
        raise argparse.ArgumentTypeError("give codes for all columns or for named ones, not both")
    return codes.get("", codes)


def _limits(text: str) -> dict[str, list[float | None]] | bool:
    if text.lower() == "none":
        return False
    limits: dict[str, list[float | None]] = {}
    for pair in _names(text):
        column, _, ends = (part.strip() for part in pair.rpartition("="))
        try:
            low, high = ("", "") if ends.lower() == "none" else ends.split(":")
            limits[column] = [float(end) if end else None for end in (low, high)]
        except ValueError:
            raise argparse.ArgumentTypeError(f"{quote(pair)} is not a column and its limits, such as a=0:100") from None
    return limits


def _header(text: str) -> bool | int:
    if text.isdecimal():
        return int(text)
    if text.lower() not in ("yes", "no"):
        raise argparse.ArgumentTypeError(f"{quote(text)} is not a line number, yes or no")
    return text.lower() == "yes"


def read_source(arguments: argparse.Namespace, labels: str | None = None) -> ChosenData:
    """A file wins over an example of the same name.

    `labels` names a column of known groups, which is fitted only if --columns or --include says so.
    """
    name, columns = arguments.file, arguments.columns
    choices = {"include": arguments.include, "labels": labels} | {name: getattr(arguments, name) for name in CHOICES}
    options = {option: value for option in OPTIONS if (value := getattr(arguments, option)) is not None}
    is_example = name.lower() in EXAMPLES and not os.path.isfile(name)  # noqa: PTH113 (it never raises)
    if not is_example and not _is_chain_file(name):
        if name.replace("-", "").isalnum() and not os.path.lexists(name):
            raise InputError(f"There is no file or example {quote(name)}; the examples are {listing(EXAMPLES, 99)}.")
        return ChosenData(read(name, columns, **choices, **options), name)
    if options:
        raise InputError(
            f"--{next(iter(options)).replace('_', '-')} is for reading a table, which {quote(name)} is not."
        )
    if is_example:
        return ChosenData(as_dataset(example(name), columns, **choices), m_max=EXAMPLES[name.lower()].m_max)
    run = Fit(chain_file.read(name))
    if labels is not None and columns is None:
        columns = run.data.columns  # a run goes on with its own columns, even if the labels are among them
    return ChosenData(as_dataset(run.data, columns, **choices), name, run=run)


def _is_chain_file(name: str) -> bool:
    try:
        # A pipe can be read only once, so it is left to the table's reader.
        if not Path(name).is_file():
            return False
        with Path(name).open("rb") as file:
            return name.lower().endswith(".nc") or is_chain_file(file.read(100))
    except (OSError, ValueError):
        return False
