"""Which rows of a grid name the columns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from repmix.data import cells as cell
from repmix.data.limits import MARGIN_ROWS
from repmix.data.reading.rows import Rows
from repmix.data.reading.text.aligned import SPACES
from repmix.data.wording import quote
from repmix.errors import InputError

_UNIT = (
    r"[kcmµμn]?[gmsl]|min(ute)?s?|sec(ond)?s?|h(ours?|rs?)?|days|y(ea)?rs|in(ch(es)?)?|ft|lbs?|t|mmHg|[bpr]pm"
    r"|[kM]?(Hz|Pa|W|J|V)"
)
# Beside units, this has the codes that survey tools and R put below the names.
_UNITS = re.compile(rf"[(\[{{<].*[)\]}}>]|({_UNIT})[²³23]?|\w+/({_UNIT}|[dm]?[lL])[²³23]?|[%‰$€£]|°[CF]?|USD|EUR")


@dataclass(frozen=True)
class Header:
    #: None, one, or a row of groups and the row of names below it.
    rows: tuple[int, ...]
    #: The first row of the body.
    start: int
    doubtful: bool = False

    def names(self, rows: Rows) -> list[str]:
        """A name per column, or "" where it has none."""
        if len(self.rows) < 2:
            return rows.words(self.rows[0]) if self.rows else [""] * len(rows.tallies)
        groups, names = rows.words(self.rows[0]), rows.words(self.rows[1])
        # A merged cell has its text in its first column.
        spread: Iterable[str] = accumulate(groups, lambda before, group: group or before)
        return [
            f"{wide} {name}".strip() if name and name != own else own
            for own, wide, name in zip(groups, spread, names, strict=True)
        ]


def find_header(rows: Rows, given: bool | int | None) -> Header:
    """`given` is False for none, True for the first full row, a line number, or None to find out."""
    lines = rows.grid.lines
    if given is not None and not isinstance(given, bool):
        if not isinstance(given, int) or given not in lines:
            raise InputError(f"header must be True, False, or a line with text, counted from 1, not {quote(given)}.")
        return _at(int(np.searchsorted(lines, given)))
    top = range(max(0, rows.first - 1), min(len(rows), rows.first + MARGIN_ROWS))
    first = next((row for row in top if rows.is_wide(row) and not rows.comments[row]), 0)
    if given is False:
        return Header((), first)
    data = next((row for row in top if rows.is_data(row)), None)
    # In a lone column of words, nothing tells a title from the values.
    if data is None or (rows.typical == 1 and not rows.numeric and data > first + 1):
        return _at(first)
    if data == first + 1 and not given and _is_spoilt_data(rows, first):
        return Header((), first)
    if above := _headings_above(rows, top, data):
        return _among(rows, above, data)
    for row in (first - 1, first):
        if row >= 0 and _heads_row_names(rows, row):
            return _at(row, doubtful=True)
    return _at(first, doubtful=True) if given or _numbers_are_names(rows, first) else Header((), first)


def _at(row: int, doubtful: bool = False) -> Header:
    return Header((row,), row + 1, doubtful)


def _is_spoilt_data(rows: Rows, row: int) -> bool:
    """Whether a row above the numbers cannot name them: NA throughout, or a lone cell such as <5 or 3.4.5."""
    words = [word for word in rows.words(row) if word]
    if len(words) > 1:
        return len(set(words)) == 1 and cell.is_blank(words[0])
    return rows.typical == 1 and bool(rows.numeric and re.fullmatch(r"[<>≤≥~≈]?=? ?-?[\d.,]+[*?]*", words[0]))


def _headings_above(rows: Rows, top: range, data: int) -> list[int]:
    if above := [row for row in range(top.start, data) if rows.is_heading(row) and not rows.is_remark(row)]:
        return above
    # Lines such as "Year,2024" can come before the header. Its cells are all words.
    later = [row for row in range(data, top.stop)[:10] if rows.votes(row)[0] == 0 and rows.is_heading(row)]
    if later and rows.sizes[later[0]] >= max(2, rows.typical) and 2 * (later[0] - top.start) < len(top):
        return later[:1]
    # Names for only some columns, or rows that were split too often.
    row = data - 1
    if row < 0 or rows.sizes[row] < 2 or rows.comments[row] or rows.votes(row)[0]:
        return []
    # Split at its spaces, a title has several cells too. It starts at the margin.
    return [] if rows.grid.delimiter == SPACES and rows.filled[row, 0] else [row]


def _among(rows: Rows, above: list[int], data: int) -> Header:
    """The last of several rows of words, unless that holds units or is data with a stray word."""
    head = above[-1]
    if head - 1 in above and rows.has_label(head):
        head -= 1
    if head - 1 in above and _are_units(rows, head):
        return Header((head - 1,), head + 1)
    for lower in (head, head + 1):
        if lower < data and _has_groups_above(rows, lower):
            return Header((lower - 1, lower), lower + 1)
    if head - 1 not in above:
        return _at(head, doubtful=bool(rows.numeric and rows.votes(head)[0]))
    if rows.sizes[head] < rows.sizes[head - 1]:
        return _at(head - 1)
    close = rows.follows(head) and rows.sizes[head] == rows.sizes[head - 1]
    # Above a lone column, one word is its name and several are a title.
    if close and rows.sizes[head] == 1 and " " not in "".join(rows.words(head - 1)):
        return _at(head - 1, doubtful=True)
    return _at(head, doubtful=close)


def _are_units(rows: Rows, row: int) -> bool:
    words = rows.words(row)
    units = [bool(_UNITS.fullmatch(words[at])) for at in rows.numeric if not cell.is_blank(words[at])]
    return 3 * sum(units) > 2 * len(units)


def _has_groups_above(rows: Rows, row: int) -> bool:
    """Whether a row's names repeat or have gaps, and the row above mends that."""
    if not rows.follows(row) or rows.grid.lengths[row - 1] != rows.grid.lengths[row] or not rows.numeric:
        return False
    if min(rows.sizes[row - 1 : row + 1]) < 2 or rows.has_label(row) or rows.votes(row)[0]:
        return False
    if rows.comments[row - 1] or rows.is_remark(row - 1) or rows.is_remark(row):
        return False
    own = {name for group, name in zip(rows.words(row - 1), rows.words(row), strict=True) if name not in ("", group)}
    joined = list(filter(None, Header((row - 1, row), 0).names(rows)))
    return len(own) < len(set(joined)) == len(joined)


