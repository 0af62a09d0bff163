"""Where the table is in a grid of cells: its header and body, without titles and footnotes."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from repmix.arrays import Ints
from repmix.data import cells as cell
from repmix.data.cells import Cells, Mask
from repmix.data.grid import SPACES, WIDE_SPACES, Grid
from repmix.data.items import ANSWERS
from repmix.data.limits import MARGIN_ROWS
from repmix.data.wording import count, listing, quote
from repmix.errors import InputError

_ANSWER_WORDS = frozenset(word for pair in ANSWERS for word in pair)
_UNITS = re.compile(r"[(\[].*[)\]]|[kcmµn]?[gmsl](/[a-z]+)?[²³23]?|min(ute)?s?|in(ch(es)?)?|years|%|°[CF]?")
_SUMMARY = re.compile(r"((grand|sub) ?)?(totals?|sum|mean|average|median|sd|std|summe|gesamt):?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    headings: list[str]  # "" where a column has none
    columns: list[Cells]
    lines: Ints
    notes: list[str]


class _Rows:
    """Judges rows by how they compare with the bulk of the table."""

    def __init__(self, cells: Cells, filled: Mask) -> None:
        self.cells, self.sizes = cells, filled.sum(axis=1)
        spread = cell.sample(np.arange(len(cells)), 60)
        self.typical = np.sort(self.sizes[spread])[len(spread) // 2]
        bulk = cells[spread[2 * self.sizes[spread] > self.typical]]
        self.tallies = [Counter(word for word in words if not cell.is_blank(word)) for words in bulk.T.tolist()]
        self.numeric = [
            at
            for at, tally in enumerate(self.tallies)
            if tally and 2 * sum(cell.is_number(word) * times for word, times in tally.items()) >= tally.total()
        ]

    def wide(self, row: int) -> bool:
        return bool(2 * self.sizes[row] > self.typical)

    def votes(self, row: int) -> tuple[int, int]:
        """How many cells of a row look like the values of their columns, and how many do not."""
        words = self.cells[row].tolist()
        if self.numeric:
            fits = [cell.is_number(words[at]) for at in self.numeric if not cell.is_blank(words[at])]
        else:
            pairs = zip(words, self.tallies, strict=True)
            fits = [t[w] > 1 or w.lower() in _ANSWER_WORDS for w, t in pairs if not cell.is_blank(w)]
        return sum(fits), len(fits) - sum(fits)

    def is_data(self, row: int) -> bool:
        values, words = self.votes(row)
        return values > words and self.wide(row) and not self.is_comment(row)

    def is_heading(self, row: int) -> bool:
        values, words = self.votes(row)
        return words > values and self.wide(row)

    def has_label(self, row: int) -> bool:
        """Whether a row shares a word with other rows, as data with a stray word do."""
        words = enumerate(self.cells[row].tolist())
        return any(self.tallies[at][word] > 2 for at, word in words if at not in self.numeric)

    def is_comment(self, row: int) -> bool:
        return bool(re.match(r"#(\s|$)", self.cells[row, 0]))

    def text(self, row: int) -> str:
        return " ".join(filter(None, self.cells[row].tolist()))


def find_layout(grid: Grid, header: bool | int | None) -> Layout:
    """`header` is False for none, True for the first full row, a line number, or None to find out."""
    filled = grid.cells != ""
    if not filled.any():
        raise InputError("The file is empty.")
    kept = np.flatnonzero(filled.any(axis=1))
    if len(kept) < len(filled):
        grid, filled = (
            Grid(grid.cells[kept], grid.lines[kept], grid.lengths[kept], grid.delimiter),
            filled[kept],
        )
    rows = _Rows(grid.cells, filled)
    head, start = _top(rows, grid, header)
    body = _body(rows, grid, head, start)
    skipped = np.ones(len(filled), dtype=bool)
    skipped[body] = False
    notes = []
    if head is None:
        headings = [""] * filled.shape[1]
        if header is None:
            notes.append("No header was found, so the columns are numbered; if there is one, set header.")
    else:
        skipped[head] = False
        headings = _headings(grid, filled, head, body)
        if header is None and rows.numeric and rows.votes(head)[0]:
            notes.append(f"Line {grid.lines[head]} was taken as the header; if it is data, set header.")
    _check_one_table(rows, grid, body)
    notes += _check_lengths(grid, filled, headings, body)
    if (lost := np.flatnonzero(skipped)).size:
        shown = [f"line {grid.lines[row]} ({quote(rows.text(row))})" for row in lost[:4]]
        more = [count(len(lost) - 4, "more line")] if len(lost) > 4 else []
        notes.insert(0, f"Skipped as no part of the table: {listing(shown + more)}.")
    used = [at for at, has in enumerate(filled[body].any(axis=0)) if has or headings[at]]
    whole = len(body) and body[-1] - body[0] + 1 == len(body)
    cells = grid.cells[body[0] : body[-1] + 1] if whole else grid.cells[body]
    return Layout([headings[at] for at in used], [cells[:, at] for at in used], grid.lines[body], notes)


def _top(rows: _Rows, grid: Grid, header: bool | int | None) -> tuple[int | None, int]:
    """The header's row, if any, and the first row of the body."""
    if header is not None and not isinstance(header, bool):
        if not isinstance(header, int) or header not in grid.lines:
            raise InputError(f"header must be True, False, or a line with text, counted from 1, not {quote(header)}.")
        head = int(np.searchsorted(grid.lines, header))
        return head, head + 1
    top = range(min(len(grid.lines), MARGIN_ROWS))
    first = next((row for row in top if rows.wide(row) and not rows.is_comment(row)), 0)
    if header is False:
        return None, first
    data = next((row for row in top if rows.is_data(row)), None)
    # In a lone column of words, nothing tells a title from the values.
    if data is None or (rows.typical == 1 and not rows.numeric and data > first + 1):
        return first, first + 1
    above = [row for row in range(data) if rows.is_heading(row) and not _is_remark(rows, grid, row)]
    if not above:
        # Lines such as "Year,2024" can come before the header. Its cells are all words.
        later = [row for row in top[data:10] if rows.votes(row)[0] == 0 and rows.is_heading(row)]
        above = [row for row in later[:1] if rows.sizes[row] >= max(2, rows.typical) and 2 * row < len(top)]
    if not above and data and grid.delimiter != SPACES and rows.sizes[data - 1] > 1:
        # Names for only some columns, or rows that were split too often.
        above = [data - 1] if rows.votes(data - 1)[0] == 0 and not rows.is_comment(data - 1) else []
    if not above:
        return (first, first + 1) if header or _numbers_are_names(rows, first) else (None, first)
    head = above[-1]
    if head - 1 in above and rows.has_label(head):
        head -= 1
    if head - 1 in above and (_are_units(rows, head) or rows.sizes[head] < rows.sizes[head - 1]):
        return head - 1, head + _are_units(rows, head)
    return head, head + 1


