"""Which rows are fitted, where some have blanks."""

import numpy as np

from repmix.arrays import Ints
from repmix.data.kinds.encoding import CodedColumn
from repmix.data.wording import count, listing, quote
from repmix.errors import InputError


def rows_to_fit(
    coded: list[CodedColumn],
    droppable: list[str],
    blanks: str | None,
    frequencies: Ints | None,
    notes: list[str],
) -> Ints:
    """The rows' positions. By default a blank in one of the `droppable` columns drops its row. It adds to the notes."""
    size = len(coded[0].values)
    occurs = np.ones(size, dtype=np.int64) if frequencies is None else frequencies
    has_blank, lost, most = np.zeros(size, dtype=bool), np.zeros(size, dtype=bool), {}
    for column in coded:
        blank = np.isnan(column.values) & (occurs > 0)
        has_blank |= blank
        if blanks == "drop" or (blanks is None and column.coding.column in droppable):
            blank[column.coded_blanks] = False
            lost |= blank
            most[column.coding.column] = int(blank.sum())
    too_many = blanks is None and 2 * occurs[lost].sum() > occurs.sum()
    lost &= not too_many
    rows = np.flatnonzero(~lost & (occurs > 0))
    if len(rows) < 2 and not lost.any():
        raise InputError("At least 2 rows must have a frequency above 0.")
    if len(rows) < 2:
        raise InputError(
            f"With {count(len(rows), 'row')} free of blanks there are too few, as at least 2 are needed; "
            f"column {quote(max(most, key=most.__getitem__))} has the most blanks."
        )
    if never := int(np.sum(occurs == 0)):
        notes.append(f"Left out {count(never, 'row')} with a frequency of 0.")
    if (dropped := np.flatnonzero(lost)).size:
        which = f"row{'s' if len(dropped) > 1 else ''} {listing(map(str, dropped + 1))}"
        notes.append(f"Left out {count(len(dropped), 'row')} of {size:,} with blanks: {which}.")
        if blanks is None and len(dropped) > size / 50:
            notes.append("To fit such rows from the cells that they have, set blanks to 'keep'.")
    if kept := int(has_blank[rows].sum()):
        if all(column.coding.kind == "binary" for column in coded):
            notes.append(f"Kept {count(kept, 'row')} with blank items; the answers given are used.")
        else:
            why = ", as dropping them would lose over half of the rows" if too_many else ""
            notes.append(f"Kept {count(kept, 'row')} with blanks{why}; the cells that they have are used.")
    return rows
