"""Tables from files."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from repmix.data import limits
from repmix.data.cells import Cells, plain_numbers
from repmix.data.columns.column import Column, from_text
from repmix.data.dataset import Dataset
from repmix.data.reading.binary.workbook import Sheet, SheetError, is_workbook, read_sheet
from repmix.data.reading.decimals import decimal_marks
from repmix.data.reading.grid import Grid
from repmix.data.reading.layout import Layout, find_layout
from repmix.data.reading.text.decoding import decode
from repmix.data.reading.text.delimited import split
from repmix.data.reading.text.delimiters import find_delimiter
from repmix.data.reading.totals import summary_rows
from repmix.data.table import Choice, Table, unique_names
from repmix.data.wording import names, quote
from repmix.errors import InputError

#: The arguments of `read` that say how to read.
OPTIONS = ("sheet", "encoding", "delimiter", "decimal", "header")
_SHEETS_TRIED = 10
_COMPRESSED = (b"\x1f\x8b", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd")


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

    Parameters
    ----------
    source : path or open file
        The file. Its content tells its format, whatever its name.
    columns : list of str or int, optional
        The columns to fit, by name or by position from 0. By default the measurements or, where there are none,
        the binary items.
    sheet : str or int, optional
        The sheet of a workbook, by name or by position from 0. By default the first that holds data.
    encoding : str, optional
        The encoding of a text file, such as "cp1252".
    delimiter : str, optional
        One character, "tab", "space" for aligned columns, or "none" for a single column.
    decimal : {".", ","}, optional
        The decimal mark. The other mark then separates thousands.
    header : int or bool, optional
        The number, from 1, of the line with the column names; True if there is such a line; False if not.

    Returns
    -------
    Dataset
        The rows and columns to fit, with the whole table and the notes.

    Examples
    --------
    >>> import io, repmix
    >>> data = repmix.read(io.StringIO("bird;bill;mass\\nAda;39,1;3750\\nBo;46,5;4500\\nCy;50,0;5700"))
    >>> data.values.tolist()
    [[39.1, 3750.0], [46.5, 4500.0], [50.0, 5700.0]]
    >>> data.notes
    ("Columns left out: 'bird' (text).",)
    """
    options = dict(zip(OPTIONS, (sheet, encoding, delimiter, decimal, header), strict=True))
    content, name = content_of(source)
    return parse_table(content, name, **options).dataset(columns)


def parse_table(content: bytes, name: str, **options: Any) -> Table:
    """The table in a file's content, whatever the name's extension. The options are those of `read`."""
    sheet, encoding, delimiter, decimal, header = map(options.get, OPTIONS)
    limits.check_bytes(len(content))
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {quote(decimal)}.")
    if content.startswith(_COMPRESSED):
        raise InputError(f"{quote(name)} is compressed; unpack it first.")
    try:
        if is_workbook(content):
            table = _from_workbook(content, name, sheet, decimal, header)
        elif sheet is not None:
            raise InputError(f"{quote(name)} is a text file and has no sheets; leave out sheet.")
        else:
            table = _from_grid(*_text_grid(content, encoding, delimiter), name, decimal, header)
    except MemoryError:
        raise InputError("There is not enough memory for this table; use fewer rows or columns.") from None
    return replace(table, options={key: value for key, value in options.items() if isinstance(value, str | int)})


def content_of(source: object) -> tuple[bytes, str]:
    """The bytes and the name of a path or an open file."""
    try:
        if isinstance(source, str | os.PathLike):
            path = Path(source).expanduser()
            limits.check_bytes(path.stat().st_size)
            with path.open("rb") as file:
                return content_of(file)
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


def _text_grid(content: bytes, encoding: str | None, delimiter: str | None) -> tuple[Grid, list[str]]:
    text, notes = decode(content, encoding)
    text, delimiter, more = find_delimiter(text, delimiter)
    return split(text, delimiter), notes + more


def _from_workbook(
    content: bytes, name: str, wanted: str | int | None, decimal: str | None, header: bool | int | None
) -> Table:
    def table_of(sheet: Sheet) -> Table:
        if sheet.grid is None:
            raise SheetError(f"Sheet {quote(sheet.name)} is empty; the sheets are {names(sheet.siblings)}.", sheet)
        several = len(sheet.siblings) > 1
        notes = [f"Read sheet {quote(sheet.name)} of {names(sheet.siblings)}."] if several and wanted is None else []
        try:
            table = _from_grid(sheet.grid, notes + sheet.notes, name, decimal, header)
        except InputError as error:
            where = f" That is on sheet {quote(sheet.name)} of {names(sheet.siblings)}." if several else ""
            raise SheetError(f"{error}{where}", sheet) from None
        return replace(table, sheets=sheet.siblings, sheet=sheet.name)

    first = read_sheet(content, 0 if wanted is None else wanted, decimal or ".")
    if wanted is None and len(first.siblings) > 1:
        # A cover sheet often comes before the data.
        for position in range(min(len(first.siblings), _SHEETS_TRIED)):
            sheet = read_sheet(content, position, decimal or ".") if position else first
            if sheet.grid and len(sheet.grid.lines) > 2 and _holds_data(table := table_of(sheet)):
                return table
    return table_of(first)


def _holds_data(table: Table) -> bool:
    """Any two lines of prose would pass for a binary item."""
    return bool(table.suggested) and (len(table.frame) > 2 or not table.frame.select_dtypes("number").empty)


def _from_grid(grid: Grid, notes: list[str], name: str, decimal: str | None, header: bool | int | None) -> Table:
    layout = find_layout(grid, header)
    limits.check_shape(len(layout.lines), len(layout.columns))
    labels, renamed = unique_names(layout.headings)
    columns, guesses = _columns(layout, labels, decimal, grid.delimiter)
    if totals := summary_rows(layout.columns, columns):
        layout = layout.without(totals, "totals or statistics of other rows")
        columns, guesses = _columns(layout, labels, decimal, grid.delimiter)
    frame = pd.DataFrame(dict(zip(labels, map(_series, columns, layout.columns), strict=True)), copy=False)
    notes = [*notes, *layout.notes, *renamed, *guesses]
    return Table(frame, name, dict(zip(labels, columns, strict=True)), tuple(notes), lines=layout.lines)


def _columns(
    layout: Layout, labels: list[str], decimal: str | None, delimiter: str | None
) -> tuple[list[Column], list[str]]:
    """And notes on the decimal marks that were guessed."""
    texts = dict(zip(labels, layout.columns, strict=True))
    plain = {label: plain_numbers(text, decimal or ".") for label, text in texts.items()}
    bare = {label for label, numbers in plain.items() if numbers is not None}
    marks, guesses = ([decimal] * len(texts), []) if decimal else decimal_marks(texts, bare, delimiter)
    # Row names come before the first column that has a name.
    leading = max(1, next((at for at, heading in enumerate(layout.headings) if heading), 0)) * any(layout.headings)
    columns = []
    for at, (label, mark) in enumerate(zip(labels, marks, strict=True)):
        numbers = plain[label] if mark == (decimal or ".") else plain_numbers(texts[label], mark)
        columns.append(from_text(layout.headings[at], texts[label], numbers, mark, first=at < leading))
    return columns, guesses


def _series(column: Column, text: Cells) -> pd.Series:
    """Numbers where nothing is lost by that, else the text."""
    if column.numbers is None or column.text is not None:
        return pd.Series(text.astype(object)).mask(text == "")
    whole = (column.numbers == np.round(column.numbers)).all() and (np.abs(column.numbers) <= 2**53).all()
    return pd.Series(column.numbers, dtype=np.int64 if whole else np.float64, copy=False)
