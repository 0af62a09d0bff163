"""The Bernoulli kernel of the latent class model. A centre holds each item's chance of a 1."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled_methods, vectorised
from repmix.compiled.maths import fill
from repmix.compiled.random import Stream, gamma_above_one
from repmix.model.defaults.evidence import Evidence
from repmix.model.kernels.base import SCRATCH_GROUPS, CentrePrior, Kernel, load_block, new_block

#: An item takes two bytes of a 64-bit word: the first is 1 for a one, and the second for a zero. So adding
#: the words of up to 127 rows counts the ones and zeros of four items at once, and spares the sign bit.
_ITEMS_PER_WORD, _ROWS_PER_SUM = 4, 127


@dataclass(frozen=True)
class Bernoulli(Kernel):
    """Binary items, independent within a cluster. A blank item drops out of its row's likelihood.

    Examples
    --------
    >>> import repmix
    >>> repmix.implied_prior(repmix.example("votes")).model.kernel
    Bernoulli()
    """

    binary = True

    def filled(self, evidence: Evidence) -> Self:
        return self

    def compile(self, values: Floats, capacity: int, centre_prior: CentrePrior) -> "CompiledBernoulli":
        # The flat prior on [0, 1] is Beta(1, 1), so it serves as the conjugate prior too.
        q, groups = values.shape[1], capacity + SCRATCH_GROUPS
        words, sizes = _pack(values), np.zeros(groups, np.int64)
        block = new_block(words.shape[1], np.int64)
        return CompiledBernoulli(words, sizes, np.zeros((groups, q)), np.zeros((groups, q)), block)

    def typical_shape(self, columns: int) -> Floats:
        return np.zeros((0, columns))

    def covariances(self, centres: Floats, shapes: Floats) -> Floats:
        return (centres * (1 - centres))[..., None] * np.eye(centres.shape[-1])

    def draw_rows(self, rng: np.random.Generator, centre: Floats, shape: Floats, count: int) -> Floats:
        return (rng.random((count, len(centre))) < centre).astype(float)


def _pack(values: Floats) -> Ints:
    n, q = values.shape
    answers = np.zeros((n, math.ceil(q / _ITEMS_PER_WORD) * _ITEMS_PER_WORD, 2), np.uint8)
    answers[:, :q, 0], answers[:, :q, 1] = values == 1, values == 0
    return answers.reshape(n, -1).view("<i8")


@compiled_methods
class CompiledBernoulli(NamedTuple):
    words: Ints
    sizes: Ints
    ones: Floats
    zeros: Floats
    block: Ints

    def clear(self, group: int) -> None:
        self.sizes[group] = 0
        fill(self.ones[group], 0.0)
        fill(self.zeros[group], 0.0)

    def absorb(self, group: int, rows: Ints) -> None:
        ones, zeros = self.ones[group], self.zeros[group]
        for start in range(0, len(rows), _ROWS_PER_SUM):
            batch, counts = rows[start : start + _ROWS_PER_SUM], 0
            for j in range(len(ones)):
                if j % _ITEMS_PER_WORD == 0:
                    counts = 0
                    for i in range(len(batch)):
                        counts += self.words[np.uint32(batch[i]), j // _ITEMS_PER_WORD]
                ones[j] += counts & 255
                zeros[j] += counts >> 8 & 255
                counts >>= 16
        self.sizes[group] += len(rows)

    def pool(self, group: int, first: int, second: int) -> None:
        self.sizes[group] = self.sizes[first] + self.sizes[second]
        for j in range(self.ones.shape[1]):
            self.ones[group, j] = self.ones[first, j] + self.ones[second, j]
            self.zeros[group, j] = self.zeros[first, j] + self.zeros[second, j]

    def draw_latents(self, rng: Stream, rows: Ints, centre: Floats, shape: Floats) -> None:
        pass

    def log_marginal(self, group: int) -> float:
        result = 0.0
        for j in range(self.ones.shape[1]):
            a, b = 1.0 + self.ones[group, j], 1.0 + self.zeros[group, j]
            result += math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
        return result

    def draw_centre(self, rng: Stream, group: int, out: Floats) -> None:
        for j in range(len(out)):
            one = gamma_above_one(rng, 1.0 + self.ones[group, j])
            out[j] = one / (one + gamma_above_one(rng, 1.0 + self.zeros[group, j]))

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
        load_block(self.words, rows, self.block)

    def log_densities(self, centre: Floats, shape: Floats, out: Floats) -> None:
        fill(out, 0.0)
        for j in range(len(centre)):
            self.add_item(j, centre[j], out)

    def log_predictive(self, group: int, out: Floats) -> None:
        fill(out, 0.0)
        for j in range(self.ones.shape[1]):
            self.add_item(j, (1.0 + self.ones[group, j]) / (2.0 + self.ones[group, j] + self.zeros[group, j]), out)

    def expected_weights(self, out: Floats) -> None:
        fill(out, 1.0)

    @vectorised
    def absorb_shares(self, group: int, centre: Floats, shape: Floats, shares: Floats, weights: Floats) -> None:
        for j in range(self.ones.shape[1]):
            words, one = self.block[j // _ITEMS_PER_WORD], 1 << 16 * (j % _ITEMS_PER_WORD)
            ones = zeros = 0.0
            for i in range(len(shares)):
                ones += shares[i] if words[i] & one else 0.0
                zeros += shares[i] if words[i] & one << 8 else 0.0
            self.ones[group, j] += ones
            self.zeros[group, j] += zeros

    def estimate_centre(self, group: int, size: int, out: Floats) -> None:
        self.sizes[group] = size
        for j in range(len(out)):
            out[j] = (1.0 + self.ones[group, j]) / (2.0 + self.ones[group, j] + self.zeros[group, j])

    def estimate_shape(self, group: int, centre: Floats, out: Floats) -> None:
        pass

    def log_occam_factor(self, group: int, centre: Floats, shape: Floats) -> float:
        return self.log_marginal(group) - self.log_centre_density(group, centre)

    @vectorised
    def add_item(self, j: int, chance: float, out: Floats) -> None:
        log_one, log_zero = math.log(chance), math.log1p(-chance)
        words, one = self.block[j // _ITEMS_PER_WORD], 1 << 16 * (j % _ITEMS_PER_WORD)
        for i in range(len(out)):
            out[i] += log_one if words[i] & one else (log_zero if words[i] & one << 8 else 0.0)
