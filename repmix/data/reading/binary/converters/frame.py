"""Send back the table in a file with typed columns.

Input: a line of JSON settings, then the file. Output: a line of JSON about the table, then one NumPy array a column.
A column of text is sent as positions in a list of its distinct cells.
"""

import io
import json
import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd

from repmix.data.reading.binary.converters.arrow_files import read_arrow
from repmix.data.reading.binary.converters.found import Settings, StopReadingError, check
from repmix.data.reading.binary.converters.json_files import read_json
from repmix.data.reading.binary.converters.r_files import read_r
from repmix.data.reading.binary.converters.statistical_files import read_statistical

_READERS = {"parquet": read_arrow, "feather": read_arrow, "r": read_r, "json": read_json}
_REPEATS_FOR_ONE = 2


def _encoded(series: pd.Series) -> tuple[np.ndarray, dict[str, Any]]:
    if isinstance(series.dtype, pd.CategoricalDtype):
        levels = list(map(str, series.cat.categories))
        return series.cat.codes.to_numpy(), {"cells": levels, "ordered": bool(series.cat.ordered)}
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        series = series.dt.tz_localize(None)
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "biufmM":
        return series.to_numpy(), {}
    if pd.api.types.infer_dtype(series) in ("integer", "floating", "mixed-integer-float", "decimal"):
        numbers = series.astype(object).where(series.notna(), np.nan).to_numpy(float)
        # Longer whole numbers are identifiers, which a float would spoil.
        if not (np.abs(numbers) > 2**53).any():
            return numbers, {}
    positions, cells = pd.factorize(series.astype(object).map(str, na_action="ignore"))
    return positions, {"cells": list(cells)}


def _answer(content: bytes, settings: Settings) -> tuple[dict[str, Any], list[np.ndarray]]:
    reader = _READERS.get(settings["reader"], read_statistical)
    found = reader(content, settings)
    check(settings, *found.frame.shape)
    arrays, columns, size = [], [], 0
    for name, series in found.frame.items():
        array, about = _encoded(series)
        lengths = np.array([*map(len, about.get("cells", ())), 0])
        # A category's words are stored once, and only written out for a moment.
        size += (
            int(lengths[array].sum()) // (_REPEATS_FOR_ONE if "ordered" in about else 1)
            if "cells" in about
            else array.nbytes
        )
        check(settings, len(found.frame), len(found.frame.columns), size)
        about |= {"labels": list(found.labels.get(name, {}).items()), "missing": found.missing.get(name, [])}
        about["nominal"] = name in found.nominal
        arrays.append(array)
        columns.append({"name": " ".join(map(str, name)) if isinstance(name, tuple) else str(name), **about})
    return {"columns": columns, "tables": found.tables, "table": found.table}, arrays


def main() -> None:
    warnings.simplefilter("ignore")
    settings = json.loads(sys.stdin.buffer.readline())
    try:
        about, arrays = _answer(sys.stdin.buffer.read(), settings)
    except StopReadingError as stop:
        about, arrays = stop.args[0], []
    except MemoryError:
        about, arrays = {"memory": True}, []
    sys.stdout.buffer.write(json.dumps(about, default=str).encode() + b"\n")
    for array in arrays:
        np.save(buffer := io.BytesIO(), array, allow_pickle=False)
        sys.stdout.buffer.write(buffer.getbuffer())


if __name__ == "__main__":
    main()
