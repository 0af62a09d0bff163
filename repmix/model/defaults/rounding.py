"""Columns whose values are rounded, so that many rows tie."""

import math
from typing import NamedTuple

import numpy as np

from repmix.arrays import Floats
from repmix.model.scaling import without_blanks


class Rounding(NamedTuple):
    """The commonest values lie at `origin` plus multiples of `step`. The step is 0 if few rows tie."""

    origin: float
    step: float


def rounding_of(column: Floats) -> Rounding:
    column = without_blanks(column)
    distinct, counts = np.unique(column, return_counts=True)
    if not 1 < len(distinct) < len(column) / 4:
        return Rounding(0.0, 0.0)
    commonest = np.sort(distinct[np.argsort(-counts, kind="stable")[:10]])
    return Rounding(float(commonest[0]), float(np.median(np.diff(commonest))))


def rows_against_ties(values: Floats, steps: Floats, variances: Floats) -> float:
    """A cluster of t tied rows has the variance V·rows/(rows + t). Below step²/2π, its density is spurious."""
    rows = 0.0
    for j in np.flatnonzero(steps):
        share = min(steps[j] ** 2 / (2 * math.pi * variances[j]), 0.5)
        rows = max(rows, np.unique(without_blanks(values[:, j]), return_counts=True)[1].max() * share / (1 - share))
    return float(math.ceil(rows))
