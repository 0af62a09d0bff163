"""The arguments of `read` that say how the columns are fitted."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Self, TypeAlias

import numpy as np

from repmix.data.columns.words import folded
from repmix.data.kinds.coding import check_kind
from repmix.data.wording import quote
from repmix.errors import InputError

#: A kind, or the levels of an ordinal column in order.
NamedKind: TypeAlias = str | tuple[str, ...]
CHOICES = ("kinds", "blanks", "frequency", "missing_codes")


@dataclass(frozen=True)
class KindsRequest:
    """Checked, and with each column under its exact name. `read` describes the arguments."""

    kinds: dict[str, NamedKind] = field(default_factory=dict)
    blanks: str | None = None
    frequency: str | None = None
    #: For all columns, or for those that are named. In other columns, codes are looked for.
    missing_codes: tuple[float, ...] | dict[str, tuple[float, ...]] | None = None

    @classmethod
    def of(
        cls,
        find: Callable[[object], str],
        kinds: Any = None,
        blanks: Any = None,
        frequency: Any = None,
        missing_codes: Any = None,
    ) -> Self:
        """`find` gives a column's exact name."""
        if kinds is not None and not isinstance(kinds, Mapping):
            raise InputError(f"kinds must map columns to kinds, as {{'income': 'log'}} does, not be {quote(kinds)}.")
        if blanks is not None and (not isinstance(blanks, str) or blanks not in ("keep", "drop")):
            raise InputError(f"blanks must be 'keep' or 'drop', not {quote(blanks)}.")
        if frequency is not None and not isinstance(frequency, str | int | np.integer):
            raise InputError("frequency must be the name of a column of the table.")
        named = {find(column): _kind(str(column), kind) for column, kind in (kinds or {}).items()}
        if isinstance(missing_codes, Mapping):
            missing_codes = {find(column): _codes(codes) for column, codes in missing_codes.items()}
        elif missing_codes is not None:
            missing_codes = _codes(missing_codes)
        return cls(named, blanks, None if frequency is None else find(frequency), missing_codes)

    def codes_of(self, column: str, noticed: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if isinstance(self.missing_codes, dict):
            return self.missing_codes.get(column, noticed)
        return noticed if self.missing_codes is None else self.missing_codes

    def arguments(self) -> dict[str, Any]:
        """Those that were given, as JSON can hold them."""
        given = {name: _listed(getattr(self, name)) for name in CHOICES}
        return {name: value for name, value in given.items() if value not in (None, {})}


def _kind(column: str, kind: object) -> NamedKind:
    if isinstance(kind, list | tuple):
        levels = tuple(str(level).strip() for level in kind)
        if len(set(map(folded, levels))) < max(2, len(levels)):
            raise InputError(f"The levels of column {quote(column)} must be at least two, and each be listed once.")
        return levels
    check_kind(column, kind)
    return str(kind)


def _codes(given: object) -> tuple[float, ...]:
    codes: list[Any] = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(code, Real) and not isinstance(code, bool) and abs(float(code)) < np.inf for code in codes):
        raise InputError(f"missing_codes must be numbers, such as [9, -1], or [] for none, not {quote(given)}.")
    return tuple(sorted({float(code) for code in codes}))


def _listed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _listed(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [int(item) if isinstance(item, float) and item.is_integer() else item for item in value]
    return value
