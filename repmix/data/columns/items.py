"""Columns with two values, read as binary items."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data import cells as cell
from repmix.data.cells import Cells
from repmix.data.columns.words import ANSWERS, TICKS, folded, is_no_answer
from repmix.data.wording import names, quote

#: The level that stands for 0 in a column of ticks and empty cells.
UNTICKED = "not ticked"
# With fewer cells, a pair such as 4 and 7 can be two measurements.
_ENOUGH = 10
_MOST_SPELLINGS = 100


@dataclass(frozen=True)
class Item:
    """A column read as 0, 1 and NaN. `usual` says that the levels are a known pair, such as no and yes."""

    values: Floats
    levels: tuple[str, str]
    usual: bool
    strays: Ints


def _usual_pair(spellings: list[str]) -> tuple[str, str] | None:
    found = {folded(text): text for text in spellings}
    for zero, one in ANSWERS:
        if found and set(found) <= {zero, one}:
            return found.get(zero, zero), found.get(one, one)
    return None


def numeric_item(numbers: Floats, strays: Ints) -> Item | None:
    """A column of numbers as an item, the larger value being 1, or None if it does not have two values."""
    if pd.Series(numbers[:100]).nunique() > 2:
        return None
    filled = numbers[~np.isnan(numbers)]
    found = np.unique(filled)
    if len(found) > 2 or np.isinf(found).any():
        return None
    spellings = [cell.spelling(value) for value in found]
    usual = _usual_pair(spellings) if (found == np.round(found)).all() else None
    if usual is None and (len(set(spellings)) < 2 or len(filled) < _ENOUGH):
        return None
    levels = usual or (spellings[0], spellings[1])
    one = float(usual[1]) if usual else found[1]
    return Item(np.where(np.isnan(numbers), np.nan, numbers == one), levels, usual is not None, strays)


def worded_item(text: Cells) -> Item | None:
    """A column of text as an item, whatever the letter case, or None if it does not have two values."""
    if len(set(text[:1000].tolist())) > _MOST_SPELLINGS:
        return None
    codes, texts = cell.distinct(text)
    if len(texts) > _MOST_SPELLINGS:
        return None
    # A dash is a blank, except beside a plus or a tick.
    dash_answers = any(folded(word) in ("+", "✓", "x") for word in texts)
    tally: Counter[str] = Counter()
    first: dict[str, str] = {}
    for word, times in zip(texts, np.bincount(codes), strict=True):
        if dash_answers if folded(word) == "-" else not (cell.is_blank(word) or is_no_answer(word)):
            tally[first.setdefault(folded(word), word)] += int(times)
    common = sorted((word for word, _ in tally.most_common(2)), key=str.lower)
    usual = _usual_pair(common)
    if len(common) == 1 and folded(common[0]) in TICKS:
        usual = UNTICKED, common[0]
    odd = tally.total() - sum(tally[word] for word in common)
    if not (cell.few(odd, tally.total() - odd) if usual else len(tally) == 2):
        return None
    levels = usual or (common[0], common[1])
    meanings = answers(texts, levels)
    strays = np.isnan(meanings) & ~np.array([cell.is_blank(word) for word in texts])
    return Item(meanings[codes], levels, usual is not None, np.flatnonzero(strays[codes]))


def answers(texts: list[str], levels: tuple[str, str]) -> Floats:
    """For each distinct cell of an item: 0 or 1 if it spells that level, else NaN."""
    meaning = {folded(level): float(value) for value, level in enumerate(levels)}
    if levels[0] == UNTICKED:
        # R writes NA for an empty cell. Beside empty cells, NA is an answer that is missing.
        meaning |= dict.fromkeys(("", "-", ".") if "" in texts else ("-", ".", "na"), 0.0)
    return np.array([meaning.get(folded(word), np.nan) for word in texts])


def ticked_item(text: Cells) -> Item | None:
    """A column of one word and empty cells, as forms export a check box: 'Bike' for those who chose the bike."""
    if len(set(text[:1000].tolist())) > 2:
        return None
    codes, texts = cell.distinct(text)
    if len(texts) != 2 or "" not in texts or cell.is_blank(word := max(texts)):
        return None
    return Item(answers(texts, (UNTICKED, word))[codes], (UNTICKED, word), False, np.empty(0, np.intp))


def coded_alike(items: dict[str, Item]) -> dict[str, Item]:
    """The items, where those that show only one answer are coded as the whole table suggests."""
    always_one = [name for name, item in items.items() if np.nanmin(item.values) == 1]
    if len(always_one) == len(items) > 1:
        # Nobody ever says no, so the blanks do.
        return {
            name: replace(item, values=np.nan_to_num(item.values), levels=(UNTICKED, item.levels[1]))
            for name, item in items.items()
        }
    ones = [name for name in always_one if items[name].levels == ("0", "1")]
    if {item.levels for name, item in items.items() if name not in ones} != {("1", "2")}:
        return items
    return items | {name: replace(items[name], values=items[name].values - 1, levels=("1", "2")) for name in ones}


def level_notes(items: dict[str, Item]) -> list[str]:
    groups: dict[tuple[str, str], list[str]] = {}
    for name, item in items.items():
        groups.setdefault(item.levels, []).append(name)
    return [
        f"In {'every item' if len(groups) == 1 else names(group)}, {quote(one)} counts as 1 "
        f"and {'an empty cell' if zero == UNTICKED else quote(zero)} as 0."
        for (zero, one), group in groups.items()
    ]
