"""Tables from files: `read`, and the choice of a reader by the file's content."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from repmix.data.dataset import Dataset
from repmix.data.limits import check_bytes
from repmix.data.memory import as_dataset
from repmix.data.reading.archives import unpack
from repmix.data.reading.binary.frames import JSON, format_of, read_frame
from repmix.data.reading.binary.workbook import Sheet, SheetError, is_workbook, read_sheet
from repmix.data.reading.from_grid import table_of_grid
from repmix.data.reading.options import OPTIONS, ReadOptions
from repmix.data.reading.text.arff import is_arff, read_arff
from repmix.data.reading.text.comments import without_line_end_comments, without_surroundings
from repmix.data.reading.text.decoding import decode
from repmix.data.reading.text.delimited import split
from repmix.data.reading.text.delimiters import find_delimiter
from repmix.data.reading.text.dittos import with_safe_dittos
from repmix.data.table import Choice, Table
from repmix.data.wording import names, quote
from repmix.errors import InputError

_SHEETS_TRIED = 10
#: A header can start with a bracket too, as in "[mm],[g]".
_JSON = re.compile(r'(\s*+//.*+)*+\s*+(\[\s*+[\[{\]]|\{\s*+["}]|\[\s*+[-\d"][^\[\]]*+\]\s*+(\[|\Z))')


def read(
    source: Any,
    columns: Choice = None,
    *,
    include: Choice = None,
    labels: str | int | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | int | None = None,
    keep_totals: bool = False,
    kinds: Mapping[Any, str | Sequence[str]] | None = None,
    blanks: str | None = None,
    frequency: str | int | None = None,
    missing_codes: Iterable[float] | Mapping[Any, Iterable[float]] | None = None,
    limits: Mapping[Any, tuple[float | None, float | None] | None] | bool | None = None,
) -> Dataset:
    """Read the data to fit from a file or a table in memory.

    The file can be text such as CSV, a workbook, JSON, ARFF, Parquet, or from SPSS, Stata, SAS or R, and it can be
    compressed. What is not given is worked out from the file.
    The result's `notes` say what was guessed or left out.

    Parameters
    ----------
    source : path, open file or table
        A file's content tells its format, whatever its name. A table is a pandas, polars or Arrow table, an array,
        or a list of rows or records.
    columns : list of str or int, optional
        The columns to fit, by name or by position from 0. By default the numbers, and the words that several
        columns share, such as yes and no. Other words may be labels, and are fitted only if there is nothing else.
    include : list of str or int, optional
        Columns to fit as well, such as one that was left out as an identifier.
    labels : str or int, optional
        The column of known groups, to compare the clusters with. By default one such as "class", if there is one.
    sheet : str or int, optional
        The sheet of a workbook, by name or by position from 0. By default the first that holds data. It also chooses
        a file of a zip archive or a data frame of an .RData file, where the default is the largest.
    encoding : str, optional
        The encoding of a text file, such as "cp1252".
    delimiter : str, optional
        One character, "tab", "space" for aligned columns, or "none" for a single column.
    decimal : {".", ","}, optional
        The decimal mark. The other mark then separates thousands.
    header : int or bool, optional
        The number, from 1, of the line with the column names; True if there is such a line; False if not.
    keep_totals : bool, default False
        Keep the rows that look like totals or statistics of the other rows.
    kinds : dict, optional
        For any column, one of "measurement", "log", "count", "ordinal", "category", "binary", "cyclic" and "signed";
        or the words of an ordinal column, in order. The other columns get the kind that their values suggest. A column
        that is named here is fitted, unless `columns` leaves it out.
    blanks : {"keep", "drop"}, optional
        Whether rows with blanks are fitted from the cells that they have. By default a row is dropped if it lacks a
        number, unless that would drop over half of the rows.
    frequency : str or int, optional
        The column that says how many times each row occurs.
    missing_codes : list of float, or a dict of such lists by column, optional
        The numbers that stand for no answer. By default codes such as 9, 99 and -1 are looked for. With an empty
        list, every number counts as it is written.
    limits : dict or False, optional
        For any column its floor and ceiling, such as (0.5, None), or None if it has neither. A value at a limit is only
        known to lie beyond it. By default, cells such as "<0.5" and piles at either end are looked for. False fits
        every value as it is written. For a cyclic column, give the start and end of one turn.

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
    given = (sheet, encoding, delimiter, decimal, header, keep_totals or None)
    options: dict[str, Any] = dict(zip(OPTIONS, given, strict=True))
    choices: dict[str, Any] = {"kinds": kinds, "blanks": blanks, "frequency": frequency, "missing_codes": missing_codes}
    choices["limits"] = limits
    if source is None or isinstance(source, str | bytes | os.PathLike) or callable(getattr(source, "read", None)):
        return parse_table(*content_of(source), **options).dataset(columns, include=include, labels=labels, **choices)
    if misplaced := [name for name, value in options.items() if value is not None]:
        raise InputError(f"{misplaced[0]} is for reading a file, which this {type(source).__name__} is not.")
    return as_dataset(source, columns, include=include, labels=labels, **choices)


