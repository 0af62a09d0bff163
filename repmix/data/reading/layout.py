"""Where the table is in a grid of cells: its names and body, without titles and footnotes."""

import re
from dataclasses import dataclass

import numpy as np

from repmix.arrays import Ints
from repmix.data import cells as cell
from repmix.data.columns.words import folded
from repmix.data.limits import MARGIN_ROWS
from repmix.data.reading.evidence import weigh
from repmix.data.reading.grid import Grid
from repmix.data.reading.header import Header, find_header
from repmix.data.reading.rows import GridRows
from repmix.data.reading.text.aligned import BY_SPACES, SPACES
from repmix.data.wording import count, listing, quote
from repmix.errors import InputError

_KEEP_TOTALS = "If they are data, set keep_totals."


@dataclass(frozen=True)
class Layout:
    headings: list[str]  # "" where a column has none
    columns: list[cell.Cells]
    lines: Ints
    notes: list[str]

    def without_totals(self, rows: list[int]) -> "Layout":
        shown = {int(self.lines[row]): [column[row] for column in self.columns] for row in rows[:4]}
        columns = [np.delete(column, rows) for column in self.columns]
        notes = [*self.notes, f"{_skipped('totals or statistics of other rows', shown, len(rows))} {_KEEP_TOTALS}"]
        return Layout(self.headings, columns, np.delete(self.lines, rows), notes)


def find_layout(grid: Grid, given: bool | int | None) -> Layout:
    """`given` is the `header` of `read`."""
    kept = np.flatnonzero((grid.cells != "").any(axis=1))
    if not kept.size:
        raise InputError("The file is empty.")
    whole, grid = grid, grid.select(kept)
    rows = GridRows(grid)
    header = find_header(rows, given)
    body = _body(rows, header)
    headings = _headings(rows, header, body)
    _check_one_table(rows, body)
    notes = []
    if (lost := np.delete(np.arange(len(rows)), np.append(body, np.array(header.rows, int)))).size:
        shown = {int(grid.lines[row]): rows.words(row) for row in lost[:4]}
        notes.append(_skipped("no part of the table", shown, len(lost)))
    if given is None and not header.rows:
        notes.append("No header was found, so the columns are numbered; if there is one, set header.")
    if given is None and header.doubtful:
        notes.append(f"Line {grid.lines[header.rows[0]]} was taken as the header; if it is not, set header.")
    if len(header.rows) > 1:
        notes.append(
            f"The names of the columns were joined from lines {listing(map(str, grid.lines[[*header.rows]]))}."
        )
    notes += _check_lengths(rows, headings, body)
    used = [at for at, has in enumerate(rows.filled[body].any(axis=0)) if has or headings[at]]
    table = whole.select(_with_unticked(whole, kept, body, rows, header))
    inside = (whole.lines > table.lines.min(initial=2**62)) & (whole.lines < table.lines.max(initial=0))
    blank = np.setdiff1d(whole.lines[inside & (whole.cells == "").all(axis=1)], table.lines)
    if 0 < 2 * len(blank) < len(table.lines) - 1:  # not in a file that is double-spaced
        lines = f"line{'s' if len(blank) > 1 else ''} {listing(map(str, blank))}"
        notes.append(f"Nothing is in {lines}, so the later rows of an export stand higher than in the file.")
    return Layout([headings[at] for at in used], [table.cells[:, at] for at in used], table.lines, notes)


def _with_unticked(whole: Grid, kept: Ints, body: Ints, rows: GridRows, header: Header) -> Ints:
    """The body's rows in the whole grid. In a table of nothing but ticks, a row of empty cells is an answer too."""
    if len(kept) == len(whole.lines) or not body.size or not header.rows:
        return kept[body]
    if any(len({folded(word) for word in rows.others(header.rows[-1], at)}) > 1 for at in range(len(rows.tallies))):
        return kept[body]
    empty = np.setdiff1d(np.flatnonzero(whole.lengths > 1), kept)
    return np.union1d(kept[body], empty[empty > kept[header.start - 1]])


