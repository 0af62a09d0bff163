"""What `Strauss` and `Pairwise` share: a range δ and a strength α."""

import dataclasses
import math
from typing import Self

from repmix.errors import InputError
from repmix.model import checks
from repmix.model.elicit import Evidence
from repmix.model.priors.base import PointProcess
from repmix.model.regions import CompiledRegion


class RangedProcess(PointProcess):
    """Not a dataclass: each subclass lists the fields itself, since their order is public."""

    delta: float | None
    log_alpha: float | None

    is_monotone = True

    def __init__(
        self, delta: float | None, alpha: float | None, log_alpha: float | None, m_max: float, intensity: float | None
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
