"""The values of a table's chosen columns, with notes and errors that point at its cells."""

from dataclasses import dataclass, replace
from itertools import chain, compress

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data.cells import spelling
from repmix.data.columns.choice import REASONS
from repmix.data.columns.column import TableColumn
from repmix.data.columns.items import coded_alike, level_notes
from repmix.data.columns.words import is_no_answer
from repmix.data.dataset import Codes
from repmix.data.kinds.encoding import CodedColumn, ContradictionError, as_items, encode
from repmix.data.kinds.missing import far_nines
from repmix.data.kinds.notes import note_on_codes, note_on_presence, notes_on_kinds, notes_on_limits
from repmix.data.kinds.request import KindsRequest
from repmix.data.limits import MAX_ROWS
from repmix.data.wording import count, listing, names, quote
from repmix.errors import InputError


@dataclass(frozen=True, eq=False)
class ValueReader:
    """See `Table` for the attributes."""

    frame: pd.DataFrame
    columns: dict[str, TableColumn]
    lines: Ints | None
    codes: Codes

    def with_kinds(
        self, chosen: tuple[str, ...], request: KindsRequest, frequencies: Ints | None, notes: list[str]
    ) -> list[CodedColumn]:
        """All rows of the chosen columns, each with its kind. It adds to the notes."""
        columns = {name: self.columns[name] for name in chosen}
        for name, column in columns.items():
            is_words = column.numbers is None and column.text is not None
            if not is_words or not (column.has_categories or name in request.kinds):
                self.measurements(name)
        try:
            coded = encode(columns, self.codes, request, frequencies)
        except ContradictionError as error:
            found = f", but it has {self.cells(error.column, error.rows)}" if error.rows.size else ""
            raise InputError(
                f"Column {quote(error.column)} cannot be of the kind {quote(error.kind)}: {error.need}{found}."
            ) from None
        notes += note_on_codes(coded) + note_on_presence(coded)
        if items := as_items(coded, columns):
            return self._items(items, notes)
        notes += notes_on_kinds(coded) + notes_on_limits(coded)
        notes += self._far_nines(coded) if request.missing_codes is None else []
        notes += self._notes_on_cells({column.coding.column: column.strays for column in coded})
        return coded

    def without_kinds(self, chosen: tuple[str, ...], request: KindsRequest, notes: list[str]) -> list[CodedColumn]:
        """All rows of the chosen columns, as binary items or as measurements. It adds to the notes."""
        items = {name: item for name in chosen if (item := self.columns[name].chosen_item)}
        if len(items) == len(chosen):
            return self._items([CodedColumn.of_item(name, item) for name, item in items.items()], notes)
        for name in chosen:
            self.measurements(name)
        codes = {name: request.codes_of(name, None) or () for name in chosen}
        measured = KindsRequest(dict.fromkeys(chosen, "measurement"), missing_codes=codes, limits=False)
        coded = encode({name: self.columns[name] for name in chosen}, self.codes, measured, None)
        if two := [name for name, item in items.items() if np.nanstd(item.values) and len(self.frame) > 9]:
            notes.append(f"Only two values occur in {names(two)}, which can dictate the clusters.")
        if labelled := [name for name in chosen if self.columns[name].content == "categories"]:
            labels = [f"{spelling(code)} for {quote(label)}" for label, code in self.codes[labelled[0]].items()]
            notes.append(f"The codes of {names(labelled)} are fitted, such as {listing(labels, 5)}.")
        notes += self._far_nines(coded) + note_on_codes(coded)
        notes += self._notes_on_cells({name: self.columns[name].strays for name in chosen})
        return [replace(column, coding=replace(column.coding, named=False, reason="numbers")) for column in coded]

    def measurements(self, name: str) -> Floats:
        """A column's numbers, with NaN for a blank."""
        column = self.columns[name]
        if column.content == "mixed":
            raise InputError(
                f"Column {quote(name)} has cells unlike its numbers: {self.cells(name, column.strays)}; "
                "correct those cells or leave the column out."
            )
        if column.numbers is None or column.content == "empty":
            reason = REASONS.get(column.content, column.content)
            need = "numbers or a few categories that recur" if column.content == "text" else "numbers"
            raise InputError(f"Column {quote(name)} holds {reason}, where {need} are needed; leave it out.")
        if (infinite := np.flatnonzero(np.isinf(column.numbers))).size:
            raise InputError(f"Column {quote(name)} has an infinite value in {self._row(infinite[0])}; correct it.")
        return column.numbers

    def frequencies(self, name: str, notes: list[str]) -> Ints:
        numbers = self.measurements(name)
        if (wrong := np.flatnonzero(~(numbers >= 0) | (numbers != np.round(numbers)))).size:
            cells = f"a blank in {self._row(wrong[0])}" if np.isnan(numbers[wrong[0]]) else self.cells(name, wrong[:1])
            raise InputError(f"Frequencies are whole numbers from 0 up, but column {quote(name)} has {cells}.")
        if numbers.max() > MAX_ROWS or numbers.sum() > MAX_ROWS:
            raise InputError(f"The frequencies in {quote(name)} add up to more than the limit of {MAX_ROWS:,} rows.")
        notes.append(f"Each row counts as often as {quote(name)} says, which makes {int(numbers.sum()):,} in all.")
        return numbers.astype(np.int64)

    def cells(self, name: str, positions: Ints) -> str:
        cells = [spelling(cell) if isinstance(cell, float) else cell for cell in self.frame[name].iloc[positions[:3]]]
        shown = [f"{quote(cell)} in {self._row(at)}" for cell, at in zip(cells, positions[:3], strict=True)]
        return listing([*shown, f"{len(positions) - 3:,} more"] if len(positions) > 3 else shown)

    def _row(self, position: int) -> str:
        line = "" if self.lines is None else f" (line {self.lines[position]} of the file)"
        return f"row {position + 1}{line}"

    def _items(self, coded: list[CodedColumn], notes: list[str]) -> list[CodedColumn]:
        items = coded_alike({column.coding.column: column.as_item() for column in coded})
        notes += level_notes(items) + self._notes_on_cells({name: item.strays for name, item in items.items()})
        return [column.with_item(item) for column, item in zip(coded, items.values(), strict=True)]

    def _notes_on_cells(self, strays: dict[str, Ints]) -> list[str]:
        """On the cells of these columns that were not read just as they are written."""
        notes = []
        unanswered: dict[str, list[str]] = {}
        for name, rows in strays.items():
            words = [str(word) for word in self.frame[name].iloc[rows]]
            declined = np.array([is_no_answer(word) for word in words], dtype=bool)
            if declined.any():
                unanswered[name] = list(compress(words, declined))
            if not declined.all():
                notes.append(f"Column {quote(name)} has {self.cells(name, rows[~declined])}, read as blank.")
            if unit := self.columns[name].unit:
                notes.append(f"The numbers in {quote(name)} are in {unit}.")
        if words := list(chain.from_iterable(unanswered.values())):
            spellings = names(dict.fromkeys(words), 4)
            notes.append(
                f"In {names(unanswered)}, answers of {spellings} count as blanks ({count(len(words), 'cell')})."
            )
        if flagged := {name: flags for name in strays if (flags := self.columns[name].flags)}:
            marks = names(dict.fromkeys(chain.from_iterable(flagged.values())))
            notes.append(f"Numbers in {names(flagged)} are flagged with {marks}; they are used without their flags.")
        return notes

    def _far_nines(self, coded: list[CodedColumn]) -> list[str]:
        found = {column.coding.column: rows for column in coded if (rows := far_nines(column.values)).size}
        if not found:
            return []
        name, rows = next(iter(found.items()))
        others = f", and likewise {names(list(found)[1:])}" if len(found) > 1 else ""
        return [
            f"Column {quote(name)} has {self.cells(name, rows)}, far from its other values{others}. "
            "It is fitted as a number; if it stands for a missing value, blank it."
        ]
