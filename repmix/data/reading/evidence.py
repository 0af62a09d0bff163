"""How much a row looks like the names of the columns, and not like their values.

Every cell gets a weight, from 1 for a sure name to −1 for a sure value. All the evidence for a header is weighed here.
"""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from repmix.data import cells as cell
from repmix.data.columns.flags import looks_numeric, says_nothing, split_flag
from repmix.data.columns.roles import names_a_quantity
from repmix.data.columns.words import is_not_measured
from repmix.data.limits import MARGIN_ROWS
from repmix.data.reading.rows import GridRows, is_answer
from repmix.data.reading.text.aligned import BY_SPACES
from repmix.data.reading.text.comments import COMMENT

# Above numbers.
_WORD = 1.0
_AXIS = 0.8  # one of 0, 1, 2, or of evenly spaced wavelengths. A year among years weighs as a word
_WEAK_WORD = 0.1  # a word that the row repeats, a bound such as '<18', or 'Na', which also spells a blank
_ODD_NUMBER = -0.05  # unlike the numbers below it, or one of a rising row of numbers
_WHOLE_NUMBER = -0.3
_EXCUSE = -0.3  # such as 'absent'
_VALUE = -1.0
# Above words, or above nothing.
_UNLIKE, _ALIKE = 0.5, -0.5

_UNIT = (
    r"[kcmµμn]?[gmsl]|min(ute)?s?|sec(ond)?s?|h(ours?|rs?)?|days|y(ea)?rs|in(ch(es)?)?|ft|lbs?|t|mmHg|[bpr]pm"
    r"|[kM]?(Hz|Pa|W|J|V)"
)
#: What exporters put below a name: its unit, its type, or a code in brackets.
_ANNOTATION = re.compile(
    rf"[(\[{{<].*[)\]}}>]|({_UNIT})[²³23]?|\w+/({_UNIT}|[dm]?[lL])[²³23]?|[%‰$€£]|(°|[Dd]eg ?)[CF]?|USD|EUR"
    r"|(?i:int(eger)?\d*|float\d*|double|real|numeric|number|continuous|discrete|string)|\d+[nsd]"
)
#: What a program calls a column when it knows no name.
_PLACEHOLDER = re.compile(r"(column|col|field|spalte|unnamed:) ?\d+", re.IGNORECASE)
_NAMES_THE_ROWS = re.compile(r"name|id|country|region|state|geo|sample|subject|student|participant", re.IGNORECASE)
_BOUND = re.compile(r"[<>≤≥~≈]?=? ?-?[\d.,]+[*?]*")


@dataclass(frozen=True)
class HeaderEvidence:
    """For one row.

    Attributes
    ----------
    words : its cells, without the comment mark if it is a comment.
    weights : the weight of each cell.
    describes : whether it holds units, types or questions, which stand below the names if there are names.
    rank : for choosing among rows that could all be the header.
    """

    words: list[str]
    weights: list[float]
    describes: bool
    rank: float

    @property
    def total(self) -> float:
        return round(sum(self.weights), 6)


def weigh(rows: GridRows, row: int) -> HeaderEvidence:
    words = _uncommented(rows, row)
    numeric = set(rows.numeric)
    numbers = {at: words[at] for at in rows.numeric if looks_numeric(words[at])}
    years = _are_years(rows, row, numbers)
    repeats, alone = Counter(words), sum(map(bool, words)) == 1
    is_axis = years or _is_axis(rows, row, numbers)
    rising = len(numbers) > 2 and bool((np.diff([_value(word) for word in numbers.values()]) > 0).all())
    # Bounds that name columns go both ways. Values under a limit of detection do not.
    all_below = all(re.match(r"< ?\d", words[at]) for at in rows.numeric)
    weights, style = [], 0.0
    for at, word in enumerate(words):
        others = rows.others(row, at) if word else Counter()
        if not word:
            weights.append(0.0)
        elif at in numbers:
            weights.append(_WORD if years else _AXIS if is_axis else _number_weight(word, others, rising))
        elif at in numeric:
            weights.append(_EXCUSE if all_below else _word_weight(word, others, repeats[word] > 1, alone))
        elif set(others) == {word} and not is_answer(word) and not rows.filled[row : row + MARGIN_ROWS, at].all():
            # A check box can be exported as its own name, among empty cells.
            weights.append(0.0)
        else:
            weights.append(_label_weight(word, others, beside_numbers=bool(numbers) and not is_axis))
            # These only settle ties: a fuller row is better, and so is 'name' above Ann and Bob.
            style += 0.05 if others or at < rows.length else -0.1
            style += 0.05 * (word[0].islower() and bool(others) and all(other[0].isupper() for other in others))
    if len(words) == 2:
        # Both "Station,Kew" above the names and "Zoe,Missed" below them fill the table's width.
        style += 0.01 * any(names_a_quantity(word) or _NAMES_THE_ROWS.fullmatch(word) for word in words)
    is_label = any(weight < 0 for at, weight in enumerate(weights) if at not in numeric)
    describes = (not is_label or sum(weights) > 0) and _describes(rows, row, words)
    rank = sum(weights) + style
    # A comment, a title with commas in it, or made-up names will do only if nothing better is there.
    doubts = [describes, rows.comments[row], rows.grid.lines[row] in rows.grid.prose, _are_placeholders(words)]
    return HeaderEvidence(words, weights, describes, rank * 0.6 ** sum(map(bool, doubts)))


