"""Axes for a map that nobody has specified: round values around the model's own."""

import math

import numpy as np

from repmix.model.priors.base import MOST_INTENSITY
from repmix.model.problem import Problem
from repmix.studies.grid.axes import Axes
from repmix.studies.parameters import current_value, parameters_of

_MOST_TELLING = ("delta", "log_alpha", "s", "m_max", "intensity", "components", "mass", "scale_factor", "concentration")
#: Values lie above the first number, and at most at the second.
_LIMITS = {
    "m_max": (1, MOST_INTENSITY),
    "intensity": (0, MOST_INTENSITY),
    "components": (1, MOST_INTENSITY),
    "beta": (1, 1000),
    "tail_df": (0.1, 1e6),
    "mass": (0, 100),
    "concentration": (1e-3, 1e4),
    "scale_factor": (0, math.inf),
}


def suggested_axes(problem: Problem) -> Axes:
    offered = parameters_of(problem.model)
    low, high = problem.model.intensity_range()
    names = [name for name in _MOST_TELLING if name in offered and name != ("intensity" if low < high else "m_max")]
    return {name: suggested_values(problem, name) for name in names[:2]}


def suggested_values(problem: Problem, name: str, count: int = 8) -> tuple[float, ...]:
    """Of a slider's setting or the scale factor: up to `count` values in rising order, the model's own among them."""
    now = current_value(problem.model, name)
    if name == "s":
        return tuple(sorted({now, *np.linspace(0.2, 0.95, count - 1).round(2).tolist()}))
    if name == "log_alpha":
        ends = {0.0, -math.inf} if now == -math.inf else {0.0}
        strength = -now if -math.inf < now < 0 else -problem.evidence.suggested.log_alpha
        return tuple(sorted(ends | {-value for value in _around(strength, 2.0, count - len(ends))}))
    if name in ("delta", "separation"):
        ratio = 2**0.5 if name == "delta" else 1.25
        if not now:
            return (0.0, *_around(getattr(problem.evidence.suggested, name), ratio, count - 1))
        return _around(now, ratio, count)
    low, high = _LIMITS[name]
    return tuple(value for value in _around(now, 1.6, count) if low < value <= high or value == now)


def _around(value: float, ratio: float, count: int) -> tuple[float, ...]:
    steps = range(-(count // 2), count - count // 2)
    return tuple(float(f"{value * ratio**step:.2g}") if step else value for step in steps)
