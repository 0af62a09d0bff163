"""Data that are already in memory: DataFrames, Series, arrays and lists."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from repmix.arrays import Floats
from repmix.data import cells as cell
from repmix.data.columns.column import Column, from_numbers, from_text
from repmix.data.dataset import Dataset
from repmix.data.limits import check_shape
from repmix.data.table import Choice, Table, unique_names
from repmix.data.wording import count, names, quote
from repmix.errors import InputError


def as_dataset(data: Any, columns: Choice = None) -> Dataset:
    """A Dataset from a Dataset, DataFrame, Series, array or nested list. The input is never changed."""
    if isinstance(data, Dataset):
        if columns is None:
            return data
        chosen = replace(table_of(data.table, data.name), options=data.read_options, index=data.index).dataset(columns)
        return data if chosen.columns == data.columns else replace(chosen, label_column=data.label_column)
    table = table_of(_frame(data))
    if columns is None and not _has_names(data):
        # Whoever builds an array has already chosen its columns.
        columns = list(table.frame)
    return table.dataset(columns)


def new_rows(data: Dataset, rows: Any) -> Floats:
    """Further rows, (p, q), coded as `data.values` is. Columns match by name, else by position."""
    q = len(data.columns)
    frame = rows.table.iloc[rows.rows] if isinstance(rows, Dataset) else _frame(rows)
    by_name = isinstance(rows, Dataset) or _has_names(rows)
    if isinstance(rows, pd.Series):
        by_name = set(data.columns) <= set(map(str, rows.index))
        frame = rows.to_frame().T if by_name else frame
    if not by_name:
        if q > 1 and np.ndim(rows) == 1:
            frame = frame.T
        if frame.shape[1] != q:
            raise InputError(
                f"The new rows have {count(frame.shape[1], 'column')}, but the data have {q}: {names(data.columns)}."
            )
        frame = frame.set_axis(list(data.columns), axis=1)
    table = table_of(frame)
    if not len(frame):
        return np.empty((0, q))
    found = table.find(data.columns)
    if data.levels is None:
        return np.column_stack([_points(table, name) for name in found])
    pairs = zip(found, data.levels, strict=True)
    return np.column_stack([_answers(table.frame[name], levels) for name, levels in pairs])


def _points(table: Table, name: str) -> Floats:
    values = table.measurements(name)
    if (blank := np.flatnonzero(np.isnan(values))).size:
        raise InputError(f"Column {quote(name)} has no number in new row {blank[0] + 1}; fill in or drop that row.")
    return values


def _answers(series: pd.Series, levels: tuple[str, str]) -> Floats:
    codes, found = pd.factorize(series if series.dtype != object else _text(series).astype(object))
    texts = _text(pd.Series(found)).tolist()
    meaning = {level.lower(): float(value) for value, level in enumerate(levels)}
    if not any(map(cell.is_number, levels)) or levels == ("0", "1"):
        meaning = {"0": 0.0, "1": 1.0, "false": 0.0, "true": 1.0} | meaning
    values = []
    for code, text in enumerate(texts):
        number = cell.number(text)
        key = text.lower() if number is None else cell.spelling(number)
        if key not in meaning and not cell.is_blank(text):
            raise InputError(
                f"Column {quote(series.name)} has {quote(text)} in new row {np.argmax(codes == code) + 1}; "
                f"its answers are {names(levels)}."
            )
        values.append(meaning.get(key, np.nan))
    return np.array([*values, np.nan])[codes]


def _has_names(data: Any) -> bool:
    if isinstance(data, pd.DataFrame):
        return not data.columns.equals(pd.RangeIndex(data.shape[1]))
    if isinstance(data, np.ndarray):
        return data.dtype.names is not None
    return isinstance(data, Mapping) or (isinstance(data, pd.Series) and data.name is not None)


def _frame(data: Any) -> pd.DataFrame:
    if isinstance(data, str | bytes | PathLike):
        raise InputError(f"{quote(data)} is a name and not data; pass it to repmix.read or repmix.example.")
    try:
        if isinstance(data, Mapping) and all(np.ndim(value) == 0 for value in data.values()):
            return pd.DataFrame([data])
        if _has_names(data):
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


def _text(series: pd.Series) -> cell.Cells:
    words = ["" if blank else str(value).strip() for value, blank in zip(series, series.isna(), strict=True)]
    return np.array([word.encode(errors="replace").decode() for word in words], dtype=cell.TEXT)


def _column(name: str, series: pd.Series, first: bool) -> Column:
    if types.is_complex_dtype(series):
        raise InputError(f"Column {quote(name)} holds complex numbers; give their parts as two columns.")
    if series.dtype.kind in "mM":
        return Column("dates", None, None, np.empty(0, np.intp))
    if types.is_numeric_dtype(series) and not types.is_bool_dtype(series):
        return from_numbers(name, series.to_numpy(np.float64, na_value=np.nan), first)
    text = _text(series)
    return from_text(name, text, cell.plain_numbers(text, "."), first=first)


def table_of(source: pd.DataFrame, name: str = "data") -> Table:
    check_shape(*source.shape)
    if not source.shape[1]:
        raise InputError("The table has no columns.")
    headings = [" ".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in source.columns]
    labels, notes = unique_names(headings)
    frame = source.set_axis(labels, axis=1).reset_index(drop=True)
    columns = {
        label: _column(heading, frame[label], first=position == 0)
        for position, (label, heading) in enumerate(zip(labels, headings, strict=True))
    }
    return Table(frame, name, columns, tuple(notes), index=source.index)
