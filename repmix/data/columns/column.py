"""What one column holds: measurements, a binary item, identifiers, dates or text."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data import cells as cell
from repmix.data.cells import Cells
from repmix.data.columns.items import Item, numeric_item, worded_item

Kind: TypeAlias = Literal["numbers", "identifiers", "row names", "dates", "text", "mixed", "empty"]

_DATE = re.compile(r"\d{4}-\d\d$|\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}:\d\d|\d{1,2}[- ][A-Za-z]{3,9}[- ]\d{2,4}")
_ID_NAME = re.compile(r"(?i:(.*[\W_])?(id|zip|zipcode|postcode|phone)|id[\W_].*)|.*[a-z](Id|ID)")
_SERIAL_NAME = re.compile(
    r"#|(.*[\W_])?(no|nr)\.?|(row|case|obs|subject|participant|respondent|patient|sample|record|serial)"
    r"[\W_]?(s|names?|num|number|id)?|index|idx|key|code|identifier|seqn|[gupr]?uid"
    r"|(customer|user|student|person|employee|member|account|order|invoice|product|item)[\W_]?(num|number|id|code)?",
    re.IGNORECASE,
)
_ROW_NAME = re.compile(r"|unnamed: \d+|\.\.\.1|row\.?names", re.IGNORECASE)
_DATE_NAME = re.compile(r"(.*[\W_])?(year|yr|jahr|année|año|date|datum|fecha|timestamp)", re.IGNORECASE)
# Years, dates written as 20240131, spreadsheet day numbers, and Unix times.
_DATE_RANGES = ((1500, 2200), (15000101, 22001231), (20_000, 80_000), (1e8, 1e13))
# With fewer cells, a run such as 1, 2, 3 can be chance.
_ENOUGH = 10


@dataclass(frozen=True, eq=False)
class Column:
    """A column's numbers, if it has any, and its text, if it has any that is no number.

    `strays` are the positions of the cells that are neither numbers nor blanks; `numbers` has NaN there.
    `text` is a copy, so that the file's other cells can be freed.
    `unit` is the percent sign, currency or unit that stood beside the numbers.
    """

    kind: Kind
    numbers: Floats | None
    text: Cells | None
    strays: Ints
    unit: str = ""

    @cached_property
    def item(self) -> Item | None:
        """The column as a binary item, or None if it does not have two values."""
        if self.numbers is not None:
            return numeric_item(self.numbers, self.strays)
        return worded_item(self.text) if self.kind == "text" and self.text is not None else None


def _numeric_kind(name: str, numbers: Floats, first: bool) -> Kind:
    filled = numbers[~np.isnan(numbers)]
    if not filled.size:
        return "empty"
    if first and _ROW_NAME.fullmatch(name):
        return "row names"
    if not np.isfinite(filled).all() or (filled != np.round(filled)).any():
        return "numbers"
    low, high = filled.min(), filled.max()
    if _DATE_NAME.fullmatch(name) and any(start <= low and high <= end for start, end in _DATE_RANGES):
        return "dates"
    if 19000101 <= low < high <= 21001231 and len(filled) > 2 and _are_days(filled):
        return "dates"
    if _ID_NAME.fullmatch(name):
        return "identifiers"
    if _SERIAL_NAME.fullmatch(name) and len(filled) > 2 and pd.Index(filled).is_unique:
        return "identifiers"
    if not -1e15 < low < high < 1e15 or (np.diff(filled) < 1).any():
        return "numbers"
    gaps = high - low + 1 - len(filled)
    if name and not gaps and _ROW_NAME.fullmatch(name):
        return "row names"
    # Row numbers keep their order when some rows are dropped. Sorted measurements as dense as that would tie.
    return "identifiers" if gaps <= (len(filled) - _ENOUGH) / 2 else "numbers"


def _are_days(numbers: Floats) -> bool:
    """Written as 20240131."""
    months, days = np.divmod(numbers % 10_000, 100)
    return bool(((months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)).all())


def from_numbers(name: str, numbers: Floats, first: bool = False) -> Column:
    return Column(_numeric_kind(name, numbers, first), numbers, None, np.empty(0, np.intp))


def from_text(name: str, text: Cells, numbers: Floats | None, decimal: str = ".", first: bool = False) -> Column:
    """Read a column of stripped text. `numbers` are its `plain_numbers`."""
    strays = np.empty(0, np.intp)
    unit = ""
    if numbers is None:
        codes, texts = cell.distinct(text)
        blank = np.array([cell.is_blank(word) for word in texts], dtype=bool)[codes]
        words = text[cell.sample(np.flatnonzero(~blank))].tolist()
        if 2 * sum(map(cell.is_number, words)) < len(words):
            dates = 2 * sum(bool(_DATE.match(word)) for word in words) > len(words)
            return Column("dates" if dates else "text", None, text.copy(), strays)
        meanings = np.array([cell.number(word, decimal) for word in texts], dtype=np.float64)
        units = np.array([cell.unit(word, decimal) for word in texts])
        if (units != "").any():
            unit = Counter(filter(None, units[codes].tolist())).most_common(1)[0][0]
            # Grams among kilograms are strays. So is 0.5 among percentages, but 5 among dollars is not.
            meanings[(units != unit) & ((units != "") | (unit == "%"))] = np.nan
        numbers = meanings[codes]
        strays = np.flatnonzero(np.isnan(numbers) & ~blank)
        if strays.size and not cell.few(len(strays), int(np.sum(~np.isnan(numbers)))):
            return Column("mixed", None, text.copy(), strays)
    if _are_codes(text, numbers):
        return Column("identifiers", numbers, text.copy(), strays)
    return Column(_numeric_kind(name, numbers, first), numbers, text.copy() if strays.size else None, strays, unit)


def _are_codes(text: Cells, numbers: Floats) -> bool:
    """Whether the cells are digits that a number would spoil: 007, or more than a float holds."""
    if (numbers > np.floor(numbers)).any() or not (np.strings.isdigit(text) | np.isnan(numbers)).all():
        return False
    padded = np.strings.startswith(text, "0") & (np.strings.str_len(text) > 1)
    return bool((padded | (numbers > 2**53)).any())
