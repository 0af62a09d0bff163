"""The files that `repmix fit` can write."""

import argparse
import contextlib
import os
import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from repmix.cli import console, interrupts
from repmix.cli.source import ChosenData
from repmix.data import csv_bytes
from repmix.errors import InputError
from repmix.plots.figures.saving import FORMATS, check_format, figure_bytes
from repmix.plots.report import report_bytes
from repmix.posterior.io.chain_file import to_bytes
from repmix.posterior.io.script import script
from repmix.posterior.io.writing import as_path, write_whole
from repmix.posterior.result import Fit
from repmix.posterior.summaries.tables import draws_table

OUTPUTS = ("output", "draws_table", "table", "script", "report")
_FIGURES = ("profiles", "clusters", "counts", "similarity", "density", "trace")


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("files to write").add_argument
    add("-o", "--output", metavar="RUN.nc", help="the chain file; after Ctrl-C, with what was drawn")
    add("--draws-table", metavar="FILE.csv", help="the counts, intensity and log-likelihood of every draw")
    add("--table", metavar="FILE.csv", help="your table, with each row's cluster and certainty")
    add("--report", metavar="FILE.html", help="a report that opens offline; it names some rows")
    add("--no-rows", action="store_true", help="the report plots and names no row")
    add("--figures", metavar="DIR", help="a folder for the figures of the fit")
    add("--figure-format", choices=FORMATS, default="svg", help="of those figures (default: %(default)s)")
    add("--script", metavar="FILE.py", help="a Python script that repeats this fit")


def _asked_for(arguments: argparse.Namespace) -> dict[str, str]:
    return {name: path for name in OUTPUTS if (path := getattr(arguments, name)) is not None}


def check_outputs(arguments: argparse.Namespace) -> None:
    """Before sampling, so that a slip does not cost a long run or the user's data."""
    outputs = {f"--{name.replace('_', '-')}": path for name, path in _asked_for(arguments).items()}
    check_paths({"FILE": arguments.file}, outputs)
    if getattr(arguments, "figures", None) is not None:
        check_format(arguments.figure_format)
        try:
            as_path(arguments.figures).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"--figures {arguments.figures!r} cannot be made a folder: {error.strerror}.") from None


def check_paths(inputs: Mapping[str, str], outputs: Mapping[str, str | None]) -> None:
    """Each is under the name by which messages call it."""
    taken = {_identity(as_path(path)): name for name, path in inputs.items()}
    for flag, path in ((flag, path) for flag, path in outputs.items() if path is not None):
        target = Path(os.path.realpath(as_path(path)))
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
        "report": lambda: report_bytes(fit, arguments.loss, rows=not arguments.no_rows),
    }
    files = {path: contents[name] for name, path in _asked_for(arguments).items()}
    return write_each(files if arguments.figures is None else files | _figures(arguments, fit))


def _figures(arguments: argparse.Namespace, fit: Fit) -> dict[str, Callable[[], bytes]]:
    form, has_density = arguments.figure_format, not fit.samples.problem.is_discrete

    def content(name: str) -> bytes:
        return figure_bytes(getattr(fit.plot, name)(), form)

    names = [name for name in _FIGURES if has_density or name != "density"]
    return {str(Path(arguments.figures) / f"{name}.{form}"): partial(content, name) for name in names}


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
