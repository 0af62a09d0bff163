"""Known groups, and how well two groupings of the rows agree."""

from typing import Any

import numpy as np
import pandas as pd

from repmix.arrays import Ints
from repmix.data import Dataset
from repmix.data.cells import is_blank
from repmix.data.wording import count, names, quote
from repmix.errors import InputError


def known_groups(data: Dataset, labels: Any = None) -> pd.Series:
    """A text for each row used, or NaN."""
    labels = data.label_column if labels is None else labels
    if labels is None or isinstance(labels, str):
        if labels not in data.table:
            found = "No column of labels is named" if labels is None else f"There is no column {quote(labels)}"
            raise InputError(f"{found}; the columns are {names(data.table, 20)}.")
        labels = data.table[labels]
    values = np.asarray(labels, dtype=object)
    if values.ndim != 1 or len(values) not in (len(data), len(data.table)):
        raise InputError(f"labels must be a column's name, or {count(len(data), 'label')}: one per row used.")
    groups = pd.Series(values if len(values) == len(data) else values[data.rows]).dropna().map(str)
    groups = groups[~groups.isin([text for text in groups.unique() if is_blank(text)])]
    if len(groups) < 2:
        raise InputError("Fewer than 2 of the rows used have a label; name another column.")
    return groups.reindex(range(len(data)))


def adjusted_rand(first: Ints, second: Ints) -> float:
    """Hubert and Arabie's index of two arrays of labels from 0: 1 if they agree, about 0 by chance."""

    def pairs(labels: Ints) -> float:
        sizes = np.unique(labels, return_counts=True)[1].astype(float)
        return float(sizes @ (sizes - 1))

    a, b, both = pairs(first), pairs(second), pairs(first.astype(np.int64) * (second.max() + 1) + second)
    if a == b == both:
        return 1.0
    chance = a * b / (len(first) * (len(first) - 1))
    return (both - chance) / ((a + b) / 2 - chance)
