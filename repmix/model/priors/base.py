"""What the sweep asks of a prior on the centres."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, Protocol, Self

import numpy as np

from repmix.arrays import Floats
from repmix.model import checks
from repmix.model.defaults.evidence import Evidence
from repmix.model.kernels.base import CentrePrior
from repmix.model.metric import Metric
from repmix.model.regions import CompiledRegion
from repmix.model.scaling import Scaling
from repmix.model.settings import Settings

MOST_INTENSITY = 1000
NO_CENTRE_ALLOWED = "The prior forbids even a single centre, wherever in the region it was tried."


class CompiledPrior(Protocol):
    def log_insertion(self, points: Floats, new: Floats, intensity: float) -> float:
        """log g(points ∪ new) / g(points), for the unnormalised density g. Every move is built on this."""


class Prior(Settings, ABC):
    #: More points never make an insertion likelier, as coupling from the past requires.
    is_monotone: ClassVar[bool] = False

    @abstractmethod
    def filled(self, evidence: Evidence, region: CompiledRegion) -> Self:
        """With every default filled in, and checked against the data."""

    @abstractmethod
    def compile(self, region: CompiledRegion, scaling: Scaling, capacity: int) -> CompiledPrior:
        """For one chain with at most `capacity` components."""

    @abstractmethod
    def intensity_range(self) -> tuple[float, float]:
        """The limits of the uniform prior of λ. They are equal if it is fixed."""

    @property
    def metric(self) -> Metric:
        """How it measures the distance between two centres."""
        return Metric()

    def without_metric(self) -> Self:
        """The same prior, for centres to which the metric has been applied already."""
        return self

    def centre_prior(self, scaling: Scaling) -> CentrePrior:
        return CentrePrior(np.zeros_like(scaling.shift), 0.0)

    def notes(self, region: CompiledRegion) -> list[str]:
        """What users should know about this prior on their data."""
        return []

    def raise_failure(self) -> None:
        """Raise anything that went wrong inside compiled code, where nothing can be raised."""


class PointProcess(Prior):
    """Centres on a bounded region. λ is `intensity`, or else uniform on (1, `m_max`).

    The normaliser Z(λ) is tabulated unless a subclass says otherwise. That needs g = λ^m h, where
    adding a point never raises h.
    """

    m_max: float
    intensity: float | None

    #: The compiled prior has `log_density(points, intensity)`, which is log g/Z.
    has_closed_form: ClassVar[bool] = False

    def __post_init__(self) -> None:
        self._set(m_max=checks.number("M_max", self.m_max, above=1, most=MOST_INTENSITY))
        if self.intensity is not None:
            self._set(intensity=checks.number("intensity", self.intensity, above=0, most=MOST_INTENSITY))

    def intensity_range(self) -> tuple[float, float]:
        return (1.0, self.m_max) if self.intensity is None else (self.intensity, self.intensity)

    def is_poisson(self) -> bool:
        """Whether nothing repels, so that Z(λ) = exp(λ) − 1."""
        return False

    def insertion_cost(self, points: int, columns: int) -> float:
        """Roughly the nanoseconds of one `log_insertion`, which limits the table's particles."""
        return 10.0 + points * (1.0 + min(columns, 20))


def beyond_poisson(mean: float) -> int:
    """A count that a Poisson variable with this mean all but never reaches."""
    return math.ceil(mean + 6 * math.sqrt(mean) + 10)
