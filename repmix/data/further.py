"""Rows that were not fitted, coded as the fitted ones are."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from repmix.arrays import Floats
from repmix.data import cells as cell
from repmix.data.columns.items import UNTICKED, answers
from repmix.data.columns.levels import is_empty
from repmix.data.columns.scales import scale_of
from repmix.data.columns.words import folded, is_no_answer
from repmix.data.dataset import Dataset
from repmix.data.kinds.coding import PRESENCE, Coding
from repmix.data.memory import as_frame, as_pandas, has_names, table_of, text_of
from repmix.data.table import Table
from repmix.data.wording import count, names, quote
from repmix.errors import InputError


def new_rows(data: Dataset, rows: Any, notes: list[str] | None = None) -> Floats:
    """Further rows, (p, q), coded as `data.values` is. Columns match by name if they have names, else by position.

    A blank is NaN. So is a category that the data do not have, which `notes` are told of, or else a warning.
    """
    frame = as_given(data, rows)
    table = table_of(frame, codes=data.codes)
    if not len(frame):
        return np.empty((0, len(data.columns)))
    columns: list[Floats] = []
    unseen = []
    for name, coding in zip(table.find(data.columns), data.codings, strict=True):
        series, codes = table.frame[name], data.codes.get(coding.column, {})
        if coding.levels == PRESENCE:
            columns.append(np.sign(_numbers(table, name, replace(coding, named=False))).clip(min=0))
        elif data.levels is not None:
            columns.append(_answers(series.mask(_is_code(table, name, coding)), data.levels[len(columns)], codes))
        elif coding.levels:
            values, words = _levels(series.mask(_is_code(table, name, coding)), coding, codes)
            columns.append(values)
            unseen += [f"{names(words, 4)} in {quote(name)}"] if words else []
        else:
            columns.append(_numbers(table, name, coding))
    if unseen:
        note = f"The new rows have values that the fitted rows lack: {'; '.join(unseen)}. They count as blanks."
        if notes is None:
            warnings.warn(note, stacklevel=2)
        else:
            notes.append(note)
    return np.column_stack(columns)


def _is_code(table: Table, name: str, coding: Coding) -> np.ndarray:
    numbers = table.columns[name].numbers
    return np.zeros(len(table.frame), dtype=bool) if numbers is None else np.isin(numbers, coding.missing_codes)


def _numbers(table: Table, name: str, coding: Coding) -> Floats:
    column = table.columns[name]
    if column.content == "empty":
        return np.full(len(table.frame), np.nan)
    values = np.where(_is_code(table, name, coding), np.nan, table.measurements(name))
    slips = [row for row in column.strays if not is_no_answer(str(table.frame[name].iloc[row]))]
    # A kind that was only suggested refuses no number, so a density can be drawn over any grid.
    kind = coding.kind if coding.named and coding.kind in ("log", "count") else "measurement"
    for wrong, need in (
        (slips, "a number is needed"),
        (np.flatnonzero(values < 0) if kind != "measurement" else [], "it cannot be negative"),
        (np.flatnonzero(values > np.floor(values)) if kind == "count" else [], "counts are whole numbers"),
    ):
        if len(wrong):
            found = quote(table.frame[name].iloc[wrong[0]])
            raise InputError(
                f"Column {quote(name)} has {found} in new row {wrong[0] + 1}, but its kind is {coding.kind}: {need}."
            )
    return coding.turned(values)


def _levels(series: pd.Series, coding: Coding, codes: dict[str, float]) -> tuple[Floats, list[str]]:
    """The values, and the cells that are no level. A level's number, as in `Dataset.values`, stands for it too."""
    positions, texts = cell.distinct(text_of(series))
    meaning = {cell.spelling(point): point for point in coding.points}
    if coding.kind == "binary":
        meaning |= {"false": coding.points[0], "true": coding.points[1]}
    meaning |= {folded(level): point for level, point in zip(coding.levels, coding.points, strict=True)}
    if coding.levels[0] == UNTICKED:
        meaning[""] = 0.0
    values, unseen = np.full(len(texts), np.nan), []
    for at, text in enumerate(texts):
        number = codes.get(text, cell.number(text))
        found = meaning.get(folded(text), None if number is None else meaning.get(cell.spelling(number)))
        if found is None and not is_empty(text) and not is_no_answer(text):
            found = _nearest_score(coding, text, number if codes or not coding.is_words else None)
            unseen += [text if number is None else cell.spelling(number)] if found is None else []
        values[at] = np.nan if found is None else found
    return values[positions], unseen


