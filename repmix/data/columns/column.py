"""What one column holds: measurements, a binary item, categories, identifiers, dates or text."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data import cells as cell
from repmix.data.cells import Cells
from repmix.data.columns.flags import is_flag_alone, looks_numeric, without_flags
from repmix.data.columns.items import Item, numeric_item, ticked_item, worded_item
from repmix.data.columns.levels import Words, words_of
from repmix.data.columns.roles import Role, names_a_quantity, role_of
from repmix.data.columns.words import is_no_answer

Content: TypeAlias = Role | Literal["categories", "text", "mixed"]

_DATE = re.compile(r"\d{4}-\d\d$|\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}:\d\d|\d{1,2}[- ][A-Za-z]{3,9}[- ]\d{2,4}")
_LIMIT = re.compile(r"(?:(?P<below><=?|[≤⩽＜])|(?P<above>>=?|[≥⩾＞]))\s*(?P<number>[-−]?[.,]?\d[^<>≤≥]*)")
_FEWEST_BETWEEN_LIMITS = 3


@dataclass(frozen=True, eq=False)
class TableColumn:
    """One column of a table.

    Attributes
    ----------
    content : what the column holds. "categories" are words or numbers that a file declares to be codes.
    numbers : its numbers, with NaN for a blank, if it has any. For categories these are their codes.
    text : its cells, if any of them is no number. It is a copy, so that the file's other cells can be freed.
    strays : the positions of the cells that are neither numbers nor blanks. `numbers` has NaN there.
    unit : the percent sign, currency or unit that stood beside the numbers.
    flags : the marks, such as 'p' or '*', that were taken off the numbers.
    levels : the categories that the file or DataFrame declares, in their order.
    ordered : whether it also declares that this order has a meaning.
    limits : the highest number in cells such as "<0.5", and the lowest in those such as ">1000". Each is in `numbers`.
    limited : the positions of those cells.
    missing_codes : the numbers that the file labels as no answer.
    """

    content: Content
    numbers: Floats | None = None
    text: Cells | None = None
    strays: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    unit: str = ""
    flags: tuple[str, ...] = ()
    levels: tuple[str, ...] = ()
    ordered: bool = False
    missing_codes: tuple[float, ...] = ()
    limits: tuple[float | None, float | None] = (None, None)
    limited: Ints = field(default_factory=lambda: np.empty(0, np.intp))

    @cached_property
    def item(self) -> Item | None:
        """The column as a binary item, or None if it does not have two values."""
        if self.content == "categories" and pd.Series(self.numbers).nunique() > 2:
            return None
        if self.content in ("text", "categories") and self.text is not None:
            return worded_item(self.text)
        return None if self.numbers is None else numeric_item(self.numbers, self.strays)

    @cached_property
    def chosen_item(self) -> Item | None:
        """The column as an item, once it has been chosen: then any one word among empty cells is a tick."""
        return self.item or (ticked_item(self.text) if self.content == "text" and self.text is not None else None)

    @cached_property
    def words(self) -> Words | None:
        """The column's different words, if it has words and not too many."""
        return (
            words_of(self.text) if self.content in ("text", "mixed", "categories") and self.text is not None else None
        )

    @property
    def without_limits(self) -> "TableColumn":
        """For a model without kinds, to which a cell such as "<0.5" is no number."""
        if self.numbers is None or not self.limited.size:
            return self
        numbers, strays = self.numbers.copy(), np.union1d(self.strays, self.limited)
        numbers[self.limited] = np.nan
        if cell.few(len(self.limited), int(np.sum(~np.isnan(numbers)))):
            return TableColumn(self.content, numbers, self.text, strays, self.unit, self.flags)
        return TableColumn("mixed", text=self.text, strays=self.limited)

    @property
    def is_two_words(self) -> bool:
        """Whether it is an item, and not a scale whose third answer is rare or is "none"."""
        item, words = self.chosen_item, self.words
        if item is None or words is None or len(words.levels) <= 2:
            return item is not None
        return item.usual and (not words.scale or len(item.strays) - len(words.strays) <= 2)

    @property
    def has_categories(self) -> bool:
        """Whether it holds a few words that recur, and not names, remarks or numbers with slips."""
        if self.content == "mixed":
            return self.words is not None and self.words.scale == "numbered" and self.words.recur
        return self.chosen_item is not None or (self.words is not None and (self.words.recur or self.words.is_scale))


def from_numbers(name: str, numbers: Floats, first: bool = False) -> TableColumn:
    return TableColumn(role_of(name, numbers, first), numbers)


def declared_codes(levels: list[str]) -> dict[str, float]:
    """The codes of categories that are spelled as numbers, as in a factor with the levels 1, 2 and 3; else nothing."""
    codes = {level: code for level in levels if (code := cell.number(level)) is not None and np.isfinite(code)}
    return codes if len(codes) == len(levels) else {}


