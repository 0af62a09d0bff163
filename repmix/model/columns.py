"""Which columns a model fits, and as what kinds. Those that carry no information of their own are set aside."""

import dataclasses
from typing import Any

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.data import Dataset, as_dataset
from repmix.data.wording import names, quote
from repmix.errors import InputError
from repmix.model.coordinates import Coordinates
from repmix.model.model import Model
from repmix.model.scaling import Scaling, extent
from repmix.model.screening import MOST_MODELLED, columns_with_groups

# A column is redundant if earlier ones explain all but this fraction of its standard deviation.
_UNEXPLAINED = 1e-3
_MOST_ROWS = 5000
_OUTLIER = 20.0
#: Two columns with levels seldom agree by chance in so many rows, beyond each one's commonest level.
_ROWS_TO_AGREE = 20


def data_for(data: Any, model: Model) -> Dataset:
    """With the model's kinds. If it names none and has settings in the columns' units, no kinds are suggested."""
    if model.kinds is None:
        return as_dataset(data).without_kinds() if model.has_own_units else as_dataset(data)
    kinds = dict(model.kinds)
    if isinstance(data, Dataset) and kinds.items() <= data.kinds.items():
        return data
    try:
        return as_dataset(data, kinds=kinds)
    except InputError:
        # The model of one fit may be given another table, whose columns then match by position.
        other = as_dataset(data).without_kinds()
        if set(kinds) & set(other.table) or len(kinds) != len(other.columns):
            raise
        return as_dataset(other, kinds=dict(zip(other.columns, kinds.values(), strict=True)))


def kinds_to_restate(data: Dataset, model: Model) -> tuple[tuple[str, str], ...] | None:
    """None if the data would be the same without them."""
    needed = model.kinds or data.mixed or data.kinds_named or data.plain is not None
    return tuple(data.kinds.items()) if needed else None


def without_noise(data: Dataset, model: Model) -> Dataset:
    """With the columns that the model names, or else those that could carry groups."""
    q, wanted = len(data.columns), model.keep_columns
    if isinstance(wanted, tuple):
        if absent := [name for name in wanted if name not in data.columns]:
            raise InputError(f"keep_columns names {names(absent)}, which the data do not have among their columns.")
        kept = [j for j, name in enumerate(data.columns) if name in wanted]
        data = _with_only(data, kept, [f"Only {names(wanted, 8)} are fitted, as keep_columns says."])
    may_screen = wanted is None and not model.has_own_units and (q > MOST_MODELLED or _has_numbers_only(data))
    if may_screen and (found := columns_with_groups(data.values)) is not None:
        chosen = names([data.columns[j] for j in found], 8)
        note = f"Of the {q:,} columns, {len(found)} show the most sign of groups, and only those are fitted: {chosen}."
        remedy = " To fit all, set keep_columns to 'all'." if q <= MOST_MODELLED else ""
        data = _with_only(data, found.tolist(), [note + remedy])
    if len(data.columns) > MOST_MODELLED:
        raise InputError(
            f"{len(data.columns):,} columns are more than the {MOST_MODELLED} that a model can hold. Choose fewer, or "
            "leave keep_columns, delta, kernel, region and standardize unset, so that the telling ones are picked."
        )
    return data


def _has_numbers_only(data: Dataset) -> bool:
    return set(data.kinds.values()) <= {"measurement", "log", "cyclic"}


def without_redundant_columns(data: Dataset) -> Dataset:
    """A sum of other numbers would make every covariance singular, and a repeated factor would make clusters."""
    low, high = extent(data.values)
    constant, coordinates = ~(low < high), Coordinates.of(data) or Coordinates.plain(data.columns)
    reasons = dict.fromkeys(np.flatnonzero(constant).tolist(), "it is constant")
    sample = data.values[:: 1 + len(data) // _MOST_ROWS]
    numbers = coordinates.of_numbers().encode(sample[:, coordinates.numbers])
    complete = numbers[~np.isnan(numbers).any(axis=1)]
    for place in np.flatnonzero(_dependent(complete, constant[coordinates.numbers])) if complete.size else ():
        reasons[coordinates.numbers[place]] = "it is a multiple or sum of the columns before it"
    for j, other in _repeated_factors(sample, coordinates).items():
        reasons[j] = f"it follows from {quote(data.columns[other])}"
    notes = [f"Column {quote(data.columns[j])} is set aside: {reasons[j]}." for j in sorted(reasons)]
    return _with_only(data, [j for j in range(len(data.columns)) if j not in reasons], notes)


def _with_only(data: Dataset, kept: list[int], notes: list[str]) -> Dataset:
    if len(kept) == len(data.columns):
        return data
    codings, values, levels = [data.codings[j] for j in kept], data.values[:, kept], None
    if not data.binary and all(coding.kind == "binary" for coding in codings):
        values = np.column_stack([coding.positions(column) for coding, column in zip(codings, values.T, strict=True)])
        levels = tuple((coding.levels[0], coding.levels[1]) for coding in codings)
    elif data.levels is not None:
        levels = tuple(data.levels[j] for j in kept)
    columns = tuple(coding.column for coding in codings)
    return dataclasses.replace(data, values=values, columns=columns, levels=levels, notes=(*data.notes, *notes))


def _repeated_factors(rows: Floats, coordinates: Coordinates) -> dict[int, int]:
    """Each column with levels that another factor determines, and that factor's column."""
    positions = dict(zip(coordinates.factors, coordinates.positions(coordinates.encode(rows)).T, strict=True))
    found: dict[int, int] = {}
    for j in reversed([j for j in positions if j not in coordinates.piled]):
        others = (other for other in positions if other != j and other not in found)
        if (other := next((other for other in others if _follows(positions[j], positions[other])), None)) is not None:
            found[j] = other
    return found


def _follows(column: Ints, other: Ints) -> bool:
    """Whether, wherever the column is not blank, the other tells its level. A blank is −1."""
    seen = column >= 0
    column, other = column[seen], other[seen]
    if len(column) == 0 or other.min() < 0:
        return False
    told = np.zeros(other.max() + 1, np.int64)
    told[other] = column
    uncommon = len(column) - np.bincount(column).max()
    return bool(uncommon >= _ROWS_TO_AGREE + len(told) and (told[other] == column).all())


def _dependent(values: Floats, constant: np.ndarray) -> np.ndarray:
    dependent = np.zeros(values.shape[1], dtype=bool)
    sample = Scaling.of(values, standardize=True).apply(values)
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
