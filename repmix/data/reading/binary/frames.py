"""Files whose columns have names and types of their own: Parquet, SPSS, Stata, SAS, R and JSON."""

import io
import json
import re
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from repmix.data import limits
from repmix.data.cells import spelling
from repmix.data.columns.column import declared_codes
from repmix.data.columns.levels import MAX_LEVELS
from repmix.data.columns.words import is_no_answer
from repmix.data.memory import table_of
from repmix.data.reading.options import ReadOptions
from repmix.data.table import Table, unique_names
from repmix.data.wording import count, listing, names, quote
from repmix.errors import InputError, missing_extra
from repmix.isolated import run_isolated


@dataclass(frozen=True)
class Format:
    title: str
    #: Which reader in converters/ takes it.
    reader: str
    #: How such a file starts.
    signature: bytes = b""
    #: The library that reads it, and the extra of repmix that installs that library.
    library: str = "pandas"
    extra: str = ""


JSON = Format("JSON", "json")
_FORMATS = (
    Format("Parquet", "parquet", rb"PAR1[\x00-\x1f]", "pyarrow", "parquet"),
    Format("Feather", "feather", rb"ARROW1\0", "pyarrow", "parquet"),
    Format("SPSS", "sav", rb"\$FL[23]", "pyreadstat", "stats"),
    Format("SPSS", "por", rb"(?s).{40}ASCII SPSS PORT FILE", "pyreadstat", "stats"),
    Format("Stata", "dta", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "pyreadstat", "stats"),
    Format("SAS", "sas7bdat", rb"\0{12}\xc2\xea\x81\x60", "pyreadstat", "stats"),
    Format("SAS", "xport", rb"HEADER RECORD\*{7}LIB", "pyreadstat", "stats"),
    Format(
        "R",
        "r",
        rb"RD[XAB][23]\r?\n[XAB]\r?\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n(131840|197888)\r?\n",
        "rdata",
        "r",
    ),
)


def format_of(content: bytes) -> Format | None:
    if content.startswith(b"FEA1") and content.endswith(b"FEA1"):
        raise InputError("This is a Feather file of the old version 1; save it again as Feather 2, Parquet or CSV.")
    return next((form for form in _FORMATS if re.match(form.signature, content)), None)


def read_frame(content: bytes, form: Format, name: str, options: ReadOptions, room: int | None) -> Table:
    about, stream = _converted(content, form, options, room)
    if about["table"] is None and options.sheet is not None:
        if tables := [table for table in about["tables"] if table]:
            raise InputError(f"There is no table {quote(options.sheet)}; the tables are {names(tables, 20)}.")
        raise InputError(f"{quote(name)} holds one table and has no sheets; leave out sheet.")
    labels, notes = unique_names([_clean(column["name"]) for column in about["columns"]])
    if len(about["tables"]) > 1 and options.sheet is None:
        notes.append(f"Read {quote(about['table'])} of the tables {names(about['tables'])}; for another, set sheet.")
    columns, codes, missing = {}, {}, {}
    for label, column in zip(labels, about["columns"], strict=True):
        series = _series(np.load(stream), column)
        if (declared := _declared_missing(series, column["missing"])).any():
            missing[label], series = series[declared], series.mask(declared)
        columns[label], found = _labelled(series, column)
        if found:
            codes[label] = found
    if missing:
        values = dict.fromkeys(map(_spelled, pd.concat(missing.values()).unique()))
        notes.append(
            f"The file declares {listing(values)} as missing in {names(missing)}; "
            f"these count as blanks ({count(sum(map(len, missing.values())), 'cell')})."
        )
    table = table_of(pd.DataFrame(columns), name, codes)
    for label, column in zip(labels, about["columns"], strict=True):
        if declined := _declined(columns[label], column):
            table.columns[label] = replace(table.columns[label], missing_codes=declined)
    sheets = tuple(map(_clean, about["tables"])) if len(about["tables"]) > 1 else ()
    return replace(table, notes=tuple(notes), sheets=sheets, sheet=_clean(about["table"]) if sheets else None)


