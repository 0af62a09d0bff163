"""Columns that carry no information of their own, and would make every covariance singular."""

import dataclasses

import numpy as np

from repmix.arrays import Floats
from repmix.data import Dataset
from repmix.data.wording import quote
from repmix.model.scaling import Scaling, extent

# A column is redundant if earlier ones explain all but this fraction of its standard deviation.
_UNEXPLAINED = 1e-3
_MOST_ROWS = 5000
_OUTLIER = 20.0


def without_redundant_columns(data: Dataset) -> Dataset:
    constant = np.equal(*extent(data.values))
    dependent = _dependent(data.values, constant)
    kept = ~(constant | dependent)
    if kept.all():
        return data
    reasons = np.where(constant, "it is constant", "it is a multiple or sum of the columns before it")
    notes = [f"Column {quote(data.columns[j])} is set aside: {reasons[j]}." for j in np.flatnonzero(~kept)]
    columns = tuple(name for name, keep in zip(data.columns, kept, strict=True) if keep)
    return dataclasses.replace(data, values=data.values[:, kept], columns=columns, notes=(*data.notes, *notes))


def _dependent(values: Floats, constant: np.ndarray) -> np.ndarray:
    dependent = np.zeros(values.shape[1], dtype=bool)
    sample = values[:: 1 + len(values) // _MOST_ROWS]
    sample = Scaling.of(sample, standardize=True).apply(sample)
    # One wild row makes any two columns look proportional.
    sample = sample[np.abs(sample).max(axis=1) < _OUTLIER]
    basis = np.ones((len(sample), 1)) / np.sqrt(max(len(sample), 1))
    for j in np.flatnonzero(~constant):
        # With few rows to spare, any column is a sum of the others by chance.
        if len(sample) < basis.shape[1] + 5:
            break
        if np.ptp(sample[:, j]) == 0:
            continue
        rest = sample[:, j] - basis @ (basis.T @ sample[:, j])
        dependent[j] = rest.std() < _UNEXPLAINED * sample[:, j].std()
        if not dependent[j]:
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
    return dependent
