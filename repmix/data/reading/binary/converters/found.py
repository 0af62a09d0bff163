"""What the readers of typed files share: their result, the limits on size, and the choice among tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd

ROW_NAMES = "row names"
Settings: TypeAlias = dict[str, Any]


class StopReadingError(Exception):
    """Its argument is all that is sent back: a message for the user, or the size of a table that is too large."""


@dataclass
class Found:
    frame: pd.DataFrame
    #: By column: the label of each value, and the ranges of values that stand for a missing one.
    labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    missing: Mapping[str, list[tuple[Any, Any]]] = field(default_factory=dict)
    #: All the tables of a file that has several, and the one that was read.
    tables: list[str] = field(default_factory=list)
    table: str | None = None
    #: The columns whose numbers the file declares to be mere names.
    nominal: list[str] = field(default_factory=list)


def check(settings: Settings, rows: int, columns: int, size: int = 0) -> None:
    too_many = rows > settings["rows"] or columns > settings["columns"] or rows * columns > settings["cells"]
    if too_many or size > settings["bytes"]:
        raise StopReadingError({"size": [rows, columns, size]})


def choose(sizes: dict[str, int], settings: Settings) -> str:
    """The table that is asked for, or else the largest."""
    wanted = settings["sheet"]
    if wanted is None:
        return max(sizes, key=sizes.__getitem__)
    for matches in (lambda _, name: name == wanted, lambda at, name: wanted.lower() in (name.lower(), str(at))):
        if found := [name for at, name in enumerate(sizes) if matches(at, name)]:
            return found[0]
    raise StopReadingError({"tables": list(sizes), "table": None})


def index_as_column(frame: pd.DataFrame) -> pd.DataFrame:
    if frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index):
        return frame
    return frame.reset_index(names=[name or ROW_NAMES for name in frame.index.names], allow_duplicates=True)
