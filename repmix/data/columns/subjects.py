"""A table with several rows for each person or thing. The model takes all rows to be independent."""

import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data.columns.column import TableColumn
from repmix.data.columns.roles import names_a_subject, names_an_id, repeats_subjects
from repmix.data.wording import quote

NOT_INDEPENDENT = "The rows are not independent"
#: Rows of one id are alike if it explains this share of some column's variance, beyond what chance would.
_ALIKE = 0.2


def note_on_repeated_subjects(columns: dict[str, TableColumn], rows: Ints, values: Floats) -> list[str]:
    """`values` are of these `rows`. An id that names no person, such as a shop's, counts only if its rows are alike."""
    for name, column in columns.items():
        if column.content not in ("identifiers", "text", "mixed") or not (names_a_subject(name) or names_an_id(name)):
            continue
        cells = pd.Series(column.numbers if column.text is None else column.text.astype(object)).iloc[rows]
        subjects, found = pd.factorize(cells.mask(cells == ""))
        known = subjects >= 0
        if repeats_subjects(int(known.sum()), len(found)) and (
            names_a_subject(name) or _are_alike(subjects[known], values[known])
        ):
            return [
                f"{NOT_INDEPENDENT}: {quote(name)} repeats, with {len(found):,} different values in {len(rows):,} "
                "rows. Each of those may look like a cluster. To cluster them, fit one row for each, such as its mean."
            ]
    return []


def _are_alike(subjects: Ints, values: Floats) -> bool:
    frame = pd.DataFrame(values)
    return bool((frame.groupby(subjects).var().mean() < (1 - _ALIKE) * frame.var()).any())