def parse_table(content: bytes, name: str, room: int | None = None, **options: Any) -> Table:
    """The table in a file's content, whatever the name's extension.

    The options are those of `read`. `room` lowers the limit on the number of bytes that the file may unpack to.
    """
    check_bytes(len(content))
    try:
        table = _from_archive(content, name, ReadOptions(**options), room)
    except MemoryError:
        raise InputError("There is not enough memory for this table; use fewer rows or columns.") from None
    return replace(table, options={key: value for key, value in options.items() if isinstance(value, str | int)})


def content_of(source: object) -> tuple[bytes, str]:
    """The bytes and the name of a path or an open file."""
    try:
        if isinstance(source, str | os.PathLike):
            path = Path(source).expanduser()
            check_bytes(path.stat().st_size)
            with path.open("rb") as file:
                return content_of(file)
        if not hasattr(source, "read"):
            raise InputError(f"read needs a path or an open file, not a {type(source).__name__}.")
        chunks, size = [], 0
        while chunk := source.read(2**20):
            chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
            check_bytes(size := size + len(chunk))
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        subject = repr(str(source)) if isinstance(source, str | os.PathLike) else "the file"
        raise InputError(f"Cannot read {subject}: {cause}.") from None
    name = Path(str(getattr(source, "name", "data"))).name
    return b"".join(chunks), name.encode(errors="replace").decode()


def _from_archive(content: bytes, name: str, options: ReadOptions, room: int | None) -> Table:
    unpacked = unpack(content, options.sheet, room)
    if unpacked.member is None:
        return _from_content(unpacked.content, name, options, room)
    which = f"{quote(unpacked.member)} of the files {names(unpacked.members)}"
    try:
        table = _from_content(unpacked.content, name, replace(options, sheet=None), room)
    except InputError as error:
        raise SheetError(f"{error} That is in {which}.", unpacked.member, unpacked.members) from None
    notes = [f"Read {which}; for another, set sheet."] if options.sheet is None else []
    return replace(table, notes=(*notes, *table.notes), sheets=unpacked.members, sheet=unpacked.member)


def _from_content(content: bytes, name: str, options: ReadOptions, room: int | None) -> Table:
    if is_workbook(content):
        return _from_workbook(content, name, options, room)
    if form := format_of(content):
        return read_frame(content, form, name, options, room)
    text, notes = decode(content, options.encoding)
    text, more = without_surroundings(text)
    notes += more
    if _JSON.match(text):
        table = read_frame(text.encode(), JSON, name, options, room)
    elif options.sheet is not None:
        raise InputError(f"{quote(name)} is a text file and has no sheets; leave out sheet.")
    elif is_arff(text):
        table = read_arff(text, name)
    else:
        text, delimiter, guesses = find_delimiter(text, options.delimiter)
        text, more = without_line_end_comments(text, delimiter)
        grid = split(with_safe_dittos(text, delimiter), delimiter)
        del text  # a large file's text would double the memory needed
        table = table_of_grid(grid, guesses + more, name, options)
    return replace(table, notes=(*notes, *table.notes))


def _from_workbook(content: bytes, name: str, options: ReadOptions, room: int | None) -> Table:
    wanted, decimal = options.sheet, options.decimal or "."

    def table_of_sheet(sheet: Sheet) -> Table:
        if sheet.grid is None:
            raise SheetError(
                f"Sheet {quote(sheet.name)} is empty; the sheets are {names(sheet.siblings)}.",
                sheet.name,
                sheet.siblings,
            )
        several = len(sheet.siblings) > 1
        notes = [f"Read sheet {quote(sheet.name)} of {names(sheet.siblings)}."] if several and wanted is None else []
        try:
            table = table_of_grid(sheet.grid, notes + sheet.notes, name, options)
        except InputError as error:
            where = f" That is on sheet {quote(sheet.name)} of {names(sheet.siblings)}." if several else ""
            raise SheetError(f"{error}{where}", sheet.name, sheet.siblings) from None
        return replace(table, sheets=sheet.siblings, sheet=sheet.name)

    first = read_sheet(content, 0 if wanted is None else wanted, decimal, room)
    if wanted is None and len(first.siblings) > 1:
        # A cover sheet often comes before the data.
        for position in range(min(len(first.siblings), _SHEETS_TRIED)):
            sheet = read_sheet(content, position, decimal, room) if position else first
            if sheet.grid and len(sheet.grid.lines) > 2 and _holds_data(table := table_of_sheet(sheet)):
                return table
    return table_of_sheet(first)


def _holds_data(table: Table) -> bool:
    """Any two lines of prose would pass for a binary item."""
    return bool(table.suggested) and (len(table.frame) > 2 or not table.frame.select_dtypes("number").empty)
