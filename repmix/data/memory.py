"""Data that are already in memory: pandas, polars and Arrow tables, arrays, and lists of rows or records."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any, cast

import numpy as np
import pandas as pd
from pandas.api import types

from repmix.data import cells as cell
from repmix.data.columns.column import TableColumn, from_codes, from_numbers, from_text
from repmix.data.dataset import Codes, Dataset
from repmix.data.kinds.request import KindsRequest
from repmix.data.limits import check_shape
from repmix.data.table import Choice, Table, fitted_labels_note, unique_names
from repmix.data.wording import quote
from repmix.errors import InputError


def as_dataset(
    data: Any, columns: Choice = None, *, include: Choice = None, labels: str | int | None = None, **choices: Any
) -> Dataset:
    """A Dataset from a Dataset or any table in memory, which is never changed. See `read` for the other arguments."""
    choices = {name: value for name, value in choices.items() if value is not None}
    if isinstance(data, Dataset):
        return _chosen_again(data, columns, include, labels, choices)
    data = as_pandas(data)
    table = table_of(as_frame(data))
    if columns is None and not has_names(data):
        # Whoever builds an array has already chosen its columns.
        columns = [name for name in table.frame if labels is None or name not in table.find([labels])]
    return table.dataset(columns, include=include, labels=labels, **choices)


def table_behind(data: Dataset) -> Table:
    """The Table that `data` were chosen from, without the notes on how its file was read."""
    return replace(
        table_of(data.table, data.name, data.codes), options=data.read_options, index=data.index, decimal=data.decimal
    )


def _chosen_again(
    data: Dataset, columns: Choice, include: Choice, labels: str | int | None, choices: dict[str, Any]
) -> Dataset:
    kinds = choices.get("kinds", {})
    same_choice = columns is None and include is None and labels is None and set(choices) <= {"kinds"}
    if same_choice and isinstance(kinds, Mapping) and all(data.kinds.get(name) == kinds[name] for name in kinds):
        return _with_named(data, kinds)
    table = table_behind(data)
    known = data.label_column if labels is None else table.find([labels])[0]
    asked = KindsRequest.of(lambda name: table.find([cast(str, name)])[0], **choices).arguments()
    if columns is None:
        columns = dict.fromkeys([*(name for name in data.columns if name != known), *asked.get("kinds", ())])
    wanted = table.find(columns)
    earlier = {name: kind for name, kind in data.choices.get("kinds", {}).items() if name in wanted}
    # An order that was given still holds when the column is called ordinal again.
    changed = {
        name: kind
        for name, kind in asked.get("kinds", {}).items()
        if name not in earlier or data.kinds.get(name) != kind
    }
    merged = data.choices | asked | {"kinds": earlier | changed}
    chosen = table.dataset(wanted, include=include, labels=labels, **merged)
    if chosen.columns == data.columns and chosen.choices == data.choices:
        if known == data.label_column:
            return data
        return replace(data, label_column=known, notes=(*data.notes, *fitted_labels_note(known, data.columns)))
    return chosen if known is None else replace(chosen, label_column=known)


def _with_named(data: Dataset, kinds: Mapping[str, str]) -> Dataset:
    if all(coding.named for coding in data.codings if coding.column in kinds):
        return data
    codings = tuple(replace(coding, named=coding.named or coding.column in kinds) for coding in data.codings)
    return replace(data, codings=codings, plain=None)


def as_pandas(data: Any) -> Any:
    """A polars or Arrow table, or a list of records, as pandas has it. Anything else comes back as it is."""
    if isinstance(data, list | tuple) and data and all(map(_is_record, data)):
        records = [row._asdict() if hasattr(row, "_asdict") else dict(row) for row in data]
        return pd.DataFrame(records)
    if type(data).__module__.partition(".")[0] not in ("polars", "pyarrow") or not hasattr(data, "to_pandas"):
        return data
    try:
        converted = data.to_pandas(integer_object_nulls=True)
    except ImportError:  # polars needs pyarrow for that
        is_table = hasattr(data, "columns")
        converted = (
            pd.DataFrame(data.to_dict(as_series=False)) if is_table else pd.Series(data.to_list(), name=data.name)
        )
    if isinstance(converted, pd.Series):
        return _exact(converted).rename(converted.name or None)
    return converted.apply(_exact) if len(converted) else converted


def _exact(cells: pd.Series) -> pd.Series:
    """Whole numbers beside a blank become floats, as usual in pandas, unless they are ids too long for a float."""
    if cells.dtype != object or types.infer_dtype(cells) != "integer":
        return cells
    numbers = cells.astype(float)
    return cells if (numbers.abs() >= 2**53).any() else numbers


def _is_record(row: object) -> bool:
    return isinstance(row, Mapping | pd.Series) or (isinstance(row, tuple) and hasattr(row, "_asdict"))


def has_names(data: Any) -> bool:
    if isinstance(data, pd.DataFrame):
        return not data.columns.equals(pd.RangeIndex(data.shape[1]))
    if isinstance(data, np.ndarray):
        return data.dtype.names is not None
    return isinstance(data, Mapping) or (isinstance(data, pd.Series) and data.name is not None)


def as_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, str | bytes | PathLike):
        raise InputError(f"{quote(data)} is a name and not data; pass it to repmix.read or repmix.example.")
    try:
        if isinstance(data, Mapping) and all(np.ndim(value) == 0 for value in data.values()):
            return pd.DataFrame([data])
        if has_names(data):
            return pd.DataFrame(data)
        if isinstance(data, pd.DataFrame | pd.Series):
            frame = pd.DataFrame(data)
        else:
            array = data if isinstance(data, np.ndarray) else np.asarray(data)
            if array.ndim > 2 or (array.ndim == 0 and array.dtype.kind not in "biuf"):
                raise ValueError
            frame = pd.DataFrame(np.atleast_1d(array))
    except (ValueError, TypeError):
        raise InputError(
            f"This {type(data).__name__} is not a table; give a DataFrame, or rows of equal length."
        ) from None
    return frame.set_axis([f"x{position + 1}" for position in range(frame.shape[1])], axis=1)


def text_of(series: pd.Series) -> cell.Cells:
    if isinstance(series.dtype, pd.CategoricalDtype) or (
        isinstance(series.dtype, np.dtype) and series.dtype.kind in "biuf"
    ):
        # Each distinct value is spelled once.
        positions, found = pd.factorize(series)
        return np.append(text_of(pd.Series(found, dtype=object)), np.array([""], dtype=cell.TEXT))[positions]
    words = ["" if blank else str(value).strip() for value, blank in zip(series, series.isna(), strict=True)]
    return np.array([word.encode(errors="replace").decode() for word in words], dtype=cell.TEXT)


def _column(name: str, series: pd.Series, first: bool, codes: dict[str, float] | None) -> TableColumn:
    if types.is_complex_dtype(series):
        raise InputError(f"Column {quote(name)} holds complex numbers; give their parts as two columns.")
    if series.dtype.kind in "mM":
        return TableColumn("dates")
    if types.is_numeric_dtype(series) and not types.is_bool_dtype(series):
        return from_numbers(name, series.to_numpy(np.float64, na_value=np.nan), first)
    text = text_of(series)
    column = from_codes(text, codes) if codes else from_text(name, text, cell.plain_numbers(text, "."), first=first)
    if isinstance(series.dtype, pd.CategoricalDtype):
        return replace(column, levels=tuple(map(str, series.cat.categories)), ordered=bool(series.cat.ordered))
    return replace(column, levels=tuple(codes)) if codes else column


def table_of(source: pd.DataFrame, name: str = "data", codes: Codes | None = None) -> Table:
    """The Table of a DataFrame. `codes` has the numbers behind the columns that hold value labels."""
    check_shape(*source.shape)
    if not source.shape[1]:
        raise InputError("The table has no columns.")
    headings = [" ".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in source.columns]
    labels, notes = unique_names(headings)
    frame, codes = source.set_axis(labels, axis=1).reset_index(drop=True), codes or {}
    columns = {
        label: _column(heading, frame[label], position == 0, codes.get(label))
        for position, (label, heading) in enumerate(zip(labels, headings, strict=True))
    }
    return Table(frame, name, columns, tuple(notes), index=source.index, codes=codes)
