"""The Bernoulli kernel of the latent class model. A centre holds each item's chance of a 1."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled_methods, vectorised
from repmix.compiled.maths import fill
from repmix.compiled.random import Stream, log_gamma_variate
from repmix.model.elicit import Evidence
from repmix.model.kernels.base import BLOCK, SCRATCH_GROUPS, CentrePrior, Kernel, load_block


@dataclass(frozen=True)
class Bernoulli(Kernel):
    """Binary items, independent within a cluster. A blank item drops out of its row's likelihood."""

    binary = True

    def filled(self, evidence: Evidence) -> Self:
        return self

    def compile(self, values: Floats, capacity: int, centre_prior: CentrePrior) -> "CompiledBernoulli":
        # The flat prior on [0, 1] is Beta(1, 1), so it serves as the conjugate prior too.
        q, groups = values.shape[1], capacity + SCRATCH_GROUPS
        return CompiledBernoulli(
            values, np.zeros(groups, np.int64), np.zeros((groups, q)), np.zeros((groups, q)), np.zeros((q, BLOCK))
        )

    def typical_shape(self, columns: int) -> Floats:
        return np.zeros((0, columns))

    def covariances(self, centres: Floats, shapes: Floats) -> Floats:
        return (centres * (1 - centres))[..., None] * np.eye(centres.shape[-1])

    def draw_rows(self, rng: np.random.Generator, centre: Floats, shape: Floats, count: int) -> Floats:
        return (rng.random((count, len(centre))) < centre).astype(float)


@compiled_methods
class CompiledBernoulli(NamedTuple):
    values: Floats
    sizes: Ints
    ones: Floats
    zeros: Floats
    block: Floats

    def clear(self, group: int) -> None:
        self.sizes[group] = 0
        fill(self.ones[group], 0.0)
        fill(self.zeros[group], 0.0)

    def absorb(self, group: int, rows: Ints) -> None:
        for j in range(self.values.shape[1]):
            ones = zeros = 0
            for i in range(len(rows)):
                value = self.values[np.uint32(rows[i]), j]
                ones += value == 1.0
                zeros += value == 0.0
            self.ones[group, j] += ones
            self.zeros[group, j] += zeros
        self.sizes[group] += len(rows)

    def pool(self, group: int, first: int, second: int) -> None:
        self.sizes[group] = self.sizes[first] + self.sizes[second]
        for j in range(self.values.shape[1]):
            self.ones[group, j] = self.ones[first, j] + self.ones[second, j]
            self.zeros[group, j] = self.zeros[first, j] + self.zeros[second, j]

    def draw_latents(self, rng: Stream, rows: Ints, centre: Floats, shape: Floats) -> None:
        pass

    def log_marginal(self, group: int) -> float:
        result = 0.0
        for j in range(self.values.shape[1]):
            a, b = 1.0 + self.ones[group, j], 1.0 + self.zeros[group, j]
            result += math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
        return result

    def draw_centre(self, rng: Stream, group: int, out: Floats) -> None:
        for j in range(len(out)):
            log_odds = log_gamma_variate(rng, 1.0 + self.ones[group, j])
            log_odds -= log_gamma_variate(rng, 1.0 + self.zeros[group, j])
            out[j] = 1.0 / (1.0 + math.exp(-log_odds))

    def log_centre_density(self, group: int, centre: Floats) -> float:
        result = 0.0
        for j in range(len(centre)):
            if not 0.0 < centre[j] < 1.0:
                return -math.inf
            result += self.ones[group, j] * math.log(centre[j]) + self.zeros[group, j] * math.log1p(-centre[j])
        return result

    def log_likelihood(self, group: int, centre: Floats, shape: Floats) -> float:
        return self.log_centre_density(group, centre)

    def draw_shape(self, rng: Stream, group: int, centre: Floats, out: Floats) -> None:
        pass

    def load(self, rows: Ints) -> None:
        load_block(self.values, rows, self.block)

    def log_densities(self, centre: Floats, shape: Floats, out: Floats) -> None:
        fill(out, 0.0)
        for j in range(len(centre)):
            self.add_item(j, centre[j], out)

    def log_predictive(self, group: int, out: Floats) -> None:
        fill(out, 0.0)
        for j in range(self.values.shape[1]):
            self.add_item(j, (1.0 + self.ones[group, j]) / (2.0 + self.ones[group, j] + self.zeros[group, j]), out)

    @vectorised
    def add_item(self, j: int, chance: float, out: Floats) -> None:
        log_one, log_zero = math.log(chance), math.log1p(-chance)
        for i in range(len(out)):
            value = self.block[j, i]
            out[i] += log_one if value == 1.0 else (log_zero if value == 0.0 else 0.0)
