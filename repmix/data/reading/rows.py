"""What the bulk of a table looks like, so that a single row can be compared with it."""

import re
from collections import Counter
from itertools import islice

import numpy as np

from repmix.data import cells as cell
from repmix.data.columns.flags import looks_numeric, says_nothing
from repmix.data.columns.words import ANSWERS, TICKS, folded
from repmix.data.reading.grid import Grid
from repmix.data.reading.text.aligned import BY_SPACES
from repmix.data.reading.text.comments import COMMENT, FIRST_LETTERS

_ANSWER_WORDS = frozenset(word for pair in ANSWERS for word in pair) | TICKS
#: A mark that starts more rows than this is part of their labels, unless it is the usual "# ".
_MOST_COMMENTS = 1000


class GridRows:
    """The rows of a grid that has no empty row.

    Attributes
    ----------
    filled : which cells have text.
    sizes : how many cells of each row have text.
    typical : how many a usual row has.
    length : the number of fields of a usual row, with its empty ones.
    numeric : the columns that hold mostly numbers.
    tallies : for each column, how often each text occurs in a sample of the rows.
    comments : which rows are comments.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid, self.filled = grid, grid.cells != ""
        self.sizes = self.filled.sum(axis=1)
        hashed, marked = _marked(grid.cells[:, 0])
        spread = cell.sample(np.flatnonzero(~marked | marked.all()), 60)
        self.typical = int(np.sort(self.sizes[spread])[len(spread) // 2])
        self.length = int(np.sort(grid.lengths[spread])[len(spread) // 2])
        sampled = spread[2 * self.sizes[spread] > self.typical]
        self.numeric = [
            at
            for at, tally in enumerate(self._tallies(sampled))
            if tally and 2 * sum(looks_numeric(word) * times for word, times in tally.items()) >= tally.total()
        ]
        # A header, and each repeat of it, is no sample of the values.
        if self.numeric:
            numbers = grid.cells[sampled][:, self.numeric].tolist()
            sampled = sampled[[any(map(looks_numeric, words)) for words in numbers]]
        self._sampled, self.tallies = set(sampled.tolist()), self._tallies(sampled)
        self.comments = hashed
        for row in np.flatnonzero(marked & ~hashed).tolist():
            self.comments[row] = self._is_comment(row)

    def __len__(self) -> int:
        return len(self.sizes)

    def words(self, row: int) -> list[str]:
        return self.grid.cells[row].tolist()

    def others(self, row: int, at: int) -> Counter[str]:
        """The tally of a column without this row's own cell."""
        return self.tallies[at] - Counter([self.grid.cells[row, at]] if row in self._sampled else [])

    def is_wide(self, row: int) -> bool:
        return bool(2 * self.sizes[row] > self.typical)

    def votes(self, row: int) -> tuple[int, int]:
        """How many cells of a row look like the values of their columns, and how many do not."""
        words = self.words(row)
        if self.numeric:
            fits = [looks_numeric(words[at]) for at in self.numeric if not says_nothing(words[at])]
        else:
            pairs = zip(words, self.tallies, strict=True)
            fits = [tally[word] > 1 or is_answer(word) for word, tally in pairs if not says_nothing(word)]
        return sum(fits), len(fits) - sum(fits)

    def is_data(self, row: int) -> bool:
        values, words = self.votes(row)
        return values > words and self.is_wide(row) and not self.comments[row]

    def is_rule(self, row: int) -> bool:
        """Whether a row is a line drawn with dashes. In a table of plus and minus signs, single ones are answers."""
        words = self.words(row)
        if max(map(len, words)) == 1 and any("+" in tally for tally in self.tallies):
            return False
        return bool(re.fullmatch(r"[-=_:+| ]*", "".join(words)))

    def follows(self, row: int) -> bool:
        """Whether the row is on the very next line after another."""
        return bool(0 < row < len(self) and self.grid.lines[row] == self.grid.lines[row - 1] + 1)

    def _tallies(self, rows: np.ndarray) -> list[Counter[str]]:
        tallies = [Counter(words) for words in self.grid.cells[rows].T.tolist()]
        return [Counter({word: n for word, n in tally.items() if not says_nothing(word)}) for tally in tallies]

    def _is_comment(self, row: int) -> bool:
        """For a row that starts with a comment mark. That can also start a label, such as '% fat', or be a blank."""
        first, length = self.grid.cells[row, 0], self.grid.lengths[row]
        if length > self.length or (length < self.length and self.grid.delimiter in BY_SPACES):
            return True
        if cell.is_blank(first) or first == "*":
            return length < self.length or self.votes(row)[1] > (first == "*")
        if 0 in self.numeric:
            return " " in first or not cell.is_number(first)
        if self.grid.delimiter in BY_SPACES and not any(map(str.isalnum, first)):
            return True
        return not self.votes(row)[0] and (length < self.length or self.sizes[row] == 1 or bool(self.votes(row)[1]))


def is_answer(word: str) -> bool:
    return folded(word) in _ANSWER_WORDS


def _marked(first: cell.Cells) -> tuple[cell.Mask, cell.Mask]:
    """The rows that start with "# ", and those that start with that or any other comment mark."""
    hashed = np.strings.startswith(first, "# ") | (first == "#")
    marked = hashed.copy()
    perhaps = np.flatnonzero(np.isin(first.astype("U1"), list(FIRST_LETTERS)) & ~hashed)
    others = list(islice((row for row in perhaps if COMMENT.match(first[row])), _MOST_COMMENTS + 1))
    if len(others) <= _MOST_COMMENTS and len(first) - hashed.sum() - len(others) >= 2:
        marked[others] = True
    return hashed, marked
