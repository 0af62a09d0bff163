"""The data that a model is fitted to."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """The rows and columns chosen from a table.

    Attributes:
        values: the rows used, (n, q), read-only, in the data's units. Items are 0, 1, or NaN for a blank.
        columns: the names of the q columns.
        rows: the position in `table` of each row used.
        table: the whole table, in its original order.
        name: of the file or example.
        notes: what was left out or guessed, in plain sentences.
        levels: for binary items, each column's spellings of 0 and 1. None for measurements.
        label_column: the column of `table` that holds known groups, if any.
    """

    values: Floats
    columns: tuple[str, ...]
    rows: Ints
    table: pd.DataFrame
    name: str = "data"
    notes: tuple[str, ...] = ()
    levels: tuple[tuple[str, str], ...] | None = None
    label_column: str | None = None
    #: Those that `read` was given, so that a script can read the file in the same way.
    _options: dict[str, Any] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        for name, dtype in (("values", np.float64), ("rows", np.int64)):
            array = np.array(getattr(self, name), dtype=dtype, order="C")
            array.flags.writeable = False
            object.__setattr__(self, name, array)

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
