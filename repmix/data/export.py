"""Tables as CSV for spreadsheets."""

import csv
import re

import pandas as pd
from pandas.api import types

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_SIGNED_NUMBER = re.compile(r"[-+](\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")


def _guarded(value: object) -> object:
    is_formula = isinstance(value, str) and _FORMULA.match(value) and not _SIGNED_NUMBER.fullmatch(value)
    return f"'{value}" if is_formula else value


def _is_whole_but_for_blanks(column: pd.Series) -> bool:
    """A blank makes a column of ids or years one of floats, which would be written as 2021.0."""
    filled = column.dropna()
    return len(filled) < len(column) and bool(((filled % 1 == 0) & (filled.abs() <= 2**53)).all())


def csv_text(frame: pd.DataFrame) -> str:
    """The frame as CSV, without its index.

    Text is quoted and numbers are not. Text that a spreadsheet would run gets a leading apostrophe.
    """
    safe = frame.set_axis(range(frame.shape[1]), axis=1)
    for position in safe:
        if not types.is_numeric_dtype(safe[position]):
            # Not by `map`, which would turn long whole numbers beside a blank into floats.
            safe[position] = pd.Series([*map(_guarded, safe[position].tolist())], safe.index, dtype=object)
        elif types.is_float_dtype(safe[position]) and _is_whole_but_for_blanks(safe[position]):
            safe[position] = safe[position].astype("Int64")
    header = [_guarded(str(name)) for name in frame.columns]
    return safe.to_csv(index=False, header=header, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    text = csv_text(frame)
    # Excel needs the mark to read anything beyond ASCII.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")