def from_codes(text: Cells, codes: Mapping[str, float]) -> TableColumn:
    """A column of value labels, each of which stands for the number in `codes`."""
    positions, texts = cell.distinct(text)
    meanings = [None if is_no_answer(word) else codes.get(word, cell.number(word)) for word in texts]
    numbers = np.array(meanings, dtype=np.float64)[positions]
    if np.isnan(numbers).all():
        return TableColumn("empty", numbers)
    return TableColumn("categories", numbers, text, np.flatnonzero(np.isnan(numbers) & (text != "")))


def from_text(name: str, text: Cells, numbers: Floats | None, decimal: str = ".", first: bool = False) -> TableColumn:
    """Read a column of stripped text. `numbers` are its `plain_numbers`."""
    column = _written_numbers(text, decimal) if numbers is None else TableColumn("numbers", numbers)
    if column.numbers is None:
        return column
    if _are_codes(name, text, column.numbers):
        return replace(column, content="identifiers", text=text.copy())
    return replace(column, content=role_of(name, column.numbers, first))


def are_dates(words: list[str]) -> bool:
    return 2 * sum(bool(_DATE.match(word)) for word in words) > len(words)


def _written_numbers(text: Cells, decimal: str) -> TableColumn:
    """For a column in which some cell is more than a bare number."""
    codes, texts = cell.distinct(text)
    if (limited := _with_limits(text, codes, texts, decimal)) is not None:
        return limited
    blank = np.array([cell.is_blank(word) or is_flag_alone(word) for word in texts], dtype=bool)[codes]
    sampled = text[cell.sample(np.flatnonzero(~blank))].tolist()
    words = [word for word in sampled if not is_no_answer(word)] or sampled
    if not words and sum(map(is_flag_alone, texts)) > 1:
        return TableColumn("text", text=text.copy())
    if 2 * sum(map(looks_numeric, words)) < len(words):
        return TableColumn("dates" if are_dates(words) else "text", text=text.copy())
    bare, flags = without_flags(texts)
    meanings = np.array([cell.number(word, decimal) for word in bare], dtype=np.float64)
    units, unit = np.array([cell.unit(word, decimal) for word in bare]), ""
    if (units != "").any():
        unit = Counter(filter(None, units[codes].tolist())).most_common(1)[0][0]
        # Grams among kilograms are strays. So is 0.5 among percentages, but 5 among dollars is not.
        meanings[(units != unit) & ((units != "") | (unit == "%"))] = np.nan
    numbers = meanings[codes]
    if words and np.isnan(numbers).all():
        return TableColumn("text", text=text.copy())
    strays = np.flatnonzero(np.isnan(numbers) & ~blank)
    slips = [row for row, word in zip(strays, text[strays].tolist(), strict=True) if not is_no_answer(word)]
    if slips and not cell.few(len(slips), int(np.sum(~np.isnan(numbers)))):
        return TableColumn("mixed", text=text.copy(), strays=np.array(slips))
    return TableColumn("numbers", numbers, text.copy() if strays.size or flags else None, strays, unit, flags)


def _with_limits(text: Cells, codes: Ints, texts: list[str], decimal: str) -> TableColumn | None:
    """None unless cells such as "<0.5" stand among numbers. Among bands such as "18-24", "<18" is a band too."""
    if not any(sides := [_LIMIT.fullmatch(word) for word in texts]):
        return None
    bare = np.array([side["number"] if side else word for side, word in zip(sides, texts, strict=True)], cell.TEXT)
    column = _written_numbers(bare[codes], decimal)
    is_below, is_above = (np.array([bool(side and side[way]) for side in sides])[codes] for way in ("below", "above"))
    if column.numbers is None or len(np.unique(column.numbers[~is_below & ~is_above])) < _FEWEST_BETWEEN_LIMITS:
        return None
    lows, highs = (column.numbers[rows & ~np.isnan(column.numbers)].tolist() for rows in (is_below, is_above))
    limits = max(lows, default=None), min(highs, default=None)
    return replace(column, text=text.copy(), limits=limits, limited=np.flatnonzero(is_below | is_above))


def _are_codes(name: str, text: Cells, numbers: Floats) -> bool:
    """Whether the cells are digits that a number would spoil: 007, or more than a float holds."""
    if (numbers > np.floor(numbers)).any() or not (np.strings.isdigit(text) | np.isnan(numbers)).all():
        return False
    padded = np.strings.startswith(text, "0") & (np.strings.str_len(text) > 1)
    return bool((numbers > 2**53).any() or (padded.any() and not names_a_quantity(name)))
