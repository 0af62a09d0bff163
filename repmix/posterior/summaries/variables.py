"""Every column of a table that can describe its rows, fitted or not, and what to call each row."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data import Dataset
from repmix.data.cells import is_blank, spelling
from repmix.data.columns.column import are_dates
from repmix.data.columns.roles import holds_groups, name_in_words, role_of
from repmix.data.kinds.coding import Coding
from repmix.data.kinds.missing import find_codes
from repmix.data.kinds.tally import ValueCounts
from repmix.data.memory import table_of
from repmix.data.wording import plain

#: A column of words with more different values describes single rows, and not groups.
_MOST_LEVELS = 30
#: Reading words as numbers again takes a second for so many.
_MOST_REREAD = 200_000


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    kind: str
    fitted: bool
    #: For each row used: its number, or the point that stands for its level. A blank is NaN.
    values: Floats
    levels: tuple[str, ...] = ()
    points: tuple[float, ...] = ()

    @property
    def is_ordered(self) -> bool:
        return self.kind not in ("category", "binary")

    def text(self, value: float) -> str:
        """One of its values, for reading."""
        if np.isnan(value):
            return "blank"
        return self.levels[int(np.abs(np.subtract(self.points, value)).argmin())] if self.levels else plain(value)


def variables(data: Dataset) -> list[Variable]:
    """The fitted columns, and then the others. Identifiers, free text and constant columns are left out."""
    fitted = [_fitted(coding, values) for coding, values in zip(data.codings, data.values.T, strict=True)]
    others = [_unfitted(name, _as_read(data, name).iloc[data.rows], first) for name, first in _other_columns(data)]
    return fitted + [variable for variable in others if variable is not None]


def _other_columns(data: Dataset) -> list[tuple[str, bool]]:
    """Each name, and whether it is the table's first."""
    taken = {*data.columns, data.choices.get("frequency")}
    return [(name, at == 0) for at, name in enumerate(data.table) if name not in taken]


def _as_read(data: Dataset, name: str) -> pd.Series:
    """A column of numbers as it would be fitted: with "no answer" and its codes, such as −99, as blanks."""
    cells = data.table[name]
    if cells.dtype.kind not in "iuf":
        if name in data.codes or len(cells) > _MOST_REREAD or isinstance(cells.dtype, pd.CategoricalDtype):
            return cells
        if (column := table_of(cells.to_frame()).columns[name]).content != "numbers" or column.item:
            return cells
        cells = pd.Series(column.numbers)
    numbers = cells.to_numpy(float, na_value=np.nan)
    finite = np.where(np.isfinite(numbers), numbers, np.nan)
    noticed = find_codes({name: finite}, {name: ValueCounts.of(finite)}).get(name, ())
    given = data.choices.get("missing_codes", noticed)
    return cells.mask(np.isin(numbers, given.get(name, noticed) if isinstance(given, dict) else given))


def _fitted(coding: Coding, values: Floats) -> Variable:
    kind = "measurement" if coding.kind in ("cyclic", "signed") else coding.kind
    return Variable(coding.column, kind, True, values, coding.levels, coding.points)


def _numbers(cells: pd.Series) -> Floats | None:
    return cells.to_numpy(float, na_value=np.nan) if cells.dtype.kind in "iuf" else None


def _unfitted(name: str, cells: pd.Series, first: bool) -> Variable | None:
    if (numbers := _numbers(cells)) is not None:
        numbers = np.where(np.isfinite(numbers), numbers, np.nan)
        distinct = np.unique(numbers[~np.isnan(numbers)])
        repeats = len(distinct) <= min(_MOST_LEVELS, len(cells) / 2)
        if len(distinct) < 2 or (not repeats and role_of(name, numbers, first) != "numbers"):
            return None
        is_code = role_of(name, numbers, first) == "identifiers" or holds_groups(name, numbers)
        if len(distinct) == 2 or (repeats and is_code):
            return Variable(name, "category", False, numbers, tuple(map(spelling, distinct)), tuple(distinct))
        return Variable(name, "measurement", False, numbers)
    texts = cells.astype(object).map(str, na_action="ignore")
    if len(found := texts.dropna().unique()) > 2 * _MOST_LEVELS:
        return None
    levels = sorted(text for text in found if not is_blank(text))
    if not 2 <= len(levels) <= min(_MOST_LEVELS, max(2, len(cells) / 2)):
        return None
    positions = pd.Index(levels, dtype=object).get_indexer(pd.Index(texts))
    values = np.where(positions < 0, np.nan, positions)
    return Variable(name, "category", False, values, tuple(levels), tuple(map(float, range(len(levels)))))


def naming_columns(data: Dataset) -> list[str]:
    """At most two that were not fitted and that tell the rows apart, such as a customer's number and name.

    People share names, so a column that is headed as names may repeat more. A date serves if nothing else does.
    """
    distinct, names, dates = list[str](), list[str](), list[str]()
    for name, first in _other_columns(data):
        cells = data.table[name].iloc[data.rows]
        numbers = _numbers(cells)
        if numbers is not None and role_of(name, numbers, first) not in ("identifiers", "row names"):
            continue
        texts = cells.dropna().astype(str).unique()
        if len(texts) >= 0.9 * len(cells):
            (dates if are_dates(list(texts[:100])) else distinct).append(name)
        if len(texts) > len(cells) / 2 and name_in_words(name).endswith("name"):
            names.append(name)
    return list(dict.fromkeys([*distinct[:1], *names, *distinct]))[:2] or dates[:1]


def row_names(data: Dataset, rows: Ints, column: str | None) -> list[str]:
    """`rows` count among those used, and `column` is a naming column. A row's number in the table is from 1."""
    places = data.rows[rows]
    if column is not None:
        cells = data.table[column].iloc[places].tolist()
    elif not data.index.equals(pd.RangeIndex(len(data.table))):
        cells = data.index[places].tolist()
    else:
        cells = [None] * len(places)
    texts = [
        "" if pd.isna(cell) is True else spelling(cell) if isinstance(cell, float) else str(cell) for cell in cells
    ]
    return [text or f"row {place + 1}" for text, place in zip(texts, places, strict=True)]
