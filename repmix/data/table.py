"""A whole table, and the choice of the rows and columns to fit."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data.cells import spelling
from repmix.data.columns.column import Column
from repmix.data.columns.items import Item, coded_alike, level_notes
from repmix.data.dataset import Dataset
from repmix.data.limits import MAX_COLUMNS
from repmix.data.wording import count, listing, names, quote
from repmix.errors import InputError

Choice: TypeAlias = str | Iterable[str | int] | None

_REASONS = {
    "numbers": "numbers that are not like the items",
    "mixed": "a mix of numbers and text",
    "empty": "no values",
    "sparse": "mostly blanks",
}


def unique_names(headings: Sequence[str]) -> tuple[list[str], list[str]]:
    """Names for the columns, and a note on those that had to change. A nameless third column is x3."""
    taken = set(headings)
    result: list[str] = []
    renamed = []
    for position, heading in enumerate(headings, 1):
        name, copy = heading or f"x{position}", 1
        base = name
        while name in result or (name != heading and name in taken):
            copy += 1
            name = f"{base} ({copy})"
        result.append(name)
        if heading and name != heading:
            renamed.append(name)
    return result, [f"Repeated column names were numbered: {names(renamed)}."] if renamed else []


@dataclass(frozen=True, eq=False)
class Table:
    """A table before columns are chosen.

    Attributes:
        frame: every row and column.
        name: of the file.
        notes: what was skipped or guessed while reading.
        sheets: the sheets of a workbook, else empty.
        sheet: the one that was read, else None.
        options: those that it was read with.
    """

    frame: pd.DataFrame = field(repr=False)
    name: str
    columns: dict[str, Column] = field(repr=False)
    notes: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    lines: Ints | None = field(default=None, repr=False)
    index: pd.Index = field(default_factory=lambda: pd.RangeIndex(0), repr=False)

    @cached_property
    def usable(self) -> tuple[str, ...]:
        """The columns that can be chosen: those of numbers, and those with two values."""
        return tuple(
            name
            for name, column in self.columns.items()
            if column.kind != "empty" and (column.numbers is not None or column.item)
        )

    @cached_property
    def suggested(self) -> tuple[str, ...]:
        """The default choice: the measurements or, where there are none, the binary items."""
        numeric = [name for name, column in self.columns.items() if column.kind == "numbers"]
        items = {
            name: column.item
            for name, column in self.columns.items()
            if column.kind in ("numbers", "text") and column.item
        }
        measured = [name for name in numeric if name not in items and self._varies(name)]
        if measured:
            # One mostly blank column, such as remarks, must not take most rows with it.
            filled = {name: np.count_nonzero(~np.isnan(self._numbers(name))) for name in numeric}
            enough = max(filled[name] for name in measured) / 2
            return tuple(name for name in numeric if filled[name] >= enough)
        # Two words of a column's own, such as two parties, label the rows. Items share their answers.
        shared = Counter(_folded(item) for item in items.values())
        chosen = [name for name, item in items.items() if item.usual or name in numeric or shared[_folded(item)] > 1]
        # A lone column of consecutive numbers has nothing to identify.
        return tuple(chosen or numeric or (self.usable if len(self.columns) == 1 else ()))

    def dataset(self, columns: Choice = None) -> Dataset:
        """The data in the given columns, by default the suggested ones."""
        if len(self.frame) < 2:
            across = len(self.frame) == 1 and len(self.columns) > 1
            hint = " If its values are of one variable, give each a row of its own." if across else ""
            raise InputError(f"The table has {count(len(self.frame), 'row')}; at least 2 are needed.{hint}")
        chosen = self._default() if columns is None else self.find(columns)
        if len(chosen) > MAX_COLUMNS:
            raise InputError(f"{len(chosen):,} columns are more than the limit of {MAX_COLUMNS}; choose fewer.")
        notes = [*self.notes, *(self._left_out(chosen) if columns is None else ())]
        items = {name: item for name in chosen if (item := self.columns[name].item)}
        binary = len(items) == len(chosen)
        if binary:
            items = coded_alike(items)
            values = np.column_stack([item.values for item in items.values()])
            notes += level_notes(items)
        else:
            values = np.column_stack([self.measurements(name) for name in chosen])
            if coded := [name for name, item in items.items() if np.nanstd(item.values) and len(values) > 9]:
                notes.append(f"Only two values occur in {names(coded)}, which can dictate the clusters.")
            notes += self._missing_codes(chosen)
        for name in chosen:
            if (strays := (items[name] if binary else self.columns[name]).strays).size:
                notes.append(f"Column {quote(name)} has {self._cells(name, strays)}, read as blank.")
            if unit := self.columns[name].unit:
                notes.append(f"The numbers in {quote(name)} are in {unit}.")
        rows = np.arange(len(values)) if binary else self._complete_rows(values, chosen, notes)
        values = values[rows]
        if (np.nanmin(values, axis=0) == np.nanmax(values, axis=0)).all():
            raise InputError(f"All rows are alike in {names(chosen)}, so there is nothing to cluster.")
        levels = tuple(item.levels for item in items.values()) if binary else None
        return Dataset(
            values,
            chosen,
            rows,
            self.frame.copy(),
            self.name,
            tuple(notes),
            levels,
            index=self.index,
            read_options=self.options,
        )

    def find(self, columns: Choice) -> tuple[str, ...]:
        """The named columns. Letter case and outer spaces may differ, and a number is a position from 0."""
        wanted = list(columns) if isinstance(columns, Iterable) and not isinstance(columns, str) else [columns]
        if not wanted:
            raise InputError("No column is chosen; choose at least one.")
        found = tuple(self._find_one(name) for name in wanted)
        if repeated := [name for name, times in Counter(found).items() if times > 1]:
            raise InputError(f"Column {quote(repeated[0])} is chosen twice; choose it once.")
        return found

    def measurements(self, name: str) -> Floats:
        """A column's numbers, with NaN for a blank."""
        column = self.columns[name]
        if column.kind == "mixed":
            raise InputError(
                f"Column {quote(name)} has cells unlike its numbers: {self._cells(name, column.strays)}; "
                "correct those cells or leave the column out."
            )
        if column.numbers is None or column.kind == "empty":
            reason = "a binary item, which cannot be mixed with measurements" if column.item else ""
            reason = reason or f"{_REASONS.get(column.kind, column.kind)}, where numbers are needed"
            raise InputError(f"Column {quote(name)} holds {reason}; leave it out.")
        if (infinite := np.flatnonzero(np.isinf(column.numbers))).size:
            raise InputError(f"Column {quote(name)} has an infinite value in {self._row(infinite[0])}; correct it.")
        return column.numbers

    def _find_one(self, wanted: object) -> str:
        known = list(self.columns)
        if str(wanted) in known:
            return str(wanted)
        if isinstance(wanted, int | np.integer) and not isinstance(wanted, bool) and 0 <= wanted < len(known):
            return known[wanted]
        close = [name for name in known if _loosely(name) == _loosely(str(wanted))]
        if len(close) != 1:
            raise InputError(f"There is no column {quote(wanted)}; the columns are {names(known, 20)}.")
        return close[0]

    def _numbers(self, name: str) -> Floats:
        numbers = self.columns[name].numbers
        assert numbers is not None
        return numbers

    def _varies(self, name: str) -> bool:
        return bool(np.nanmin(self._numbers(name)) < np.nanmax(self._numbers(name)))

    def _default(self) -> tuple[str, ...]:
        if not self.suggested:
            anyway = f" To fit {names(self.usable)} anyway, choose the columns yourself." if self.usable else ""
            if not anyway and len(self.columns) == 1 and self.lines is not None and not self.sheets:
                anyway = " If the file has several columns, set delimiter."
            raise InputError(
                f"The table has no usable column, only {'; '.join(self._reasons(()))}. "
                f"Measurements or yes/no items are needed.{anyway}"
            )
        return self.suggested

    def _reasons(self, chosen: tuple[str, ...]) -> list[str]:
        groups: dict[str, list[str]] = {}
        measured = any(not self.columns[name].item for name in chosen)
        for name, column in self.columns.items():
            if name not in chosen:
                kind = "sparse" if column.kind == "numbers" and measured else column.kind
                reason = _REASONS.get(kind, kind)
                if kind == "mixed":
                    reason += f", such as {self._cells(name, column.strays[:1])}"
                groups.setdefault(reason, []).append(name)
        return [f"{names(group)} ({reason})" for reason, group in groups.items()]

    def _left_out(self, chosen: tuple[str, ...]) -> list[str]:
        return [f"Columns left out: {'; '.join(reasons)}."] if (reasons := self._reasons(chosen)) else []

    def _complete_rows(self, values: Floats, chosen: tuple[str, ...], notes: list[str]) -> Ints:
        blank = np.isnan(values)
        rows, lost = np.flatnonzero(~blank.any(axis=1)), np.flatnonzero(blank.any(axis=1))
        if len(rows) < 2:
            raise InputError(
                f"With {count(len(rows), 'row')} free of blanks there are too few, as at least 2 are needed; "
                f"column {quote(chosen[blank.sum(axis=0).argmax()])} has the most blanks."
            )
        if lost.size:
            which = f"row{'s' * (len(lost) > 1)} {listing(map(str, lost + 1))}"
            notes.append(f"Left out {count(len(lost), 'row')} of {len(values):,} with blanks: {which}.")
        return rows

    def _missing_codes(self, chosen: tuple[str, ...]) -> list[str]:
        """They are kept, since 9999 can be a price."""
        found = {name: rows for name in chosen if (rows := _far_nines(self._numbers(name))).size}
        if not found:
            return []
        name, rows = next(iter(found.items()))
        others = f", and likewise {names(list(found)[1:])}" if len(found) > 1 else ""
        return [
            f"Column {quote(name)} has {self._cells(name, rows)}, far from its other values{others}. "
            "It is fitted as a number; if it stands for a missing value, blank it."
        ]

    def _row(self, position: int) -> str:
        line = "" if self.lines is None else f" (line {self.lines[position]} of the file)"
        return f"row {position + 1}{line}"

    def _cells(self, name: str, positions: Ints) -> str:
        cells = [spelling(cell) if isinstance(cell, float) else cell for cell in self.frame[name].iloc[positions[:3]]]
        shown = [f"{quote(cell)} in {self._row(at)}" for cell, at in zip(cells, positions[:3], strict=True)]
        return listing([*shown, f"{len(positions) - 3:,} more"] if len(positions) > 3 else shown)


def _far_nines(numbers: Floats) -> Ints:
    """The rows that hold a number such as 9999 or −99, farther from the others than those are apart."""
    filled = numbers[~np.isnan(numbers)]
    codes = [end for end in (filled.min(), filled.max()) if re.fullmatch(r"-?99+(\.9+)?", spelling(end))]
    rest = filled[~np.isin(filled, codes)] if codes else filled[:0]
    far = [code for code in codes if len(rest) > 2 and np.abs(rest - code).min() > np.ptp(rest)]
    return np.flatnonzero(np.isin(numbers, far))


def _loosely(name: str) -> str:
    """Without the apostrophe that guards a name such as =1+1 in CSV that repmix wrote."""
    return name.strip().removeprefix("'").casefold()


def _folded(item: Item) -> tuple[str, ...]:
    return tuple(level.lower() for level in item.levels)
