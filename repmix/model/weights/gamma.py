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

    def draw_log_mass(self, rng: Stream, size: int, log_u: float) -> float:
        return log_gamma_variate(rng, self.concentration + size) - log1p_exp(log_u)

    def draw_log_total(self, rng: Stream, log_weights: Floats) -> float:
        return log_gamma_variate(rng, self.concentration * len(log_weights))
