"""JSON and JSON Lines: records, rows, or columns, wherever they are in the document."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from repmix.data.reading.binary.converters.found import ROW_NAMES, Found, Settings, StopReadingError, check, choose

_MOST_NESTING = 5


def read_json(content: bytes, settings: Settings) -> Found:
    text, documents, at = content.decode().rstrip(), [], 0
    decoder = json.JSONDecoder()
    try:
        # JSON Lines has one document a row.
        while at < len(text):
            while text[at].isspace():
                at += 1
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise StopReadingError({"message": f"The file is not valid JSON in line {error.lineno}; correct it."}) from None
    tables = dict(_json_tables(documents[0] if len(documents) == 1 else documents, "", 0))
    if not tables:
        raise StopReadingError({"message": "The JSON holds no table; give a list of records, one for each row."})
    name = choose({name: len(rows) for name, rows in tables.items()}, settings)
    rows = tables[name]
    if isinstance(rows[0], dict):
        rows = [dict(_flat(row, "", 0)) for row in rows]
        check(settings, len(rows), len({key for row in rows for key in row}))
        frame = pd.DataFrame(rows, dtype=object)
    else:
        rows = [row if isinstance(row, list) else [row] for row in rows]
        if odd := [at for at, row in enumerate(rows) if len(row) != len(rows[0])]:
            raise StopReadingError(
                {"message": f"Row {odd[0] + 1} of the JSON is not as long as the first; correct it."}
            )
        is_names = len(rows[0]) == len({cell for cell in rows[0] if _is_name(cell)})
        is_names = is_names and not any(row[at] == name for row in rows[1:100] for at, name in enumerate(rows[0]))
        frame = pd.DataFrame(
            rows[is_names:], columns=rows[0] if is_names else [f"x{at + 1}" for at in range(len(rows[0]))], dtype=object
        )
    # Whole numbers beside a blank would become floats, which cannot hold a long id.
    frame = frame.apply(lambda cells: cells if cells.hasnans else cells.infer_objects())
    return Found(frame, tables=list(tables) if len(tables) > 1 else [], table=name if len(tables) > 1 else None)


def _is_name(cell: object) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell))


def _json_tables(value: Any, path: str, depth: int) -> Iterator[tuple[str, list[Any]]]:
    """Each list of rows in a document, under the keys that lead to it."""
    if isinstance(value, list) and value:
        if len(value) == 2 and isinstance(value[0], dict) and isinstance(value[1], list):
            yield from _json_tables(value[1], path, depth + 1)  # a page of results after its description
        elif len({type(row) if isinstance(row, dict | list) else None for row in value}) == 1:
            yield path, value
    if not isinstance(value, dict) or not value or depth > _MOST_NESTING:
        return
    parts = list(value.values())
    rows = next((value[key] for key in ("data", "rows", "records") if isinstance(value.get(key), list)), None)
    if isinstance(value.get("columns"), list) and rows is not None and all(isinstance(row, list) for row in rows):
        yield path, [dict(zip(map(str, value["columns"]), row, strict=True)) for row in rows]
    elif all(isinstance(part, list) and len(part) == len(parts[0]) and _are_cells(part) for part in parts):
        yield path, [dict(zip(value, row, strict=True)) for row in zip(*parts, strict=True)]
    elif all(isinstance(part, dict) and part.keys() == parts[0].keys() and _are_cells(part.values()) for part in parts):
        # pandas writes columns of rows, or rows of columns. Rows are numbered, or else they are the more numerous.
        rows_inside, rows_outside = (all(map(str.isdecimal, keys)) for keys in (parts[0], value))
        if rows_inside if rows_inside != rows_outside else len(parts[0]) >= len(parts):
            value = {row: {name: part[row] for name, part in value.items()} for row in parts[0]}
        yield path, [{ROW_NAMES: name, **row} for name, row in value.items()]
    else:
        for key, part in value.items():
            if key != "schema" and not (isinstance(part, list) and _are_cells(part)):
                yield from _json_tables(part, f"{path}.{key}" if path else key, depth + 1)


def _are_cells(values: Iterable[Any]) -> bool:
    return bool(values) and not any(isinstance(value, dict | list) for value in values)


def _flat(record: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict) and depth < _MOST_NESTING:
            yield from _flat(value, f"{prefix}{key}.", depth + 1)
        else:
            yield prefix + key, value
