"""Rows that sum up the others: totals, subtotals and statistics. Fitted, each would be a cluster of its own."""

import re
from collections.abc import Callable

import numpy as np

from repmix.arrays import Floats
from repmix.data import cells as cell
from repmix.data.cells import Cells
from repmix.data.columns.column import TableColumn
from repmix.data.limits import MARGIN_ROWS

#: The names of statistics, and the values that each can have for a column.
_STATISTICS: dict[str, Callable[[Floats], list[float]]] = {
    r"totals?|sum|summe|gesamt": lambda x: [x.sum()],
    r"mean|average|avg|mittelwert|durchschnitt|moyenne|promedio": lambda x: [x.mean()],
    r"median": lambda x: [float(np.median(x))],
    r"variance": lambda x: [x.var(), x.var(ddof=1)],
    r"sd|std?|standard": lambda x: [x.std(), x.std(ddof=1)],
    r"sem?": lambda x: [x.std(ddof=1) / len(x) ** 0.5],
    r"min(imum)?": lambda x: [x.min()],
    r"max(imum)?": lambda x: [x.max()],
    r"range": lambda x: [np.ptp(x)],
    r"count|n": lambda x: [len(x)],
}
#: No person, place or firm has such a name, so the numbers need not bear it out.
_UNMISTAKABLE = re.compile(r"(grand|sub)[ -]?totals?|(std?|standard)[. ]*(dev(iation)?|err(or)?)")
#: These can equal a value of the table by chance, so they count only beside another statistic.
_WEAK = re.compile(r"(min|max)(imum)?|range|count|n")
_OF_ALL_ROWS = re.compile("|".join(list(_STATISTICS)[:2]))
#: A total with no label must be borne out by this many cells.
_ENOUGH = 8
#: The total is often that of numbers that were rounded afterwards.
_TOLERANCE = 1e-3


def summary_rows(texts: list[Cells], columns: list[TableColumn]) -> list[int]:
    measured = [column.numbers for column in columns if column.content == "numbers" and column.numbers is not None]
    if not measured:
        return []
    foot = _named_as_statistics(texts)
    end = min(foot, default=len(texts[0]))
    is_data = np.ones(len(texts[0]), dtype=bool)
    labels = next((column.text for column in columns if column.content == "text"), None)
    with np.errstate(all="ignore"):
        start = 0
        for row in [] if labels is None else _named_total(labels[:end]):
            if _sums([numbers[row] for numbers in measured], [numbers[start:row] for numbers in measured]):
                is_data[row], start = False, row + 1
        # 'SD' is also South Dakota, and 'Total' a firm. The statistics begin where the numbers agree with the name.
        for row, name in sorted(foot.items()):
            alone = _WEAK.fullmatch(name) and row + 1 not in foot
            if not alone and _is_statistic(
                name, [(numbers[row], numbers[:row][is_data[:row]]) for numbers in measured]
            ):
                break
            end = row + 1
        is_data[end:] = False
        for row in {0, end - 1} if end else ():
            was_data, is_data[row] = is_data[row], False
            is_data[row] = was_data and not _is_total(measured, row, is_data)
        if end > _ENOUGH and is_data[end - 1] and _ends_in_mean([numbers[is_data] for numbers in measured]):
            is_data[end - 1] = False
    return np.flatnonzero(~is_data).tolist()


def _named_as_statistics(texts: list[Cells]) -> dict[int, str]:
    """The rows at the foot that have the name of a statistic, which no other row has, with those names."""
    found = {}
    rows = len(texts[0])
    for row in range(rows - 1, max(0, rows - MARGIN_ROWS), -1):
        column = next((text for text in texts if text[row] and not cell.is_number(text[row])), None)
        if column is None or len(column[row]) > 100 or np.count_nonzero(column == column[row]) > 1:
            break
        name = re.sub(r"( ?\(.*\))?[.:]?$", "", column[row].lower())
        if not _UNMISTAKABLE.fullmatch(name) and not any(re.fullmatch(pattern, name) for pattern in _STATISTICS):
            break
        found[row] = name
    return found


def _is_statistic(name: str, columns: list[tuple[float, Floats]]) -> bool:
    """Whether a row bears out its name. For each column, it gives its own value and the values above it."""
    filled = [
        (value, rest) for value, above in columns if np.isfinite(value) and (rest := above[np.isfinite(above)]).size > 1
    ]
    if _UNMISTAKABLE.fullmatch(name) or not filled:
        return bool(filled or len(name) > 3)
    statistic = next(function for pattern, function in _STATISTICS.items() if re.fullmatch(pattern, name))
    agree = [
        any(abs(value - exact) <= 0.01 * abs(exact) + 0.51 * 10.0 ** -_decimals(value) for exact in statistic(rest))
        for value, rest in filled
    ]
    if 2 * sum(agree) > len(agree):
        return True
    if not _OF_ALL_ROWS.fullmatch(name):
        return False
    # A published total may cover rows that are not shown, and for a rate it is a weighted mean.
    return all(value > rest.max() or abs(value - rest.mean()) <= rest.std() / 2 for value, rest in filled) or any(
        fits and abs(value) > 1.5 * np.abs(rest).max() for fits, (value, rest) in zip(agree, filled, strict=True)
    )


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
