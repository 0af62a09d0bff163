"""The kind of one fitted column, and the numbers that stand for its values."""

from dataclasses import dataclass

import numpy as np

from repmix.arrays import Floats
from repmix.data.cells import spelling
from repmix.data.wording import listing, quote
from repmix.errors import InputError

KINDS = ("measurement", "log", "count", "ordinal", "category", "binary", "cyclic", "signed")
#: The kinds whose values are a few levels.
LEVELLED = ("ordinal", "category", "binary")
#: The kinds that can have a floor or a ceiling.
LIMITED = ("measurement", "log")
#: The levels of amounts that are fitted as binary, by whether they are zero.
PRESENCE = ("0", "above 0")
#: The first words of the note on limits.
AT_A_LIMIT = "A value at a limit is read as lying anywhere beyond it"


@dataclass(frozen=True)
class Coding:
    """How one column is fitted. `Dataset.codings` has one for each column.

    Attributes
    ----------
    column : str
        The column's name.
    kind : {"measurement", "log", "count", "ordinal", "category", "binary", "cyclic", "signed"}
        A "log" column may hold zeros, which stand for values below its smallest positive one. A "signed" column is a
        measurement beside a pile of zeros.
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
    floor, ceiling : float or None
        The limits of a measurement or log column. A value at or beyond one is only known to lie somewhere beyond it.
    cycle : pair of float, or None
        The turn of a cyclic column that its values are brought into, such as (-40, 320) for degrees.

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
    floor: float | None = None
    ceiling: float | None = None
    cycle: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        for name, of in (("levels", str), ("points", float), ("missing_codes", float)):
            object.__setattr__(self, name, tuple(map(of, getattr(self, name))))
        check_kind(self.column, self.kind)
        object.__setattr__(self, "cycle", self.cycle and tuple(map(float, self.cycle)))
        ends = [end for end in self.cycle or (self.floor, self.ceiling) if end is not None]
        allowed = self.kind in LIMITED or not self.has_limits
        if not (allowed and np.isfinite(ends).all() and (np.diff(ends) > 0).all()):
            raise InputError(
                f"Column {quote(self.column)} cannot have these limits. They must be finite and in rising order, and "
                "are for the kinds measurement, log and cyclic."
            )
        rising = np.isfinite(self.points).all() and (np.diff(self.points) > 0).all()
        if not rising or len(self.levels) != len(self.points) or bool(self.levels) != (self.kind in LEVELLED):
            raise InputError(f"The levels of column {quote(self.column)} do not suit its kind, {self.kind}.")

    @property
    def has_limits(self) -> bool:
        """Whether it has a floor or a ceiling."""
        return self.floor is not None or self.ceiling is not None

    @property
    def is_plain(self) -> bool:
        """Internal. Whether its values are fitted just as they stand in `Dataset.values`."""
        return self.kind in ("measurement", "cyclic") and not self.has_limits

    def is_beyond(self, values: Floats) -> np.ndarray:
        """Internal. Whether each value is at a limit, or beyond it."""
        low, high = -np.inf if self.floor is None else self.floor, np.inf if self.ceiling is None else self.ceiling
        return (values <= low) | (values >= high)

    def turned(self, values: Floats) -> Floats:
        """Internal. Those of a cyclic column, brought into its cycle."""
        if self.cycle is None:
            return values
        low, high = self.cycle
        return values - (high - low) * np.floor((values - low) / (high - low))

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