def _converted(
    content: bytes, form: Format, options: ReadOptions, room: int | None
) -> tuple[dict[str, Any], io.BytesIO]:
    """What converters/frame.py says about the table, and the stream of its columns."""
    if not _is_installed(form.library):
        raise missing_extra(f"Reading {form.title} files", form.library, form.extra)
    settings = {
        "reader": form.reader,
        "sheet": None if options.sheet is None else str(options.sheet),
        "encoding": None if options.encoding is None else str(options.encoding),
        "rows": limits.MAX_ROWS,
        "columns": limits.MAX_TABLE_COLUMNS,
        "cells": limits.MAX_CELLS,
        "bytes": min(room or limits.MAX_BYTES, limits.MAX_BYTES),
    }
    converter = f"{__package__}.converters.frame"
    if (output := run_isolated(converter, content, limits.READER_SECONDS, limits.READER_MEMORY, settings)) is None:
        raise InputError(
            f"The {form.title} file cannot be read: it is damaged or cut short, has a password, or needs more than the "
            f"limit of {limits.READER_MEMORY / 2**30:.2g} GB or {limits.READER_SECONDS} s; save the table as CSV."
        )
    stream = io.BytesIO(output)
    about = json.loads(stream.readline())
    if "size" in about:
        limits.check_shape(*about["size"][:2])
        limits.check_bytes(about["size"][2], "The file, once unpacked,", room)
    if "memory" in about:
        raise InputError(f"The {form.title} file unpacks to more than the limit on memory; use fewer rows or columns.")
    if "message" in about:
        raise InputError(about["message"])
    return about, stream


def _is_installed(library: str) -> bool:
    try:
        return find_spec(library) is not None
    except ImportError:
        return False


def _clean(text: str) -> str:
    """JSON can spell half a character, which could not be written anywhere."""
    return text.encode(errors="replace").decode().strip()


def _spelled(value: object) -> str:
    return quote(value) if isinstance(value, str) else spelling(float(value))  # type: ignore[arg-type]


def _series(array: np.ndarray, column: dict[str, Any]) -> pd.Series:
    if "cells" not in column:
        return pd.Series(array)
    cells = [_clean(text) or None for text in column["cells"]]
    series = pd.Series(np.array([*cells, None], dtype=object)[array])
    if "ordered" not in column:
        return series
    return series.astype(pd.CategoricalDtype(list(dict.fromkeys(filter(None, cells))), column["ordered"]))


def _declared_missing(series: pd.Series, spans: list[list[Any]]) -> pd.Series:
    declared = series.isin([low for low, high in spans if low == high])
    for low, high in spans if series.dtype.kind in "iuf" else ():
        if not isinstance(low, str):
            declared |= series.between(low, high)
    return declared & series.notna()


def _declined(series: pd.Series, column: dict[str, Any]) -> tuple[float, ...]:
    """Among plain numbers, the codes whose label says that there is no answer."""
    if series.dtype.kind not in "iuf" or series.dropna().isin([code for code, _ in column["labels"]]).all():
        return ()
    return tuple(float(code) for code, label in column["labels"] if is_no_answer(str(label)) and series.eq(code).any())


def _labelled(series: pd.Series, column: dict[str, Any]) -> tuple[pd.Series, dict[str, float]]:
    """The column with labels in place of its codes, in the codes' order, and each label's code.

    Where only some values have a label, such as the ends of a scale, the numbers are the data and they stay.
    """
    numeric = series.dtype.kind in "iuf"
    pairs = {code: _clean(str(label)) for code, label in column["labels"] if isinstance(code, str) != numeric}
    codes = pd.Series(sorted(code for code in pairs if code == code), dtype=float if numeric else object)
    codes = codes[~_declared_missing(codes, column["missing"])].tolist()
    if not codes or not series.dropna().isin(codes).all():
        if column["nominal"] and numeric and 2 < series.nunique() <= MAX_LEVELS and not (series % 1).any():
            named = {code: _spelled(code) for code in sorted(series.dropna().unique())}
            series = series.map(named).astype(pd.CategoricalDtype(list(named.values())))
        elif "ordered" not in column:
            return series, {}
        # A factor whose levels are 1, 2 and 3 holds categories all the same.
        return series, declared_codes(series.cat.categories.tolist())
    labels = unique_names([pairs[code] or _spelled(code) for code in codes])[0]
    labelled = series.map(dict(zip(codes, labels, strict=True))).astype(pd.CategoricalDtype(labels))
    return labelled, dict(zip(labels, codes, strict=True)) if numeric else {}
