"""Which columns are fitted when nobody chooses, and why each of the others is left out."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from repmix.data.columns.column import TableColumn
from repmix.data.columns.levels import MAX_LEVELS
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
    #: Those that are fitted where kinds play no part: the numbers or, where there are none, the binary items.
    plain: tuple[str, ...]
    #: The columns of words that could be fitted. Those that are not among `columns` may be labels.
    offered: tuple[str, ...]
    #: The reason for each column that is not among the plain ones.
    left_out: dict[str, str]
    #: The column of known groups.
    labels: str | None


def suggest(columns: dict[str, TableColumn], labels: str | None = None) -> Suggestion:
    """The numbers, and the words that several columns share; or else all categories. Never the column `labels`."""
    results = earlier_results({name: column.numbers for name, column in columns.items()})
    groups = [name for name, column in columns.items() if name not in results and _holds_groups(name, column)]
    groups = [labels, *groups] if labels else groups if len(columns) > 1 else []
    others = {name: column for name, column in columns.items() if name not in (*results, *groups)}
    measured = _measurements(others)
    plain = measured or _items(others)
    if not plain and len(columns) == 1:
        # A lone column of consecutive numbers has nothing to identify.
        plain = [name for name, column in others.items() if column.chosen_item or column.numbers is not None]
        plain = [name for name in plain if is_usable(others[name])]
    worded = {name: column for name, column in others.items() if _is_worded(column)}
    added = _shared_words(worded)
    if not added and all(name in worded for name in plain):
        added = [name for name, column in worded.items() if column.words and column.words.recur and _varies(column)]
    left_out = {}
    for name, column in columns.items():
        if name in results:
            left_out[name] = "results of an earlier clustering"
        elif name in groups and (column.content != "text" or column.item):
            left_out[name] = "known groups"
        elif name not in plain:
            left_out[name] = "mostly blanks" if measured and column.content == "numbers" else _reason(column)
    chosen = tuple(name for name in columns if name in plain or name in added)
    offered = tuple(name for name in worded if _varies(worded[name]))
    return Suggestion(chosen, tuple(plain), offered, left_out, groups[0] if groups else None)


def is_usable(column: TableColumn) -> bool:
    """Whether a column can be chosen: it has numbers, or categories."""
    return column.content != "empty" and (column.numbers is not None or column.has_categories)


def _reason(column: TableColumn) -> str:
    if column.content == "text" and column.text is not None and column.words is None:
        head = column.text[:5000]
        if MAX_LEVELS < len(set(head.tolist())) <= np.count_nonzero(head != "") / 2:
            return f"over {MAX_LEVELS} categories"
    return REASONS.get(column.content, column.content)


def _is_worded(column: TableColumn) -> bool:
    return column.content in ("text", "mixed", "categories") and column.has_categories


def _varies(column: TableColumn) -> bool:
    """In a few rows, any two words would pass for categories."""
    words = column.words
    return words is not None and len(words.levels) > 1 and (words.recur or words.is_scale) and len(words.positions) > 9


def _shared_words(worded: dict[str, TableColumn]) -> list[str]:
    """Words of a column's own, such as species, may label the rows. Questions share their answers."""
    answers: dict[str, tuple[object, int]] = {}
    for name, column in worded.items():
        if column.item and column.item.usual and column.is_two_words and folded(column.item.levels[1]) != "agree":
            answers[name] = "yes or no", 2
        elif column.words and column.words.is_scale:
            answers[name] = column.words.scale, 2
        elif column.words and column.words.recur and len(column.words.levels) > 1:
            # Two columns with the same words may be a label and a guess at it.
            answers[name] = frozenset(map(folded, column.words.levels)), 2 if column.words.scale else 3
    sharing = Counter(key for key, _ in answers.values())
    return [name for name, (key, least) in answers.items() if sharing[key] >= least]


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
    boxes = [name for name, column in worded.items() if name not in items and column.chosen_item]
    return chosen or (boxes if len(boxes) > 1 else numeric)
