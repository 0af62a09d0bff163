"""The chosen columns as numbers, each with its kind: the one that was named, or else the one that it suggests."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.data.cells import is_number, spelling
from repmix.data.columns.column import TableColumn
from repmix.data.columns.items import Item, numeric_item
from repmix.data.columns.levels import MAX_LEVELS, Words
from repmix.data.columns.roles import name_in_words
from repmix.data.columns.words import folded
from repmix.data.kinds.coding import LEVELLED, LIMITED, PRESENCE, Coding
from repmix.data.kinds.cycles import cut_open, smallest_turn, turn_of
from repmix.data.kinds.missing import find_codes
from repmix.data.kinds.numeric import is_sparse, steps_of, suggest_kinds
from repmix.data.kinds.piles import limits_of
from repmix.data.kinds.request import KindsRequest, Limits, NamedKind
from repmix.data.kinds.tally import ValueCounts
from repmix.data.wording import listing, quote

_NAMED = "as chosen"


class ContradictionError(Exception):
    """A column's values do not allow its kind. `rows` are some that show it."""

    def __init__(self, column: str, kind: str, need: str, rows: Ints) -> None:
        super().__init__(need)
        self.column, self.kind, self.need, self.rows = column, kind, need, rows


@dataclass(frozen=True)
class CodedColumn:
    coding: Coding
    values: Floats
    #: The rows whose cells are neither values nor empty, and were read as blank.
    strays: Ints
    #: The rows that hold one of `coding.missing_codes`.
    coded_blanks: Ints

    @classmethod
    def of_item(cls, name: str, item: Item) -> Self:
        return cls(Coding(name), item.values, item.strays, np.empty(0, np.intp)).with_item(item)

    def with_item(self, item: Item) -> Self:
        zero, one = (level if is_number(level) else quote(level) for level in item.levels)
        reason = f"only {zero} and {one} occur"
        coding = replace(self.coding, kind="binary", reason=reason, levels=item.levels, points=(0, 1))
        return replace(self, coding=coding, values=item.values, strays=item.strays)

    def as_item(self) -> Item:
        zero, one = self.coding.levels
        return Item(self.coding.positions(self.values), (zero, one), False, self.strays)


def encode(
    columns: Mapping[str, TableColumn],
    labels: Mapping[str, Mapping[str, float]],
    request: KindsRequest,
    frequencies: Ints | None,
) -> list[CodedColumn]:
    """`labels` has, for a column of value labels, the number that each stands for."""
    numbers = {name: column.numbers for name, column in columns.items() if column.numbers is not None}
    # Where the kind and the codes are both given, there is nothing to work out.
    settled = [name for name in request.kinds if request.codes_of(name, None) is not None]
    tallies = {name: ValueCounts.of(values, frequencies) for name, values in numbers.items() if name not in settled}
    bare = {name: tally for name, tally in tallies.items() if name not in labels and not columns[name].levels}
    noticed = find_codes(numbers, bare)
    for name, its in list(noticed.items()):
        # A lone negative value under a kind that forbids it is more likely a mistake that its owner should see.
        if request.kinds.get(name) in ("log", "count") and -10 < its[0] < 0 and tallies[name].count(its[0]) == 1:
            noticed[name] = its[1:]
    for name in (name for name in numbers if columns[name].missing_codes):
        noticed[name] = tuple(sorted({*noticed.get(name, ()), *columns[name].missing_codes}))
    codes = {name: request.codes_of(name, noticed.get(name)) or () for name in numbers}
    tallies = {name: tally.where(~np.isin(tally.values, codes[name])) for name, tally in tallies.items()}
    suggested = suggest_kinds({name: tally for name, tally in tallies.items() if name in bare})
    sharing = Counter(column.levels for column in columns.values())
    coded = []
    for name, column in columns.items():
        named = request.kinds.get(name)
        if name not in numbers:
            coded.append(_from_words(name, column, named))
            continue
        if name in tallies and name not in suggested:
            suggested[name] = _declared(column, tallies[name], sharing[column.levels] > 1)
        kind, reason = suggested.get(name, ("", ""))
        coding = Coding(name, reason=reason, missing_codes=codes[name])
        own = _from_numbers(coding, kind, named, column, labels.get(name, {}), frequencies)
        coded.append(_with_limits(own, request.limits_of(name), column, tallies.get(name), frequencies))
    return coded


