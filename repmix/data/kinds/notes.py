"""What the notes say about the kinds of the columns."""

import numpy as np

from repmix.data.cells import spelling
from repmix.data.kinds.coding import PRESENCE
from repmix.data.kinds.encoding import CodedColumn
from repmix.data.wording import count, listing, names

#: How a column of each kind is fitted.
FITTED_AS = {
    "measurement": "as measurements",
    "log": "on a log scale",
    "count": "as counts",
    "ordinal": "as ordered scores",
    "category": "as categories",
    "binary": "as binary items",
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