def _heads_row_names(rows: Rows, row: int) -> bool:
    """Whether a row of numbers has the empty corner that R and pandas leave above the row names."""
    words, labels = rows.words(row), rows.grid.cells[row + 1 : row + MARGIN_ROWS, 0].tolist()
    if words[0] or not all(re.fullmatch(r"\d+", word) for word in words[1:]) or len(set(words)) < len(words):
        return False
    are_names = all(map(str.isdigit, labels)) or 0 not in rows.numeric
    return are_names and all(labels) and len(set(labels)) == len(labels) and words[1:] == sorted(words[1:], key=float)


def _numbers_are_names(rows: Rows, row: int) -> bool:
    """Whether a first row with numbers, such as 2019, 2020 or 0, 1, 2, is a header."""
    words = rows.words(row)
    if rows.votes(row)[1]:
        return True
    found = [int(words[at]) for at in rows.numeric if re.fullmatch(r"\d{1,4}", words[at])]
    if not found or len(found) < sum(bool(words[at]) for at in rows.numeric):
        return False
    # A word that heads a column of repeated words and is not among them.
    for at, tally in enumerate(rows.tallies):
        if at not in rows.numeric and tally[words[at]] == 1 and 0 < 4 * (len(tally) - 1) < tally.total():
            return sorted(tally.values())[1] > 1
    steps = set(np.diff(found).tolist())
    if len(steps) != 1 or min(steps) < 1:
        return False
    counts, years = found[0] in (0, 1) and steps == {1}, 1800 < found[0] < 2100 and steps <= {1, 5, 10}
    unlike = all(rows.tallies[at][words[at]] == 1 for at in rows.numeric[-2:])
    # Such as wavelengths, above measurements that are not whole.
    scale = len(found) > 2 and all(sum(map(str.isdigit, rows.tallies[at])) == 1 for at in rows.numeric)
    return (counts and len(found) > 5) or (unlike and (counts or years or scale))
