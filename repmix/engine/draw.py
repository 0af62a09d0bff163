"""One state of a chain, frozen."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.random import Stream
from repmix.engine.scheme import Scheme
from repmix.model.problem import Problem


class Snapshot(NamedTuple):
    """All that a chain needs to go on, in the sampler's units."""

    sweep: int
    k: int
    intensity: float
    log_u: float
    log_likelihood: float
    centres: Floats
    shapes: Floats
    log_masses: Floats
    labels: Ints
    rng: Stream


@dataclass(frozen=True, eq=False, repr=False)
class Draw:
    """One draw from the posterior, in the data's units. Pass it as `start=` to carry on from it.

    Arrays have one entry per component: the k clusters first, then the m − k empty ones.
    """

    _snapshot: Snapshot
    _problem: Problem
    _scheme: Scheme
    _seed: int = field(kw_only=True)

    def __post_init__(self) -> None:
        for part in self._snapshot:
            if isinstance(part, np.ndarray):
                part.flags.writeable = False

    def __repr__(self) -> str:
        return f"Draw(sweep={self.sweep}, k={self.k}, m={self.m}, intensity={self.intensity:.3g})"

    @property
    def sweep(self) -> int:
        """How many sweeps the chain has completed."""
        return self._snapshot.sweep

    @property
    def k(self) -> int:
        """The number of clusters: components that hold rows."""
        return self._snapshot.k

    @property
    def m(self) -> int:
        """The number of components."""
        return len(self._snapshot.centres)

    @property
    def intensity(self) -> float:
        """λ, the expected number of components if nothing repelled."""
        return self._snapshot.intensity

    @property
    def log_likelihood(self) -> float:
        """Of all rows under the mixture, as of the last labelling."""
        return self._snapshot.log_likelihood + len(self.labels) * self._problem.scaling.log_jacobian

    @property
    def labels(self) -> Ints:
        """Each row's component, from 0 to k − 1."""
        return self._snapshot.labels

    @cached_property
    def centres(self) -> Floats:
        return self._problem.scaling.undo(self._snapshot.centres)

    @cached_property
    def weights(self) -> Floats:
        masses = np.exp(self._snapshot.log_masses - self._snapshot.log_masses.max())
        return masses / masses.sum()

    @cached_property
    def covariances(self) -> Floats:
        """Shape (m, q, q). Under the Student kernel these are the scale matrices."""
        scaled = self._problem.kernel.covariances(self._snapshot.centres, self._snapshot.shapes)
        return self._problem.scaling.undo_covariances(scaled)
