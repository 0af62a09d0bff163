"""A background that lies evenly over the region, outside the repulsion and outside the count.

With a chance ε a row's numbers are background, and otherwise they come from its component. A row of the background
still has a label, and numbers from that component as latent variables. So every move works as without a background.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled_methods
from repmix.compiled.maths import copy
from repmix.compiled.random import Stream, chi_squared, normal, uniform
from repmix.model.kernels.base import load_block, new_block


def log_background(values: Floats, share: float, low: Floats, high: Floats) -> Floats:
    """Per row, the log of ε times the background's density of the cells that it has."""
    return math.log(share) - ~np.isnan(values) @ np.log(high - low)


@compiled_methods
class CompiledBackground(NamedTuple):
    #: The rows' numbers as they were seen, and `log_background` of each. Without a background there are none.
    seen: Floats
    log_terms: Floats
    #: log(1 − ε).
    log_rest: float
    #: Per loaded row, under the last component: its chance of not being background, over 1 − ε.
    odds: Floats
    work: Floats

    @classmethod
    def of(cls, values: Floats, share: float, low: Floats, high: Floats) -> Self:
        rows = values if share else values[:0]
        log_terms = log_background(rows, share or 1.0, low, high)
        return cls(np.ascontiguousarray(np.nan_to_num(rows)), log_terms, math.log1p(-share), *new_block(2))

    def load_seen(self, rows: Ints, block: Floats) -> None:
        if len(self.seen):
            load_block(self.seen, rows, block)

    def restore(self, row: int, values: Floats) -> None:
        if len(self.seen):
            copy(self.seen[row], values)

    def mix_in(self, rows: Ints, log_densities: Floats) -> None:
        for i in range(len(log_densities) if len(self.seen) else 0):
            own, other = log_densities[i] + self.log_rest, self.log_terms[rows[i]]
            log_densities[i] = max(own, other) + math.log(1.0 + math.exp(-abs(own - other)))
            self.odds[i] = math.exp(own - self.log_rest - log_densities[i]) + 1e-12

    def discount(self, weights: Floats) -> None:
        """For EM, in which a row of the background should have no say. The weights' mean stays about the same."""
        for i in range(len(weights) if len(self.seen) else 0):
            weights[i] *= self.odds[i]

    def takes(self, rng: Stream, row: int, log_density: float) -> bool:
        """Draw whether a row is background, given its log density with the background mixed in."""
        return math.log(uniform(rng)) < self.log_terms[row] - log_density

    def stand_in(self, rng: Stream, centre: Floats, shape: Floats, tail_df: float, out: Floats) -> float:
        """Draw a row from the component, and return its weight under Student's t."""
        weight = chi_squared(rng, tail_df) / tail_df if tail_df < math.inf else 1.0
        copy(centre, out)
        for c in range(len(out)):
            step = normal(rng) / math.sqrt(weight)
            for j in range(c, len(out)):
                out[j] += shape[j, c] * step
        return weight
