"""From an xlsx, xls or ods workbook to a grid of cells.

calamine lays a sheet out densely, and aborts the process if that fails: a 5 kB file with a stray cell in the
far corner is enough. So it runs in a process of its own, with a cap on time and, where possible, memory.
"""

import csv
import io
import json
import zipfile
from dataclasses import dataclass

from repmix.data import limits
from repmix.data.reading.grid import Grid, check_size, in_batches
from repmix.data.wording import count, names, quote
from repmix.errors import InputError
from repmix.isolated import run_isolated

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNREADABLE = (
    "The file cannot be read as a workbook: it is damaged, has a password, or has cells too many or too far "
    "apart; save the table as CSV."
)


@dataclass(frozen=True)
class Sheet:
    name: str
    siblings: tuple[str, ...]  # every sheet of the workbook, hidden ones last
    grid: Grid | None  # None if the sheet is empty
    notes: list[str]


class SheetError(InputError):
    """A sheet holds no readable table. Another may, so this names them."""

    def __init__(self, message: str, sheet: str, sheets: tuple[str, ...]) -> None:
        super().__init__(message)
        self.sheet, self.sheets = sheet, sheets

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _XLS))


def read_sheet(content: bytes, sheet: str | int, decimal: str, room: int | None = None) -> Sheet:
    """One sheet, by name or by position from 0, with its numbers written with the given decimal mark."""
    if content.startswith(_ZIP):
        limits.check_bytes(_unpacked_size(content), "The workbook, once unpacked,", room)
    settings = {
        "sheet": int(sheet) if isinstance(sheet, int) else str(sheet).lower(),
        "decimal": decimal,
        "cells": limits.MAX_CELLS,
        "bytes": limits.MAX_BYTES,
    }
    converter = f"{__package__}.converters.sheet"
    if (output := run_isolated(converter, content, limits.READER_SECONDS, limits.READER_MEMORY, settings)) is None:
        raise InputError(_UNREADABLE)
    stream = io.TextIOWrapper(io.BytesIO(output), encoding="utf-8", newline="")
    about = json.loads(stream.readline())
    if about["sheet"] is None:
        raise InputError(f"There is no sheet {quote(sheet)}; the sheets are {names(about['sheets'], 20)}.")
    height, width = about["shape"]
    check_size(height, width)
    try:
        grid = Grid.join(in_batches(enumerate(csv.reader(stream), about["top"] + 1))) if height else None
    except csv.Error:
        raise InputError(_UNREADABLE) from None
    merged = about["merged"]
    notes = (
        [f"The value of a merged cell counts for each of its rows ({count(merged, 'such cell')})."] if merged else []
    )
    return Sheet(about["sheet"], tuple(about["sheets"]), grid, notes)


def _unpacked_size(content: bytes) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError(_UNREADABLE) from None
    return sum(member.file_size for member in members)
