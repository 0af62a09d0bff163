"""A visitor's choice of columns, and of how they are fitted."""

import dataclasses
from dataclasses import dataclass
from typing import Self

from repmix.data import Dataset, Table
from repmix.data.kinds.request import Limits, NamedKind


@dataclass(frozen=True)
class ColumnChoice:
    """What is not chosen is left to the table. `repmix.read` describes the fields."""

    columns: tuple[str, ...] | None = None
    kinds: tuple[tuple[str, NamedKind], ...] = ()
    blanks: str = "keep"
    frequency: str | None = None
    missing_codes: tuple[tuple[str, tuple[float, ...]], ...] = ()
    limits: tuple[tuple[str, Limits], ...] = ()

    @classmethod
    def behind(cls, data: Dataset) -> Self:
        """The choice that gives these data again."""
        given, codes = data.choices.get("kinds", {}), data.choices.get("missing_codes", {})
        kinds = {coding.column: given.get(coding.column, coding.kind) for coding in data.codings if coding.named}
        codes = codes if isinstance(codes, dict) else dict.fromkeys(data.columns, codes)
        limits = data.choices.get("limits", {})
        limits = dict.fromkeys(data.columns, (None, None)) if limits is False else limits
        return cls(
            data.columns,
            tuple((name, kind if isinstance(kind, str) else tuple(kind)) for name, kind in kinds.items()),
            data.choices.get("blanks", "keep" if len(data) == len(data.table) else "drop"),
            data.choices.get("frequency"),
            tuple((name, tuple(its)) for name, its in codes.items()),
            tuple((name, (low, high)) for name, (low, high) in limits.items()),
        )

    def dataset(self, table: Table) -> Dataset:
        """Kinds and codes are remembered for a column that is left out, in case it comes back."""
        fitted = table.columns if self.columns is None else self.columns
        return table.dataset(
            self.columns,
            kinds={name: kind for name, kind in self.kinds if name in fitted},
            blanks=self.blanks,
            frequency=self.frequency,
            missing_codes={name: codes for name, codes in self.missing_codes if name in fitted},
            limits={name: limits for name, limits in self.limits if name in fitted},
        )

    def within(self, table: Table) -> Self:
        """For a table that may lack the columns that were chosen."""
        named = (*(self.columns or ()), *filter(None, [self.frequency]))
        return self if set(named) <= set(table.columns) else type(self)(blanks=self.blanks)

    def with_kind(self, column: str, kind: str) -> Self:
        """Limits that were given for its old kind need not suit the new one."""
        limits = tuple(pair for pair in self.limits if pair[0] != column or pair[1] == (None, None))
        return dataclasses.replace(self, kinds=tuple((dict(self.kinds) | {column: kind}).items()), limits=limits)

    def with_column(self, column: str, fitted: tuple[str, ...]) -> Self:
        return dataclasses.replace(self, columns=tuple(dict.fromkeys((*fitted, column))))

    def with_codes(self, column: str, *, as_blanks: bool) -> Self:
        codes = {name: its for name, its in self.missing_codes if name != column} | ({} if as_blanks else {column: ()})
        return dataclasses.replace(self, missing_codes=tuple(codes.items()))

    def with_limits(self, column: str, *, as_written: bool) -> Self:
        others = tuple(pair for pair in self.limits if pair[0] != column)
        return dataclasses.replace(self, limits=(*others, (column, (None, None))) if as_written else others)
