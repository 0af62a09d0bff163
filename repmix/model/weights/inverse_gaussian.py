"""Inverse-Gaussian masses, which give normalised inverse-Gaussian weights."""

import math
from typing import NamedTuple

from repmix.arrays import Floats
from repmix.compiled.jit import compiled, compiled_methods
from repmix.compiled.random import Stream, uniform


@compiled_methods
class InverseGaussianWeights(NamedTuple):
    """s has density ∝ s^(−3/2) exp(−(s + c²/s)/2). Its mean and variance are c, as for the gamma."""

    concentration: float

    def log_kappa(self, size: int, log_u: float) -> float:
        c, root = self.concentration, math.sqrt(1.0 + 2.0 * math.exp(log_u))
        # κ(n, u) = ψ(u) (c/root)ⁿ K(n − ½)/K(½), with Bessel functions at c·root, by upward recurrence.
        result = c * (1.0 - root) + size * math.log(c / root)
        ratio = product = 1.0
        for order in range(1, size):
            ratio = 1.0 / ratio + (2 * order - 1) / (c * root)
            product *= ratio
            if product > 1e200:
                result, product = result + math.log(product), 1.0
        return result + math.log(product)

    def log_prior(self, log_mass: float) -> float:
        return -0.5 * (log_mass + math.exp(log_mass) + self.concentration**2 * math.exp(-log_mass))

    def draw_log_mass(self, rng: Stream, size: int, log_u: float) -> float:
        return log_gig_variate(rng, size - 0.5, 1.0 + 2.0 * math.exp(log_u), self.concentration**2)

    def draw_log_total(self, rng: Stream, log_weights: Floats) -> float:
        inverses = 0.0
        for h in range(len(log_weights)):
            inverses += math.exp(-log_weights[h])
        return log_gig_variate(rng, -0.5 * len(log_weights), 1.0, self.concentration**2 * inverses)

    def log_mean_psi(self, rows: int, m: int, log_u: float) -> float:
        return self.log_kappa(0, log_u)

    def redraw_log_u(self, rng: Stream, rows: int, m: int, log_u: float) -> float:
        return log_u


@compiled
def log_gig_variate(rng: Stream, p: float, a: float, b: float) -> float:
    """log s, for s with density ∝ s^(p − 1) exp(−(as + b/s)/2).

    The density of log s is log-concave, so it lies under a flat top with two exponential tails.
    """
    root = math.sqrt(p * p + a * b)
    mode = (p + root) / a if p >= 0.0 else b / (root - p)
    up, down = 0.5 * a * mode, 0.5 * b / mode
    right = left = min(1.0, 1.0 / math.sqrt(root))
    while _drop(right, p, up, down) < 0.4:
        right *= 2.0
    while _drop(-left, p, up, down) < 0.4:
        left *= 2.0
    right_drop, left_drop = _drop(right, p, up, down), _drop(-left, p, up, down)
    right_area = math.exp(-right_drop) * right / right_drop
    left_area = math.exp(-left_drop) * left / left_drop
    while True:
        x = uniform(rng) * (left_area + left + right + right_area) - left_area - left
        hull = 0.0
        if x > right:
            hull = right_drop - math.log(uniform(rng))
            x = right * hull / right_drop
        elif x < -left:
            hull = left_drop - math.log(uniform(rng))
            x = -left * hull / left_drop
        if math.log(uniform(rng)) < hull - _drop(x, p, up, down):
            return math.log(mode) + x


@compiled
def _drop(x: float, p: float, up: float, down: float) -> float:
    """How far the log density at distance x from the mode lies below its peak."""
    return up * math.expm1(x) + down * math.expm1(-x) - p * x
