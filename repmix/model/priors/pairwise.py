"""Pairwise interaction with any function φ of distance, which is tabulated."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from repmix.arrays import Floats
from repmix.compiled.jit import compiled_methods
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.checks import Matrix
from repmix.model.defaults.evidence import Evidence
from repmix.model.metric import squared_distance_under
from repmix.model.priors.ranged import RangedProcess
from repmix.model.regions import CompiledRegion
from repmix.model.scaling import Scaling
from repmix.model.settings import Settings

_KNOTS = 4097
_NEGLIGIBLE = 1e-10


def _bump(distance: Floats, log_alpha: float) -> Floats:
    height = np.maximum(1 - (distance / 1.5) ** 2, 0) ** 2
    return np.multiply(height, log_alpha, out=np.zeros_like(height), where=height > 0)


def _gaussian(distance: Floats, log_alpha: float) -> Floats:
    with np.errstate(divide="ignore"):
        return np.logaddexp(np.log(-np.expm1(-(distance**2))), log_alpha - distance**2)


#: log φ as a function of distance/δ and log α, and the multiple of δ beyond which it is 0.
SHAPES: dict[str, tuple[Callable[[Floats, float], Floats], float]] = {
    "bump": (_bump, 1.5),
    "gaussian": (_gaussian, 5.0),
}


def _knots(reach: float) -> Floats:
    """Closer together at short distances, where repulsion acts."""
    return reach * np.linspace(0, 1, _KNOTS) ** 2


@dataclass(frozen=True)
class Interaction(Settings):
    """log φ at the knots up to `reach`. Beyond it, the last value holds."""

    reach: float
    log_values: tuple[float, ...] = dataclasses.field(repr=False)

    def __post_init__(self) -> None:
        values = np.array(self.log_values, dtype=float)
        if values.shape != (_KNOTS,) or not (values <= 0).all():
            raise InputError(f"A tabulated phi needs {_KNOTS} logarithms, none above 0.")
        self._set(reach=checks.number("reach", self.reach, above=0), log_values=tuple(values.tolist()))

    def __call__(self, distance: Any) -> Floats:
        return np.interp(distance, _knots(self.reach), np.exp(self.log_values))

    @classmethod
    def of(cls, phi: Callable[[float], float], diameter: float) -> Self:
        coarse = _knots(diameter)
        acting = np.flatnonzero(_evaluate(phi, coarse) < 1 - _NEGLIGIBLE)
        reach = coarse[min(acting[-1] + 1, _KNOTS - 1)] if len(acting) else diameter
        with np.errstate(divide="ignore"):
            return cls(reach, tuple(np.log(_evaluate(phi, _knots(reach)))))


def _evaluate(phi: Callable[[float], float], distances: Floats) -> Floats:
    values = np.empty_like(distances)
    # Two centres never coincide, and φ need not be defined at 0.
    for i, distance in enumerate(np.maximum(distances, distances[1] / 2).tolist()):
        try:
            values[i] = phi(distance)
        except Exception as error:
            raise InputError(f"phi({distance:g}) failed with {error!r}; it must map a distance to a number.") from error
        if not 0 <= values[i] <= 1:
            raise InputError(f"phi must lie between 0 and 1, but phi({distance:g}) is {values[i]:g}.")
    return values


@dataclass(frozen=True, init=False)
class Pairwise(RangedProcess):
    """Pairwise repulsion that fades with distance: every pair of centres costs a factor φ(distance).

    Parameters
    ----------
    phi : "bump", "gaussian" or function, default "bump"
        A function from a distance, in the units of `delta`, to a value from 0 to 1. Or a smooth shape that rises
        from α at distance 0 to 1. With r = distance/δ, "bump" is log φ = log α · (1 − (r/1.5)²)² and "gaussian"
        is φ = 1 − (1 − α) exp(−r²).
    delta, alpha, log_alpha, separation, within : optional
        As for `Strauss`. They belong to the named shapes.
    m_max, intensity : float
        As for `Strauss`.

    Examples
    --------
    >>> import repmix
    >>> model = repmix.Model(repmix.Pairwise(lambda distance: min(distance, 1.0)))
    >>> repmix.implied_prior(repmix.example("faithful"), model).interaction([0.5, 2]).round(2).tolist()
    [0.5, 1.0]
    """

    phi: Any
    delta: float | None
    log_alpha: float | None
    m_max: float
    intensity: float | None
    separation: float | None = None
    within: Matrix | None = None

    def __init__(
        self,
        phi: str | Callable[[float], float] = "bump",
        *,
        delta: float | None = None,
        alpha: float | None = None,
        log_alpha: float | None = None,
        m_max: float = 30,
        intensity: float | None = None,
        separation: float | None = None,
        within: Any = None,
    ) -> None:
        if not callable(phi):
            checks.choice("phi, unless it is a function,", phi, SHAPES)
        elif any(setting is not None for setting in (delta, alpha, log_alpha, separation, within)):
            raise InputError("delta and alpha belong to the named shapes; your own phi holds its own settings.")
        self._set(phi=phi)
        super().__init__(delta, alpha, log_alpha, m_max, intensity, separation, within)

    def filled(self, evidence: Evidence, region: CompiledRegion) -> Self:
        if isinstance(self.phi, Interaction):
            return self
        if callable(self.phi):
            return dataclasses.replace(self, phi=Interaction.of(self.phi, region.diameter()))
        return super().filled(evidence, region)

    def compile(self, region: CompiledRegion, scaling: Scaling, capacity: int) -> "CompiledPairwise":
        if isinstance(self.phi, Interaction):
            return CompiledPairwise(self.phi.reach, np.array(self.phi.log_values), self.metric.whitener)
        assert self.delta is not None
        assert self.log_alpha is not None
        shape, reach = SHAPES[self.phi]
        log_values = np.append(shape(_knots(reach)[:-1], self.log_alpha), 0.0).clip(max=0)
        return CompiledPairwise(reach * self.delta, log_values, self.metric.whitener)


@compiled_methods
class CompiledPairwise(NamedTuple):
    reach: float
    log_values: Floats
    whitener: Floats

    def log_insertion(self, points: Floats, new: Floats, intensity: float) -> float:
        result, last = math.log(intensity), len(self.log_values) - 1
        for h in range(len(points)):
            square = squared_distance_under(self.whitener, points[h], new, self.reach * self.reach)
            if square >= self.reach * self.reach:
                result += self.log_values[last]
                continue
            position = math.sqrt(math.sqrt(square) / self.reach) * last
            knot = min(int(position), last - 1)
            before, after = self.log_values[knot], self.log_values[knot + 1]
            if min(before, after) == -math.inf:
                result += before if position - knot < 0.5 else after
            else:
                result += before + (position - knot) * (after - before)
        return result
