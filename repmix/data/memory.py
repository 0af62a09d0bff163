"""Data that are already in memory: pandas, polars and Arrow tables, arrays, and lists of rows or records."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from repmix.arrays import Floats
from repmix.data import cells as cell
from repmix.data.columns.column import TableColumn, from_codes, from_numbers, from_text
from repmix.data.columns.items import UNTICKED, answers
from repmix.data.columns.words import is_no_answer
from repmix.data.dataset import Codes, Dataset
from repmix.data.limits import check_shape
from repmix.data.table import Choice, Table, fitted_labels_note, unique_names
from repmix.data.wording import count, names, quote
from repmix.errors import InputError


def as_dataset(
    data: Any, columns: Choice = None, *, include: Choice = None, labels: str | int | None = None
) -> Dataset:
    """A Dataset from a Dataset or any table in memory, which is never changed. See `read` for the other arguments."""
    if isinstance(data, Dataset):
        return _chosen_again(data, columns, include, labels)
    data = _as_pandas(data)
    table = table_of(_frame(data))
    if columns is None and not _has_names(data):
        # Whoever builds an array has already chosen its columns.
        columns = [name for name in table.frame if labels is None or name not in table.find([labels])]
    return table.dataset(columns, include=include, labels=labels)


def _chosen_again(data: Dataset, columns: Choice, include: Choice, labels: str | int | None) -> Dataset:
    if columns is None and include is None and labels is None:
        return data
    table = replace(table_of(data.table, data.name, data.codes), options=data.read_options, index=data.index)
    known = data.label_column if labels is None else table.find([labels])[0]
    if columns is None:
        columns = [name for name in data.columns if name != known]
    chosen = table.dataset(columns, include=include, labels=labels)
    if chosen.columns == data.columns:
        if known == data.label_column:
            return data
        return replace(data, label_column=known, notes=(*data.notes, *fitted_labels_note(known, data.columns)))
    return chosen if known is None else replace(chosen, label_column=known)


def new_rows(data: Dataset, rows: Any) -> Floats:
    """Further rows, (p, q), coded as `data.values` is. Columns match by name if they have names, else by position."""
    frame = _under_names_of(data, rows)
    table = table_of(frame, codes=data.codes)
    if not len(frame):
        return np.empty((0, len(data.columns)))
    found = table.find(data.columns)
    if data.levels is None:
        return np.column_stack([_points(table, name) for name in found])
    pairs = zip(found, data.levels, data.columns, strict=True)
    return np.column_stack(
        [_answers(table.frame[name], levels, data.codes.get(own, {})) for name, levels, own in pairs]
    )


def _under_names_of(data: Dataset, given: Any) -> pd.DataFrame:
    if isinstance(given, Dataset):
        return given.table.iloc[given.rows]
    rows, wanted, q = _as_pandas(given), set(data.columns), len(data.columns)
    if isinstance(rows, pd.Series):
        is_one_row = q > 1 or wanted <= {key for key in rows.index if isinstance(key, str)}
        frame = rows.to_frame().T if is_one_row else rows.to_frame()
    else:
        frame = rows if isinstance(rows, pd.DataFrame) else _frame(rows)
    has_names = _has_names(rows) and not isinstance(rows, pd.Series)
    if has_names or isinstance(rows, pd.DataFrame | pd.Series):
        # Columns that were named 0, 1, 2 when they were fitted are x1, x2, x3 in the data.
        numbered = frame.rename(columns=lambda key: f"x{key + 1}" if isinstance(key, int | np.integer) else key)
        for candidate in (frame, numbered):
            if wanted <= set(map(str, candidate.columns)):
                return candidate
    # The names of a polars or Arrow table cannot match data that were fitted as a bare array.
    fitted_bare = rows is not given and data.columns == tuple(f"x{position + 1}" for position in range(q))
    if has_names and not fitted_bare:
        return frame
    if q > 1 and not isinstance(rows, pd.Series) and np.ndim(rows) == 1:
        frame = frame.T
    if frame.shape[1] != q:
        raise InputError(
            f"The new rows have {count(frame.shape[1], 'column')}, but the data have {q}: {names(data.columns)}."
        )
    return frame.set_axis(list(data.columns), axis=1)


def _points(table: Table, name: str) -> Floats:
    values = table.measurements(name)
    if (blank := np.flatnonzero(np.isnan(values))).size:
        raise InputError(f"Column {quote(name)} has no number in new row {blank[0] + 1}; fill in or drop that row.")
    return values


def _answers(series: pd.Series, levels: tuple[str, str], codes: dict[str, float]) -> Floats:
    positions, texts = cell.distinct(_text(series))
    # The numbers that may be given in place of the answers.
    aliases = {cell.spelling(code): label for label, code in codes.items()}
    if not aliases and (not any(map(cell.is_number, levels)) or levels in (("0", "1"), (UNTICKED, "1"))):
        aliases = {"0": levels[0], "1": levels[1], "false": levels[0], "true": levels[1]}
    aliases |= {level.lower(): level for level in levels}
    keys = [text.lower() if (number := cell.number(text)) is None else cell.spelling(number) for text in texts]
    values = answers([aliases.get(key, key) for key in keys], levels)
    for at, text in enumerate(texts):
        if np.isnan(values[at]) and not (cell.is_blank(text) or is_no_answer(aliases.get(keys[at], text))):
            raise InputError(
                f"Column {quote(series.name)} has {quote(text)} in new row {np.argmax(positions == at) + 1}; "
                f"its answers are {names(levels)}."
            )
    return values[positions]


def _as_pandas(data: Any) -> Any:
    """A polars or Arrow table, or a list of records, as pandas has it. Anything else comes back as it is."""
    if isinstance(data, list | tuple) and data and all(map(_is_record, data)):
        records = [row._asdict() if hasattr(row, "_asdict") else dict(row) for row in data]
        return pd.DataFrame(records)
    if type(data).__module__.partition(".")[0] not in ("polars", "pyarrow") or not hasattr(data, "to_pandas"):
        return data
    try:
        converted = data.to_pandas()
    except ImportError:  # polars needs pyarrow for that
        is_table = hasattr(data, "columns")
        converted = (
            pd.DataFrame(data.to_dict(as_series=False)) if is_table else pd.Series(data.to_list(), name=data.name)
        )
    return converted.rename(converted.name or None) if isinstance(converted, pd.Series) else converted


def _is_record(row: object) -> bool:
    return isinstance(row, Mapping | pd.Series) or (isinstance(row, tuple) and hasattr(row, "_asdict"))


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
    if isinstance(series.dtype, pd.CategoricalDtype) or (
        isinstance(series.dtype, np.dtype) and series.dtype.kind in "biuf"
    ):
        # Each distinct value is spelled once.
        positions, found = pd.factorize(series)
        return np.append(_text(pd.Series(found, dtype=object)), np.array([""], dtype=cell.TEXT))[positions]
    words = ["" if blank else str(value).strip() for value, blank in zip(series, series.isna(), strict=True)]
    return np.array([word.encode(errors="replace").decode() for word in words], dtype=cell.TEXT)


def _column(name: str, series: pd.Series, first: bool, codes: dict[str, float] | None) -> TableColumn:
    if types.is_complex_dtype(series):
        raise InputError(f"Column {quote(name)} holds complex numbers; give their parts as two columns.")
    if series.dtype.kind in "mM":
        return TableColumn("dates")
    if types.is_numeric_dtype(series) and not types.is_bool_dtype(series):
        return from_numbers(name, series.to_numpy(np.float64, na_value=np.nan), first)
    text = _text(series)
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
