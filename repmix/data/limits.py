"""The largest tables that are accepted."""

from repmix.errors import InputError

MAX_BYTES = 200_000_000  # of a file, and of what it unpacks to
MAX_ROWS = 2_000_000
MAX_TABLE_COLUMNS = 2_000
MAX_CELLS = 20_000_000
MARGIN_ROWS = 100  # a file may have this many more, for its title, header and footnotes
# For the process that reads a workbook or another file that is not plain text.
READER_MEMORY = 2 * 2**30
READER_SECONDS = 60


def check_bytes(size: int, subject: str = "The file", room: int | None = None) -> None:
    """`room` is a lower limit, which a busy server sets."""
    if size > (limit := min(room or MAX_BYTES, MAX_BYTES)):
        raise InputError(f"{subject} is larger than the limit of {limit / 1e6:.3g} MB; use fewer rows or columns.")


def check_shape(rows: int, columns: int) -> None:
    for size, limit, noun in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_TABLE_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise InputError(f"The table has more than the limit of {limit:,} {noun}; use a part of it.")
