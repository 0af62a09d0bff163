"""From delimited text to a grid of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from repmix.data.cells import is_number
from repmix.data.limits import MARGIN_ROWS, MAX_TABLE_COLUMNS
from repmix.data.reading.grid import Grid, Record, check_size, in_batches
from repmix.data.reading.text.aligned import BY_SPACES, aligned_records
from repmix.data.reading.text.quick_split import split_plain
from repmix.errors import InputError

_CHUNK, _LONGEST_LINE = 200_000, 2_000_000


def split(text: str, delimiter: str) -> Grid:
    check_size(text.count("\n") // 2, 1)  # at once, allowing for double spacing
    grid = Grid.join(_parts(_chunks(text), delimiter), delimiter)
    top = text[:_CHUNK].split("\n")[:MARGIN_ROWS] if delimiter == "," else []
    prose = frozenset(number for number, line in enumerate(top, 1) if line.count(",") == line.count(", ") > 0)
    # Where most lines have a space after each comma, that says nothing about any of them.
    return replace(grid, prose=prose) if 2 * len(prose) < sum(map(bool, top)) else grid


def _parts(chunks: Iterator[str], delimiter: str) -> Iterator[Grid]:
    if delimiter in BY_SPACES:
        yield from in_batches(aligned_records(_lines(chunks), delimiter))
        return
    line = 1
    for chunk in chunks:
        if (part := split_plain(chunk, delimiter, line)) is None:
            # A quotation may run on into the next chunk.
            yield from in_batches(csv_records(_lines(chain([chunk], chunks)), delimiter, line))
            return
        yield part
        line += chunk.count("\n")


def csv_records(lines: Iterable[str], delimiter: str, first_line: int = 1) -> Iterator[Record]:
    """Without the empty lines."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = first_line
    try:
        for fields in reader:
            end = first_line + reader.line_num - 1
            if end > start and _swallows_rows(fields, delimiter):
                raise csv.Error
            if fields:
                yield start, fields
            start = end + 1
    except csv.Error:
        raise InputError(f"Line {start} opens a quotation that does not close, or has a huge cell.") from None


def _swallows_rows(fields: list[str], delimiter: str) -> bool:
    """Whether a quoted cell holds what look like further rows of numbers."""
    # A stray quotation mark that is a whole cell also swallows the rest of its own line.
    rests = (field.partition("\n")[0] for field in fields if field.startswith(delimiter) and "\n" in field)
    if any(is_number(cell) for rest in rests for cell in rest.split(delimiter)):
        return True
    inner = (line.split(delimiter) for field in fields for line in field.split("\n")[1:])
    return any(len(row) >= len(fields) and any(map(is_number, row)) for row in inner)


def _chunks(text: str) -> Iterator[str]:
    """Of whole lines."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        if end - start > _LONGEST_LINE:
            raise InputError(f"The file has a line too long for a table of up to {MAX_TABLE_COLUMNS:,} columns.")
        yield text[start:end]
        start = end


def _lines(chunks: Iterable[str]) -> Iterator[str]:
    return chain.from_iterable(re.findall(r"[^\n]*\n|[^\n]+", chunk) for chunk in chunks)
