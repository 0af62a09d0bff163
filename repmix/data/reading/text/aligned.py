"""Text whose columns are separated by spaces. Where they are aligned, a cell's position tells its column."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TypeAlias

from repmix.data.cells import is_number
from repmix.data.reading.grid import Record
from repmix.data.reading.text.comments import COMMENT

#: As delimiters: any run of spaces and tabs, or only runs of two or more.
SPACES, WIDE_SPACES = " ", "  "
BY_SPACES = {SPACES: re.compile(r'"([^"]*)"|([^ \t]+)'), WIDE_SPACES: re.compile(r'"([^"]*)"|(\S+(?: \S+)*)')}
_PROBE_LINES = 1000

_Spans: TypeAlias = list[tuple[int, int]]


def fields_of(line: str, delimiter: str) -> list[str]:
    return [quoted or bare for quoted, bare in BY_SPACES[delimiter].findall(line.rstrip())]


def aligned_records(lines: Iterable[str], delimiter: str) -> Iterator[Record]:
    """A row with too few or too many fields is placed by position if that is clear, and else left as it is."""
    lines = iter(lines)
    probe = list(islice(lines, _PROBE_LINES))
    top, columns = _columns(probe, delimiter)
    for at, line in enumerate(chain(probe, lines)):
        if fields := fields_of(line, delimiter):
            odd = columns and at >= top and len(fields) != len(columns)
            yield at + 1, (odd and _placed(line, columns)) or fields


def _columns(lines: list[str], delimiter: str) -> tuple[int, _Spans]:
    """The table's first line, and the stretch of each column; no stretches if the lines are not aligned."""
    rows = {at: fields_of(line, delimiter) for at, line in enumerate(lines) if not COMMENT.match(line)}
    tally = Counter(len(fields) for fields in rows.values() if fields)
    # Rows with a blank may be the most common, and a title has a length of its own.
    for width in sorted(
        (length for length, times in tally.items() if times > max(1, tally.total() / 10)), reverse=True
    ):
        full = [at for at, fields in rows.items() if len(fields) == width]
        if not any(re.search("  |\t", lines[at]) for at in full):
            continue
        spans = ([match.span() for match in BY_SPACES[delimiter].finditer(lines[at].rstrip())] for at in full)
        columns = [(min(span)[0], max(end for _, end in span)) for span in zip(*spans, strict=True)]
        if all(columns[at][1] <= columns[at + 1][0] for at in range(width - 1)):
            return full[0] - any(map(is_number, rows[full[0]])), columns
    return 0, []


def _placed(line: str, columns: _Spans) -> list[str] | None:
    """None unless each word lies in just one column."""
    if COMMENT.match(line) or "\t" in line:
        return None
    cells: list[list[str]] = [[] for _ in columns]
    for word in BY_SPACES[SPACES].finditer(line.rstrip()):
        homes = [at for at, (start, end) in enumerate(columns) if word.start() < end and start < word.end()]
        if len(homes) != 1:
            return None
        cells[homes[0]].append(word[2] or word[1])
    return [" ".join(words) for words in cells]
