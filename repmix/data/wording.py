"""Pieces of notes and error messages."""

from collections.abc import Iterable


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


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
