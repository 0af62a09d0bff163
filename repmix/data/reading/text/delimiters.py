"""What separates the cells of a text file."""

import re
from collections import Counter

from repmix.data.cells import is_number
from repmix.data.columns.flags import looks_numeric
from repmix.data.reading.text.aligned import BY_SPACES, SPACES, WIDE_SPACES, fields_of
from repmix.data.reading.text.comments import COMMENT
from repmix.data.reading.text.delimited import csv_records
from repmix.data.reading.text.dittos import with_safe_dittos
from repmix.data.wording import quote
from repmix.errors import InputError

_NONE = "\x1f"
_CANDIDATES = ("\t", ";", "|", ",", SPACES, WIDE_SPACES)
_SPELLED = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";", "none": _NONE}
_WRAPPED = re.compile(r'^(?:"(?P<quoted>(?:[^"\n]++|"")++)"[,;]*+|(?P<bare>[^";\n]++);++)$', re.MULTILINE)
_PROBE, _PROBE_LINES = 500_000, 300


def find_delimiter(text: str, given: object) -> tuple[str, str, list[str]]:
    """The text without any line that declares its delimiter, that delimiter, and notes on a close call."""
    if re.match(r"\s*+<(!doctype|html|table|\?xml)\b", text, re.IGNORECASE):
        raise InputError("The file holds HTML or XML; save the table as CSV, xlsx, xls or ods.")
    if declared := re.match(r'"?sep=(.)"?\1*\n', text, re.IGNORECASE):
        given, text = given or declared[1], text[declared.end() - 1 :]
    if given is not None:
        return text, _checked(given), []
    lines, notes = _probe(text), []
    if _is_wrapped(lines):
        text = _WRAPPED.sub(_unwrapped, text)
        lines = _probe(text)
        notes.append("Each line was one cell, which was split into columns; if that is wrong, set delimiter.")
    delimiter = _detect(lines)
    if delimiter == _NONE and any(re.search(r"\d,\d", line.partition('"')[0]) for line in lines):
        notes.append("The file was read as one column with commas in its numbers; if not, set delimiter.")
    if delimiter == "," and all(re.fullmatch(r"-?\d+,\d+", line) for line in lines):
        notes.append(f"{quote(lines[0])} was read as two numbers; if it is one, set delimiter to 'none'.")
    return text, delimiter, notes


def _probe(text: str) -> list[str]:
    lines = [line for line in text[:_PROBE].split("\n") if line.strip()]
    plain = [line for line in lines if not COMMENT.match(line)]
    # With no more than a header left, the mark starts the rows' labels.
    return (plain if len(plain) > 1 else [line for line in lines if not line.startswith("# ")] or lines)[:_PROBE_LINES]


def _is_wrapped(lines: list[str]) -> bool:
    """Whether a spreadsheet took each line of a CSV file for one cell, and saved it so: "a,b" or a,b;;"""
    matches = [match for line in lines if (match := _WRAPPED.fullmatch(line))]
    if len(matches) < max(2, len(lines)):
        return False
    inner = list(map(_unwrapped, matches))
    delimiter = _detect(inner)
    # Cells such as "3,6" and "Smith, J" are whole.
    if delimiter not in ",;\t" or 2 * sum(map(is_number, inner)) >= len(inner):
        return False
    rows = _rows(inner, delimiter)
    return len(set(map(len, rows))) == 1 and any(is_number(field.strip()) for field in rows[-1])


def _unwrapped(match: re.Match[str]) -> str:
    return match["bare"] or match["quoted"].replace('""', '"')


def _checked(given: object) -> str:
    delimiter = _SPELLED.get(given.lower(), given) if isinstance(given, str) else ""
    if delimiter in '"\n\r\0' or (len(delimiter) > 1 and delimiter != WIDE_SPACES):
        raise InputError(f"delimiter must be one character, such as ';', or 'tab', not {quote(given)}.")
    return delimiter


def _detect(lines: list[str]) -> str:
    rows = {candidate: _rows(lines, candidate) for candidate in _CANDIDATES}
    if not any("  " in line.strip() for line in lines):
        del rows[WIDE_SPACES]
    scores = {candidate: _score(fields, candidate) for candidate, fields in rows.items()}
    best = max(scores, key=scores.__getitem__)
    if not scores[best]:
        return _NONE
    # Columns that were lined up by hand have as many tabs as it took.
    if best == "\t" and len(set(map(len, rows[SPACES]))) == 1 < len(set(map(len, rows[best]))):
        return SPACES
    if best in (",", SPACES):
        # In a single column, 3,6 and 1 234 are numbers. Its header or a whole number gives it away.
        numbers = [looks_numeric(line.strip().strip('"')) for line in lines]
        unsplit = [line for line in lines if best not in line.strip()]
        above = lines[numbers.index(True) - 1] if True in numbers[1:] and not numbers[0] else ""
        if unsplit and 2 * sum(numbers) >= len(lines) and best not in above:
            return _NONE
    return best


def _rows(lines: list[str], delimiter: str) -> list[list[str]]:
    lines = with_safe_dittos("\n".join(lines), delimiter).split("\n") if lines else []
    if delimiter in BY_SPACES:
        return [fields_of(line, delimiter) for line in lines]
    try:
        return [fields for _, fields in csv_records((f"{line}\n" for line in lines), delimiter)]
    except InputError:
        return [line.split(delimiter) for line in lines]


def _score(rows: list[list[str]], delimiter: str) -> float:
    """High if the rows are of one length, and their cells are numbers."""
    tally = Counter(map(len, rows))
    width = max(tally, key=lambda length: (tally[length], length), default=0)
    if width < 2:
        return 0
    typical = [row for row in rows if len(row) == width]
    fields = [field.strip() for row in typical[1:][-20:] for field in row[:50]]
    # Where spaces separate the cells, '12 a' is two of them.
    is_value = is_number if delimiter in BY_SPACES else looks_numeric
    numbers = sum(len(field) for field in fields if is_value(field)) / max(1, sum(map(len, fields)))
    # Text is full of spaces and commas, but seldom has a tab or a semicolon in every row.
    handicap = {",": 0.1, SPACES: 0.2, WIDE_SPACES: 0.2}.get(delimiter, 0)
    return 1 + len(typical) / len(rows) + numbers / 2 - handicap