def _is_remark(rows: _Rows, grid: Grid, row: int) -> bool:
    """A rule under the header, or a comment that does not name the columns."""
    if not rows.text(row).strip("-=_:+| "):
        return True
    return rows.is_comment(row) and rows.sizes[row] - (grid.cells[row, 0] == "#") > rows.typical


def _are_units(rows: _Rows, row: int) -> bool:
    words = [rows.cells[row, at] for at in rows.numeric]
    return bool(words) and all(cell.is_blank(word) or _UNITS.fullmatch(word) for word in words)


def _numbers_are_names(rows: _Rows, row: int) -> bool:
    """Whether a first row with numbers, such as 2019, 2020 or 0, 1, 2, is a header."""
    words = rows.cells[row].tolist()
    if rows.votes(row)[1]:
        return True
    found = [int(words[at]) for at in rows.numeric if re.fullmatch(r"\d{1,4}", words[at])]
    if not found or len(found) < sum(bool(words[at]) for at in rows.numeric):
        return False
    steps = set(np.diff(found).tolist())
    # A word that heads a column of repeated words and is not among them.
    for at, tally in enumerate(rows.tallies):
        if at not in rows.numeric and tally[words[at]] == 1 and 0 < 4 * (len(tally) - 1) < tally.total():
            return sorted(tally.values())[1] > 1
    counts = found[0] in (0, 1) and steps == {1}
    years = 1800 < found[0] < 2100 and len(steps) == 1 and steps <= {1, 5, 10}
    return (counts or years) and all(rows.tallies[at][words[at]] == 1 for at in rows.numeric[-2:])