def _nearest_score(coding: Coding, text: str, number: float | None) -> float | None:
    """A score that nobody in the data gave counts as the one next to it. A number far off the scale does not."""
    if coding.kind != "ordinal":
        return None
    if number is not None:
        points = np.array(coding.points)
        nearest = float(points[np.abs(points - number).argmin()])
        return nearest if len(points) > 1 and abs(nearest - number) <= 2 * np.diff(points).max() else None
    order = (scale_of([*coding.levels, text]) or ("", []))[1]
    if [level for level in order if level != text] != list(coding.levels):
        return None
    return coding.points[max(order.index(text) - 1, 0)]


def as_given(data: Dataset, given: Any) -> pd.DataFrame:
    """Further rows as a table under the names of the data's columns, with any other columns that they have."""
    if isinstance(given, Dataset):
        return given.table.iloc[given.rows]
    rows, wanted, q = as_pandas(given), set(data.columns), len(data.columns)
    if isinstance(rows, pd.Series):
        is_one_row = q > 1 or wanted <= {key for key in rows.index if isinstance(key, str)}
        frame = rows.to_frame().T if is_one_row else rows.to_frame()
    else:
        frame = rows if isinstance(rows, pd.DataFrame) else as_frame(rows)
    is_named = has_names(rows) and not isinstance(rows, pd.Series)
    if is_named or isinstance(rows, pd.DataFrame | pd.Series):
        # Columns that were named 0, 1, 2 when they were fitted are x1, x2, x3 in the data.
        numbered = frame.rename(columns=lambda key: f"x{key + 1}" if isinstance(key, int | np.integer) else key)
        for candidate in (frame, numbered):
            if wanted <= set(map(str, candidate.columns)):
                return candidate
    # The names of a polars or Arrow table cannot match data that were fitted as a bare array.
    fitted_bare = rows is not given and data.columns == tuple(f"x{position + 1}" for position in range(q))
    if is_named and not fitted_bare:
        return frame
    if q > 1 and not isinstance(rows, pd.Series) and np.ndim(rows) == 1:
        frame = frame.T
    if frame.shape[1] != q:
        raise InputError(
            f"The new rows have {count(frame.shape[1], 'column')}, but the data have {q}: {names(data.columns)}."
        )
    return frame.set_axis(list(data.columns), axis=1)


def _answers(series: pd.Series, levels: tuple[str, str], codes: dict[str, float]) -> Floats:
    positions, texts = cell.distinct(text_of(series))
    # The numbers that may be given in place of the answers.
    aliases = {cell.spelling(code): label for label, code in codes.items()}
    if not aliases and (not any(map(cell.is_number, levels)) or levels in (("0", "1"), (UNTICKED, "1"))):
        aliases = {"0": levels[0], "1": levels[1], "false": levels[0], "true": levels[1]}
    aliases |= {level.lower(): level for level in levels}
    keys = [text.lower() if (number := cell.number(text)) is None else cell.spelling(number) for text in texts]
    values = answers([aliases.get(key, key) for key in keys], levels)
    for at, text in enumerate(texts):
        if np.isnan(values[at]) and not (cell.is_blank(text) or is_no_answer(aliases.get(keys[at], text))):
            raise InputError(
                f"Column {quote(series.name)} has {quote(text)} in new row {np.argmax(positions == at) + 1}; "
                f"its answers are {names(levels)}."
            )
    return values[positions]
