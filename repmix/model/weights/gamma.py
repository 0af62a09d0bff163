"""Gamma masses, which make the weights symmetric Dirichlet."""

import math
from typing import NamedTuple

from repmix.arrays import Floats
from repmix.compiled.jit import compiled_methods
from repmix.compiled.maths import log1p_exp
from repmix.compiled.random import Stream, log_gamma_variate


@compiled_methods
class GammaWeights(NamedTuple):
    """s ~ Gamma(concentration, 1). A concentration of 0 stands for the jumps of a gamma process."""

    concentration: float

    def log_kappa(self, size: int, log_u: float) -> float:
        c = self.concentration
        log_laplace = -(c + size) * log1p_exp(log_u)
        if size == 0:
            return log_laplace
        return log_laplace + math.lgamma(c + size) - (math.lgamma(c) if c > 0.0 else 0.0)

    def log_prior(self, log_mass: float) -> float:
        return self.concentration * log_mass - math.exp(log_mass)

    def draw_log_mass(self, rng: Stream, size: int, log_u: float) -> float:
        return log_gamma_variate(rng, self.concentration + size) - log1p_exp(log_u)

    def draw_log_total(self, rng: Stream, log_weights: Floats) -> float:
        return log_gamma_variate(rng, self.concentration * len(log_weights))

    def log_mean_psi(self, rows: int, m: int, log_u: float) -> float:
        """u/(1 + u) is Beta(n, cm), and ψ(u) = (1 + u)^−c."""
        c = self.concentration
        if c == 0.0:
            return 0.0
        before, after = c * m, c * (m + 1)
        return math.lgamma(after) - math.lgamma(before) - math.lgamma(rows + after) + math.lgamma(rows + before)

    def redraw_log_u(self, rng: Stream, rows: int, m: int, log_u: float) -> float:
        if self.concentration == 0.0:
            return log_u
        return log_gamma_variate(rng, float(rows)) - log_gamma_variate(rng, self.concentration * m)
