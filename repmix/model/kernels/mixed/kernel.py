"""The mixed kernel itself. Its centres have the layout of `Coordinates`, and its shapes are the numbers' chol(Σ).

Which parts a table has, and whether its tails are heavy, are data here. So one compilation serves every table.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled_methods
from repmix.compiled.maths import fill
from repmix.compiled.random import Stream
from repmix.model.coordinates import Coordinates
from repmix.model.defaults.evidence import Evidence
from repmix.model.kernels.base import EMPTY, SCRATCH_GROUPS, CentrePrior, Kernel
from repmix.model.kernels.gaussian import Gaussian
from repmix.model.kernels.mixed.counts import CompiledCounts
from repmix.model.kernels.mixed.factors import CompiledFactors
from repmix.model.kernels.mixed.numbers import CompiledNumbers
from repmix.model.kernels.student import StudentT


@dataclass(frozen=True, eq=False)
class MixedKernel(Kernel):
    """A `Problem` puts it together from the model's kernel and dispersions, so users never state one."""

    coordinates: Coordinates
    #: Of the measurement and log columns, filled in. None if there are none.
    block: Gaussian | None
    #: Per count column. The means are those of the whole table.
    dispersions: Floats
    mean_counts: Floats
    #: Per coordinate, the limits of the region.
    low: Floats
    high: Floats
    #: Shape (2, coordinates): the floors and the ceilings.
    limits: Floats
    #: The chance that a row's numbers are background.
    background: float

    has_latents = True

    def filled(self, evidence: Evidence) -> Self:
        return self

    @property
    def _runs(self) -> tuple[slice, slice]:
        """The coordinates of the numbers, and of the counts."""
        p = len(self.coordinates.numbers)
        return slice(p), slice(p, p + len(self.dispersions))

    def compile(self, values: Floats, capacity: int, centre_prior: CentrePrior) -> "CompiledMixed":
        (of_numbers, of_counts), groups, flat = self._runs, capacity + SCRATCH_GROUPS, centre_prior.shrinkage == 0
        block, levels = self.block or Gaussian(1.0), self.coordinates.levels
        own_prior = centre_prior._replace(mean=centre_prior.mean[of_numbers].copy())
        gaussian = Gaussian.compile(block, values[:, of_numbers], capacity, own_prior)
        tail_df = block.tail_df if isinstance(block, StudentT) and block.tail_df else math.inf
        low, high = self.low[of_numbers].copy(), self.high[of_numbers].copy()
        numbers = CompiledNumbers.of(gaussian, tail_df, low, high, self.limits[:, of_numbers], self.background)
        whole, tops = np.round(values[:, of_counts] ** 2), self.high[of_counts].copy()
        counts = CompiledCounts.of(whole, self.dispersions, self.mean_counts, tops, groups, flat=flat)
        positions = self.coordinates.positions(values)
        alone = counts.log_marginals_alone() - (positions >= 0) @ np.log(levels)
        alone += np.isnan(values[:, of_numbers]) @ np.log(self.high - self.low)[of_numbers]
        factors = CompiledFactors.of(positions, levels, groups)
        return CompiledMixed(gaussian.sizes, numbers, counts, factors, alone, of_numbers.stop, of_counts.stop)

    def typical_shape(self, columns: int) -> Floats:
        # The sampler takes a shape to be as wide as a centre, so the rest is zeros.
        p = self._runs[0].stop
        shape = np.zeros((p, self.coordinates.size))
        if self.block:
            shape[:, :p] = self.block.typical_shape(p)
        return shape

    def covariances(self, centres: Floats, shapes: Floats) -> Floats:
        (of_numbers, of_counts), result = self._runs, np.zeros((*centres.shape, centres.shape[-1]))
        result[..., of_numbers, of_numbers] = shapes @ shapes.swapaxes(-1, -2)
        of_roots = (1 + centres[..., of_counts] ** 2 / self.dispersions) / 4
        result[..., of_counts, of_counts] = of_roots[..., None] * np.eye(len(self.dispersions))
        for span in self.coordinates.factors.values():
            chances = centres[..., span, None]
            result[..., span, span] = chances * np.eye(chances.shape[-2]) - chances * chances.swapaxes(-1, -2)
        return result

    def draw_rows(self, rng: np.random.Generator, centre: Floats, shape: Floats, count: int) -> Floats:
        (of_numbers, of_counts), rows, r = self._runs, np.empty((count, len(centre))), self.dispersions
        if self.block:
            rows[:, of_numbers] = self.block.draw_rows(rng, centre[of_numbers], shape[:, of_numbers], count)
        rates = rng.gamma(r, centre[of_counts] ** 2 / r, (count, len(r)))
        rows[:, of_counts] = np.sqrt(rng.poisson(rates.clip(max=1e15)))
        for span in self.coordinates.factors.values():
            # A draw beyond the running sum of the other levels' chances is the first level.
            drawn = np.searchsorted(centre[span].cumsum(), rng.random(count))
            rows[:, span] = drawn[:, None] == np.arange(span.stop - span.start)
        return rows


