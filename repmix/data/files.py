"""Tables from files."""

import os
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd

from repmix.data import limits
from repmix.data.cells import Cells
from repmix.data.column import Column, from_text
from repmix.data.dataset import Dataset
from repmix.data.decimals import decimal_marks
from repmix.data.decoding import decode
from repmix.data.grid import Grid, split
from repmix.data.layout import find_layout
from repmix.data.table import Choice, Table, unique_names
from repmix.data.wording import names, quote
from repmix.data.workbook import Sheet, is_workbook, read_sheet
from repmix.errors import InputError

_SHEETS_TRIED = 10


def read(
    source: str | os.PathLike[str] | BinaryIO,
    columns: Choice = None,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | int | None = None,
) -> Dataset:
    """Read data from a CSV, TSV, text, xlsx, xls or ods file.

    What is not given is worked out from the file. The result's `notes` say what was guessed or left out.

    Args:
        source: a path, or a file open for reading.
        columns: the columns to use, by name or by position from 0. By default the measurements or, where
            there are none, the binary items.
        sheet: of a workbook, by name or by position from 0. By default the first that holds data.
        encoding: of a text file, such as "cp1252".
        delimiter: one character, "tab", "space" for aligned columns, or "none" for a single column.
        decimal: "." or ",". The other one then separates thousands.
        header: the number, from 1, of the line with the column names; True if there is one; False if not.
    """
    content, name = _content(source)
    table = parse_table(
        content, name, sheet=sheet, encoding=encoding, delimiter=delimiter, decimal=decimal, header=header
    )
    return table.dataset(columns)


def parse_table(
    content: bytes,
    name: str,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | int | None = None,
) -> Table:
    """The table in a file's content, whatever the name's extension. Options are as for `read`."""
    limits.check_bytes(len(content))
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {quote(decimal)}.")
    try:
        if is_workbook(content):
            return _from_workbook(content, name, sheet, decimal, header)
        if sheet is not None:
            raise InputError(f"{quote(name)} is a text file and has no sheets; leave out sheet.")
        text, notes = decode(content, encoding)
        grid, more = split(text, delimiter)
        del text
        return _from_grid(grid, name, notes + more, decimal, header)
    except MemoryError:
        raise InputError("There is not enough memory for this table; use fewer rows or columns.") from None


def _content(source: object) -> tuple[bytes, str]:
    try:
        if isinstance(source, str | os.PathLike):
            path = Path(source).expanduser()
            limits.check_bytes(path.stat().st_size)
            with path.open("rb") as file:
                return _content(file)
        if not hasattr(source, "read"):
            raise InputError(f"read needs a path or an open file, not a {type(source).__name__}.")
        chunks, size = [], 0
        while chunk := source.read(2**20):
            chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
            limits.check_bytes(size := size + len(chunk))
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        subject = repr(str(source)) if isinstance(source, str | os.PathLike) else "the file"
        raise InputError(f"Cannot read {subject}: {cause}.") from None
    name = Path(str(getattr(source, "name", "data"))).name
    return b"".join(chunks), name.encode(errors="replace").decode()


def _from_workbook(
    content: bytes, name: str, wanted: str | int | None, decimal: str | None, header: bool | int | None
) -> Table:
    def table_of(sheet: Sheet) -> Table:
        if sheet.grid is None:
            raise InputError(f"Sheet {quote(sheet.name)} is empty; the sheets are {names(sheet.siblings)}.")
        guessed = wanted is None and len(sheet.siblings) > 1
        notes = [f"Read sheet {quote(sheet.name)} of {names(sheet.siblings)}."] if guessed else []
        table = _from_grid(sheet.grid, name, notes, decimal, header)
        return replace(table, sheets=sheet.siblings, sheet=sheet.name)

    first = read_sheet(content, 0 if wanted is None else wanted, decimal or ".")
    if wanted is None:
        # A cover sheet often comes before the data.
        for position in range(min(len(first.siblings), _SHEETS_TRIED)):
            sheet = read_sheet(content, position, decimal or ".") if position else first
            if sheet.grid and len(sheet.grid.lines) > 2 and (table := table_of(sheet)).suggested:
                return table
    return table_of(first)


def _from_grid(grid: Grid, name: str, notes: list[str], decimal: str | None, header: bool | int | None) -> Table:
    layout = find_layout(grid, header)
    limits.check_shape(len(layout.lines), len(layout.columns))
    labels, renamed = unique_names(layout.headings)
    texts = dict(zip(labels, layout.columns, strict=True))
    marks, guesses = ([decimal] * len(texts), []) if decimal else decimal_marks(texts, grid.delimiter)
    columns = {
        label: from_text(heading, texts[label], mark, first=label == labels[0] and any(layout.headings))
        for label, heading, mark in zip(labels, layout.headings, marks, strict=True)
    }
    frame = pd.DataFrame({label: _series(columns[label], texts[label]) for label in labels})
    return Table(frame, name, columns, (*notes, *layout.notes, *renamed, *guesses), _lines=layout.lines)


def _series(column: Column, text: Cells) -> pd.Series:
    """Numbers where nothing is lost by that, else the text."""
    if column.numbers is None or column.text is not None:
        return pd.Series(text.astype(object)).mask(text == "")
    whole = (np.abs(column.numbers) <= 2**53).all() and (column.numbers == np.round(column.numbers)).all()
    return pd.Series(column.numbers, dtype=np.int64 if whole else np.float64)
