"""Which mark is the decimal one in each column: 1.234 and 1,234 can each be near one or above a thousand."""

import re
from dataclasses import dataclass

import numpy as np

from repmix.data import cells as cell
from repmix.data.cells import Cells
from repmix.data.columns.flags import says_nothing, split_flag
from repmix.data.wording import names, quote
from repmix.errors import InputError


@dataclass(frozen=True)
class _MarkClues:
    mark: str | None = None  # what the column's own cells show
    doubtful: tuple[str, ...] = ()  # cells that are numbers under either mark
    thousands: bool = False  # it has whole numbers too, as 950 beside 1.234 or 25 beside 2.500


def decimal_marks(columns: dict[str, Cells], bare: set[str], delimiter: str | None) -> tuple[list[str], list[str]]:
    """The mark of each column, and notes on the guesses. The `bare` columns are known to hold no comma."""
    evidence = {name: _evidence(cells, name in bare) for name, cells in columns.items()}
    elsewhere = {found.mark for found in evidence.values() if found.mark}
    marks = []
    guesses: dict[tuple[str, bool], dict[str, str]] = {}
    for name, found in evidence.items():
        mark = found.mark or (_by_context(found, elsewhere, delimiter) if found.doubtful else ".")
        if mark is None:
            text = found.doubtful[0]
            readings = [f"{_reading(text, either)} (decimal='{either}')" for either in ".,"]
            raise InputError(f"In column {quote(name)}, {quote(text)} can be {' or '.join(readings)}; set decimal.")
        # Other points, or commas as delimiters, make a decimal point safe.
        sure = found.mark or (mark == "." and (elsewhere or delimiter == ","))
        if guessed := [text for text in found.doubtful if mark not in text or not sure]:
            guesses.setdefault((mark, mark in guessed[0]), {})[name] = guessed[0]
        marks.append(mark)
    return marks, [_note(texts, mark) for (mark, _), texts in guesses.items()]


def _reading(text: str, mark: str) -> str:
    return cell.spelling(cell.number(text, mark) or 0)


def _note(texts: dict[str, str], mark: str) -> str:
    (name, text), *others = texts.items()
    likewise = f", and likewise in {names(other for other, _ in others)}" if others else ""
    return f"In {quote(name)}, {quote(text)} was read as {_reading(text, mark)}{likewise}; if not so, set decimal."


def _evidence(cells: Cells, bare: bool) -> _MarkClues:
    words = [split_flag(word)[0] for word in cell.sample(cells, 60).tolist() if not says_nothing(word)]
    if bare and any("." in word and cell.number(word, ",") is None for word in words):
        return _MarkClues(".")
    if 2 * sum(map(cell.is_number, words)) < len(words):
        return _MarkClues()
    weight = {".": 0.0, ",": 0.0}
    doubtful = []
    for sign in "." if bare else ".,":
        marked = np.flatnonzero(cell.contains(cells, sign))
        some = [split_flag(text)[0] for text in cells[cell.sample(marked, 60)].tolist()]
        for text in some:
            fits = [mark for mark in weight if cell.number(text, mark) is not None]
            if len(fits) == 2:
                doubtful.append(text)
            elif fits:
                weight[fits[0]] += len(marked) / len(some)
    mark = max(weight, key=weight.__getitem__) if any(weight.values()) else None
    # Whoever writes 2.500 for two and a half writes 25.000 as well.
    whole = r"-?[1-9]\d{0,2}" if any(text.endswith("0") for text in doubtful) else r"-?\d{3}"
    return _MarkClues(mark, tuple(doubtful), any(re.fullmatch(whole, word) for word in words))


def _by_context(found: _MarkClues, elsewhere: set[str], delimiter: str | None) -> str | None:
    """The mark of a column whose own cells fit both, or None if nothing settles it."""
    has_comma = any("," in text for text in found.doubtful)
    if len(elsewhere) == 1:
        # In a comma-separated file, one quoted "1,5" is too little to make 1.234 a thousand.
        return None if elsewhere == {","} and delimiter == "," and not has_comma else min(elsewhere)
    if elsewhere:
        return None
    if has_comma:
        return "." if delimiter == "," else "," if delimiter == ";" and not found.thousands else None
    return None if delimiter == ";" or found.thousands else "."
