"""The counts of the mixed kernel: negative binomial, with one dispersion r for each column.

A centre holds c, the square root of the mean. With t = c²/r, n counts that add up to S have a likelihood in
proportion to t^S (1 + t)^(−S − nr). So if t has the beta prime law with parameters (a, b), its posterior has
(a + S, b + nr). A flat prior on c is the case (1/2, −1/2), which is why r must exceed 1/2.
"""

import math
from typing import NamedTuple, Self

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled_methods, vectorised
from repmix.compiled.maths import dot, fill
from repmix.compiled.random import Stream, log_gamma_variate, uniform
from repmix.model.kernels.base import load_block, new_block

#: In dealing rows, a side's mean count starts from the column's, which weighs as so many rows.
_ROWS_OF_GUESS = 0.1


@compiled_methods
class CompiledCounts(NamedTuple):
    #: Per row: its counts with 0 for a blank, then 1 for each count that it has, then the log of its coefficient.
    cells: Floats
    dispersions: Floats
    #: Per column, the prior's (a, b), the log of the constant that makes its density, the mean, and the top of c.
    prior_a: Floats
    prior_b: Floats
    log_constants: Floats
    means: Floats
    tops: Floats
    #: Per group, the sums of its rows' cells.
    sums: Floats
    block: Floats

    @classmethod
    def of(cls, counts: Floats, dispersions: Floats, means: Floats, tops: Floats, groups: int, *, flat: bool) -> Self:
        """Unless it is flat, the prior of a cluster's mean count is about exponential, with the column's mean."""
        r, known, gammaln = dispersions, np.nan_to_num(counts), scipy.special.gammaln
        coefficients = (gammaln(known + r) - gammaln(r) - gammaln(known + 1)).sum(axis=1)
        cells = np.ascontiguousarray(np.column_stack([known, ~np.isnan(counts), coefficients]))
        a, b = (np.full(len(r), 0.5), np.full(len(r), -0.5)) if flat else (np.ones(len(r)), 1 + r / means)
        constants = np.log(np.sqrt(r) / 2) if flat else -scipy.special.betaln(a, b)
        return cls(cells, r, a, b, constants, means, tops, np.zeros((groups, 2 * len(r))), new_block(2 * len(r) + 1))

    def log_marginals_alone(self) -> Floats:
        """From Python: of each row as a group of its own."""
        known, seen = np.split(self.cells[:, :-1], 2, axis=1)
        if_seen = self.log_constants + scipy.special.betaln(self.prior_a + known, self.prior_b + self.dispersions)
        if_blank = np.where(self.prior_b < 0, np.log(self.tops), 0.0)
        return self.cells[:, -1] + np.where(seen > 0, if_seen, if_blank).sum(axis=1)

    def clear(self, group: int) -> None:
        fill(self.sums[group], 0.0)

    def absorb(self, group: int, rows: Ints) -> None:
        for j in range(self.sums.shape[1]):
            added = 0.0
            for row in rows:
                added += self.cells[np.uint32(row), j]
            self.sums[group, j] += added

    def pool(self, group: int, first: int, second: int) -> None:
        for j in range(self.sums.shape[1]):
            self.sums[group, j] = self.sums[first, j] + self.sums[second, j]

    def is_unknown(self, group: int, j: int) -> bool:
        """Under a flat prior, a group with no count in the column has its c anywhere in the region."""
        return self.prior_b[j] < 0.0 and self.sums[group, len(self.tops) + j] < 1.0

    def beta_posterior(self, group: int, j: int) -> tuple[float, float]:
        seen = self.sums[group, len(self.tops) + j]
        return self.prior_a[j] + self.sums[group, j], self.prior_b[j] + seen * self.dispersions[j]

    def log_marginal(self, group: int) -> float:
        """Without the rows' coefficients, which no move depends on."""
        result = 0.0
        for j in range(len(self.tops)):
            a, b = self.beta_posterior(group, j)
            if self.is_unknown(group, j):
                result += math.log(self.tops[j])
            else:
                result += self.log_constants[j] + math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
        return result

    def draw_centre(self, rng: Stream, group: int, out: Floats) -> None:
        for j in range(len(out)):
            a, b = self.beta_posterior(group, j)
            if self.is_unknown(group, j):
                out[j] = self.tops[j] * uniform(rng)
            else:
                log_t = log_gamma_variate(rng, a) - log_gamma_variate(rng, b)
                out[j] = math.sqrt(self.dispersions[j] * math.exp(min(log_t, 200.0)))

    def log_centre_density(self, group: int, centre: Floats) -> float:
        result = 0.0
        for j in range(len(centre)):
            if not centre[j] > 0.0:
                return -math.inf
            if not self.is_unknown(group, j):
                a, b = self.beta_posterior(group, j)
                t = centre[j] * centre[j] / self.dispersions[j]
                result += (a - 0.5) * math.log(t) - (a + b) * math.log1p(t)
        return result

    def log_marginal_over_likelihood(self, group: int, centre: Floats) -> float:
        result = self.log_marginal(group)
        for j in range(len(centre)):
            if not self.is_unknown(group, j):
                r, counted, seen = self.dispersions[j], self.sums[group, j], self.sums[group, len(centre) + j]
                t = centre[j] * centre[j] / r
                result -= counted * math.log(t) - (counted + seen * r) * math.log1p(t)
        return result

    def add_shares(self, group: int, shares: Floats) -> None:
        for j in range(self.sums.shape[1]):
            self.sums[group, j] += dot(shares, self.block[j])

    def expected_count(self, group: int, j: int) -> float:
        rows = self.sums[group, len(self.tops) + j] + _ROWS_OF_GUESS
        return (self.sums[group, j] + _ROWS_OF_GUESS * self.means[j]) / rows

    def load(self, rows: Ints) -> None:
        if len(self.tops):
            load_block(self.cells, rows, self.block)

    def add_log_densities(self, centre: Floats, out: Floats) -> None:
        for j in range(len(centre)):
            self.add_count(j, centre[j] * centre[j], out)

    def add_log_predictive(self, group: int, out: Floats) -> None:
        """Roughly, as dealing may."""
        for j in range(len(self.tops)):
            self.add_count(j, self.expected_count(group, j), out)

    @vectorised
    def add_count(self, j: int, mean: float, out: Floats) -> None:
        """The first column brings the coefficient of them all."""
        r, counts, seen, coefficients = (
            self.dispersions[j],
            self.block[j],
            self.block[len(self.tops) + j],
            self.block[-1],
        )
        per_count, per_row, first = -math.log1p(r / max(mean, 1e-200)), -r * math.log1p(mean / r), 0.0 if j else 1.0
        for i in range(len(out)):
            out[i] += per_count * counts[i] + per_row * seen[i] + first * coefficients[i]
