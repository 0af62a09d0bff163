"""The usual mixtures, for comparison: centres are independent draws from a conjugate base measure."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from repmix.arrays import Floats
from repmix.compiled.jit import compiled_methods
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.defaults.evidence import Evidence
from repmix.model.kernels.base import CentrePrior
from repmix.model.priors.base import MOST_INTENSITY, Prior
from repmix.model.regions import CompiledRegion
from repmix.model.scaling import Scaling


@dataclass(frozen=True, kw_only=True)
class Independent(Prior):
    """centre | Σ ~ N(`mean`, Σ / `shrinkage`), with `mean` in the data's units. Binary items are Beta(1, 1)."""

    mean: tuple[float, ...] | None = None
    shrinkage: float = 0.01

    def __post_init__(self) -> None:
        self._set(shrinkage=checks.number("shrinkage", self.shrinkage, above=0))
        if self.mean is not None:
            self._set(mean=tuple(checks.finite_array("mean", self.mean).ravel().tolist()))

    def filled(self, evidence: Evidence, region: CompiledRegion) -> Self:
        if self.mean is not None:
            checks.one_per_column("mean", len(self.mean), evidence.number_columns)
            if np.isnan(evidence.scaling.numbers.apply(np.array(self.mean))).any():
                raise InputError("mean must be above 0 in a column on a log scale.")
        if self.mean is not None or evidence.binary or not evidence.number_columns:
            return self
        return dataclasses.replace(self, mean=tuple(evidence.scaling.numbers.undo(evidence.numbers.mean(axis=0))))

    def centre_prior(self, scaling: Scaling) -> CentrePrior:
        mean = scaling.numbers.apply(np.array(self.mean)) if self.mean else np.zeros_like(scaling.numbers.shift)
        return CentrePrior(mean, self.shrinkage)


@dataclass(frozen=True)
class FiniteMixture(Independent):
    """A mixture with a random number of components, whose centres do not repel.

    Parameters
    ----------
    components : float, default 4
        The number that is expected. The number less one is Poisson.
    mean : sequence of float, optional
        Where centres are expected, in the data's units. By default it is chosen from the data.
    shrinkage : float, default 0.01
        How many rows that expectation counts as: a centre is N(`mean`, Σ / `shrinkage`).

    Examples
    --------
    >>> import repmix
    >>> model = repmix.Model(repmix.FiniteMixture(components=3))
    >>> round(repmix.implied_prior(repmix.example("galaxies"), model).mean_m)
    3
    """

    components: float = 4.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(components=checks.number("components", self.components, above=1, most=MOST_INTENSITY))

    def intensity_range(self) -> tuple[float, float]:
        return self.components - 1, self.components - 1

    def compile(self, region: CompiledRegion, scaling: Scaling, capacity: int) -> "CompiledIndependent":
        return CompiledIndependent(shifted=True)


@dataclass(frozen=True)
class DirichletProcess(Independent):
    """The Dirichlet process, whose centres do not repel.

    A draw holds the components with rows and one empty one, which carries the weight of all the others.

    Parameters
    ----------
    mass : float, default 1
        The total mass. A larger one brings more clusters.
    mean : sequence of float, optional
        Where centres are expected, in the data's units. By default it is chosen from the data.
    shrinkage : float, default 0.01
        How many rows that expectation counts as: a centre is N(`mean`, Σ / `shrinkage`).

    Examples
    --------
    >>> import repmix
    >>> model = repmix.Model(repmix.DirichletProcess(mass=1))
    >>> round(repmix.implied_prior(repmix.example("galaxies"), model).mean_k)
    5
    """

    mass: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(mass=checks.number("mass", self.mass, above=0, most=100))

    def intensity_range(self) -> tuple[float, float]:
        return self.mass, self.mass

    def compile(self, region: CompiledRegion, scaling: Scaling, capacity: int) -> "CompiledIndependent":
        return CompiledIndependent(shifted=False)


@compiled_methods
class CompiledIndependent(NamedTuple):
    #: g = m λ^m, which makes m − 1 Poisson. Otherwise g = λ^m.
    shifted: bool

    def log_insertion(self, points: Floats, new: Floats, intensity: float) -> float:
        m = len(points)
        return math.log(intensity * (m + 1) / m if self.shifted and m else intensity)
