"""The data that a model is fitted to."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints

#: By column, the number that each value label stands for.
Codes: TypeAlias = dict[str, dict[str, float]]


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """The rows and columns chosen from a table. `repmix.read` and `repmix.example` return one.

    Attributes
    ----------
    values : ndarray of shape (rows used, columns)
        What is fitted, in the data's units. It is read-only. Binary items are 0, 1, or NaN for a blank.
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
        For binary items, how each column spells 0 and 1. None for measurements.
    label_column : str or None
        The column of `table` that holds known groups, if there is one.
    index : pandas.Index
        A label for each row of `table`: the index of the DataFrame that was given, or else 0, 1, 2 and so on.
    codes : dict
        For each column of value labels, as SPSS and Stata have them, the number that each label stands for.
        `table` shows the labels, and `values` holds the numbers.
    read_options : dict
        The options that `read` was given, so that a script can read the file in the same way.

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

    def __post_init__(self) -> None:
        for name, dtype in (("values", np.float64), ("rows", np.int64)):
            array = np.array(getattr(self, name), dtype=dtype, order="C")
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        if len(self.index) != len(self.table):
            object.__setattr__(self, "index", pd.RangeIndex(len(self.table)))

    @property
    def binary(self) -> bool:
        """Whether the columns are binary items and not measurements."""
        return self.levels is not None

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        kind = "binary items" if self.binary else "measurements"
        return f"<Dataset {self.name!r}: {len(self):,} rows of the {kind} {', '.join(self.columns)}>"
