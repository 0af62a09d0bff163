"""A whole table, and the choice of the rows and columns to fit."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data.columns.choice import Suggestion, is_usable, suggest
from repmix.data.columns.column import TableColumn
from repmix.data.columns.roles import counts_up
from repmix.data.columns.subjects import note_on_repeated_subjects
from repmix.data.dataset import Codes, Dataset
from repmix.data.kinds.blanks import rows_to_fit
from repmix.data.kinds.copies import counted_once
from repmix.data.kinds.frequencies import likely_frequencies
from repmix.data.kinds.request import KindsRequest
from repmix.data.values import ValueReader
from repmix.data.wording import count, names, quote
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


@dataclass(frozen=True)
class _Selection:
    suggestion: Suggestion
    #: Whether the caller left the choice of columns to the table.
    by_default: bool
    labels_named: bool
    request: KindsRequest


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
    decimal : the decimal mark that most columns were read with.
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
    decimal: str = "."

    @cached_property
    def usable(self) -> tuple[str, ...]:
        """The columns that can be chosen: those of numbers, and those of a few words that recur."""
        return tuple(name for name, column in self.columns.items() if is_usable(column))

    @property
    def suggested(self) -> tuple[str, ...]:
        """The default choice: the numbers, and the words that several columns share; or else all categories."""
        return self._suggestion.columns

    def dataset(
        self, columns: Choice = None, *, include: Choice = None, labels: str | int | None = None, **choices: Any
    ) -> Dataset:
        """The data in `columns`, by default the suggested ones, and in those of `include`.

        `labels` names the column of known groups, which is fitted only if one of the other two names it.
        The other arguments are `read`'s `kinds`, `blanks`, `frequency`, `missing_codes` and `limits`.
        """
        if len(self.frame) < 2:
            across = len(self.frame) == 1 and len(self.columns) > 1
            hint = " If its values are of one variable, give each a row of its own." if across else ""
            raise InputError(f"The table has {count(len(self.frame), 'row')}; at least 2 are needed.{hint}")
        request = KindsRequest.of(self._find_one, **choices)
        suggestion = self._suggestion
        if labels is not None or request.frequency is not None:
            others = {name: column for name, column in self.columns.items() if name != request.frequency}
            suggestion = suggest(others, None if labels is None else self._find_one(labels))
        selection = _Selection(suggestion, columns is None, labels is not None, request)
        given = None if columns is None else self.find(columns)
        added = () if include is None else self.find(include)
        chosen = self._chosen(selection, given or (*suggestion.columns, *request.kinds), added)
        data = self._dataset(chosen, selection)
        is_plain = _is_plain(data, given or suggestion.plain) and not any(
            self.columns[it].limited.size for it in chosen
        )
        if data.kinds_named or is_plain:
            return data
        try:
            if any(column.limited.size for column in self.columns.values()):
                bare = replace(self, columns={name: column.without_limits for name, column in self.columns.items()})
                unlimited = bare.dataset(columns, include=include, labels=labels, **choices)
                return replace(data, plain=unlimited.without_kinds())
            plain = self._dataset(self._chosen(selection, given or suggestion.plain, added), selection, plain=True)
        except InputError:
            return data
        return replace(data, plain=plain)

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
        return self._reader.measurements(name)

    @cached_property
    def _reader(self) -> ValueReader:
        return ValueReader(self.frame, self.columns, self.lines, self.codes)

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

    def _chosen(self, selection: _Selection, first: tuple[str, ...], added: tuple[str, ...]) -> tuple[str, ...]:
        suggestion, wanted = selection.suggestion, dict.fromkeys((*first, *added))
        chosen = tuple(name for name in (self.columns if selection.by_default else wanted) if name in wanted)
        chosen = tuple(name for name in chosen if name != selection.request.frequency)
        if not chosen:
            others = [name for name in self.usable if name not in (suggestion.labels, selection.request.frequency)]
            anyway = f" To fit {names(others)} anyway, choose the columns yourself." if others else ""
            if not self.usable and len(self.columns) == 1 and self.lines is not None and not self.sheets:
                anyway = " If the file has several columns, set delimiter."
            raise InputError(
                f"The table has no usable column, only {self._reasons(suggestion, ()) or 'the frequencies'}. "
                f"Numbers or categories are needed.{anyway}"
            )
        return chosen

    def _dataset(self, chosen: tuple[str, ...], selection: _Selection, *, plain: bool = False) -> Dataset:
        """With `plain`, the columns are all measurements or all binary items, and no number is taken for a code."""
        suggestion, request, notes = selection.suggestion, selection.request, list(self.notes)
        if selection.by_default:
            notes += self._notes_on_choice(suggestion, chosen, plain)
        if unused := [name for name in request.kinds if name not in chosen]:
            notes.append(f"A kind is given for {names(unused)}, which the chosen columns leave out.")
        frequencies = None if request.frequency is None else self._reader.frequencies(request.frequency, notes)
        coded = (
            self._reader.without_kinds(chosen, request, notes)
            if plain
            else self._reader.with_kinds(chosen, request, frequencies, notes)
        )
        items = all(column.coding.kind == "binary" for column in coded)
        values = np.column_stack([column.values for column in coded])
        droppable = self._droppable(chosen, suggestion)
        rows = rows_to_fit(coded, droppable, request.blanks, frequencies, notes)
        values = values[rows]
        if not (np.fmin.reduce(values) < np.fmax.reduce(values)).any():
            raise InputError(f"All rows are alike in {names(chosen)}, so there is nothing to cluster.")
        if frequencies is None and (name := self._likely_frequencies):
            notes.append(
                f"Column {quote(name)} may say how often each row occurs. If so, set frequency to {quote(name)}."
            )
        codings = tuple(column.coding for column in coded)
        if frequencies is not None:
            frequencies = frequencies[rows]
        elif not plain:
            frequencies = counted_once(values, codings, rows, notes)
        notes += note_on_repeated_subjects(self.columns, rows, values)
        known = suggestion.labels
        if selection.labels_named:
            notes += fitted_labels_note(known, chosen)
        elif known is not None:
            if known in chosen or self.frame[known].iloc[rows].nunique() < 2:
                known = None
            else:
                notes.append(f"Column {quote(known)} is taken as the known groups, to compare the clusters with.")
        return Dataset(
            values,
            chosen,
            rows,
            self.frame.copy(),
            self.name,
            tuple(notes),
            tuple(column.as_item().levels for column in coded) if items else None,
            known,
            index=self.index,
            read_options=self.options,
            decimal=self.decimal,
            codes=self.codes,
            codings=codings,
            frequencies=frequencies,
            choices=request.arguments(),
            optional_columns=tuple(name for name in suggestion.offered if name not in chosen),
        )

    def _droppable(self, chosen: tuple[str, ...], suggestion: Suggestion) -> list[str]:
        """The columns in which a blank drops its row by default: those of numbers, unless all of them are items."""
        numeric = [
            name
            for name in chosen
            if self.columns[name].numbers is not None
            and (self.columns[name].content != "categories" or name in suggestion.plain)
        ]
        return [] if all(self.columns[name].item for name in numeric) else numeric

    @cached_property
    def _likely_frequencies(self) -> str | None:
        return likely_frequencies(self.frame, self.columns)

    def _reasons(self, suggestion: Suggestion, chosen: tuple[str, ...]) -> str:
        groups: dict[str, list[str]] = {}
        for name, reason in suggestion.left_out.items():
            if name not in chosen:
                if self.columns[name].content == "mixed":
                    reason += f", such as {self._reader.cells(name, self.columns[name].strays[:1])}"
                groups.setdefault(reason, []).append(name)
        return "; ".join(f"{names(group)} ({reason})" for reason, group in groups.items())

    def _notes_on_choice(self, suggestion: Suggestion, chosen: tuple[str, ...], plain: bool) -> list[str]:
        notes = [f"Columns left out: {reasons}."] if (reasons := self._reasons(suggestion, chosen)) else []
        if weights := [
            name for name, why in suggestion.left_out.items() if why == "survey weights" and name not in chosen
        ]:
            notes.append(
                f"The fit is unweighted, so its shares are those of the rows, without the weights in {names(weights)}."
            )
        if (optional := [name for name in suggestion.offered if name not in chosen]) and not plain:
            notes.append(f"The words in {names(optional)} may be labels. To fit them as well, include them.")
        for name in suggestion.columns if len(self.columns) > 1 and not self._likely_frequencies else ():
            if (numbers := self.columns[name].numbers) is not None and counts_up(numbers[~np.isnan(numbers)]):
                notes.append(f"Column {quote(name)} counts up from row to row; if it only numbers them, leave it out.")
        return notes


def _is_plain(data: Dataset, plain_columns: tuple[str, ...]) -> bool:
    """Whether kinds made no difference to these data."""
    alike = data.binary or set(data.kinds.values()) == {"measurement"}
    has_copies = data.frequencies is not None and not data.frequencies.all()
    as_written = not has_copies and not any(coding.missing_codes or coding.has_limits for coding in data.codings)
    return alike and as_written and data.columns == plain_columns


def _loosely(name: str) -> str:
    """Without the apostrophe that guards a name such as =1+1 in CSV that repmix wrote."""
    return name.strip().removeprefix("'").casefold()
