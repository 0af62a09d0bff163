"""A table with several rows for each person or thing. The model takes all rows to be independent."""

import pandas as pd

from repmix.data.columns.column import TableColumn
from repmix.data.columns.roles import names_a_subject, repeats_subjects
from repmix.data.wording import quote

NOT_INDEPENDENT = "The rows are not independent"


def note_on_repeated_subjects(frame: pd.DataFrame, columns: dict[str, TableColumn]) -> list[str]:
    for name, column in columns.items():
        if column.content in ("identifiers", "text", "mixed") and names_a_subject(name):
            cells = pd.Series(
                column.numbers if column.text is None else column.text[column.text != ""].tolist()
            ).dropna()
            if repeats_subjects(len(cells), subjects := cells.nunique()):
                return [
                    f"{NOT_INDEPENDENT}: {quote(name)} repeats, with {subjects:,} different values in {len(frame):,} "
                    "rows. Each of those may look like a cluster. To cluster them, fit one row for each, such as its "
                    "mean."
                ]
    return []
