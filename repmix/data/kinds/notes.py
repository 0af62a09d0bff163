"""What the notes say about the kinds of the columns."""

import numpy as np

from repmix.data.cells import spelling
from repmix.data.kinds.coding import AT_A_LIMIT, PRESENCE, Coding
from repmix.data.kinds.encoding import CodedColumn
from repmix.data.wording import count, listing, names, plain, quote

#: How a column of each kind is fitted.
FITTED_AS = {
    "measurement": "as measurements",
    "log": "on a log scale",
    "count": "as counts",
    "ordinal": "as ordered scores",
    "category": "as categories",
    "binary": "as binary items",
    "cyclic": "as angles or times that go round",
    "signed": "as measurements beside a pile of zeros",
}


def notes_on_kinds(coded: list[CodedColumn]) -> list[str]:
    """The suggested kinds, other than measurement; and dummy columns that spell out one category."""
    groups: dict[str, list[str]] = {kind: [] for kind in FITTED_AS if kind != "measurement"}
    for column in coded:
        if not column.coding.named and column.coding.kind in groups:
            groups[column.coding.kind].append(column.coding.column)
    parts = [f"{names(group, 5)} {FITTED_AS[kind]}" for kind, group in groups.items() if group]
    notes = [f"Going by their values, these columns are fitted: {'; '.join(parts)}."] if parts else []
    if dummies := _dummies(coded):
        notes.append(
            f"No row has more than one of {names(dummies)}. If they spell out one category, replace them by a single "
            "column, or they can split the rows by that category."
        )
    return notes


def note_on_presence(coded: list[CodedColumn]) -> list[str]:
    if not (sparse := [column.coding.column for column in coded if column.coding.levels == PRESENCE]):
        return []
    return [f"Most values of {names(sparse, 3)} are zero. Only whether each is zero is fitted, and not its size."]


def limits_in_words(coding: Coding) -> str:
    """Such as "at most 0.5 or at least 1000"."""
    ends = {"at most": coding.floor, "at least": coding.ceiling}
    return " or ".join(f"{side} {plain(end)}" for side, end in ends.items() if end is not None)


def notes_on_limits(coded: list[CodedColumn]) -> list[str]:
    notes = []
    if limited := [column for column in coded if column.coding.has_limits]:
        cells = count(sum(int(column.coding.is_beyond(column.values).sum()) for column in limited), "cell")
        parts = [f"{limits_in_words(column.coding)} in {quote(column.coding.column)}" for column in limited]
        notes.append(
            f"{AT_A_LIMIT} ({cells}): {listing(parts, 4)}. To fit it as it is written, set the limits to none."
        )
    for coding in (column.coding for column in coded):
        if coding.cycle:
            low, high = map(plain, coding.cycle)
            notes.append(
                f"The cyclic column {quote(coding.column)} is cut open where it has the fewest rows, so its values and "
                f"centres are given from {low} to {high}."
            )
    return notes


def note_on_codes(coded: list[CodedColumn]) -> list[str]:
    found = [column for column in coded if column.coded_blanks.size]
    if not found:
        return []
    codes = sorted({code for column in found for code in column.coding.missing_codes})
    cells = count(sum(column.coded_blanks.size for column in found), "cell")
    return [
        f"In {names(column.coding.column for column in found)}, {listing(map(spelling, codes))} "
        f"{'is' if len(codes) == 1 else 'are'} taken as a code for no answer, and read as blank ({cells}). "
        "To fit every number as it is written, set the missing codes to none."
    ]


def _dummies(coded: list[CodedColumn]) -> list[str]:
    """The first run of neighbouring binary columns that exclude each other, where by chance they would not."""
    run: list[str] = []
    taken, expected = np.zeros(len(coded[0].values), dtype=bool), 0.0
    for column in coded:
        is_binary = column.coding.kind == "binary"
        ones = column.values == column.coding.points[1] if is_binary else taken
        if not is_binary or (ones & taken).any():
            if expected > 10:
                break
            run, taken, expected = [], np.zeros_like(taken), 0.0
        if is_binary:
            expected += ones.sum() * taken.mean()
            run, taken = [*run, column.coding.column], taken | ones
    return run if expected > 10 else []
