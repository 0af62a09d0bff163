"""The data that a model is fitted to."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data.kinds.coding import AT_A_LIMIT, Coding
from repmix.pickles import restore_fields

#: By column, the number that each value label stands for.
Codes: TypeAlias = dict[str, dict[str, float]]


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """The rows and columns chosen from a table. `repmix.read` and `repmix.example` return one.

    Attributes
    ----------
    values : ndarray of shape (rows used, columns)
        What is fitted, in the data's units. It is read-only. A blank is NaN, and words have the numbers in
        `codings`. If all columns are binary items, they are 0 and 1.
    columns : tuple of str
        The names of the fitted columns.
    rows : ndarray of int
        For each row used, its position in `table`.
    table : DataFrame
        The whole table, in its original order, with its rows numbered from 0.
    name : str
        The name of the file or example.
    notes : tuple of str
        What was left out or guessed, in plain sentences.
    levels : tuple of pairs of str, or None
        If all columns are binary items, how each spells 0 and 1. Otherwise None.
    label_column : str or None
        The column of `table` that holds known groups, if there is one.
    index : pandas.Index
        A label for each row of `table`: the index of the DataFrame that was given, or else 0, 1, 2 and so on.
    codes : dict
        For each column of value labels, as SPSS and Stata have them, the number that each label stands for.
        `table` shows the labels, and `values` holds the numbers.
    read_options : dict
        The options that `read` was given, so that a script can read the file in the same way.
    codings : tuple of Coding
        For each fitted column its kind, the reason for that kind, and its levels.
    frequencies : ndarray of int, or None
        How many times each row used occurs, if `read` was given a column of frequencies. A further copy of a row that
        has far too many has 0.
    choices : dict
        What `read` was given as `kinds`, `blanks`, `frequency`, `missing_codes` and `limits`.
    optional_columns : tuple of str
        Internal. The columns of words that could be fitted, and are left out because they may be labels.
    decimal : str
        Internal. The decimal mark that most of the file's columns were read with.
    plain : Dataset or None
        Internal. What `without_kinds` returns, if that differs from these data.

    Examples
    --------
    >>> import repmix
    >>> data = repmix.example("faithful")
    >>> data.columns
    ('eruptions', 'waiting')
    >>> data.values.shape
    (272, 2)
    """

    values: Floats
    columns: tuple[str, ...]
    rows: Ints
    table: pd.DataFrame
    name: str = "data"
    notes: tuple[str, ...] = ()
    levels: tuple[tuple[str, str], ...] | None = None
    label_column: str | None = None
    index: pd.Index = field(default_factory=lambda: pd.RangeIndex(0), kw_only=True)
    codes: Codes = field(default_factory=dict, kw_only=True)
    read_options: dict[str, Any] = field(default_factory=dict, kw_only=True)
    codings: tuple[Coding, ...] = field(default=(), kw_only=True)
    frequencies: Ints | None = field(default=None, kw_only=True)
    choices: dict[str, Any] = field(default_factory=dict, kw_only=True)
    optional_columns: tuple[str, ...] = field(default=(), kw_only=True)
    decimal: str = field(default=".", kw_only=True)
    plain: "Dataset | None" = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for name, dtype in (("values", np.float64), ("rows", np.int64), ("frequencies", np.int64)):
            if getattr(self, name) is None:
                continue
            array = np.array(getattr(self, name), dtype=dtype, order="C")
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        if len(self.index) != len(self.table):
            object.__setattr__(self, "index", pd.RangeIndex(len(self.table)))
        object.__setattr__(self, "codings", self._matching_codings())

    def _matching_codings(self) -> tuple[Coding, ...]:
        """One for each column, also after `columns` were replaced."""
        given = {coding.column: coding for coding in self.codings}
        codings = [given.get(name) or Coding(name) for name in self.columns]
        if self.levels is not None:
            pairs = zip(codings, self.levels, strict=True)
            return tuple(replace(coding, kind="binary", levels=levels, points=(0, 1)) for coding, levels in pairs)
        return tuple(codings)

    @property
    def kinds(self) -> dict[str, str]:
        """The kind of each fitted column, as given or suggested."""
        return {coding.column: coding.kind for coding in self.codings}

    @property
    def kinds_named(self) -> bool:
        """Internal. Whether the kind of any column was given."""
        return any(coding.named for coding in self.codings)

    @property
    def mixed(self) -> bool:
        """Internal. Whether the data are neither all binary items, nor all measurements without blanks."""
        measured = all(coding.is_plain for coding in self.codings)
        return not self.binary and (not measured or bool(np.isnan(self.values).any()))

    def without_kinds(self) -> "Dataset":
        """Internal. The data for a model with settings in the columns' own units, such as a δ or a kernel.

        Unless a kind was named, these are the table's numbers as measurements or, if it has none, its binary items.
        """
        return self if self.plain is None else replace(self.plain, name=self.name, label_column=self.label_column)

    def without_limits(self) -> "Dataset":
        """Internal. With every value as it is written, for a model that has no way to fit a value at a limit."""
        if not any(coding.has_limits for coding in self.codings):
            return self
        codings = tuple(replace(coding, floor=None, ceiling=None) for coding in self.codings)
        return replace(self, codings=codings, notes=tuple(it for it in self.notes if not it.startswith(AT_A_LIMIT)))

    @property
    def binary(self) -> bool:
        """Whether all columns are binary items."""
        return self.levels is not None

    def __setstate__(self, state: dict[str, Any]) -> None:
        restore_fields(self, {"read_options": state.get("_options"), **state})
        self.__post_init__()

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        measured = set(self.kinds.values()) == {"measurement"}
        kind = "binary items" if self.binary else "measurements" if measured else "columns"
        return f"<Dataset {self.name!r}: {len(self):,} rows of the {kind} {', '.join(self.columns)}>"
