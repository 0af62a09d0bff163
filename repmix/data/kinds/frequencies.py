"""A column that says how many times each row occurs."""

import re

import numpy as np
import pandas as pd

from repmix.data.columns.column import TableColumn
from repmix.data.columns.roles import name_in_words

_PLAIN_NAME = re.compile(r"freq|freqs|frequency|frequencies|fweight|häufigkeit|effectif|frecuencia")
_POSSIBLE_NAME = re.compile(r"n|f|counts?|number|num|cases|total|tally|weights?|wt|anzahl|(n|num|number|count) .+")
_MOST_ROWS = 100_000


def likely_frequencies(frame: pd.DataFrame, columns: dict[str, TableColumn]) -> str | None:
    """The column of whole numbers beside which every other combination of values is listed just once."""
    if len(columns) < 2 or not 4 <= len(frame) <= _MOST_ROWS:
        return None
    for position, (name, column) in enumerate(reversed(columns.items())):
        words, numbers = name_in_words(name), column.numbers
        plain, possible = _PLAIN_NAME.fullmatch(words), _POSSIBLE_NAME.fullmatch(words)
        if numbers is None or column.content != "numbers" or not (plain or possible or position == 0):
            continue
        if not ((numbers >= 0) & (numbers == np.round(numbers))).all() or column.item:
            continue
        others = frame[[other for other in columns if other != name and columns[other].content != "row names"]]
        if others.empty or not (plain or possible or others.shape[1] > 1):
            continue
        if _lists_patterns(others, 0.0 if plain else 0.05 if possible else 0.75):
            return name
    return None


def _lists_patterns(others: pd.DataFrame, least_share: float) -> bool:
    """Whether the rows differ, and make up this share of all the combinations of their values."""
    try:
        sizes = others.nunique(dropna=False).to_numpy()
    except TypeError:  # cells that hold lists
        return False
    if len(sizes) > 1 and (
        sizes.max() == len(others) or np.log(len(others) / max(least_share, 1e-9)) < np.log(sizes).sum()
    ):
        return False
    # One column of names beside a count is an ordinary table. The bins of a histogram are numbers in order.
    is_bins = others.dtypes.iloc[0].kind in "iuf" and others.iloc[:, 0].is_monotonic_increasing
    return bool(len(sizes) > 1 or is_bins or not least_share) and not others.duplicated().any()
