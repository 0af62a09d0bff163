"""From the cells of a text file or a sheet to a Table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from repmix.data import limits
from repmix.data.cells import Cells, plain_numbers
from repmix.data.columns.column import TableColumn, from_text
from repmix.data.columns.words import DITTOS
from repmix.data.reading.decimals import decimal_marks
from repmix.data.reading.grid import Grid
from repmix.data.reading.layout import Layout, find_layout
from repmix.data.reading.options import ReadOptions
from repmix.data.reading.totals import summary_rows
from repmix.data.table import Table, unique_names
from repmix.data.wording import count, names


def table_of_grid(grid: Grid, notes: list[str], name: str, options: ReadOptions) -> Table:
    layout = find_layout(grid, options.header)
    limits.check_shape(len(layout.lines), len(layout.columns))
    labels, renamed = unique_names(layout.headings)
    layout = _without_dittos(layout, labels)
    columns, guesses, mark = _columns(layout, labels, options.decimal, grid.delimiter)
    if not options.keep_totals and (totals := summary_rows(layout.columns, columns)):
        layout = layout.without_totals(totals)
        columns, guesses, mark = _columns(layout, labels, options.decimal, grid.delimiter)
    frame = pd.DataFrame(dict(zip(labels, map(_series, columns, layout.columns), strict=True)), copy=False)
    notes = [*notes, *layout.notes, *renamed, *guesses]
    adjustable = ("decimal", "header", "keep_totals", *(("delimiter", "encoding") if grid.delimiter else ()))
    by_name = dict(zip(labels, columns, strict=True))
    return Table(frame, name, by_name, tuple(notes), adjustable=adjustable, lines=layout.lines, decimal=mark)


def _without_dittos(layout: Layout, labels: list[str]) -> Layout:
    """Each ditto mark gives way to the cell above it."""
    columns, found = list(layout.columns), {}
    for at, text in enumerate(columns):
        # Comparing first letters is quick, and rules out most cells.
        perhaps = np.flatnonzero(np.isin(text.astype("U2"), [mark[:2] for mark in DITTOS]))
        dittos = [row for row, word in zip(perhaps, text[perhaps].tolist(), strict=True) if row and word in DITTOS]
        if dittos:
            source = np.arange(len(text))
            source[dittos] = 0
            columns[at], found[labels[at]] = text[np.maximum.accumulate(source)], len(dittos)
    if not found:
        return layout
    note = f"In {names(found)}, a ditto mark was read as the cell above it ({count(sum(found.values()), 'cell')})."
    return replace(layout, columns=columns, notes=[*layout.notes, note])


def _columns(
    layout: Layout, labels: list[str], decimal: str | None, delimiter: str | None
) -> tuple[list[TableColumn], list[str], str]:
    """And notes on the decimal marks that were guessed, and the one that most columns with decimals have."""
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
    in_use = [
        mark
        for mark, it in zip(marks, columns, strict=True)
        if it.numbers is not None and (it.numbers > np.floor(it.numbers)).any()
    ]
    return columns, guesses, max(".,", key=in_use.count)


def _series(column: TableColumn, text: Cells) -> pd.Series:
    """Numbers where nothing is lost by that, else the text."""
    if column.numbers is None or column.text is not None:
        return pd.Series(text.astype(object)).mask(text == "")
    whole = (column.numbers == np.round(column.numbers)).all() and (np.abs(column.numbers) <= 2**53).all()
    return pd.Series(column.numbers, dtype=np.int64 if whole else np.float64, copy=False)
