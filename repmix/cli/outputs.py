"""The files that `repmix fit` can write."""

import argparse
import contextlib
import os
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from repmix.cli import console, interrupts
from repmix.cli.source import ChosenData
from repmix.data import csv_bytes
from repmix.errors import InputError
from repmix.plots.report import report_bytes
from repmix.posterior.io.chain_file import to_bytes
from repmix.posterior.io.script import script
from repmix.posterior.io.writing import as_path, write_whole
from repmix.posterior.result import Fit
from repmix.posterior.summaries.tables import draws_table

OUTPUTS = ("output", "draws_table", "table", "script", "report")


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("files to write").add_argument
    add("-o", "--output", metavar="RUN.nc", help="the chain file; after Ctrl-C, with what was drawn")
    add("--draws-table", metavar="FILE.csv", help="the counts, intensity and log-likelihood of every draw")
    add("--table", metavar="FILE.csv", help="your table, with each row's cluster and certainty")
    add("--report", metavar="FILE.html", help="a report that opens offline")
    add("--script", metavar="FILE.py", help="a Python script that repeats this fit")


def _asked_for(arguments: argparse.Namespace) -> dict[str, str]:
    return {name: path for name in OUTPUTS if (path := getattr(arguments, name)) is not None}


def check_outputs(arguments: argparse.Namespace) -> None:
    """Before sampling, so that a slip does not cost a long run or the user's data."""
    taken = {_identity(as_path(arguments.file)): "FILE"}
    for name, path in _asked_for(arguments).items():
        flag, target = f"--{name.replace('_', '-')}", Path(os.path.realpath(as_path(path)))
        if not os.access(target.parent, os.W_OK) or not target.parent.is_dir():
            raise InputError(f"{flag} {path!r} is in a folder that does not exist or cannot be written to.")
        if os.path.isdir(target):  # noqa: PTH112 (it never raises)
            raise InputError(f"{flag} {path!r} is a folder; name a file.")
        if (identity := _identity(target)) in taken:
            raise InputError(f"{flag} {path!r} would overwrite {taken[identity]}; choose another name.")
        taken[identity] = f"the file of {flag}"


def _identity(path: Path) -> tuple[object, ...]:
    """The same for all names of one file, such as its hard links, or its spellings where case is ignored."""
    path = Path(os.path.realpath(path))
    with contextlib.suppress(OSError):
        if (status := path.stat()).st_ino:
            return status.st_dev, status.st_ino
    if path.parent == path:
        return (path,)
    # It does not exist yet, so we cannot ask the file system.
    return _identity(path.parent), path.name.casefold() if _ignores_case(path.parent) else path.name


def _ignores_case(folder: Path) -> bool:
    with contextlib.suppress(OSError), tempfile.NamedTemporaryFile(prefix=".repmix-", dir=folder) as probe:
        return (folder / Path(probe.name).name.upper()).exists()
    return False


def write_outputs(arguments: argparse.Namespace, fit: Fit, source: ChosenData) -> bool:
    contents: dict[str, Callable[[], bytes]] = {
        "output": lambda: to_bytes(fit.samples),
        "draws_table": lambda: csv_bytes(draws_table(fit.samples)),
        "table": lambda: csv_bytes(fit.clustering(arguments.loss).table(stability=True)),
        "script": lambda: script(fit.samples, source.path, {}, saved=source.run is not None).encode(),
        "report": lambda: report_bytes(fit, arguments.loss),
    }
    return write_each({path: contents[name] for name, path in _asked_for(arguments).items()})


def write_each(files: Mapping[str, Callable[[], bytes]]) -> bool:
    """Try every file, whatever becomes of the others, and say how each went. Returns whether all were written."""
    failures = 0
    for path, content in files.items():
        try:
            write_whole(path, content())
        except Exception as error:  # making a file's content can fail in any way, as for want of memory
            reason = str(error) or type(error).__name__
            is_named = isinstance(error, InputError) and repr(path) in reason
            console.note(f"repmix: {reason}" if is_named else f"repmix: Cannot write {path!r}: {reason}")
            failures += 1
        else:
            console.note(f"Wrote {path}")
    return not failures


def exit_status(is_written: bool) -> int:
    """A file that failed matters more than a signal."""
    if not is_written:
        return console.BAD_INPUT
    return interrupts.status() if interrupts.has_come() else 0
