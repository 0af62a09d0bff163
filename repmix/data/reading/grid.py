"""The cells of a file as text, before anything is known of their meaning."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Self, TypeAlias

import numpy as np

from repmix.arrays import Ints
from repmix.data import cells as cell
from repmix.data.limits import MARGIN_ROWS, check_shape
from repmix.errors import InputError

#: The number of a row's line in the file, and its fields.
Record: TypeAlias = tuple[int, list[str]]
_BATCH = 250


@dataclass(frozen=True)
class Grid:
    """Stripped cells, (rows, columns), with each row's line in the file and its number of fields."""

    cells: cell.Cells
    lines: Ints
    lengths: Ints
    delimiter: str | None = None  # None for a workbook
    #: The first lines whose commas are those of a sentence, with a space after each.
    prose: frozenset[int] = frozenset()

    @classmethod
    def join(cls, parts: Iterable["Grid"], delimiter: str | None = None) -> Self:
        """One part below the other. It stops as soon as they are too many."""
        kept, height, width = [], 0, 0
        for part in parts:
            height, width = height + len(part.lines), max(width, part.cells.shape[1])
            check_size(height, width)
            kept.append(part)
        if not height:
            raise InputError("The file is empty.")
        lines, lengths = (np.concatenate([getattr(part, name) for part in kept]) for name in ("lines", "lengths"))
        cells = np.zeros((height, width), dtype=cell.TEXT, order="F")
        # Each part is let go once it is copied, so that the text is never held twice.
        while kept:
            block = kept.pop().cells
            cells[height - len(block) : height, : block.shape[1]] = block
            height -= len(block)
        return cls(cells, lines, lengths, delimiter)

    def select(self, rows: Ints) -> "Grid":
        """These rows, which are in order. A single stretch is not copied."""
        stretch = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
        at = slice(rows[0], rows[-1] + 1) if stretch else rows
        return Grid(self.cells[at], self.lines[at], self.lengths[at], self.delimiter, self.prose)


def check_size(height: int, width: int) -> None:
    check_shape(max(1, height - MARGIN_ROWS), width)


def in_batches(records: Iterable[Record]) -> Iterator[Grid]:
    """Small grids, so that few Python strings live at once."""
    records = iter(records)
    while batch := list(islice(records, _BATCH)):
        lines, rows = zip(*batch, strict=True)
        lengths = list(map(len, rows))
        check_size(len(rows), width := max(lengths))
        padded = (row + [""] * (width - len(row)) for row in rows)
        flat = np.array(list(map(str.strip, chain.from_iterable(padded))), dtype=cell.TEXT)
        yield Grid(flat.reshape(len(rows), width), np.array(lines), np.array(lengths))
