"""From text to a grid of cells: finding the delimiter, and splitting."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from repmix.arrays import Ints
from repmix.data import cells as cell
from repmix.data.limits import MARGIN_ROWS, MAX_TABLE_COLUMNS, check_shape
from repmix.data.wording import quote
from repmix.errors import InputError

SPACES, WIDE_SPACES, NO_DELIMITER = " ", "  ", "\x1f"
_CANDIDATES = ("\t", ";", "|", ",", SPACES, WIDE_SPACES)
_SPELLED = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";", "none": NO_DELIMITER}
_FIELD = {SPACES: re.compile(r'"([^"]*)"|([^ \t]+)'), WIDE_SPACES: re.compile(r'"([^"]*)"|(\S+(?: \S+)*)')}
_PROBE = 100_000


@dataclass(frozen=True)
class Grid:
    """Stripped cells, (rows, columns), with each row's line in the file and its number of fields."""

    cells: cell.Cells
    lines: Ints
    lengths: Ints
    delimiter: str | None  # None for a workbook


def split(text: str, delimiter: str | None) -> tuple[Grid, list[str]]:
    """The grid of a delimited text, and a note if a comma could have been a delimiter."""
    notes = []
    check_shape(text.count("\n") // 2 - MARGIN_ROWS, 1)  # at once, allowing for double spacing
    if re.match(r'\s*+(<(!doctype|html|table|\?xml)\b|\[?\s*\{\s*")', text, re.IGNORECASE):
        raise InputError("The file holds HTML, XML or JSON; save the table as CSV, xlsx, xls or ods.")
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    if delimiter is None:
        delimiter = _detect(text)
        if delimiter == NO_DELIMITER and re.search(r"(?m)^[^\"\n]*\d,\d", text[:_PROBE]):
            notes.append("The file was read as one column with commas in its numbers; if not, set delimiter.")
    elif isinstance(delimiter, str):
        delimiter = _SPELLED.get(delimiter.lower(), delimiter)
    if not isinstance(delimiter, str) or delimiter in '"\n\r\0' or (len(delimiter) > 1 and delimiter != "  "):
        raise InputError(f"delimiter must be one character, such as ';', or 'tab', not {quote(delimiter)}.")
    return Grid(*to_cells(records(text, delimiter)), delimiter), notes


def records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and fields of each record that is not an empty line."""
    lines = _lines(text)
    if delimiter in _FIELD:
        for number, line in enumerate(lines, 1):
            if fields := [quoted or bare for quoted, bare in _FIELD[delimiter].findall(line.rstrip())]:
                yield number, fields
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for fields in reader:
            end = reader.line_num
            if end > start and _swallows_rows(fields, delimiter):
                raise csv.Error
            if fields:
                yield start, fields
            start = end + 1
    except csv.Error:
        raise InputError(f"Line {start} opens a quotation that does not close, or has a huge cell.") from None


def _swallows_rows(fields: list[str], delimiter: str) -> bool:
    """Whether a quoted cell holds what look like further rows of numbers."""
    inner = (line.split(delimiter) for field in fields for line in field.split("\n")[1:])
    return any(len(row) >= len(fields) and any(cell.is_number(part) for part in row) for row in inner)


def _lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PROBE) + 1 or len(text)
        if end - start > 20 * _PROBE:
            raise InputError(f"The file has a line too long for a table of up to {MAX_TABLE_COLUMNS:,} columns.")
        yield from re.findall(r"[^\n]*\n|[^\n]+", text[start:end])
        start = end


def to_cells(rows: Iterable[tuple[int, list[str]]]) -> tuple[cell.Cells, Ints, Ints]:
    """Cells, line numbers and lengths. Rows pass in batches, so few Python strings live at once."""
    blocks, numbers, sizes = [], [], []
    rows, height, width = iter(rows), 0, 0
    while batch := list(islice(rows, 250)):
        lines, fields = zip(*batch, strict=True)
        lengths = list(map(len, fields))
        height, width = height + len(batch), max(width, *lengths)
        check_shape(max(1, height - MARGIN_ROWS), width)
        if min(lengths) < width:
            fields = tuple(row + [""] * (width - len(row)) for row in fields)
        flat = np.array(list(map(str.strip, chain.from_iterable(fields))), dtype=cell.TEXT)
        blocks.append(flat.reshape(len(batch), width))
        numbers.append(np.array(lines))
        sizes.append(np.array(lengths))
    if not blocks:
        raise InputError("The file is empty.")
    cells, top = np.zeros((height, width), dtype=cell.TEXT), 0
    for block in blocks:
        cells[top : top + len(block), : block.shape[1]] = block
        top += len(block)
    return cells, np.concatenate(numbers), np.concatenate(sizes)


def _detect(text: str) -> str:
    lines = [line for line in text[: 5 * _PROBE].split("\n")[:300] if line.strip()]
    lines = [line for line in lines if not line.startswith("#")] or lines
    scores = {candidate: _score(lines, candidate) for candidate in _CANDIDATES}
    best = max(_CANDIDATES, key=scores.__getitem__)
    if not scores[best]:
        return NO_DELIMITER
    if best in (",", SPACES):
        # In a single column, 3,6 and 1 234 are numbers. Its header or a whole number gives it away.
        numbers = [cell.is_number(line.strip().strip('"')) for line in lines]
        unsplit = [line for line in lines if best not in line.strip()]
        above = lines[numbers.index(True) - 1] if True in numbers[1:] and not numbers[0] else ""
        if unsplit and 2 * sum(numbers) >= len(lines) and best not in above:
            return NO_DELIMITER
    return best


def _score(lines: list[str], delimiter: str) -> float:
    """High if the delimiter gives rows of one length, and cells that are numbers."""
    try:
        rows = [fields for _, fields in records("\n".join(lines), delimiter)]
    except InputError:
        rows = [line.split(delimiter) for line in lines]
    tally = Counter(map(len, rows))
    width = max(tally, key=lambda length: (tally[length], length), default=0)
    if width < 2:
        return 0
    typical = [row for row in rows if len(row) == width]
    fields = [field.strip() for row in typical[1:][-20:] for field in row[:50]]
    numbers = sum(len(field) for field in fields if cell.is_number(field)) / max(1, sum(map(len, fields)))
    # Text is full of spaces and commas, but seldom has a tab or a semicolon in every row.
    handicap = {",": 0.1, SPACES: 0.2, WIDE_SPACES: 0.2}.get(delimiter, 0)
    return 1 + len(typical) / len(rows) + numbers / 2 - handicap
