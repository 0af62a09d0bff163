"""A quotation mark that is a whole cell means "as above". Left in, it would open a quotation and swallow rows."""

import csv
import re
from collections import Counter

from repmix.data.reading.text.aligned import BY_SPACES, fields_of

_DITTO = "〃"


def with_safe_dittos(text: str, delimiter: str) -> str:
    """The text with another ditto mark for each such cell, provided that this gives their lines the table's width."""
    spaced = delimiter in BY_SPACES
    edge = r" \t" if spaced else re.escape(delimiter)
    if not re.search(rf'"(?<![^{edge}\n ]")(?![^{edge}\n ])', text):
        return text
    alone = re.compile(rf'(?<![^{edge}]){"" if spaced else " *+"}"{"" if spaced else " *+"}(?![^{edge}])')
    lines = text.split("\n")
    changed = {at: new for at, line in enumerate(lines) if '"' in line and (new := alone.sub(_DITTO, line)) != line}
    others = [line for at, line in enumerate(lines[:1000]) if line.strip() and at not in changed]
    try:
        widths = Counter(_width(line, delimiter) for line in others)
        width = max(widths, key=lambda found: (widths[found], found), default=0)
        if any(_width(line, delimiter) != width or line.count('"') % 2 for line in changed.values()):
            return text
    except csv.Error:
        return text
    # Such a line opens or closes a real quotation that runs over several lines.
    unpaired = re.compile(rf'(?<![^{edge}])"[^"]*+$|^[^"]*[^"\d]"(?![^{edge}])')
    if any(line.count('"') % 2 and unpaired.search(line) for at, line in enumerate(lines) if at not in changed):
        return text
    return "\n".join(changed.get(at, line) for at, line in enumerate(lines))


def _width(line: str, delimiter: str) -> int:
    if delimiter in BY_SPACES:
        return len(fields_of(line, delimiter))
    return len(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
