"""Which mark is the decimal one in each column: 1.234 and 1,234 can each be near one or above a thousand."""

from dataclasses import dataclass

import numpy as np

from repmix.data import cells as cell
from repmix.data.cells import Cells
from repmix.data.wording import quote
from repmix.errors import InputError


@dataclass(frozen=True)
class _Evidence:
    mark: str | None = None  # what the column's own cells show
    doubtful: tuple[str, ...] = ()  # cells that are numbers under either mark
    hundreds: bool = False  # it also has whole numbers such as 950


def decimal_marks(columns: dict[str, Cells], delimiter: str | None) -> tuple[list[str], list[str]]:
    """The mark of each column, and notes on the guesses."""
    evidence = {name: _evidence(cells) for name, cells in columns.items()}
    elsewhere = {found.mark for found in evidence.values() if found.mark}
    marks, notes = [], []
    for name, found in evidence.items():
        mark = found.mark or (_by_context(found, elsewhere, delimiter) if found.doubtful else ".")
        if mark is None:
            text = found.doubtful[0]
            readings = [f"{cell.spelling(cell.number(text, m) or 0)} (decimal='{m}')" for m in ".,"]
            raise InputError(f"In column {quote(name)}, {quote(text)} can be {' or '.join(readings)}; set decimal.")
        if guessed := [text for text in found.doubtful if mark not in text or (mark == "," and not found.mark)]:
            value = cell.spelling(cell.number(guessed[0], mark) or 0)
            notes.append(f"In {quote(name)}, {quote(guessed[0])} was read as {value}; if not so, set decimal.")
        marks.append(mark)
    return marks, notes


def _evidence(cells: Cells) -> _Evidence:
    words = [word for word in cell.sample(cells, 60).tolist() if not cell.is_blank(word)]
    if 2 * sum(map(cell.is_number, words)) < len(words):
        return _Evidence()
    weight = {".": 0.0, ",": 0.0}
    doubtful = []
    for sign in weight:
        marked = np.flatnonzero(cell.contains(cells, sign))
        some = cells[cell.sample(marked, 60)].tolist()
        for text in some:
            fits = [mark for mark in weight if cell.number(text, mark) is not None]
            if len(fits) == 2:
                doubtful.append(text)
            elif fits:
                weight[fits[0]] += len(marked) / len(some)
    mark = max(weight, key=weight.__getitem__) if any(weight.values()) else None
    return _Evidence(mark, tuple(doubtful), any(word.isdigit() and len(word) == 3 for word in words))


def _by_context(found: _Evidence, elsewhere: set[str], delimiter: str | None) -> str | None:
    """The mark of a column whose own cells fit both, or None if nothing settles it."""
    has_comma = any("," in text for text in found.doubtful)
    if len(elsewhere) == 1:
        # In a comma-separated file, one quoted "1,5" is too little to make 1.234 a thousand.
        return None if elsewhere == {","} and delimiter == "," and not has_comma else min(elsewhere)
    if has_comma:
        return None if elsewhere else {",": ".", ";": ","}.get(delimiter or "")
    return None if elsewhere or delimiter == ";" or found.hundreds else "."