def _with_limits(
    coded: CodedColumn, given: Limits | None, column: TableColumn, tally: ValueCounts | None, frequencies: Ints | None
) -> CodedColumn:
    """With its floor and ceiling, or its cycle. Limits that the cells spell out, as "<0.5" does, come before piles."""
    coding, none = coded.coding, np.empty(0, np.intp)
    if coding.kind == "cyclic":
        tally = tally or ValueCounts.of(coded.values, frequencies)
        stated = None if given is None or given[0] is None or given[1] is None else (given[0], given[1])
        turn = stated or turn_of(name_in_words(coding.column), tally) or smallest_turn(tally)
        if turn is None or not -np.inf < turn[0] < turn[1] < np.inf:
            need = "its period is unknown; give the start and end of one turn as its limits"
            raise ContradictionError(coding.column, "cyclic", need, none)
        coding = replace(coding, cycle=cut_open(tally, turn))
        return replace(coded, coding=coding, values=coding.turned(coded.values))
    if given is None and coding.kind in LIMITED:
        found = limits_of(tally or ValueCounts.of(coded.values, frequencies), logged=coding.kind == "log")
        low, high = (pile if spelled is None else spelled for spelled, pile in zip(column.limits, found, strict=True))
        given = (low, high) if low is None or high is None or low < high else None
    if given is None or given == (None, None):
        return coded
    coding = replace(coding, floor=given[0], ceiling=given[1])
    if coding.kind == "log" and any(end is not None and end <= 0 for end in given):
        raise ContradictionError(coding.column, "log", "its limits must lie above 0", none)
    if (coding.is_beyond(coded.values) | np.isnan(coded.values)).all():
        raise ContradictionError(coding.column, coding.kind, "some value must lie between its limits", none)
    return replace(coded, coding=coding)


def as_items(coded: list[CodedColumn], columns: Mapping[str, TableColumn]) -> list[CodedColumn] | None:
    """The columns as 0 and 1, if all are binary items. Among items, a column of ones alone is an item too."""
    items = []
    for column in coded:
        coding, source = column.coding, columns[column.coding.column]
        if coding.kind != "binary" and (coding.named or source.numbers is None):
            return None
        item = source.item if source.content == "categories" else None
        if source.numbers is not None and source.content != "categories" and coding.levels != PRESENCE:
            item = numeric_item(column.values, column.strays)
        if item is None and coding.kind != "binary":
            return None
        items.append(column.with_item(item) if item else column)
    return items


def _declared(column: TableColumn, tally: ValueCounts, shared: bool) -> tuple[str, str]:
    if len(tally.values) == 2:
        return "binary", "two declared categories"
    if len(tally.values) > MAX_LEVELS:
        return "measurement", "too many declared categories to fit as such"
    if column.ordered:
        return "ordinal", "categories with a declared order"
    if shared and column.content == "categories":
        return "ordinal", "coded answers that several columns share"
    if column.content == "categories" and column.words and column.words.is_scale:
        return "ordinal", "coded answers on a scale"
    return "category", "declared categories"


def _from_numbers(
    coding: Coding,
    suggested: str,
    named: NamedKind | None,
    column: TableColumn,
    labels: Mapping[str, float],
    frequencies: Ints | None,
) -> CodedColumn:
    assert column.numbers is not None
    name, blanks = coding.column, np.flatnonzero(np.isin(column.numbers, coding.missing_codes))
    values = column.numbers.copy() if blanks.size else column.numbers
    if blanks.size:
        values[blanks] = np.nan
    if isinstance(named, tuple):
        raise ContradictionError(name, "ordinal", "an order can be given only for words", blanks[:0])
    kind = named or suggested
    if np.isnan(values).all():
        raise ContradictionError(name, kind, "all of its values stand for no answer", blanks[:0])
    if kind in ("log", "count") and (wrong := np.flatnonzero(values < 0)).size:
        raise ContradictionError(name, kind, "no value may be negative", wrong)
    if kind == "count" and (wrong := np.flatnonzero(values > np.floor(values))).size:
        raise ContradictionError(name, kind, "counts are whole numbers", wrong)
    spelled = {code: label for label, code in labels.items()}
    if kind == "binary" and is_sparse(ValueCounts.of(values, frequencies)):
        values, spelled = np.sign(values), dict(enumerate(PRESENCE))
    points = _points(name, kind, values) if kind in LEVELLED else np.empty(0)
    levels = tuple(spelled.get(point, spelling(point)) for point in points.tolist())
    reason = coding.reason if kind == suggested else _NAMED
    coding = replace(coding, kind=kind, reason=reason, levels=levels, points=tuple(points), named=named is not None)
    return CodedColumn(coding, values, column.strays, blanks)