def _skipped(reason: str, shown: dict[int, list[str]], total: int) -> str:
    lines = [f"line {line} ({quote(' '.join(filter(None, words)))})" for line, words in shown.items()]
    more = [count(total - len(shown), "more line")] if total > len(shown) else []
    return f"Skipped as {reason}: {listing(lines + more)}."


def _body(rows: GridRows, header: Header) -> Ints:
    """The rows below the header, without comments, rules, repeats of the header and footnotes."""
    cells, start, end = rows.grid.cells, header.start, len(rows)
    while end > max(start, len(rows) - MARGIN_ROWS) and _is_footnote(rows, end - 1):
        end -= 1
    keep = ~rows.comments | ((cells[:, 0] == "#") & (rows.sizes > 1) & (rows.grid.delimiter not in BY_SPACES))
    keep[:start] = keep[end:] = False
    for head in (row for row in header.rows if rows.votes(row)[1] > rows.votes(row)[0]):
        at = int(rows.filled[head].argmax())
        same = np.flatnonzero(cells[:, at] == cells[head, at])
        keep[same[(cells[same] == cells[head]).all(axis=1)]] = False
    return np.flatnonzero(keep)


def _is_footnote(rows: GridRows, row: int) -> bool:
    grid, first = rows.grid, next(filter(None, rows.words(row)))
    if rows.comments[row] or re.match(r"\*.|(source|note|quelle)s?\s*:", first, re.IGNORECASE):
        return not rows.is_data(row) or grid.delimiter == SPACES
    values, strays = rows.votes(row)
    if grid.delimiter == SPACES and strays > values:
        return True
    if values or (rows.numeric and rows.follows(row) and rows.sizes[row] > 1 and weigh(rows, row).total < 0):
        return False
    # A row with only its label filled in is data with blanks, unless it stands apart or is cut short.
    apart = (row > 0 and not rows.follows(row)) or grid.lengths[row] < np.median(grid.lengths[:200])
    return bool((strays and rows.numeric) or (not rows.is_wide(row) and (apart or first.count(" ") > 1)))


def _headings(rows: GridRows, header: Header, body: Ints) -> list[str]:
    grid, words = rows.grid, header.names
    if not body.size or not header.rows:
        return words
    length, width = grid.lengths[header.rows[-1]], int(np.median(grid.lengths[body]))
    # R and pandas can leave the column of row names out of the header.
    if length == width - 1 and rows.filled[body, length].any():
        labels = grid.cells[body, 0].tolist()
        names = all(label.isdigit() for label in labels) or not any(map(cell.is_number, labels[:50]))
        if names and len(set(labels)) == len(labels):
            return ["", *words[:-1]]
    return words


def _check_one_table(rows: GridRows, body: Ints) -> None:
    lines = rows.grid.lines
    for row in body[1:][np.diff(lines[body]) > 1][:MARGIN_ROWS]:
        values, words = rows.votes(row)
        if rows.numeric and not values and words > 1:
            raise InputError(f"Another table seems to start at line {lines[row]}; keep only one.")


def _check_lengths(rows: GridRows, headings: list[str], body: Ints) -> list[str]:
    """Refuse rows whose cells may have slipped into other columns."""
    grid = rows.grid
    if not body.size or grid.delimiter is None:
        return []
    lengths = grid.lengths[body]
    usual = int(np.bincount(lengths).argmax())
    named = max((at + 1 for at, heading in enumerate(headings) if heading), default=0)
    header = max([named, *grid.lengths[: body[0]][~rows.comments[: body[0]]].tolist()]) if named else usual
    if grid.delimiter in BY_SPACES:
        width = named or usual
        wrong = lengths != width
        remedy = "write NA in empty cells and quote text with spaces, or set delimiter or header"
    else:
        width = header if header < usual else max(named, usual)
        wrong = rows.filled[body, width:].any(axis=1)
        remedy = "put quotes around cells that hold the delimiter, or set delimiter or header"
    if wrong.any():
        row = body[wrong.argmax()]
        raise InputError(
            f"Line {grid.lines[row]} has {count(grid.lengths[row], 'cell')} "
            f"where the table has {count(width, 'column')}; {remedy}."
        )
    short = grid.lines[body[lengths < min(usual, named or usual)]]
    return [f"Lines that end early were filled with blanks: {listing(map(str, short))}."] if short.size else []
