"""Checks of users' settings. Each returns the value in a plain, hashable form."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from repmix.arrays import Floats
from repmix.errors import InputError

Matrix = tuple[tuple[float, ...], ...]


def number(name: str, value: Any, *, above: float = -math.inf, most: float = 1e150, closed: bool = False) -> float:
    """A finite number over `above` (or equal to it, if `closed`) and at most `most`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not _is_finite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    result = float(value)
    if result < above or (result == above and not closed):
        limit = f"{above:g} or more" if closed else f"greater than {above:g}"
        raise InputError(f"{name} must be {limit}, not {result:g}.")
    if result > most:
        raise InputError(f"{name} must be at most {most:,.10g}, not {result:g}.")
    return result


def _is_finite(value: Real) -> bool:
    try:
        return math.isfinite(value)
    except OverflowError:  # an integer beyond the floats
        return False


def whole_number(name: str, value: Any, *, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


def switch(name: str, value: Any) -> None:
    if not (value is None or (np.isscalar(value) and value in (True, False))):
        raise InputError(f"{name} must be True, False or None, not {value!r}.")


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value


def finite_array(name: str, value: Any) -> Floats:
    try:
        array = np.array(value, dtype=float)
    except OverflowError:
        raise InputError(f"{name} must hold finite numbers.") from None
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers only, in rows of equal length.") from None
    if array.size == 0 or not np.isfinite(array).all():
        raise InputError(f"{name} must hold finite numbers.")
    return array


def positive_definite(name: str, value: Any) -> Matrix:
    matrix = finite_array(name, value)
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1] or not np.allclose(matrix, matrix.T, atol=0):
        raise InputError(f"{name} must be a symmetric square matrix.")
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise InputError(f"{name} must be positive definite.") from None
    return as_matrix(matrix)


def as_matrix(matrix: Floats) -> Matrix:
    return tuple(map(tuple, matrix.tolist()))


def one_per_column(name: str, length: int, columns: int) -> None:
    if length != columns:
        raise InputError(f"{name} is for {length} column(s), but the data have {columns}.")
