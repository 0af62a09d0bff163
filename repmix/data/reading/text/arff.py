"""ARFF, the format of Weka and OpenML. SciPy's reader takes neither text columns nor sparse rows."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from repmix.data import cells as cell
from repmix.data.columns.column import declared_codes
from repmix.data.limits import check_shape
from repmix.data.memory import table_of
from repmix.data.reading.grid import Grid, Record, in_batches
from repmix.data.table import Table, unique_names
from repmix.data.wording import count
from repmix.errors import InputError

_START = re.compile(r"(?:\s*+%[^\n]*+)*+\s*+@(?:relation|attribute)\s", re.IGNORECASE)
_DATA = re.compile(r"^[ \t]*+@data\b[^\n]*+", re.IGNORECASE | re.MULTILINE)
_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ATTRIBUTE = re.compile(rf"^[ \t]*+@attribute[ \t]++({_QUOTED}|[^\s{{]++)\s*+(\{{[^}}]*+|[^\n]*+)", re.I | re.M)
_FIELD = re.compile(rf"(?:{_QUOTED}|[^,\t%])++|%.*")


def is_arff(text: str) -> bool:
    return bool(_START.match(text))


def read_arff(text: str, name: str) -> Table:
    data = _DATA.search(text)
    attributes = _ATTRIBUTE.findall(text, 0, data.start()) if data else []
    if data is None or not attributes:
        raise InputError("The ARFF file lacks its @attribute lines or its @data line; correct it.")
    check_shape(1, len(attributes))
    labels, notes = unique_names([_unquoted(label) for label, _ in attributes])
    levels = [list(dict.fromkeys(_fields(kind[1:]))) if kind.startswith("{") else [] for _, kind in attributes]
    # A sparse row leaves out its zeros, and for a category that is the first level.
    zeros = [found[0] if found else "0" for found in levels]
    grid = Grid.join(in_batches(_records(text, data.end(), zeros)))
    columns, codes = {}, {}
    for label, found, cells in zip(labels, levels, grid.cells.T, strict=True):
        cells[cells == "?"] = ""
        numbers = None if found else cell.plain_numbers(cells, ".")
        columns[label] = pd.Series(cells.astype(object)).mask(cells == "") if numbers is None else pd.Series(numbers)
        if found:
            found = list(filter(None, dict.fromkeys([*found, *np.unique(cells).tolist()])))
            columns[label] = columns[label].astype(pd.CategoricalDtype(found))
            codes[label] = declared_codes(found)
    table = table_of(pd.DataFrame(columns), name, {label: found for label, found in codes.items() if found})
    return replace(table, notes=tuple(notes), lines=grid.lines)


def _records(text: str, start: int, zeros: list[str]) -> Iterator[Record]:
    first_line = text.count("\n", 0, start) + 2
    for number, match in enumerate(re.compile(r"^.*$", re.MULTILINE).finditer(text, start + 1), first_line):
        line = match[0].strip()
        if not line or line.startswith("%"):
            continue
        fields = _sparse(line, zeros) if line.startswith("{") else _fields(line)
        if len(fields) == 1 < len(zeros):
            fields = line.split()
        if re.search(r",\s*\{[\d.\s]+\}$", line):
            raise InputError(
                f"Line {number} of the ARFF file ends in an instance weight, which repmix cannot use. Remove the "
                "weights, or put whole ones in a column and name that as the frequency."
            )
        if len(fields) != len(zeros):
            raise InputError(
                f"Line {number} has {count(len(fields), 'value')} where the ARFF file declares "
                f"{count(len(zeros), 'attribute')}; correct it."
            )
        yield number, fields


def _fields(line: str) -> list[str]:
    return [_unquoted(field) for field in map(str.strip, _FIELD.findall(line)) if field and field[0] != "%"]


def _sparse(line: str, zeros: list[str]) -> list[str]:
    """Such as {1 3.5, 4 yes}. It gives no fields if a position is wrong."""
    fields = list(zeros)
    for entry in _fields(line[1:].partition("}")[0]):
        position, _, value = entry.partition(" ")
        if not position.isdecimal() or len(position) > 9 or int(position) >= len(fields):
            return []
        fields[int(position)] = _unquoted(value.strip())
    return fields


def _unquoted(text: str) -> str:
    return re.sub(r"\\(.)", r"\1", text[1:-1]) if len(text) > 1 and text[0] == text[-1] in "'\"" else text
