"""The rows that the visitor has picked out, and the order in which the table lists them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.plots.explore.rows import ExploredRows
from repmix.plots.style import Theme

PAGE = 40
#: What the table can be sorted by, besides the position of one of `ExploredRows.variables`.
BY_PLACE, BY_CLUSTER, BY_CERTAINTY, BY_TOGETHER = -1, -2, -3, -4


@dataclass(frozen=True, eq=False)
class RowSelection:
    #: For each row used. None if nothing is selected.
    selected: np.ndarray | None = None
    #: The row that the others are compared with.
    chosen: int | None = None


@dataclass(frozen=True)
class Listing:
    by: int = BY_CERTAINTY
    falling: bool = False
    page: int = 0

    def rows(self, rows: ExploredRows, selected: np.ndarray | None, together: Floats | None) -> Ints:
        """All that are listed, on any page. Blanks come last."""
        listed = np.arange(len(rows)) if selected is None else np.flatnonzero(selected)
        keys = {BY_CLUSTER: rows.labels, BY_CERTAINTY: rows.clustering.certainty, BY_TOGETHER: together}
        values = rows.variables[self.by].values if self.by >= 0 else keys.get(self.by)
        key = listed if values is None else values[listed]
        return listed[np.argsort(-key if self.falling else key, kind="stable")]


def selected_table(rows: ExploredRows, selection: RowSelection, theme: Theme) -> pd.DataFrame:
    """The visitor's own table, cut down to the selected rows, with their clusters."""
    table = rows.clustering.table(names=theme.given_names, stability=True)
    return table.iloc[rows.data.rows if selection.selected is None else rows.data.rows[selection.selected]]
