"""The Strauss process: every pair of centres within δ costs a factor α."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from repmix.arrays import Floats
from repmix.compiled.jit import compiled_methods, vectorised
from repmix.model.checks import Matrix
from repmix.model.metric import squared_distance_under
from repmix.model.priors.ranged import RangedProcess
from repmix.model.regions import CompiledRegion
from repmix.model.scaling import Scaling


@dataclass(frozen=True, init=False)
class Strauss(RangedProcess):
    """The Strauss process: every pair of centres within the range δ of each other costs a factor α.

    Its density is g = λ^m α^S, where m counts the centres and S the close pairs. Whatever is left as None is
    chosen from the data.

    Parameters
    ----------
    delta : float, optional
        The range δ, in units of each column's spread, or in the data's units if the model does not standardize.
    alpha : float, optional
        From 0, which forbids close pairs (the hard core), to 1, which does not repel (the Poisson process).
    m_max : float, default 30
        The intensity λ, the number of centres to expect if nothing repelled, is uniform from 1 to `m_max`.
    log_alpha : float, optional
        log α, in place of `alpha`. It reaches values too small for a float.
    intensity : float, optional
        Fixes λ.
    separation : float, optional
        The range in standard deviations within a cluster, in place of `delta`. So 3 means the same on any table.
    within : matrix, optional
        A covariance, in the units of `delta`. A centre's reach is then an ellipsoid of that shape, with the volume
        of the ball of radius δ. Unless you give `delta`, it is the pilot fit's covariance within a cluster.

    Examples
    --------
    >>> import repmix
    >>> model = repmix.Model(repmix.Strauss(separation=3, alpha=0))
    >>> repmix.implied_prior(repmix.example("faithful"), model).separation
    3.0
    """

    delta: float | None
    log_alpha: float | None
    m_max: float
    intensity: float | None
    separation: float | None = None
    within: Matrix | None = None

    def __init__(
        self,
        delta: float | None = None,
        alpha: float | None = None,
        m_max: float = 30,
        *,
        log_alpha: float | None = None,
        intensity: float | None = None,
        separation: float | None = None,
        within: Any = None,
    ) -> None:
        super().__init__(delta, alpha, log_alpha, m_max, intensity, separation, within)

    def compile(self, region: CompiledRegion, scaling: Scaling, capacity: int) -> "CompiledStrauss":
        assert self.delta is not None
        assert self.log_alpha is not None
        return CompiledStrauss(self.delta**2, self.log_alpha, self.metric.whitener)


@compiled_methods
class CompiledStrauss(NamedTuple):
    delta_squared: float
    log_alpha: float
    whitener: Floats

    def log_insertion(self, points: Floats, new: Floats, intensity: float) -> float:
        close = 0
        for h in range(len(points)):
            close += squared_distance_under(self.whitener, points[h], new, self.delta_squared) <= self.delta_squared
        # No pairs cost nothing, even at log α = −∞.
        return math.log(intensity) + (close * self.log_alpha if close else 0.0)

    @vectorised
    def log_insertions(self, patterns: Floats, new: Floats, out: Floats, work: Floats) -> None:
        """For the normaliser's table: `log_insertion` with its many patterns as the inner loop.

        Distances are plain here, since the table applies the metric to the points as it draws them.
        """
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
