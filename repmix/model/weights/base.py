"""What the sweep asks of a weight law.

The weights are w = s / Σs for independent masses s. Given the ancillary u ~ Gamma(n, Σs), the masses
are independent again. Both are kept as logarithms: a small concentration underflows them.
"""

from typing import Protocol

from repmix.arrays import Floats
from repmix.compiled.random import Stream


class CompiledWeights(Protocol):
    @property
    def concentration(self) -> float:
        """The mean and the variance of a mass."""

    def log_kappa(self, size: int, log_u: float) -> float:
        """log κ(n, u) = log E[sⁿ exp(−us)]. κ(0, u) is the Laplace transform ψ(u)."""

    def log_prior(self, log_mass: float) -> float:
        """The density of log s, up to a constant."""

    def draw_log_mass(self, rng: Stream, size: int, log_u: float) -> float:
        """The mass of a component with `size` rows, from the prior tilted by sⁿ exp(−us)."""

    def draw_log_total(self, rng: Stream, log_weights: Floats) -> float:
        """Σs given the normalised weights."""

    # Step S integrates u out where a formula allows. A law without one holds u: it returns ψ(u), and u itself.

    def log_mean_psi(self, rows: int, m: int, log_u: float) -> float:
        """The log of the mean of ψ(u) over `redraw_log_u`."""

    def redraw_log_u(self, rng: Stream, rows: int, m: int, log_u: float) -> float:
        """u given the labels and that there are m components, with the masses integrated out."""
