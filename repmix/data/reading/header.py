"""Which rows of a grid name the columns: the row with the best evidence, if any row has enough."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from repmix.data.limits import MARGIN_ROWS
from repmix.data.reading.evidence import HeaderEvidence, weigh
from repmix.data.reading.rows import GridRows
from repmix.data.reading.text.aligned import BY_SPACES, SPACES
from repmix.data.wording import quote
from repmix.errors import InputError

#: Settings such as "Year,2024" look like data. At most so many of them can stand above the header.
_MOST_SETTINGS = 10
#: The names can be in one of the last few comments.
_LAST_COMMENTS = 4
#: A rival with this share of the best rank makes the choice doubtful.
_CLOSE = 0.9


@dataclass(frozen=True)
class Header:
    #: None, one, or a row of groups and the row of names below it.
    rows: tuple[int, ...]
    #: A name per column, or "" where it has none.
    names: list[str]
    #: The first row of the body.
    start: int
    doubtful: bool = False


def find_header(rows: GridRows, given: bool | int | None) -> Header:
    """`given` is False for no header, True if there is one, its line number, or None to find out."""
    lines = rows.grid.lines
    if given is not None and not isinstance(given, bool):
        if not isinstance(given, int) or given not in lines:
            raise InputError(f"header must be True, False, or a line with text, counted from 1, not {quote(given)}.")
        row = int(np.searchsorted(lines, given))
        return Header((row,), weigh(rows, row).words, _body_start(rows, row + 1, surely=True))
    top = int(rows.comments.argmin())
    window = range(max(0, top - _LAST_COMMENTS), min(len(rows), top + MARGIN_ROWS))
    first = next((row for row in window if rows.is_wide(row) and not rows.comments[row]), 0)
    ranks = {} if given is False else _candidates(rows, window)
    if not ranks:
        names = rows.words(first) if given else [""] * rows.grid.cells.shape[1]
        return Header((first,), names, first + 1) if given else Header((), names, first)
    best = _best(rows, ranks)
    for upper in (best - 1, best):
        if joined := _joined(rows, upper):
            return Header((upper, upper + 1), joined, _body_start(rows, upper + 2))
    found = weigh(rows, best)
    rivals = [row for row, rank in ranks.items() if row != best and rank >= _CLOSE * ranks[best]]
    rivals = [row for row in rivals if abs(lines[row] - lines[best]) == 1]
    doubtful = bool(rivals or (rows.numeric and rows.votes(best)[0]))
    return Header((best,), found.words, _body_start(rows, best + 1), doubtful)


def _candidates(rows: GridRows, window: range) -> dict[int, float]:
    """The rank of each row that could be the header."""
    ranks: dict[int, float] = {}
    data_above = 0
    for row in window:
        if rows.is_rule(row) or not _is_wide_enough(rows, row):
            continue
        found = weigh(rows, row)
        # Where no cell could be a number, a first row that is unlike no other is still taken for the names.
        is_names = found.total > 0 or (found.total == 0 and not rows.numeric and not ranks and not rows.comments[row])
        if is_names and data_above:
            is_full = rows.sizes[row] >= max(2, rows.typical) and min(found.weights) >= 0
            is_settled = not rows.votes(row)[0] or not rows.follows(row)
            is_names = is_full and is_settled and 2 * (row - window.start) < len(window) and found.total >= 1
        if is_names and (not rows.comments[row] or _comment_fits(rows, found)):
            ranks[row] = found.rank * (1 - data_above / _MOST_SETTINGS)
        elif not rows.comments[row] and found.total < 0:
            data_above += 1
        within_reach = (1 - data_above / _MOST_SETTINGS) * len(rows.tallies)
        # In a lone column of words, nothing tells a title from the values, so the first word names it.
        is_lone_text = not rows.numeric and len(rows.tallies) == 1
        if (data_above and max(ranks.values(), default=0) >= within_reach) or (ranks and is_lone_text):
            break
    return ranks


def _is_wide_enough(rows: GridRows, row: int) -> bool:
    """A header may name only some columns, if it stands right above the data."""
    if rows.is_wide(row):
        return True
    # Split at its spaces, a title has several cells too. It starts at the margin.
    is_title = rows.comments[row] or (rows.grid.delimiter == SPACES and rows.filled[row, 0])
    has_corner = not rows.filled[row, 0] and rows.filled[row + 1 : row + 2, 0].any()
    return bool(rows.sizes[row] + has_corner > 1 and row + 1 < len(rows) and rows.is_data(row + 1) and not is_title)


def _comment_fits(rows: GridRows, found: HeaderEvidence) -> bool:
    size = sum(map(bool, found.words))
    return size == rows.length if rows.grid.delimiter in BY_SPACES else size <= rows.length


def _best(rows: GridRows, ranks: dict[int, float]) -> int:
    """Of equally good rows, the lowest; what stands above it is a title.

    But a title seldom fills three cells, and seldom is one word. Then the rows below the first describe it or are data.
    """
    tied = [row for row, rank in ranks.items() if rank >= max(ranks.values()) - 1e-9]
    best = tied[-1]
    while best - 1 in tied and rows.follows(best) and not rows.comments[best - 1]:
        is_word = rows.sizes[best - 1] == 1 and " " not in "".join(rows.words(best - 1))
        if not is_word and (rows.sizes[best - 1] < 3 or rows.grid.delimiter == SPACES):
            break
        best -= 1
    return best


def _joined(rows: GridRows, upper: int) -> list[str] | None:
    """The names that two rows give together, if each has repeats or gaps and the other mends them."""
    lower = upper + 1
    if not rows.follows(lower) or rows.grid.lengths[upper] != rows.grid.lengths[lower]:
        return None
    if min(rows.sizes[[upper, lower]]) < 2 or rows.comments[[upper, lower]].any() or rows.is_rule(upper):
        return None
    found = weigh(rows, lower)
    if found.total <= 0 or min(found.weights) < 0 or rows.is_rule(lower) or (found.describes and rows.numeric):
        return None
    groups, names = rows.words(upper), found.words
    # A merged cell has its text in its first column.
    spread: Iterable[str] = accumulate(groups, lambda before, group: group or before)
    joined = [
        f"{wide} {name}".strip() if name and name != own else own
        for own, wide, name in zip(groups, spread, names, strict=True)
    ]
    filled = list(filter(None, joined))
    own_names = {name for group, name in zip(groups, names, strict=True) if name not in ("", group)}
    each_falls_short = max(len(own_names), len(set(groups) - {""})) < len(filled)
    return joined if each_falls_short and len(set(filled)) == len(filled) else None


def _body_start(rows: GridRows, row: int, surely: bool = False) -> int:
    """The first row from this one on that does not describe the columns.

    With `surely`, only units, types and questions count as descriptions.
    """
    start = row
    for below in range(row, min(len(rows), row + _MOST_SETTINGS)):
        found = weigh(rows, below)
        if rows.is_rule(below) or (rows.comments[below] and not rows.votes(below)[0]):
            start += start == below
        elif (
            (min(found.weights) < 0 and not found.describes)
            or (rows.numeric and rows.votes(below)[0])
            or below == len(rows) - 1
        ):
            break
        elif _is_description(rows, found, surely):
            # What stands between the names and their description is no data either.
            start = below + 1
        elif found.total <= 0:
            break
    return start


def _is_description(rows: GridRows, found: HeaderEvidence, surely: bool) -> bool:
    if found.describes or surely:
        return found.describes and (found.total > 0 or bool(rows.numeric))
    # A word beside a label of its own, as in "Ann,retired", is a row whose numbers are missing.
    labels = [found.weights[at] for at, word in enumerate(found.words) if word and at not in rows.numeric]
    return sum(map(bool, found.words)) > 1 and found.total >= 1 and (not labels or max(labels) > 0)
