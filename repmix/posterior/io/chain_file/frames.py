"""The user's whole table as a matrix of its float columns, and JSON for all the rest."""

import contextlib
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
    r"bool(ean)?|u?int\d+|float\d+|str(ing)?|category|(datetime|timedelta)64\[\w+(, UTC)?\]", re.IGNORECASE
)


def encode_frame(frame: pd.DataFrame) -> tuple[Floats, str]:
    columns, floats = [], []
    for name, series in frame.items():
        column: dict[str, Any] = {"name": str(name), "type": str(series.dtype)}
        if series.dtype == np.float64:
            floats.append(series.to_numpy())
        else:
            column["cells"] = [
                None if blank else _plain(cell) for cell, blank in zip(series.tolist(), series.isna(), strict=True)
            ]
        columns.append(column)
    return np.reshape(floats, (len(floats), len(frame))), json.dumps(columns, separators=(",", ":"))


def _plain(cell: Any) -> Any:
    cell = cell.item() if isinstance(cell, np.number | np.bool_) else cell
    return cell if isinstance(cell, str | int | float) else str(cell)


def decode_frame(floats: Floats, text: str) -> pd.DataFrame:
    # Parsed, each cell takes many times the room of its text.
    if sum(map(text.count, ",[{")) > 2 * MAX_CELLS:
        raise RefusedError(TOO_LARGE)
    columns, rows, remaining = json.loads(text), floats.shape[1], iter(floats)
    check_shape(rows, len(columns))
    restored = {
        str(column["name"]): _series(column, rows) if "cells" in column else next(remaining) for column in columns
    }
    require(0 < len(restored) == len(columns), "the table's column names repeat")
    return pd.DataFrame(restored)


def _series(column: dict[str, Any], rows: int) -> pd.Series:
    cells = column["cells"]
    is_plain = isinstance(cells, list) and set(map(type, cells)) <= {str, int, float, bool, type(None)}
    require(is_plain and len(cells) == rows, "a column of the table has the wrong cells")
    series = pd.Series(cells, dtype=object)
    if _RESTORED.fullmatch(column["type"]):
        with contextlib.suppress(ValueError, TypeError, OverflowError):
            return series.astype(column["type"]).mask(series.isna())
    return series
