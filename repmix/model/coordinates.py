"""The coordinates of a centre, for a table whose columns are not all plain measurements.

They come in three runs:

1. one for each measurement, and the logarithm of each log column;
2. the square root of the mean of each count column;
3. for each factor, the chance of each level but the first.

A factor is an ordinal, category or binary column, or whether a log or count column with zeros is above zero. The
other coordinate of such a column describes its values above zero, and a count there is measured from 1.

A row has the coordinates of the centre that would always give that row. Those that it says nothing of are NaN.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.data import Coding, Dataset


@dataclass(frozen=True)
class Coordinates:
    codings: tuple[Coding, ...]
    #: The positions of the log, count and signed columns that hold zeros.
    piled: tuple[int, ...] = ()

    @classmethod
    def of(cls, data: Dataset) -> Self | None:
        """None if each column is a coordinate as it stands."""
        if data.binary or all(coding.is_plain for coding in data.codings):
            return None
        may_pile = [j for j, coding in enumerate(data.codings) if coding.kind in ("log", "count", "signed")]
        return cls(tuple(map(_as_modelled, data.codings)), tuple(j for j in may_pile if (data.values[:, j] == 0).any()))

    @classmethod
    def plain(cls, columns: tuple[str, ...]) -> Self:
        """For measurements alone."""
        return cls(tuple(map(Coding, columns)))

    def _of_kind(self, *kinds: str) -> list[int]:
        return [j for j, coding in enumerate(self.codings) if coding.kind in kinds]

    @cached_property
    def numbers(self) -> list[int]:
        """The columns of the first run."""
        return self._of_kind("measurement", "log")

    @cached_property
    def counts(self) -> list[int]:
        """The columns of the second run."""
        return self._of_kind("count")

    @cached_property
    def factors(self) -> dict[int, slice]:
        """The columns of the third run, each with its coordinates."""
        found, start = {}, len(self.numbers) + len(self.counts)
        for j, coding in enumerate(self.codings):
            if levels := 2 if j in self.piled else len(coding.levels):
                found[j] = slice(start, start + levels - 1)
                start += levels - 1
        return found

    @property
    def size(self) -> int:
        return len(self.numbers) + len(self.counts) + int((self.levels - 1).sum())

    @property
    def levels(self) -> Ints:
        """How many each factor has."""
        return np.array([1 + span.stop - span.start for span in self.factors.values()], np.int64)

    @cached_property
    def limits(self) -> Floats:
        """Shape (2, coordinates): the floors and the ceilings, which are infinite where there are none."""
        result = np.array([[-np.inf], [np.inf]]).repeat(self.size, axis=1)
        for place, coding in enumerate(self.codings[j] for j in self.numbers):
            for side, end in enumerate((coding.floor, coding.ceiling)):
                if end is not None:
                    # A margin, so that no rounding can bring a value at the limit back inside it.
                    at = np.log(end) if coding.kind == "log" else end
                    result[side, place] = at + (1 - 2 * side) * 1e-12 * max(abs(at), coding.kind == "log")
        return result

    @property
    def has_limits(self) -> bool:
        return any(coding.has_limits for coding in self.codings)

    @property
    def is_discrete(self) -> bool:
        """Whether any coordinate lies beyond the first run."""
        return bool(self.counts or self.factors)

    def of_numbers(self) -> "Coordinates":
        """The first run alone."""
        return Coordinates(tuple(self.codings[j] for j in self.numbers))

    def place(self, column: int) -> int:
        """The coordinate of a measurement, log or count column in the first two runs."""
        return [*self.numbers, *self.counts].index(column)

    def encode(self, rows: Floats) -> Floats:
        """A value that its column cannot hold is like a blank, and a discrete one is rounded to the nearest."""
        result = np.empty((*rows.shape[:-1], self.size))
        for j, coding in enumerate(self.codings):
            values = np.where(self._is_impossible(j, rows[..., j]), np.nan, rows[..., j])
            values = np.floor(values + 0.5) if coding.kind == "count" else values
            if j in self.factors:
                positions = (np.abs(np.sign(values)) if j in self.piled else coding.positions(values))[..., None]
                span = self.factors[j]
                is_level = positions == np.arange(1, 1 + span.stop - span.start)
                result[..., span] = np.where(np.isnan(positions), np.nan, is_level)
            if j in self.piled:
                values = np.where(values != 0, values, np.nan)
            if coding.kind == "count":
                result[..., self.place(j)] = np.sqrt(values - (j in self.piled))
            elif not coding.levels:
                result[..., self.place(j)] = np.log(values) if coding.kind == "log" else values
        return result

    def impossible_cells(self, rows: Floats) -> np.ndarray:
        return np.column_stack([self._is_impossible(j, column) for j, column in enumerate(rows.T)])

    def _is_impossible(self, column: int, values: Floats) -> np.ndarray:
        coding, piled = self.codings[column], column in self.piled
        if coding.kind == "log":
            return values < 0 if piled else values <= 0
        if coding.kind == "count":
            return values < -0.5
        if coding.levels:
            margin = np.diff(coding.points).min(initial=np.inf) / 2
            return (values < coding.points[0] - margin) | (values > coding.points[-1] + margin)
        return np.zeros(values.shape, dtype=bool)

    def log_jacobians(self, rows: Floats) -> Floats:
        """What the logarithms add to each row's log density. It is −∞ if the row is impossible."""
        result = np.zeros(len(rows))
        for j, coding in enumerate(self.codings):
            if coding.kind == "log":
                result -= np.log(np.where(rows[:, j] > 0, rows[:, j], 1.0))
            result[self._is_impossible(j, rows[:, j])] = -np.inf
        return result

    def chances(self, points: Floats, column: int) -> Floats:
        """Of every level of a factor, along the last axis."""
        others = points[..., self.factors[column]]
        return np.concatenate([1 - others.sum(axis=-1, keepdims=True), others], axis=-1)

    def positions(self, rows: Floats) -> Ints:
        """For encoded rows, a column for each factor: the position of the row's level, or −1 for a blank."""
        result = np.empty((len(rows), len(self.factors)), np.int64)
        for f, span in enumerate(self.factors.values()):
            result[:, f] = np.nan_to_num(rows[:, span] @ np.arange(1, 1 + span.stop - span.start), nan=-1)
        return result

    def scores(self) -> tuple[Floats, list[int]]:
        """A matrix that keeps each coordinate, but sums up an ordinal's as one score; and each result's column."""
        unit, columns = np.eye(self.size), [*self.numbers, *self.counts]
        parts = [unit[:, : len(columns)]]
        for j, span in self.factors.items():
            steps = np.arange(1, 1 + span.stop - span.start)[:, None]
            parts.append(unit[:, span] @ steps if self.codings[j].kind == "ordinal" else unit[:, span])
            columns += [j] * parts[-1].shape[1]
        return np.hstack(parts), columns

    def decode(self, points: Floats) -> Floats:
        """One typical value for each column, which for an encoded row is that row.

        It is the mean of a count, a score or a binary item, the median of a log column, and a category's likeliest
        level. For a log column with zeros it is the median of the other values, times their share.
        """
        result = np.empty((*points.shape[:-1], len(self.codings)))
        for j, coding in enumerate(self.codings):
            if coding.kind == "category":
                result[..., j] = np.array(coding.points)[self.chances(points, j).argmax(axis=-1)]
            elif coding.levels:
                result[..., j] = self.chances(points, j) @ np.array(coding.points)
            else:
                result[..., j] = self._above_zero(points, j) * self._share_above_zero(points, j)
        return result

    def _above_zero(self, points: Floats, column: int) -> Floats:
        values, kind = points[..., self.place(column)], self.codings[column].kind
        if kind == "count":
            return np.round(values**2, 6) + (column in self.piled)  # so that a row's counts are whole again
        return np.exp(values.clip(-700, 700)) if kind == "log" else values

    def _share_above_zero(self, points: Floats, column: int) -> Floats | float:
        return points[..., self.factors[column].start] if column in self.piled else 1.0

    def covariances(self, points: Floats, covariances: Floats) -> Floats:
        """Of the columns, from those of the coordinates around each point. A log column is taken as linear there."""
        slopes = np.zeros((*points.shape[:-1], len(self.codings), self.size))
        for j, coding in enumerate(self.codings):
            if coding.levels:
                slopes[..., j, self.factors[j]] = np.array(coding.points[1:]) - coding.points[0]
                continue
            place, typical = self.place(j), self._above_zero(points, j)
            slope = {"measurement": 1.0, "log": typical, "count": 2 * points[..., place]}[coding.kind]
            slopes[..., j, place] = slope * np.sqrt(self._share_above_zero(points, j))
            if j in self.piled:
                slopes[..., j, self.factors[j].start] = typical
        return slopes @ covariances @ slopes.swapaxes(-1, -2)


def _as_modelled(coding: Coding) -> Coding:
    """Why a column has its kind is no part of the model."""
    kind = "measurement" if coding.kind in ("cyclic", "signed") else coding.kind
    return Coding(coding.column, kind, "", coding.levels, coding.points, floor=coding.floor, ceiling=coding.ceiling)
