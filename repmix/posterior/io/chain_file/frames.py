"""The user's whole table as a matrix of its float columns, and JSON for its other columns and its index."""

import contextlib
import datetime
import json
import re
from typing import Any

import numpy as np
import pandas as pd

from repmix.arrays import Floats
from repmix.data.limits import MAX_CELLS, check_shape
from repmix.posterior.io.chain_file.container import TOO_LARGE, RefusedError, require

#: The types that are restored. Cells of any other come back as text or plain numbers.
_RESTORED = re.compile(
    r"bool(ean)?|u?int\d+|float\d+|str(ing)?|category|(datetime|timedelta)64\[\w+\]|period\[[\w-]+\]", re.IGNORECASE
)
#: A zone is a name such as Europe/Rome, or an offset. pandas would read one that begins "dateutil/" as a path.
_ZONED = re.compile(r"datetime64\[\w+, (?!dateutil)[\w/:+-]+\]")


def encode_frame(frame: pd.DataFrame) -> tuple[Floats, str]:
    columns, floats = [], []
    for name, series in frame.items():
        column: dict[str, Any] = {"name": str(name), "type": str(series.dtype)}
        if series.dtype == np.float64:
            floats.append(series.to_numpy())
        else:
            column |= _cells(series)
        columns.append(column)
    return np.reshape(floats, (len(floats), len(frame))), json.dumps(columns, separators=(",", ":"))


def encode_index(index: pd.Index) -> str:
    """JSON with a column for each level. Empty for the index that a table has anyway."""
    if index.names == [None] and index.dtype == np.int64 and index.equals(pd.RangeIndex(len(index))):
        return ""
    levels = [
        {"name": None if name is None else _plain(name), **_cells(pd.Series(index.get_level_values(level)))}
        for level, name in enumerate(index.names)
    ]
    return json.dumps(levels, separators=(",", ":"))


def _cells(series: pd.Series) -> dict[str, Any]:
    has_dates = series.dtype == object and pd.api.types.infer_dtype(series) == "date"
    cells = [None if blank else _plain(cell) for cell, blank in zip(series.tolist(), series.isna(), strict=True)]
    about: dict[str, Any] = {"type": "date" if has_dates else str(series.dtype), "cells": cells}
    if isinstance(series.dtype, pd.CategoricalDtype):
        about |= {"categories": [*map(_plain, series.cat.categories)], "ordered": bool(series.cat.ordered)}
    return about


def _plain(cell: Any) -> Any:
    cell = cell.item() if isinstance(cell, np.number | np.bool_) else cell
    return cell if isinstance(cell, str | int | float) else str(cell)


def decode_frame(floats: Floats, text: str) -> pd.DataFrame:
    columns, rows, remaining = _parsed(text), floats.shape[1], iter(floats)
    check_shape(rows, len(columns))
    restored = {
        str(column["name"]): _series(column, rows) if "cells" in column else next(remaining) for column in columns
    }
    require(0 < len(restored) == len(columns), "the table's column names repeat")
    return pd.DataFrame(restored)


def decode_index(text: str, rows: int) -> pd.Index:
    levels = [pd.Index(_series(level, rows), name=level["name"]) for level in _parsed(text)]
    return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)


def _parsed(text: str) -> Any:
    # Parsed, each cell takes many times the room of its text.
    if sum(map(text.count, ",[{")) > 2 * MAX_CELLS:
        raise RefusedError(TOO_LARGE)
    return json.loads(text)


def _series(column: dict[str, Any], rows: int) -> pd.Series:
    cells = column["cells"]
    is_plain = isinstance(cells, list) and set(map(type, cells)) <= {str, int, float, bool, type(None)}
    require(is_plain and len(cells) == rows, "a column of the table has the wrong cells")
    series = pd.Series(cells, dtype=object)
    with contextlib.suppress(ValueError, TypeError, OverflowError):
        if "categories" in column:
            return series.astype(pd.CategoricalDtype(column["categories"], bool(column["ordered"])))
        if column["type"] == "date":
            return series.map(datetime.date.fromisoformat, na_action="ignore")
        if _ZONED.fullmatch(column["type"]):
            return pd.to_datetime(series, utc=True, format="ISO8601").astype(column["type"])
        if _RESTORED.fullmatch(column["type"]):
            return series.astype(column["type"]).mask(series.isna())
    return series
