"""Rows that sum up the others: totals, subtotals and statistics. Fitted, each would be a cluster of its own."""

import re

import numpy as np

from repmix.arrays import Floats
from repmix.data import cells as cell
from repmix.data.cells import Cells
from repmix.data.columns.column import Column
from repmix.data.limits import MARGIN_ROWS

_STATISTIC = re.compile(
    r"(((grand|sub)[ -]?)?totals?|sum|mean|average|avg|median|variance|sd|(std?|standard)[. ]*(dev(iation)?)?"
    r"|(std?|standard)[. ]*err(or)?|summe|gesamt|mittelwert|durchschnitt|moyenne|promedio)( ?\(.*\))?[.:]?",
    re.IGNORECASE,
)
#: These can also be the names of people or things.
_PERHAPS_STATISTIC = re.compile(r"((min|max)(imum)?|count|n|range|se|sem)[.:]?", re.IGNORECASE)
#: A total with no label must be borne out by this many cells.
_ENOUGH = 8
#: The total is often that of numbers that were rounded afterwards.
_TOLERANCE = 1e-3


def summary_rows(texts: list[Cells], columns: list[Column]) -> list[int]:
    measured = [column.numbers for column in columns if column.kind == "numbers" and column.numbers is not None]
    if not measured:
        return []
    end = _statistics_start(texts)
    is_data = np.arange(len(texts[0])) < end
    labels = next((column.text for column in columns if column.kind == "text"), None)
    with np.errstate(all="ignore"):
        start = 0
        for row in [] if labels is None else _named_total(labels[:end]):
            if _sums([numbers[row] for numbers in measured], [numbers[start:row] for numbers in measured]):
                is_data[row], start = False, row + 1
        for row in {0, end - 1} if end else ():
            was_data, is_data[row] = is_data[row], False
            is_data[row] = was_data and not _is_total(measured, row, is_data)
        if end > _ENOUGH and is_data[end - 1] and _ends_in_mean([numbers[is_data] for numbers in measured]):
            is_data[end - 1] = False
    return np.flatnonzero(~is_data).tolist()


def _statistics_start(texts: list[Cells]) -> int:
    """The first of the rows at the foot that are named as statistics, each with a name that no other row has."""
    sure: list[bool] = []
    rows = len(texts[0])
    for row in range(rows - 1, max(0, rows - MARGIN_ROWS), -1):
        column = next((text for text in texts if text[row] and not cell.is_number(text[row])), None)
        if column is None or not (_STATISTIC.fullmatch(column[row]) or _PERHAPS_STATISTIC.fullmatch(column[row])):
            break
        if np.count_nonzero(column == column[row]) > 1:
            break
        sure.append(bool(_STATISTIC.fullmatch(column[row])))
    if not any(sure):
        return rows
    # Somebody called Max can come before the total.
    return rows - len(sure) + (sure.count(False) == 1 and not sure[-1])


def _named_total(labels: Cells) -> list[int]:
    return np.flatnonzero(cell.contains(labels, "otal") | cell.contains(labels, "OTAL"))[: 10 * MARGIN_ROWS].tolist()


def _is_total(measured: list[Floats], row: int, others: cell.Mask) -> bool:
    """By its numbers alone."""
    values, parts = [numbers[row] for numbers in measured], [numbers[others] for numbers in measured]
    proven = (parts[at] for at in _sums(values, parts) if not (np.abs(parts[at]) > 0.9 * abs(values[at])).any())
    return sum(int(np.count_nonzero(np.nan_to_num(part))) for part in proven) >= _ENOUGH


def _ends_in_mean(measured: list[Floats]) -> bool:
    """Whether the last row is the mean of the others, with more decimals than they have. A measured row has no more."""
    filled = [(numbers[-1], numbers[:-1][~np.isnan(numbers[:-1])]) for numbers in measured if np.isfinite(numbers[-1])]
    if not all(len(rest) > 2 and abs(rest.mean() - last) <= 10 * _TOLERANCE * rest.std() for last, rest in filled):
        return False
    return any(_decimals(last) > max(map(_decimals, cell.sample(rest))) + 1 for last, rest in filled)


def _decimals(value: float) -> int:
    return len(np.format_float_positional(value, 12).partition(".")[2].rstrip("0"))


def _sums(values: list[float], parts: list[Floats]) -> list[int]:
    """The columns in which the value is the sum, if they are at least half. Others may hold a mean or a rate."""
    filled = [at for at, value in enumerate(values) if np.isfinite(value)]
    sums = [at for at in filled if abs(np.nansum(parts[at]) - values[at]) < _TOLERANCE * abs(values[at])]
    return sums if 2 * len(sums) >= len(filled) else []
