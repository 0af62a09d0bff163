"""One state of a chain, frozen."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.random import Stream
from repmix.engine.cluster_count import count_clusters
from repmix.engine.copies import Copies
from repmix.engine.scheme import Scheme
from repmix.model.problem import Problem
from repmix.pickles import restore_fields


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
    #: The values of the cells at a limit, row by row. Without them, a chain starts them at their limits.
    beyond: Floats | None = None


class CountedSnapshot(Snapshot):
    """It is given `Copies` as its labels, and writes those out only if they are asked for."""

    @property
    def copies(self) -> Copies | None:
        """None once plain labels have replaced them."""
        given: Any = super().labels
        return given if isinstance(given, Copies) else None

    @property
    def labels(self) -> Ints:
        return self.copies.labels if self.copies else super().labels


@dataclass(frozen=True, eq=False, repr=False)
class Draw:
    """One draw from the posterior, in the data's units. Pass it as `start=` to carry on from it.

    Draws come from `sample`, `steps` and `Fit.last`. Arrays have one entry per component: the k that hold
    rows first, then the m − k empty ones.

    Attributes
    ----------
    n_clusters, k, m : int
        The number of clusters, of components that hold any rows, and of all components.
    labels : ndarray of shape (n,)
        Each row's component, from 0 to k − 1.
    weights, centres, covariances : ndarray of shapes (m,), (m, q) and (m, q, q)
        The components.
    intensity, log_likelihood : float
        λ, and the log-likelihood of all rows.
    sweep : int
        How many sweeps the chain has completed.

    Examples
    --------
    >>> import repmix
    >>> draw = next(repmix.sample(repmix.example("faithful"), seed=1))
    >>> draw.sweep, draw.labels.shape, draw.centres.shape == (draw.m, 2)
    (1, (272,), True)
    """

    #: Internal: the same state in the sampler's units, with its random stream.
    snapshot: Snapshot
    #: Internal: the data and the filled-in model that it is a draw for.
    problem: Problem
    scheme: Scheme
    seed: int

    def __post_init__(self) -> None:
        for part in self.snapshot:
            if isinstance(part, np.ndarray):
                part.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        restore_fields(self, state)

    def __repr__(self) -> str:
        return f"Draw(sweep={self.sweep}, k={self.k}, m={self.m}, intensity={self.intensity:.3g})"

    @property
    def sweep(self) -> int:
        """How many sweeps the chain has completed."""
        return self.snapshot.sweep

    @property
    def k(self) -> int:
        """The number of components that hold rows."""
        return self.snapshot.k

    @cached_property
    def n_clusters(self) -> int:
        """The number of clusters: the components that hold more rows than the number of rows has digits."""
        return count_clusters(self.labels)

    @property
    def m(self) -> int:
        """The number of components."""
        return len(self.snapshot.centres)

    @property
    def intensity(self) -> float:
        """λ, the expected number of components if nothing repelled."""
        return self.snapshot.intensity

    @property
    def log_likelihood(self) -> float:
        """Of all rows under the mixture, as of the last labelling."""
        return self.snapshot.log_likelihood + len(self.problem.values) * self.problem.log_jacobian

    @property
    def labels(self) -> Ints:
        """Each row's component, from 0 to k − 1."""
        return self.snapshot.labels[self.problem.own_rows]

    @cached_property
    def centres(self) -> Floats:
        """Shape (m, q)."""
        return self.problem.scaling.undo(self.snapshot.centres)

    @cached_property
    def weights(self) -> Floats:
        """Shape (m,). They sum to 1."""
        masses = np.exp(self.snapshot.log_masses - self.snapshot.log_masses.max())
        return masses / masses.sum()

    @cached_property
    def covariances(self) -> Floats:
        """Shape (m, q, q). Under the Student kernel these are the scale matrices."""
        scaled = self.problem.kernel.covariances(self.snapshot.centres, self.snapshot.shapes)
        return self.problem.scaling.undo_covariances(scaled, self.snapshot.centres)
