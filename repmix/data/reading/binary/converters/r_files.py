"""R's .rds and .RData files, through rdata."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from repmix.data.reading.binary.converters.found import (
    ROW_NAMES,
    Found,
    Settings,
    StopReadingError,
    choose,
    index_as_column,
)

_CLASSES = ("data.frame", "factor", "haven_labelled", "labelled", "Date", "POSIXct", "integer64")
_UNREADABLE_OBJECT = (
    "The R file holds an object that cannot be read past, such as a fitted model. In R, save the data frame alone, "
    "with saveRDS."
)


@dataclass
class RVector:
    """A vector from R whose class gives its numbers a meaning."""

    values: Any
    attributes: Mapping[str, Any]


def read_r(content: bytes, settings: Settings) -> Found:
    objects = dict(_objects(content, settings["encoding"]))
    frames = {str(name): one for name, one in objects.items() if _is_r_frame(one)}
    if not frames:
        frames = {str(name): one for name, one in objects.items() if _is_r_matrix(one)}
    if not frames:
        raise StopReadingError(
            {"message": "The R file holds no data frame or matrix that can be read; save one with saveRDS."}
        )
    found = {name: _r_table(one) for name, one in frames.items()}
    name = choose({name: one.frame.size for name, one in found.items()}, settings)
    found[name].tables, found[name].table = (list(found), name) if name else ([], None)
    return found[name]


def _objects(content: bytes, encoding: str | None) -> Iterator[tuple[str, Any]]:
    """Each vector or list in the file, with its name, and what a named list holds."""
    import rdata

    is_workspace = content.startswith(b"RD")
    try:
        parsed = rdata.parser.parse_data(content, extension=".rda" if is_workspace else ".rds")
    except (NotImplementedError, ValueError) as error:
        if "Type" not in str(error):
            raise
        raise StopReadingError({"message": _UNREADABLE_OBJECT}) from None
    constructors: dict[Any, Any] = dict.fromkeys(_CLASSES, RVector)
    convert = partial(
        rdata.conversion.convert,
        constructor_dict=constructors,
        default_encoding=encoding or parsed.extra.encoding or "utf-8",
    )
    # A workspace is a linked list. Its functions and fitted models are no data, and not all can be converted.
    saved, link = [] if is_workspace else [("", parsed.object)], parsed.object
    while is_workspace and link.info.type.name == "LIST" and link.tag is not None:
        saved.append((str(convert(link.tag)), link.value[0]))
        link = link.value[1]
    for name, item in saved:
        if item.info.type.name not in ("VEC", "REAL", "INT", "LGL") or name.startswith("."):
            continue  # R hides such names, as it does .Random.seed
        _number_repeated_names(item)
        try:
            value = convert(item)
        except (AssertionError, NotImplementedError, TypeError, ValueError, KeyError):
            continue
        if isinstance(value, Mapping) and not item.info.object:
            yield from ((f"{name}${key}" if name else str(key), part) for key, part in value.items())
        else:
            yield name, value


def _number_repeated_names(item: Any) -> None:
    """rdata puts a list's parts in a dict, where two of one name would become one."""
    link = item.attributes if item.info.type.name == "VEC" else None
    while link is not None and link.info.type.name == "LIST":
        symbol = link.tag.referenced_object or link.tag
        if symbol.value.value == b"names":
            seen: Counter[bytes] = Counter()
            for word in link.value[0].value:
                seen[word.value] += 1
                word.value = word.value if seen[word.value] == 1 else b"%s (%d)" % (word.value or b"", seen[word.value])
        link = link.value[1]


def _is_r_frame(value: object) -> bool:
    return isinstance(value, RVector) and "data.frame" in value.attributes["class"]


def _is_r_matrix(value: Any) -> bool:
    return getattr(value, "ndim", 0) in (1, 2) and value.dtype.kind in "biuf" and value.size > 1


def _r_table(value: Any) -> Found:
    if not isinstance(value, RVector):
        return Found(index_as_column(_r_matrix(value)))
    columns: dict[str, Any] = {}
    labels, missing = {}, {}
    for name, column in value.values.items():
        if _is_r_frame(column) or getattr(column, "ndim", 1) == 2:
            inner = _r_table(column).frame.drop(columns=ROW_NAMES, errors="ignore")
            columns |= {f"{name}.{part}" if inner.shape[1] > 1 else str(name): inner[part].array for part in inner}
            continue
        columns[str(name)] = _r_column(column)
        attributes = column.attributes if isinstance(column, RVector) else {}
        if hasattr(codes := attributes.get("labels", ()), "to_series"):
            labels[str(name)] = {code: label for label, code in codes.to_series().items()}
        missing[str(name)] = [(code, code) for code in np.asarray(attributes.get("na_values", [])).tolist()]
        missing[str(name)] += [tuple(attributes["na_range"].tolist())] if "na_range" in attributes else []
    frame, row_names = pd.DataFrame(columns), np.asarray(value.attributes["row.names"])
    return Found(index_as_column(frame.set_axis(row_names)) if row_names.dtype.kind in "UO" else frame, labels, missing)


def _r_matrix(value: Any) -> pd.DataFrame:
    if hasattr(value, "to_pandas"):  # it has names
        frame = pd.DataFrame(value.to_pandas()).rename_axis(index=None)
    else:
        frame = pd.DataFrame(np.ma.filled(value.astype(float), np.nan))
    return frame.rename(columns=lambda name: name if isinstance(name, str) else f"x{name + 1}")


def _r_column(column: Any) -> Any:
    if isinstance(column, RVector):
        values, classes = np.asarray(_r_column(column.values)), list(column.attributes["class"])
        if "factor" in classes:
            levels = pd.Series(column.attributes["levels"], dtype=object)
            cells = levels.reindex(values - 1)
            return pd.Categorical(cells, levels.dropna().unique(), ordered="ordered" in classes)
        if "integer64" in classes:  # whole numbers in the bytes of floats
            wholes = np.asarray(column.values, np.float64).view(np.int64)
            return np.array([None if whole == -(2**63) else whole for whole in wholes.tolist()], object)
        if "Date" in classes or "POSIXct" in classes:
            return pd.to_datetime(values, unit="D" if "Date" in classes else "s", errors="coerce")
        return values
    if isinstance(column, list):
        return pd.Series(column, dtype=object).to_numpy()
    if np.ma.is_masked(column):
        return np.where(column.mask, None, column.data) if column.dtype == bool else column.astype(float).filled(np.nan)
    return np.asarray(column)
