"""Pieces of notes and error messages."""

from collections.abc import Iterable

import numpy as np


def quote(text: object) -> str:
    """A user's text in quotes, on one line, and cut short if long."""
    line = " ".join(str(text).splitlines())
    return f"'{line if len(line) <= 60 else line[:59] + '…'}'"


def listing(words: Iterable[str], most: int = 8) -> str:
    """'a, b and c', or 'a, b and 5 more'."""
    shown = list(words)
    if len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def names(texts: Iterable[object], most: int = 8) -> str:
    return listing(map(quote, texts), most)


def plain(value: float, digits: int = 6) -> str:
    """With that many significant digits, but all of the whole part, and no exponent where one can be avoided."""
    if value and not 1e-6 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    if abs(value) >= 10 ** min(digits, 4):
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.0f}"
    return np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
