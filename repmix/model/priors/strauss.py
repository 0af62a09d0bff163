"""The Strauss process: every pair of centres within δ costs a factor α."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from repmix.arrays import Floats
from repmix.compiled.jit import compiled_methods, vectorised
from repmix.compiled.maths import squared_distance
from repmix.model.priors.ranged import RangedProcess
from repmix.model.regions import CompiledRegion
from repmix.model.scaling import Scaling


@dataclass(frozen=True, init=False)
class Strauss(RangedProcess):
    """g = λ^m α^S, where S counts the pairs of centres no farther apart than δ.

    α = 1 is the Poisson process and α = 0 the hard core. Give `alpha` or `log_alpha`; the latter
    reaches values that underflow. `intensity` fixes λ, which is otherwise uniform on (1, `m_max`).
    """

    delta: float | None
    log_alpha: float | None
    m_max: float
    intensity: float | None

    def __init__(
        self,
        delta: float | None = None,
        alpha: float | None = None,
        m_max: float = 30,
        *,
        log_alpha: float | None = None,
        intensity: float | None = None,
    ) -> None:
        super().__init__(delta, alpha, log_alpha, m_max, intensity)

    def compile(self, region: CompiledRegion, scaling: Scaling, capacity: int) -> "CompiledStrauss":
        assert self.delta is not None
        assert self.log_alpha is not None
        return CompiledStrauss(self.delta**2, self.log_alpha)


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

    @vectorised
    def log_insertions(self, patterns: Floats, new: Floats, out: Floats, work: Floats) -> None:
        """For the normaliser's table: `log_insertion` with its many patterns as the inner loop."""
        count, delta_squared, log_alpha = len(work), self.delta_squared, self.log_alpha
        for c in range(len(new)):
            for p in range(count):
                out[c, p] = work[p] = 0.0
        for h in range(len(patterns)):
            for c in range(len(new)):
                for j in range(new.shape[1]):
                    for p in range(count):
                        gap = patterns[h, j, p] - new[c, j, p]
                        work[p] += gap * gap
                for p in range(count):
                    out[c, p] += log_alpha if work[p] <= delta_squared else 0.0
                    work[p] = 0.0