@compiled_methods
class CompiledMixed(NamedTuple):
    sizes: Ints
    numbers: CompiledNumbers
    counts: CompiledCounts
    factors: CompiledFactors
    #: Per row: the log of its marginal likelihood as a cluster of its own, but for the numbers that it has.
    log_alone: Floats
    #: A centre has its numbers before `p`, its counts from there to `c`, and then its chances.
    p: int
    c: int

    def clear(self, group: int) -> None:
        self.numbers.gaussian.clear(group)
        self.counts.clear(group)
        self.factors.clear(group)

    def absorb(self, group: int, rows: Ints) -> None:
        self.numbers.gaussian.absorb(group, rows)
        self.counts.absorb(group, rows)
        self.factors.absorb(group, rows)

    def pool(self, group: int, first: int, second: int) -> None:
        self.numbers.gaussian.pool(group, first, second)
        self.counts.pool(group, first, second)
        self.factors.pool(group, first, second)

    def draw_latents(self, rng: Stream, rows: Ints, centre: Floats, shape: Floats) -> None:
        if len(centre):
            self.numbers.draw_latents(rng, rows, centre[: self.p], shape)
        else:
            self.numbers.draw_latents_alone(rng, int(np.int64(rows[0])))

    def log_marginal(self, group: int) -> float:
        discrete = self.counts.log_marginal(group) + self.factors.log_marginal(group)
        return discrete + (self.numbers.gaussian.log_marginal(group) if self.p else 0.0)

    def draw_centre(self, rng: Stream, group: int, out: Floats) -> None:
        if self.p:
            self.numbers.draw_centre(rng, group, out[: self.p])
        self.counts.draw_centre(rng, group, out[self.p : self.c])
        self.factors.draw_centre(rng, group, out[self.c :])

    def log_discrete_density(self, group: int, centre: Floats) -> float:
        of_counts = self.counts.log_centre_density(group, centre[self.p : self.c])
        return of_counts + self.factors.log_centre_density(group, centre[self.c :])

    def log_centre_density(self, group: int, centre: Floats) -> float:
        of_numbers = self.numbers.gaussian.log_centre_density(group, centre[: self.p])
        return of_numbers + self.log_discrete_density(group, centre)

    def log_likelihood(self, group: int, centre: Floats, shape: Floats) -> float:
        of_numbers = self.numbers.gaussian.log_likelihood(group, centre[: self.p], shape)
        return of_numbers + self.log_discrete_density(group, centre)

    def draw_shape(self, rng: Stream, group: int, centre: Floats, out: Floats) -> None:
        self.numbers.gaussian.draw_shape(rng, group, centre[: self.p], out)

    def load(self, rows: Ints) -> None:
        self.numbers.load(rows)
        self.counts.load(rows)
        self.factors.load(rows)

    def log_densities(self, centre: Floats, shape: Floats, out: Floats) -> None:
        self.numbers.log_densities(centre[: self.p], shape, out)
        self.counts.add_log_densities(centre[self.p : self.c], out)
        self.factors.add_log_densities(centre[self.c :], out)

    def log_predictive(self, group: int, out: Floats) -> None:
        """For the empty group under a flat prior it is exact, with the blanks summed out. Else it aims a proposal."""
        if self.p:
            self.numbers.log_predictive(group, out)
        else:
            fill(out, 0.0)
        if group == EMPTY:
            for i in range(len(out)):
                out[i] += self.log_alone[self.numbers.loaded[i]]
        else:
            self.counts.add_log_predictive(group, out)
            self.factors.add_log_predictive(group, out)

    def expected_weights(self, out: Floats) -> None:
        self.numbers.expected_weights(out)

    def absorb_shares(self, group: int, centre: Floats, shape: Floats, shares: Floats, weights: Floats) -> None:
        self.numbers.absorb_shares(group, centre[: self.p], shape, shares, weights)
        self.counts.add_shares(group, shares)
        self.factors.add_shares(group, shares)

    def estimate_centre(self, group: int, size: int, out: Floats) -> None:
        self.numbers.gaussian.estimate_centre(group, size, out[: self.p])
        for j in range(self.c - self.p):
            out[self.p + j] = math.sqrt(self.counts.expected_count(group, j))
        self.factors.expect_chances(group)
        self.factors.write_chances(out[self.c :])

    def estimate_shape(self, group: int, centre: Floats, out: Floats) -> None:
        self.numbers.gaussian.estimate_shape(group, centre[: self.p], out)

    def log_occam_factor(self, group: int, centre: Floats, shape: Floats) -> float:
        result = self.numbers.gaussian.log_occam_factor(group, centre[: self.p], shape) if self.p else 0.0
        result += self.counts.log_marginal_over_likelihood(group, centre[self.p : self.c])
        return result + self.factors.log_marginal(group) - self.factors.log_centre_density(group, centre[self.c :])
