"""The kind of one fitted column, and the numbers that stand for its values."""

from dataclasses import dataclass

import numpy as np

from repmix.arrays import Floats
from repmix.data.cells import spelling
from repmix.data.wording import listing, quote
from repmix.errors import InputError

KINDS = ("measurement", "log", "count", "ordinal", "category", "binary")
#: The kinds whose values are a few levels.
LEVELLED = ("ordinal", "category", "binary")
#: The levels of amounts that are fitted as binary, by whether they are zero.
PRESENCE = ("0", "above 0")


@dataclass(frozen=True)
class Coding:
    """How one column is fitted. `Dataset.codings` has one for each column.

    Attributes
    ----------
    column : str
        The column's name.
    kind : {"measurement", "log", "count", "ordinal", "category", "binary"}
        A "log" column may hold zeros, which stand for values below its smallest positive one.
    reason : str
        Why it has this kind, as a phrase such as "whole numbers from 1 to 5".
    levels : tuple of str
        The values of an ordinal, category or binary column, in order. Other kinds have none.
    points : tuple of float
        The number that stands for each level in `Dataset.values`. They increase.
    named : bool
        Whether the kind was given, and not suggested.
    missing_codes : tuple of float
        The numbers, such as 9 or -1, that stand for no answer and are read as blanks.

    Examples
    --------
    >>> import repmix
    >>> coding = repmix.example("votes").codings[0]
    >>> coding.kind, coding.points
    ('binary', (0.0, 1.0))
    """

    column: str
    kind: str = "measurement"
    reason: str = ""
    levels: tuple[str, ...] = ()
    points: tuple[float, ...] = ()
    named: bool = False
    missing_codes: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        for name, of in (("levels", str), ("points", float), ("missing_codes", float)):
            object.__setattr__(self, name, tuple(map(of, getattr(self, name))))
        check_kind(self.column, self.kind)
        rising = np.isfinite(self.points).all() and (np.diff(self.points) > 0).all()
        if not rising or len(self.levels) != len(self.points) or bool(self.levels) != (self.kind in LEVELLED):
            raise InputError(f"The levels of column {quote(self.column)} do not suit its kind, {self.kind}.")

    @property
    def is_words(self) -> bool:
        """Whether the levels are words, so that `points` are only codes."""
        return self.levels != tuple(map(spelling, self.points))

    def positions(self, values: Floats) -> Floats:
        """Internal. For each value its nearest level's position, from 0, or NaN for a blank."""
        points = np.array(self.points)
        return np.where(np.isnan(values), np.nan, np.searchsorted((points[1:] + points[:-1]) / 2, values))


def check_kind(column: str, kind: object) -> None:
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"Column {quote(column)} cannot be of the kind {quote(kind)}; the kinds are {listing(KINDS)}.")
