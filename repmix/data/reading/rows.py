"""What a row of a grid looks like beside the bulk of the table: data, a heading, or a remark."""

import re
from collections import Counter

import numpy as np

from repmix.data import cells as cell
from repmix.data.columns.items import ANSWERS
from repmix.data.reading.grid import Grid

_ANSWER_WORDS = frozenset(word for pair in ANSWERS for word in pair)


class Rows:
    """Of a grid with no empty row."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.filled = grid, grid.cells != ""
        self.sizes = self.filled.sum(axis=1)
        self.comments = np.strings.startswith(grid.cells[:, 0], "# ") | (grid.cells[:, 0] == "#")
        others = np.flatnonzero(~self.comments | self.comments.all())
        #: The first row that is no comment.
        self.first = int(others[0])
        spread = cell.sample(others, 60)
        self.typical = np.sort(self.sizes[spread])[len(spread) // 2]
        bulk = grid.cells[spread[2 * self.sizes[spread] > self.typical]]
        #: Per column, of a sample of its cells.
        self.tallies = [Counter(word for word in words if not cell.is_blank(word)) for words in bulk.T.tolist()]
        self.numeric = [
            at
            for at, tally in enumerate(self.tallies)
            if tally and 2 * sum(cell.is_number(word) * times for word, times in tally.items()) >= tally.total()
        ]

    def __len__(self) -> int:
        return len(self.sizes)

    def words(self, row: int) -> list[str]:
        return self.grid.cells[row].tolist()

    def is_wide(self, row: int) -> bool:
        return bool(2 * self.sizes[row] > self.typical)

    def votes(self, row: int) -> tuple[int, int]:
        """How many cells of a row look like the values of their columns, and how many do not."""
        words = self.words(row)
        if self.numeric:
            fits = [cell.is_number(words[at]) for at in self.numeric if not cell.is_blank(words[at])]
        else:
            pairs = zip(words, self.tallies, strict=True)
            fits = [t[w] > 1 or w.lower() in _ANSWER_WORDS for w, t in pairs if not cell.is_blank(w)]
        return sum(fits), len(fits) - sum(fits)

    def is_data(self, row: int) -> bool:
        values, words = self.votes(row)
        return values > words and self.is_wide(row) and not self.comments[row]

    def is_heading(self, row: int) -> bool:
        values, words = self.votes(row)
        return words > values and self.is_wide(row)

    def is_remark(self, row: int) -> bool:
        """A rule under the header, or a comment that does not name the columns."""
        words = self.words(row)
        if re.fullmatch(r"[-=_:+| ]*", "".join(words)):
            return True
        return bool(self.comments[row] and self.sizes[row] - (words[0] == "#") > self.typical)

    def has_label(self, row: int) -> bool:
        """Whether a row shares a word with other rows, as data with a stray word do."""
        return any(self.tallies[at][word] > 2 for at, word in enumerate(self.words(row)) if at not in self.numeric)

    def follows(self, row: int) -> bool:
        """Whether the row is on the very next line after another."""
        return bool(0 < row < len(self) and self.grid.lines[row] == self.grid.lines[row - 1] + 1)