def _points(name: str, kind: str, values: Floats) -> Floats:
    tally = ValueCounts.of(values)
    _check_levels(name, kind, values, tally)
    steps = steps_of(tally.values) if kind == "ordinal" else tally.values
    return steps if len(steps) <= MAX_LEVELS else tally.values


def _check_levels(name: str, kind: str, values: Floats, tally: ValueCounts) -> None:
    most, found = 2 if kind == "binary" else MAX_LEVELS, len(tally.values)
    if found > most or (kind == "binary" and found < 2):
        rare = tally.values[np.argsort(-tally.counts, kind="stable")[most:]]
        need = f"{'exactly' if kind == 'binary' else 'at most'} {most} different values are needed, not {found:,}"
        raise ContradictionError(name, kind, need, np.flatnonzero(np.isin(values, rare)))


def _from_words(name: str, column: TableColumn, named: NamedKind | None) -> CodedColumn:
    assert column.text is not None
    none, words, item = np.empty(0, np.intp), column.words, column.chosen_item
    kind = "ordinal" if isinstance(named, tuple) else named
    if kind is not None and kind not in LEVELLED:
        wrong = column.strays if column.content == "mixed" else np.flatnonzero(column.text != "")
        raise ContradictionError(name, kind, "numbers are needed", wrong[:1])
    if item and (kind == "binary" or (kind is None and column.is_two_words)):
        return CodedColumn(Coding(name, named=named is not None), item.values, none, none).with_item(item)
    if words is None:
        raise ContradictionError(name, kind or "category", f"at most {MAX_LEVELS} different values are needed", none)
    levels = _in_order(name, words, named if isinstance(named, tuple) else None, column)
    ordered = isinstance(named, tuple) or column.ordered or bool(words.scale)
    suggested = "binary" if len(levels) == 2 else "ordinal" if ordered else "category"
    if kind == "ordinal" and not (ordered or column.levels or len(levels) < 3):
        need = f"the order of {listing(map(quote, levels), 4)} is unknown; give its levels in order as its kind"
        raise ContradictionError(name, kind, need, none)
    place = {folded(level): float(position) for position, level in enumerate(levels)}
    values = np.array([*(place[folded(level)] for level in words.levels), np.nan])[words.positions]
    _check_levels(name, kind or suggested, values, ValueCounts.of(values))
    reason = f"words in order, from {quote(levels[0])} to {quote(levels[-1])}"
    reason = reason if suggested == "ordinal" else f"{len(levels)} different words"
    reason = reason if kind in (None, suggested) else _NAMED
    coding = Coding(name, kind or suggested, reason, levels, tuple(range(len(levels))), named is not None)
    return CodedColumn(coding, values, words.strays, none)


def _in_order(name: str, words: Words, given: tuple[str, ...] | None, column: TableColumn) -> tuple[str, ...]:
    """An order that was given or declared comes before one that the words suggest."""
    order = given or (column.levels if column.ordered or not words.scale else ())
    place = {folded(level.strip()): position for position, level in reversed(list(enumerate(order)))}
    if absent := [at for at, level in enumerate(words.levels) if folded(level) not in place]:
        if given:
            need = f"its levels were given as {listing(map(quote, given))}"
            raise ContradictionError(name, "ordinal", need, np.flatnonzero(np.isin(words.positions, absent)))
        return words.levels
    return given or tuple(sorted(words.levels, key=lambda level: place[folded(level)]))
