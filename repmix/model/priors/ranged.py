"""What `Strauss` and `Pairwise` share: a range δ and a strength α."""

import dataclasses
import math
from typing import Any, Self

from repmix.errors import InputError
from repmix.model import checks
from repmix.model.checks import Matrix
from repmix.model.defaults.evidence import Evidence
from repmix.model.metric import Metric
from repmix.model.priors.base import PointProcess
from repmix.model.regions import CompiledRegion


class RangedProcess(PointProcess):
    """Not a dataclass: each subclass lists the fields itself, since their order is public.

    Filling in the defaults turns a `separation` into a `delta` and a `within`.
    """

    delta: float | None
    log_alpha: float | None
    separation: float | None = None
    within: Matrix | None = None

    is_monotone = True

    def __init__(
        self,
        delta: float | None,
        alpha: float | None,
        log_alpha: float | None,
        m_max: float,
        intensity: float | None,
        separation: float | None,
        within: Any,
    ) -> None:
        if delta is not None and separation is not None:
            raise InputError("Give delta or separation, not both: they are one range in two units.")
        self._set(
            delta=None if delta is None else checks.number("delta", delta, above=0, closed=True),
            separation=None if separation is None else checks.number("separation", separation, above=0, closed=True),
            within=None if within is None else checks.positive_definite("within", within),
        )
        self._set(log_alpha=_check_strength(alpha, log_alpha), m_max=m_max, intensity=intensity)
        self.__post_init__()

    @property
    def alpha(self) -> float | None:
        return None if self.log_alpha is None else math.exp(self.log_alpha)

    @property
    def metric(self) -> Metric:
        return Metric(self.within)

    def without_metric(self) -> Self:
        return dataclasses.replace(self, within=None)

    def filled(self, evidence: Evidence, region: CompiledRegion) -> Self:
        delta, within = self.delta, self.within
        if within is not None:
            checks.one_per_column("within", len(within), evidence.columns)
        if delta is None:
            within = within or evidence.suggested.within
            if within is None and self.separation is not None:
                cause = "binary items have" if evidence.binary else "the paper's defaults have"
                raise InputError(f"separation needs a pilot fit, and {cause} none; give delta instead.")
            separation = evidence.suggested.separation if self.separation is None else self.separation
            delta = separation * Metric(within).deviation
        log_alpha = evidence.suggested.log_alpha if self.log_alpha is None else self.log_alpha
        return dataclasses.replace(self, delta=delta, separation=None, within=within, log_alpha=log_alpha)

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