def _uncommented(rows: GridRows, row: int) -> list[str]:
    words = rows.words(row)
    if not rows.comments[row] or not (mark := COMMENT.match(words[0])):
        return words
    rest = words[0][mark.end() :]
    if not rest and (rows.grid.lengths[row] > rows.length or rows.grid.delimiter in BY_SPACES):
        return [*words[1:], ""]
    # '# of visits', '#id' and '% fat' are names as they stand.
    is_name = rest.startswith(" of ") or (mark[1] == "#" and not rest.startswith(" "))
    if is_name or (mark[1] in ("%", "*") and rows.comments.sum() == 1):
        return words
    return [rest.strip(), *words[1:]]


def _value(word: str) -> float:
    found = cell.number(word, ".")
    found = cell.number(word, ",") if found is None else found
    return found if found is not None and np.isfinite(found) else np.nan


def _is_unlike(word: str, others: Counter[str]) -> bool:
    """Whether a whole number stands above fractions, or far from the numbers below it."""
    if not any(map(str.isdecimal, others)):
        return bool(others)
    values = [value for value in map(_value, others) if not np.isnan(value)]
    return not min(values, default=0) / 1.5 <= _value(word) <= 1.5 * max(values, default=0)


def _is_year(word: str) -> bool:
    return len(word) == 4 and word.isdecimal() and 1800 < int(word) < 2100


def _number_weight(word: str, others: Counter[str], rising: bool) -> float:
    if rising or (word.isdecimal() and _is_unlike(word, others)):
        return _ODD_NUMBER
    return _WHOLE_NUMBER if word.isdecimal() else _VALUE


def _word_weight(word: str, others: Counter[str], repeated: bool, alone: bool) -> float:
    """For a cell that is no number, above numbers."""
    if others[word]:
        return _VALUE
    if says_nothing(word):
        return 0.0 if repeated or alone else _WEAK_WORD
    if _BOUND.fullmatch(word):
        return _EXCUSE if repeated or alone or "." in word else _WEAK_WORD
    if is_not_measured(word):
        # 'dead' and 'absent' can also name counts, so this only yields to a better row.
        return _EXCUSE if repeated else _WEAK_WORD
    return _WEAK_WORD if repeated else _WORD


def _label_weight(word: str, others: Counter[str], beside_numbers: bool) -> float:
    """For a cell above words."""
    if not others:
        return _ALIKE if is_answer(word) else 0.0
    if others[word] or (is_answer(word) and any(map(is_answer, others))):
        return _ALIKE
    if says_nothing(word):
        return 0.0
    shapes = Counter(map(_shape, others.elements()))
    shape, times = shapes.most_common(1)[0]
    if "0" in shape and times >= max(2, 0.7 * others.total()):
        return _ALIKE if _shape(word) == shape else 0.0 if "0" in _shape(word) else _UNLIKE
    rare = sum(times == 1 for times in others.values())
    if beside_numbers:
        return _UNLIKE if _NAMES_THE_ROWS.fullmatch(word) or (not rare and 4 * len(others) <= others.total()) else 0.0
    return _UNLIKE if 2 * rare < others.total() else 0.0


def _shape(word: str) -> str:
    """P1 and P23 have one shape, and so have any two dates."""
    return re.sub(r"\d+", "0", word)


def _are_years(rows: GridRows, row: int, numbers: dict[int, str]) -> bool:
    """Whether a row's numbers are years that name their columns. They can be written as 2020.0 or 2020*."""
    years = {at: split_flag(word)[0].removesuffix(".0") for at, word in numbers.items()}
    if not years or not all(map(_is_year, years.values())) or len(set(years.values())) < len(years):
        return False
    others = {at: rows.others(row, at) for at in years}
    steps = set(np.diff([int(year) for year in years.values()]).tolist())
    if len(steps) == 1 and steps <= {1, 5, 10, -1}:
        return not any(others[at][years[at]] and all(map(_is_year, others[at])) for at in years)
    return all(_is_unlike(year, others[at]) for at, year in years.items())


def _is_axis(rows: GridRows, row: int, numbers: dict[int, str]) -> bool:
    """Whether a row's numbers name their columns as positions, or as wavelengths above fractions."""
    if not numbers or not all(re.fullmatch(r"\d{1,4}", word) for word in numbers.values()):
        return False
    found = [int(word) for word in numbers.values()]
    steps = set(np.diff(found).tolist())
    others = {at: rows.others(row, at) for at in numbers}
    unseen = not any(others[at][numbers[at]] for at in list(numbers)[-2:])
    if min(steps, default=1) < 1:
        return False
    if _heads_row_names(rows, row):
        return True
    if found[0] in (0, 1) and steps == {1} and (unseen or len(found) > 5):
        return True
    return len(found) > 2 and len(steps) == 1 and not any(any(map(str.isdecimal, tally)) for tally in others.values())


def _heads_row_names(rows: GridRows, row: int) -> bool:
    """Whether a row has the empty corner that R and pandas leave above the row names."""
    words, labels = rows.words(row), rows.grid.cells[row + 1 : row + MARGIN_ROWS, 0].tolist()
    are_names = all(map(str.isdigit, labels)) or 0 not in rows.numeric
    return not words[0] and all(words[1:]) and are_names and all(labels) and len(set(labels)) == len(labels)


def _describes(rows: GridRows, row: int, words: list[str]) -> bool:
    measured = [words[at] for at in rows.numeric or range(len(words)) if not cell.is_blank(words[at])]
    if 3 * sum(bool(_ANNOTATION.fullmatch(word)) for word in measured) > 2 * len(measured):
        return True
    return 2 * sum(word.endswith("?") or word.count(" ") > 4 for word in measured) > len(measured)


def _are_placeholders(words: list[str]) -> bool:
    return 2 * sum(bool(_PLACEHOLDER.fullmatch(word)) for word in words) > sum(map(bool, words))
