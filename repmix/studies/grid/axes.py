"""The values that a grid runs over, and the order in which its cells are fitted."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from repmix.data.wording import listing, quote
from repmix.errors import InputError
from repmix.model.model import Model
from repmix.model.problem import Problem
from repmix.studies.parameters import check_compatible, parameters_of, with_settings

MOST_CELLS = 5000
#: Every cell keeps a label per row.
_MOST_LABELS = 10**9

Axes = dict[str, tuple[float, ...]]
#: A cell's position on each axis.
Index = tuple[int, ...]


def sized_axes(given: Mapping[str, Any]) -> Axes:
    """Each parameter's values in rising order. Checks all that can be checked without the data."""
    axes = {name: _values(name, values) for name, values in given.items() if values is not None}
    if not axes:
        raise InputError("The grid is empty; give the values of at least one parameter, such as delta=[0.5, 1, 2].")
    check_compatible(axes)
    if (cells := math.prod(map(len, axes.values()))) > MOST_CELLS:
        raise InputError(f"The grid has {cells:,} cells, and the limit is {MOST_CELLS:,}; give fewer values.")
    return axes


def _values(name: str, values: Any) -> tuple[float, ...]:
    if isinstance(values, np.ndarray) and not values.ndim:
        values = values.item()
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        values = [values]
    numbers = list(itertools.islice(values, MOST_CELLS + 1))
    if not 0 < len(numbers) <= MOST_CELLS:
        raise InputError(f"{name} needs from 1 to {MOST_CELLS:,} values, but has {'more' if numbers else 'none'}.")
    plain = [as_value(name, number) for number in numbers]
    if len(set(plain)) < len(plain):
        raise InputError(f"{name} has the value {max(plain, key=plain.count):g} more than once.")
    return tuple(sorted(plain))


def as_value(name: str, value: Any) -> float:
    """A place on an axis, which may be infinite."""
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise InputError(f"The values of {name} must be numbers, not {quote(value)}.")
    try:
        number = float(value)
    except OverflowError:
        raise InputError(f"A value of {name} is too large to compute with.") from None
    return int(number) if name in ("truncation", "clusters") and number.is_integer() else number


def nearest(values: Sequence[float], wanted: float) -> float:
    """Of values in rising order."""
    wanted = min(max(wanted, values[0]), values[-1])
    return wanted if wanted in values else min(values, key=lambda value: abs(value - wanted))


def check_axes(axes: Axes, model: Model, baseline: Problem) -> None:
    """Every name belongs to the model, and every value is one that it accepts."""
    offered = parameters_of(baseline.model)
    for name, values in axes.items():
        if name not in offered:
            raise InputError(f"This model has no parameter {quote(name)}; it has {listing(offered, 99)}.")
        for value in values:
            if kernel := with_settings(model, baseline.model, {name: value}).kernel:
                kernel.filled(baseline.evidence)
    if math.prod(map(len, axes.values())) * len(baseline.values) > _MOST_LABELS:
        most = _MOST_LABELS // len(baseline.values)
        raise InputError(f"With this many rows a grid may have {most:,} cells; give fewer values or fewer rows.")


def coarse_first(shape: Sequence[int]) -> list[Index]:
    """The corners, then the cells halfway between those already there, and so on."""
    depths = [_depths(length) for length in shape]

    def fineness(index: Index) -> list[int]:
        return sorted((depth[i] for depth, i in zip(depths, index, strict=True)), reverse=True)

    return sorted(itertools.product(*map(range, shape)), key=fineness)


def _depths(length: int) -> list[int]:
    depths, gaps = [0] * length, [(0, length - 1)]
    for low, high in gaps:
        if high - low > 1:
            middle = (low + high) // 2
            depths[middle] = 1 + max(depths[low], depths[high])
            gaps += [(low, middle), (middle, high)]
    return depths
