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
#: A floor and a ceiling, or the start and end of a cycle.
Limits: TypeAlias = tuple[float | None, float | None]
CHOICES = ("kinds", "blanks", "frequency", "missing_codes", "limits")


@dataclass(frozen=True)
class KindsRequest:
    """Checked, and with each column under its exact name. `read` describes the arguments."""

    kinds: dict[str, NamedKind] = field(default_factory=dict)
    blanks: str | None = None
    frequency: str | None = None
    #: For all columns, or for those that are named. In other columns, codes are looked for.
    missing_codes: tuple[float, ...] | dict[str, tuple[float, ...]] | None = None
    #: False for none at all. In a column that is not named, limits are looked for.
    limits: dict[str, Limits] | bool | None = None

    @classmethod
    def of(
        cls,
        find: Callable[[object], str],
        kinds: Any = None,
        blanks: Any = None,
        frequency: Any = None,
        missing_codes: Any = None,
        limits: Any = None,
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
        if isinstance(limits, Mapping):
            limits = {find(column): _limits(str(column), pair) for column, pair in limits.items()}
        elif limits is not None and limits is not False:
            raise InputError(f"limits must be False, or a dict such as {{'lead': (0.5, None)}}, not {quote(limits)}.")
        return cls(named, blanks, None if frequency is None else find(frequency), missing_codes, limits)

    def limits_of(self, column: str) -> Limits | None:
        """None if they are to be looked for."""
        if isinstance(self.limits, dict):
            return self.limits.get(column)
        return (None, None) if self.limits is False else None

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


def _limits(column: str, given: Any) -> Limits:
    pair = (None, None) if given is None else given
    ends = [end for end in pair if end is not None] if isinstance(pair, list | tuple) and len(pair) == 2 else [None]
    if not all(isinstance(end, Real) and not isinstance(end, bool) for end in ends):
        raise InputError(f"The limits of column {quote(column)} must be None, or a pair such as (0.5, None).")
    low, high = (None if end is None else float(end) for end in pair)
    return low, high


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