def _body(rows: _Rows, grid: Grid, head: int | None, start: int) -> Ints:
    """The rows from `start`, without comments, rules, repeats of the header, totals and footnotes."""
    cells, end = grid.cells, len(grid.cells)
    while start < end and _is_remark(rows, grid, start):
        start += 1
    while end > max(start, len(cells) - MARGIN_ROWS) and _is_footer(rows, grid, end - 1):
        end -= 1
    keep = np.zeros(len(cells), dtype=bool)
    keep[start:end] = True
    keep &= ~np.strings.startswith(cells[:, 0], "# ")
    if head is not None and rows.is_heading(head):
        at = int(np.argmax(cells[head] != ""))
        same = np.flatnonzero(cells[:, at] == cells[head, at])
        keep[same[(cells[same] == cells[head]).all(axis=1)]] = False
    return np.flatnonzero(keep)


def _is_footer(rows: _Rows, grid: Grid, row: int) -> bool:
    words = list(filter(None, grid.cells[row].tolist()))
    if _SUMMARY.fullmatch(words[0]):
        return bool(np.sum(grid.cells[:, np.argmax(grid.cells[row] != "")] == words[0]) == 1)
    if rows.is_comment(row) or re.match(r"\*|(source|note|quelle)s?\s*:", words[0], re.IGNORECASE):
        return not rows.is_data(row) or grid.delimiter == SPACES
    values, strays = rows.votes(row)
    if grid.delimiter == SPACES and strays > values:
        return True
    if values:
        return False
    # A row with only its label filled in is data with blanks, unless it stands apart or is cut short.
    apart = grid.lines[row] > grid.lines[row - 1] + 1 or grid.lengths[row] < np.median(grid.lengths[:200])
    return bool((strays and rows.numeric) or (not rows.wide(row) and (apart or words[0].count(" ") > 1)))


def _headings(grid: Grid, filled: Mask, head: int, body: Ints) -> list[str]:
    words = grid.cells[head].tolist()
    if not body.size:
        return words
    length, width = grid.lengths[head], int(np.median(grid.lengths[body]))
    if words[0] == "#" and length == width + 1:
        return [*words[1:], ""]
    words[0] = re.sub(r"^# (?!of )", "", words[0])
    # R and pandas can leave the column of row names out of the header.
    if length == width - 1 and filled[body, length].any():
        labels = grid.cells[body, 0].tolist()
        names = all(label.isdigit() for label in labels) or not any(map(cell.is_number, labels[:50]))
        if names and len(set(labels)) == len(labels):
            return ["", *words[:-1]]
    return words


def _check_one_table(rows: _Rows, grid: Grid, body: Ints) -> None:
    for row in body[1:][np.diff(grid.lines[body]) > 1][:MARGIN_ROWS]:
        values, words = rows.votes(row)
        if rows.numeric and not values and words > 1:
            raise InputError(f"Another table seems to start at line {grid.lines[row]}; keep only one.")


def _check_lengths(grid: Grid, filled: Mask, headings: list[str], body: Ints) -> list[str]:
    """Refuse rows whose cells may have slipped into other columns."""
    if not body.size or grid.delimiter is None:
        return []
    lengths = grid.lengths[body]
    usual = int(np.bincount(lengths).argmax())
    named = max((at + 1 for at, heading in enumerate(headings) if heading), default=0)
    header = max(named, *grid.lengths[: body[0]].tolist()) if named else usual
    if grid.delimiter in (SPACES, WIDE_SPACES):
        width = named or usual
        wrong, remedy = lengths != width, "write NA in empty cells, and put quotes around text with spaces"
    else:
        width = header if header < usual else max(named, usual)
        wrong = filled[body, width:].any(axis=1)
        remedy = "put quotes around cells that hold the delimiter, or set delimiter or header"
    if wrong.any():
        row = body[wrong.argmax()]
        raise InputError(
            f"Line {grid.lines[row]} has {count(grid.lengths[row], 'cell')} "
            f"where the table has {count(width, 'column')}; {remedy}."
        )
    short = grid.lines[body[lengths < min(usual, named or usual)]]
    if not short.size:
        return []
    return [f"Lines that end early were filled with blanks: {listing(map(str, short))}."]
