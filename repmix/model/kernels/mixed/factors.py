"""The factors of the mixed kernel: columns with a few levels. A factor's chances have a uniform prior."""

import math
from typing import NamedTuple, Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled_methods, vectorised
from repmix.compiled.maths import dot, fill, take_logs, total
from repmix.compiled.random import Stream, gamma_above_one
from repmix.model.kernels.base import load_block, new_block


@compiled_methods
class CompiledFactors(NamedTuple):
    """The levels of all factors are numbered in one run. The number after the last stands for a blank."""

    cells: Ints
    #: Factor f has the levels starts[f] : starts[f + 1].
    starts: Ints
    #: Per group and level, the number of rows.
    tallies: Floats
    block: Ints
    #: Scratch: a number for each level, and 0 for a blank.
    logs: Floats

    @classmethod
    def of(cls, positions: Ints, levels: Ints, groups: int) -> Self:
        starts = np.r_[0, levels.cumsum()].astype(np.int64)
        cells = np.where(positions < 0, starts[-1], starts[:-1] + positions).astype(np.uint32)
        tallies = np.zeros((groups, starts[-1] + 1))
        return cls(cells, starts, tallies, new_block(len(levels), np.uint32), np.zeros(starts[-1] + 1))

    def clear(self, group: int) -> None:
        fill(self.tallies[group], 0.0)

    def absorb(self, group: int, rows: Ints) -> None:
        tallies = self.tallies[group]
        for row in rows:
            for level in self.cells[np.uint32(row)]:
                tallies[level] += 1.0

    def add_shares(self, group: int, shares: Floats) -> None:
        tallies = self.tallies[group]
        for i in range(len(shares)):
            for f in range(len(self.block)):
                tallies[self.block[f, i]] += shares[i]

    def pool(self, group: int, first: int, second: int) -> None:
        for level in range(self.starts[-1]):
            self.tallies[group, level] = self.tallies[first, level] + self.tallies[second, level]

    def log_marginal(self, group: int) -> float:
        result = 0.0
        for f in range(len(self.starts) - 1):
            tallies = self.tallies[group, self.starts[f] : self.starts[f + 1]]
            result += math.lgamma(float(len(tallies))) - math.lgamma(len(tallies) + total(tallies))
            for tally in tallies:
                result += math.lgamma(1.0 + tally)
        return result

    def draw_centre(self, rng: Stream, group: int, out: Floats) -> None:
        for level in range(self.starts[-1]):
            self.logs[level] = gamma_above_one(rng, 1.0 + self.tallies[group, level])
        self.normalise_levels()
        self.write_chances(out)

    def normalise_levels(self) -> None:
        """Make each factor's numbers in the scratch add up to 1."""
        for f in range(len(self.starts) - 1):
            shares = self.logs[self.starts[f] : self.starts[f + 1]]
            inverse = 1.0 / total(shares)
            for level in range(len(shares)):
                shares[level] *= inverse

    def write_chances(self, out: Floats) -> None:
        """From the scratch to a centre, which leaves out each factor's first level."""
        for f in range(len(self.starts) - 1):
            for level in range(self.starts[f] + 1, self.starts[f + 1]):
                out[level - f - 1] = self.logs[level]

    def read_log_chances(self, centre: Floats) -> bool:
        """From a centre to the scratch. Returns whether every chance is above 0."""
        logs, possible = self.logs[:-1], True
        for f in range(len(self.starts) - 1):
            rest = 1.0
            for level in range(self.starts[f] + 1, self.starts[f + 1]):
                logs[level] = centre[level - f - 1]
                rest -= logs[level]
            logs[self.starts[f]] = rest
        for level in range(len(logs)):
            possible &= logs[level] > 0.0
            logs[level] = max(logs[level], 1e-300)
        take_logs(logs)
        return possible

    def expect_chances(self, group: int) -> None:
        """Their posterior means, into the scratch."""
        for level in range(self.starts[-1]):
            self.logs[level] = 1.0 + self.tallies[group, level]
        self.normalise_levels()

    def log_centre_density(self, group: int, centre: Floats) -> float:
        return dot(self.logs, self.tallies[group]) if self.read_log_chances(centre) else -math.inf

    def load(self, rows: Ints) -> None:
        load_block(self.cells, rows, self.block)

    def add_log_densities(self, centre: Floats, out: Floats) -> None:
        self.read_log_chances(centre)
        self.add_levels(out)

    def add_log_predictive(self, group: int, out: Floats) -> None:
        self.expect_chances(group)
        take_logs(self.logs[:-1])
        self.add_levels(out)

    @vectorised
    def add_levels(self, out: Floats) -> None:
        logs, factors = self.logs, len(self.block)
        # Two factors at a time, because memory traffic limits this loop.
        for f in range(1, factors, 2):
            first, second = self.block[f - 1], self.block[f]
            for i in range(len(out)):
                out[i] += logs[first[i]] + logs[second[i]]
        if factors % 2:
            last = self.block[factors - 1]
            for i in range(len(out)):
                out[i] += logs[last[i]]
