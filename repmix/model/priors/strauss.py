"""The Strauss process: every pair of centres within δ costs a factor α."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple, Self

from repmix.arrays import Floats
from repmix.compiled.jit import compiled_methods
from repmix.compiled.maths import squared_distance
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.elicit import Evidence
from repmix.model.priors.base import PointProcess
from repmix.model.regions import CompiledRegion
from repmix.model.scaling import Scaling


@dataclass(frozen=True, init=False)
class Strauss(PointProcess):
    """g = λ^m α^S, where S counts the pairs of centres no farther apart than δ.

    α = 1 is the Poisson process and α = 0 the hard core. Give `alpha` or `log_alpha`; the latter
    reaches values that underflow. `intensity` fixes λ, which is otherwise uniform on (1, `m_max`).
    """

    delta: float | None
    log_alpha: float | None
    m_max: float
    intensity: float | None

    is_monotone = True

    def __init__(
        self,
        delta: float | None = None,
        alpha: float | None = None,
        m_max: float = 30,
        *,
        log_alpha: float | None = None,
        intensity: float | None = None,
    ) -> None:
        if delta is not None:
            delta = checks.number("delta", delta, above=0, closed=True)
        self._set(delta=delta, log_alpha=_check_strength(alpha, log_alpha), m_max=m_max, intensity=intensity)
        self.__post_init__()

    @property
    def alpha(self) -> float | None:
        return None if self.log_alpha is None else math.exp(self.log_alpha)

    def filled(self, evidence: Evidence, region: CompiledRegion) -> Self:
        return dataclasses.replace(
            self,
            delta=evidence.delta if self.delta is None else self.delta,
            log_alpha=evidence.log_alpha if self.log_alpha is None else self.log_alpha,
        )

    def compile(self, region: CompiledRegion, scaling: Scaling, capacity: int) -> "CompiledStrauss":
        assert self.delta is not None
        assert self.log_alpha is not None
        return CompiledStrauss(self.delta**2, self.log_alpha)

    def is_poisson(self) -> bool:
        return self.delta == 0 or self.log_alpha == 0


def _check_strength(alpha: float | None, log_alpha: float | None) -> float | None:
    if alpha is not None and log_alpha is not None:
        raise InputError("Give alpha or log_alpha, not both.")
    if alpha is not None:
        if not 0 <= checks.number("alpha", alpha, most=math.inf) <= 1:
            raise InputError(f"alpha must be between 0 (hard core) and 1 (no repulsion), not {alpha:g}.")
        return math.log(alpha) if alpha > 0 else -math.inf
    if log_alpha is None or (isinstance(log_alpha, float) and log_alpha == -math.inf):
        return log_alpha
    return checks.number("log_alpha", log_alpha, most=0)


@compiled_methods
class CompiledStrauss(NamedTuple):
    delta_squared: float
    log_alpha: float

    def log_insertion(self, points: Floats, new: Floats, intensity: float) -> float:
        close = 0
        for h in range(len(points)):
            close += squared_distance(points[h], new) <= self.delta_squared
        # No pairs cost nothing, even at log α = −∞.
        return math.log(intensity) + (close * self.log_alpha if close else 0.0)
