"""Which columns are fitted when nobody chooses, and why each of the others is left out."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmix.data.columns.column import TableColumn
from repmix.data.columns.items import Item, ticked_item
from repmix.data.columns.roles import earlier_results, holds_groups
from repmix.data.columns.words import folded

REASONS = {
    "numbers": "numbers that are not like the items",
    "categories": "codes for categories",
    "mixed": "a mix of numbers and text",
    "empty": "no values",
}


@dataclass(frozen=True)
class Suggestion:
    columns: tuple[str, ...]
    #: The reason for each column that is not among them.
    left_out: dict[str, str]
    #: The column of known groups.
    labels: str | None


def suggest(columns: dict[str, TableColumn], labels: str | None = None) -> Suggestion:
    """The measurements or, where there are none, the binary items. The column `labels` is never among them."""
    results = earlier_results({name: column.numbers for name, column in columns.items()})
    groups = [name for name, column in columns.items() if name not in results and _holds_groups(name, column)]
    groups = [labels, *groups] if labels else groups if len(columns) > 1 else []
    others = {name: column for name, column in columns.items() if name not in (*results, *groups)}
    measured = _measurements(others)
    chosen = measured or _items(others)
    if not chosen and len(columns) == 1:
        # A lone column of consecutive numbers has nothing to identify.
        chosen = [name for name, column in others.items() if is_usable(column)]
    left_out = {}
    for name, column in columns.items():
        if name in results:
            left_out[name] = "results of an earlier clustering"
        elif name in groups and (column.content != "text" or column.item):
            left_out[name] = "known groups"
        elif name not in chosen:
            sparse = measured and column.content == "numbers"
            left_out[name] = "mostly blanks" if sparse else REASONS.get(column.content, column.content)
    return Suggestion(tuple(chosen), left_out, groups[0] if groups else None)


def is_usable(column: TableColumn) -> bool:
    """Whether a column can be chosen: it has numbers, or two values."""
    return column.content != "empty" and (column.numbers is not None or item_of(column) is not None)


def item_of(column: TableColumn) -> Item | None:
    """A column as an item, once it has been chosen: then any one word among empty cells is a tick."""
    return column.item or (ticked_item(column.text) if column.content == "text" and column.text is not None else None)


def _holds_groups(name: str, column: TableColumn) -> bool:
    cells = column.text if column.content in ("text", "categories") else column.numbers
    return cells is not None and holds_groups(name, cells)


def _measurements(columns: dict[str, TableColumn]) -> list[str]:
    # The codes of a region are no measurement. Those of a scale are, and several questions share a scale.
    scales = Counter(column.levels for column in columns.values() if column.content == "categories")
    numeric = {
        name: column.numbers
        for name, column in columns.items()
        if column.numbers is not None
        and (column.content == "numbers" or (column.content == "categories" and _is_scale(column, scales)))
    }
    varying = [name for name, values in numeric.items() if np.nanmin(values) < np.nanmax(values)]
    filled = {name: np.count_nonzero(~np.isnan(values)) for name, values in numeric.items()}
    fullest = max((filled[name] for name in varying if not columns[name].item), default=0)
    # One mostly blank column, such as remarks, must not take most rows with it.
    return [name for name in numeric if filled[name] >= fullest / 2] if fullest else []


def _is_scale(column: TableColumn, scales: Counter[tuple[str, ...]]) -> bool:
    return scales[column.levels] > 1 and len(column.levels) > 2 and pd.Series(column.numbers).nunique() > 2


def _items(columns: dict[str, TableColumn]) -> list[str]:
    numeric = [name for name, column in columns.items() if column.content == "numbers"]
    worded = {name: column for name, column in columns.items() if column.content in ("text", "categories")}
    items = {name: column.item for name, column in columns.items() if name in (*numeric, *worded) and column.item}
    # Two words of a column's own, such as two parties, label the rows. Items share their answers.
    answers = {name: tuple(map(folded, item.levels)) for name, item in items.items()}
    shared = Counter(answers.values())
    chosen = [name for name, item in items.items() if item.usual or name in numeric or shared[answers[name]] > 1]
    boxes = [name for name, column in worded.items() if name not in items and item_of(column)]
    return chosen or (boxes if len(boxes) > 1 else numeric)
