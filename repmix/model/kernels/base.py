"""What the sweep asks of a kernel.

A compiled kernel holds the rows and the sufficient statistics of numbered groups of them. Group h is
cluster h; groups with negative numbers are scratch. A component's parameters are its centre and its
`shape`, a matrix that only the kernel interprets.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol, Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled
from repmix.compiled.random import Stream
from repmix.model.defaults.evidence import Evidence
from repmix.model.settings import Settings

EMPTY, BOTH, FIRST, SECOND = -1, -2, -3, -4
#: Step R fits several components at once, in the groups from FIRST_FITTED downwards.
FIRST_FITTED, MOST_FITTED = -2, 4
SCRATCH_GROUPS = 1 + MOST_FITTED

#: Rows are handled in blocks of at most this many, which stay in the processor's cache.
BLOCK = 256


class CentrePrior(NamedTuple):
    """centre | Σ ~ N(mean, Σ / shrinkage), or flat if the shrinkage is 0."""

    mean: Floats
    shrinkage: float


class CompiledKernel(Protocol):
    @property
    def sizes(self) -> Ints:
        """The number of rows in each group."""

    def clear(self, group: int) -> None:
        """Empty a group, ready to absorb rows."""

    def absorb(self, group: int, rows: Ints) -> None:
        """Add rows to a group. Overwrites the loaded block."""

    def pool(self, group: int, first: int, second: int) -> None:
        """Make `group` the union of two others."""

    def draw_latents(self, rng: Stream, rows: Ints, centre: Floats, shape: Floats) -> None:
        """Redraw any per-row auxiliary variables of a cluster, before its rows are absorbed."""

    def log_marginal(self, group: int) -> float:
        """log M: the group's likelihood with centre and shape integrated out."""

    def draw_centre(self, rng: Stream, group: int, out: Floats) -> None:
        """From the centre's posterior with no repulsion and the shape integrated out."""

    def log_centre_density(self, group: int, centre: Floats) -> float:
        """The density of `draw_centre`, up to a constant."""

    def log_likelihood(self, group: int, centre: Floats, shape: Floats) -> float:
        """The group's likelihood, up to terms without the centre."""

    def draw_shape(self, rng: Stream, group: int, centre: Floats, out: Floats) -> None:
        """From the shape's posterior given the centre; for an empty group, its prior."""

    def load(self, rows: Ints) -> None:
        """Load a block of rows for the two methods below."""

    def log_densities(self, centre: Floats, shape: Floats, out: Floats) -> None:
        """The density of each loaded row under one component."""

    def log_predictive(self, group: int, out: Floats) -> None:
        """The density of each loaded row as the group's next member."""

    # The rest serves step R, which fits components by EM. A kernel without these methods goes without that step.
    # Only `log_occam_factor` must be exact: the others aim a proposal.

    def expected_weights(self, out: Floats) -> None:
        """Each loaded row's weight in estimating the component of the last `log_densities`. It is 1 without latents."""

    def absorb_shares(self, group: int, centre: Floats, shape: Floats, shares: Floats, weights: Floats) -> None:
        """Add a share of each loaded row to a group, with its expected weight. The rows stay loaded.

        `centre` and `shape` are the group's last estimate, from which a kernel may fill in blanks.
        """

    def estimate_centre(self, group: int, size: int, out: Floats) -> None:
        """Complete a group of shares, which add up to about `size` rows, and write its likeliest centre."""

    def estimate_shape(self, group: int, centre: Floats, out: Floats) -> None:
        """A typical shape for the group, given its centre."""

    def log_occam_factor(self, group: int, centre: Floats, shape: Floats) -> float:
        """The log of a component's prior density over the density of `draw_centre` and `draw_shape` for this group."""


@dataclass(frozen=True)
class Kernel(Settings, ABC):
    #: Whether it models binary items, not measurements.
    binary: ClassVar[bool] = False
    #: Whether its rows have latent variables, given which alone it is conjugate.
    has_latents: ClassVar[bool] = False

    @abstractmethod
    def filled(self, evidence: Evidence) -> Self:
        """With every default filled in, and checked against the data."""

    @abstractmethod
    def compile(self, values: Floats, capacity: int, centre_prior: CentrePrior) -> CompiledKernel:
        """For one chain with at most `capacity` components."""

    @abstractmethod
    def typical_shape(self, columns: int) -> Floats:
        """A shape to start from."""

    @abstractmethod
    def covariances(self, centres: Floats, shapes: Floats) -> Floats:
        """The matrices Σ of a stack of components."""

    @abstractmethod
    def draw_rows(self, rng: np.random.Generator, centre: Floats, shape: Floats, count: int) -> Floats:
        """Simulate rows from one component."""


def new_block(height: int, dtype: type = np.float64) -> np.ndarray:
    """Zeros, one column per row of a block. They start on a cache line, so that no SIMD access straddles two."""
    size, line = height * BLOCK, 64
    padded: np.ndarray = np.zeros(size + line, dtype)
    start = -padded.ctypes.data % line // padded.itemsize
    return padded[start : start + size].reshape(height, BLOCK)


@compiled
def load_block(values: np.ndarray, rows: Ints, block: np.ndarray) -> None:
    """Copy rows into the columns of `block`, so that loops over rows are contiguous."""
    for j in range(values.shape[1]):
        for i in range(len(rows)):
            block[j, i] = values[np.uint32(rows[i]), j]
