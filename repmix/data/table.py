"""A whole table, and the choice of the rows and columns to fit."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, compress
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data.cells import spelling
from repmix.data.columns.choice import REASONS, Suggestion, is_usable, item_of, suggest
from repmix.data.columns.column import TableColumn
from repmix.data.columns.items import coded_alike, level_notes
from repmix.data.columns.roles import counts_up
from repmix.data.columns.words import is_no_answer
from repmix.data.dataset import Codes, Dataset
from repmix.data.limits import MAX_COLUMNS
from repmix.data.wording import count, listing, names, quote
from repmix.errors import InputError

Choice: TypeAlias = str | Iterable[str | int] | None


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


def fitted_labels_note(labels: str | None, chosen: tuple[str, ...]) -> list[str]:
    note = f"The known groups in {quote(labels)} are also fitted, so the clusters will tend to match them."
    return [note] if labels in chosen else []


@dataclass(frozen=True, eq=False)
class Table:
    """A table before columns are chosen.

    Attributes
    ----------
    frame : every row and column, with the rows numbered from 0.
    name : the name of the file.
    columns : what each column holds, by name.
    notes : what was skipped or guessed while reading.
    sheets : the sheets of a workbook, or the tables in a zip archive or an R workspace. Otherwise it is empty.
    sheet : the one that was read, or None.
    options : those that the file was read with.
    adjustable : the options that have a bearing on this kind of file.
    lines : each row's line in the file, if the file has lines.
    index : the index of the DataFrame that was given.
    codes : for each column of value labels, the number that each label stands for.
    """

    frame: pd.DataFrame = field(repr=False)
    name: str
    columns: dict[str, TableColumn] = field(repr=False)
    notes: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    adjustable: tuple[str, ...] = ()
    lines: Ints | None = field(default=None, repr=False)
    index: pd.Index = field(default_factory=lambda: pd.RangeIndex(0), repr=False)
    codes: Codes = field(default_factory=dict, repr=False)

    @cached_property
    def usable(self) -> tuple[str, ...]:
        """The columns that can be chosen: those of numbers, and those with two values."""
        return tuple(name for name, column in self.columns.items() if is_usable(column))

    @property
    def suggested(self) -> tuple[str, ...]:
        """The default choice: the measurements or, where there are none, the binary items."""
        return self._suggestion.columns

    def dataset(self, columns: Choice = None, *, include: Choice = None, labels: str | int | None = None) -> Dataset:
        """The data in `columns`, by default the suggested ones, and in those of `include`.

        `labels` names the column of known groups, which is fitted only if one of the other two names it.
        """
        if len(self.frame) < 2:
            across = len(self.frame) == 1 and len(self.columns) > 1
            hint = " If its values are of one variable, give each a row of its own." if across else ""
            raise InputError(f"The table has {count(len(self.frame), 'row')}; at least 2 are needed.{hint}")
        suggestion = self._suggestion if labels is None else suggest(self.columns, self._find_one(labels))
        chosen = self._chosen(suggestion, columns, include)
        notes = list(self.notes)
        if columns is None:
            notes += self._notes_on_choice(suggestion, chosen)
        values, levels = self._values(chosen, notes)
        rows = np.arange(len(values)) if levels else self._complete_rows(values, chosen, notes)
        values = values[rows]
        if (np.nanmin(values, axis=0) == np.nanmax(values, axis=0)).all():
            raise InputError(f"All rows are alike in {names(chosen)}, so there is nothing to cluster.")
        known = suggestion.labels
        if labels is not None:
            notes += fitted_labels_note(known, chosen)
        elif known is not None:
            if known in chosen or self.frame[known].iloc[rows].nunique() < 2:
                known = None
            else:
                notes.append(f"Column {quote(known)} is taken as the known groups, to compare the clusters with.")
        extras: dict[str, Any] = {"index": self.index, "read_options": self.options, "codes": self.codes}
        return Dataset(values, chosen, rows, self.frame.copy(), self.name, tuple(notes), levels, known, **extras)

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
        if column.content == "mixed":
            raise InputError(
                f"Column {quote(name)} has cells unlike its numbers: {self._cells(name, column.strays)}; "
                "correct those cells or leave the column out."
            )
        if column.numbers is None or column.content == "empty":
            reason = "a binary item, which cannot be mixed with measurements" if item_of(column) else ""
            reason = reason or f"{REASONS.get(column.content, column.content)}, where numbers are needed"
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

    @cached_property
    def _suggestion(self) -> Suggestion:
        return suggest(self.columns)

    def _chosen(self, suggestion: Suggestion, columns: Choice, include: Choice) -> tuple[str, ...]:
        chosen = suggestion.columns if columns is None else self.find(columns)
        if include is not None:
            wanted = dict.fromkeys((*chosen, *self.find(include)))
            chosen = tuple(name for name in (self.columns if columns is None else wanted) if name in wanted)
        if len(chosen) > MAX_COLUMNS:
            raise InputError(f"{len(chosen):,} columns are more than the limit of {MAX_COLUMNS}; choose fewer.")
        if not chosen:
            others = [name for name in self.usable if name != suggestion.labels]
            anyway = f" To fit {names(others)} anyway, choose the columns yourself." if others else ""
            if not self.usable and len(self.columns) == 1 and self.lines is not None and not self.sheets:
                anyway = " If the file has several columns, set delimiter."
            raise InputError(
                f"The table has no usable column, only {self._reasons(suggestion, ())}. "
                f"Measurements or yes/no items are needed.{anyway}"
            )
        return chosen

    def _reasons(self, suggestion: Suggestion, chosen: tuple[str, ...]) -> str:
        groups: dict[str, list[str]] = {}
        for name, reason in suggestion.left_out.items():
            if name not in chosen:
                if self.columns[name].content == "mixed":
                    reason += f", such as {self._cells(name, self.columns[name].strays[:1])}"
                groups.setdefault(reason, []).append(name)
        return "; ".join(f"{names(group)} ({reason})" for reason, group in groups.items())

    def _notes_on_choice(self, suggestion: Suggestion, chosen: tuple[str, ...]) -> list[str]:
        notes = [f"Columns left out: {reasons}."] if (reasons := self._reasons(suggestion, chosen)) else []
        for name in suggestion.columns if len(self.columns) > 1 else ():
            if (numbers := self.columns[name].numbers) is not None and counts_up(numbers[~np.isnan(numbers)]):
                notes.append(f"Column {quote(name)} counts up from row to row; if it only numbers them, leave it out.")
        return notes

    def _values(self, chosen: tuple[str, ...], notes: list[str]) -> tuple[Floats, tuple[tuple[str, str], ...] | None]:
        """All rows of the chosen columns, and their levels if they are binary items. It adds to the notes."""
        items = {name: item for name in chosen if (item := item_of(self.columns[name]))}
        if len(items) == len(chosen):
            items = coded_alike(items)
            notes += level_notes(items) + self._notes_on_cells({name: item.strays for name, item in items.items()})
            values = np.column_stack([item.values for item in items.values()])
            return values, tuple(item.levels for item in items.values())
        values = np.column_stack([self.measurements(name) for name in chosen])
        if coded := [name for name, item in items.items() if np.nanstd(item.values) and len(values) > 9]:
            notes.append(f"Only two values occur in {names(coded)}, which can dictate the clusters.")
        if labelled := [name for name in chosen if self.columns[name].content == "categories"]:
            codes = [f"{spelling(code)} for {quote(label)}" for label, code in self.codes[labelled[0]].items()]
            notes.append(f"The codes of {names(labelled)} are fitted, such as {listing(codes, 5)}.")
        notes += self._missing_codes(chosen)
        notes += self._notes_on_cells({name: self.columns[name].strays for name in chosen})
        return values, None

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
                notes.append(f"Column {quote(name)} has {self._cells(name, rows[~declined])}, read as blank.")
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
        found = {name: rows for name in chosen if (rows := _far_nines(self.measurements(name))).size}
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
