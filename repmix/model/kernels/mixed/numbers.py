"""The numbers of the mixed kernel: a Gaussian or Student block whose rows may have blanks.

Each blank, and each row's weight under Student's t, is a latent variable. Given them the block is the conjugate
Gaussian kernel, which keeps the groups' statistics. `log_densities` sums them all out, so it is the true density
of the cells that a row has, and `draw_latents` draws them afresh from their joint conditional law.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled_methods, vectorised
from repmix.compiled.maths import dot, fill, take_logs
from repmix.compiled.random import Stream, chi_squared, normal, uniform
from repmix.compiled.triangular import half_log_determinant, mahalanobis_block
from repmix.model.blanks import Blanks, factor_part, solve_backwards, solve_forwards
from repmix.model.defaults.pilot.tails import log_t_constant
from repmix.model.kernels.base import BLOCK, EMPTY, load_block, new_block
from repmix.model.kernels.gaussian import CompiledGaussian
from repmix.model.kernels.mixed.background import CompiledBackground
from repmix.model.kernels.mixed.beyond import CellsBeyond
from repmix.model.kernels.spread import LOG_2_PI

_NO_ROW = -1
_NEGLIGIBLE_SHARE = 1e-4
_NOW = np.dtype([("gappy", np.int64), ("alone", np.int64)])


@compiled_methods
class CompiledNumbers(NamedTuple):
    #: Its values are the rows with their blanks filled in.
    gaussian: CompiledGaussian
    blanks: Blanks
    beyond: CellsBeyond
    background: CompiledBackground
    #: The limits of the region.
    low: Floats
    high: Floats
    #: The log of the density's constant, by the number of blanks.
    log_constants: Floats
    #: A record: how many loaded rows have blanks, and the row that is about to found a component, if any.
    now: np.record
    #: Per loaded row, its number, the log of its density's constant, and how many cells it has.
    loaded: Ints
    constants: Floats
    cells: Floats
    #: The places in the block of the rows with blanks.
    gappy: Ints
    #: Of the last component: L⁻ᵀ for its shape L, its precision Λ, and the logs of Λ's diagonal.
    whitener: Floats
    precision: Floats
    log_precisions: Floats
    #: Per loaded row, under that component: its squared distance, and log |Λ_bb| in two parts.
    squares: Floats
    log_determinants: Floats
    ratios: Floats
    #: Scratch for one row's blanks.
    factor: Floats
    vector: Floats

    @classmethod
    def of(
        cls, gaussian: CompiledGaussian, tail_df: float, low: Floats, high: Floats, limits: Floats, background: float
    ) -> Self:
        """`gaussian` is over the rows with their blanks. An infinite `tail_df` gives Gaussian tails."""
        (n, p), heavy = gaussian.values.shape, tail_df < math.inf
        cells = np.arange(p, -1, -1)
        constants = log_t_constant(tail_df, cells) if heavy else -cells / 2 * LOG_2_PI
        values = np.ascontiguousarray(np.nan_to_num(gaussian.values))
        return cls(
            gaussian._replace(values=values, tail_df=tail_df, row_weights=np.ones(n if heavy else 0)),
            Blanks.of(gaussian.values),
            CellsBeyond.of(gaussian.values, limits),
            CompiledBackground.of(gaussian.values, background, low, high),
            low,
            high,
            log_constants=constants,
            now=np.array([(0, _NO_ROW)], _NOW).view(np.recarray)[0],
            loaded=np.zeros(BLOCK, np.int64),
            constants=new_block(1)[0],
            cells=new_block(1)[0],
            gappy=np.zeros(BLOCK + 1, np.int64),
            whitener=np.zeros((p, p)),
            precision=np.zeros((p, p)),
            log_precisions=np.zeros(p),
            squares=new_block(1)[0],
            log_determinants=new_block(1)[0],
            ratios=new_block(1)[0],
            factor=np.zeros((p, p)),
            vector=np.zeros(p),
        )

    def blanks_of(self, row: int) -> slice:
        return slice(self.blanks.starts[row], self.blanks.starts[row + 1])

    def load(self, rows: Ints) -> None:
        self.gaussian.load(rows)
        starts, gappy = self.blanks.starts, 0
        for i in range(len(rows)):
            self.loaded[i] = row = rows[i]
            blanks = starts[row + 1] - starts[row]
            self.constants[i], self.cells[i] = self.log_constants[blanks], len(self.low) - blanks
            self.gappy[gappy] = i
            gappy += blanks > 0
        self.now.gappy = gappy
        self.background.load_seen(self.loaded[: len(rows)], self.gaussian.block)

    def invert_shape(self, shape: Floats) -> None:
        p, whitener = len(self.low), self.whitener
        for j in range(p):
            row = whitener[j]
            row[j] = 1.0 / shape[j, j]
            for c in range(j + 1, p):
                row[c] = -dot(shape[c, j:c], row[j:]) / shape[c, c]
            for c in range(j + 1):
                self.precision[j, c] = self.precision[c, j] = dot(row[j:], whitener[c, j:])
            self.log_precisions[j] = self.precision[j, j]
        take_logs(self.log_precisions)

    def pull_on(self, i: int, j: int) -> float:
        """(Λr)_j for the i-th loaded row."""
        result, row, whitened = 0.0, self.whitener[j], self.gaussian.work
        for c in range(j, len(row)):
            result += row[c] * whitened[c, i]
        return result

    def solve_row(self, i: int, columns: Ints) -> float:
        """Leave L and y of the i-th loaded row in the scratch, and return yᵀy."""
        self.ratios[i] = factor_part(self.precision, columns, self.factor)
        for a in range(len(columns)):
            self.vector[a] = self.pull_on(i, columns[a])
        return solve_forwards(self.factor, self.vector[: len(columns)])

    def measure_rows(self, centre: Floats, shape: Floats, size: int) -> None:
        """Fill `squares` and `log_determinants` for the loaded rows."""
        block, squares, gappy = self.gaussian.block, self.squares[:size], self.gappy[: self.now.gappy]
        self.background.load_seen(self.loaded[:size], block)
        for i in gappy:
            for j in self.blanks.columns[self.blanks_of(self.loaded[i])]:
                block[j, i] = centre[j]
        mahalanobis_block(shape, centre, block, self.gaussian.work, squares)
        fill(self.log_determinants[:size], 0.0)
        if len(gappy) == 0:
            return
        self.invert_shape(shape)
        fill(self.ratios[:size], 1.0)
        for i in gappy:
            columns = self.blanks.columns[self.blanks_of(self.loaded[i])]
            if len(columns) == 1:
                j = columns[0]
                pull = self.pull_on(i, j)
                explained = pull * pull / self.precision[j, j]
            else:
                explained = self.solve_row(i, columns)
            squares[i] = max(squares[i] - explained, 0.0)
            for j in columns:
                self.log_determinants[i] += self.log_precisions[j]
        take_logs(self.ratios[:size])
        for i in gappy:
            self.log_determinants[i] += self.ratios[i]

    @vectorised
    def log_densities(self, centre: Floats, shape: Floats, out: Floats) -> None:
        self.measure_rows(centre, shape, len(out))
        squares, cells, constants, determinants = self.squares, self.cells, self.constants, self.log_determinants
        tail_df, log_height = self.gaussian.tail_df, -half_log_determinant(shape)
        if tail_df < math.inf:
            for i in range(len(out)):
                out[i] = 1.0 + squares[i] / tail_df
            take_logs(out)
            for i in range(len(out)):
                out[i] = log_height + constants[i] - 0.5 * (determinants[i] + (tail_df + cells[i]) * out[i])
        else:
            for i in range(len(out)):
                out[i] = log_height + constants[i] - 0.5 * (determinants[i] + squares[i])
        self.background.mix_in(self.loaded, out)

    def log_predictive(self, group: int, out: Floats) -> None:
        """Given the latent values of the blanks, on which splits and merges condition.

        The urn conditions on none, so for the empty group a blank is at the base measure's mean.
        """
        gaussian = self.gaussian
        if len(self.background.seen):
            load_block(
                self.background.seen if group == EMPTY else gaussian.values, self.loaded[: len(out)], gaussian.block
            )
        for i in self.gappy[: self.now.gappy]:
            for j in self.blanks.columns[self.blanks_of(self.loaded[i])]:
                gaussian.block[j, i] = gaussian.base_mean[j] if group == EMPTY else gaussian.values[self.loaded[i], j]
        gaussian.log_predictive(group, out)

    @vectorised
    def expected_weights(self, out: Floats) -> None:
        inverse, cells, squares = 1.0 / self.gaussian.tail_df, self.cells, self.squares
        for i in range(len(out)):
            out[i] = (1.0 + inverse * cells[i]) / (1.0 + inverse * squares[i])
        self.background.discount(out)

    def absorb_shares(self, group: int, centre: Floats, shape: Floats, shares: Floats, weights: Floats) -> None:
        """As in EM, a blank brings its conditional mean and covariance."""
        gaussian, gappy = self.gaussian, self.gappy[: self.now.gappy]
        if len(gappy):
            self.measure_rows(centre, shape, len(shares))
        for i in gappy:
            if shares[i] < _NEGLIGIBLE_SHARE:
                continue
            columns = self.blanks.columns[self.blanks_of(self.loaded[i])]
            vector = self.vector[: len(columns)]
            self.solve_row(i, columns)
            solve_backwards(self.factor, vector)
            for a in range(len(columns)):
                gaussian.block[columns[a], i] -= vector[a]
            for a in range(len(columns)):
                fill(vector, 0.0)
                vector[a] = shares[i]
                solve_forwards(self.factor, vector)
                solve_backwards(self.factor, vector)
                for b in range(a + 1):
                    gaussian.moments[group, columns[a], columns[b]] += vector[b]
        gaussian.absorb_shares(group, centre, shape, shares, weights)

    def draw_latents(self, rng: Stream, rows: Ints, centre: Floats, shape: Floats) -> None:
        values, weights, background = self.gaussian.values, self.gaussian.row_weights, self.background
        for at in range(len(rows) if len(background.seen) else 0):
            background.restore(rows[at], values[rows[at]])
        self.draw_weights_and_blanks(rng, rows, centre, shape)
        for start in range(0, len(rows) if len(background.seen) else 0, BLOCK):
            batch = rows[start : start + BLOCK]
            self.load(batch)
            self.log_densities(centre, shape, background.work[: len(batch)])
            for i in range(len(batch)):
                if background.takes(rng, batch[i], background.work[i]):
                    weight = background.stand_in(rng, centre, shape, self.gaussian.tail_df, values[batch[i]])
                    if len(weights):
                        weights[batch[i]] = weight
        if len(self.beyond.columns):
            self.invert_shape(shape)
            for row in rows:
                self.beyond.redraw(rng, row, values[row], centre, self.precision, weights[row] if len(weights) else 1.0)

    def draw_weights_and_blanks(self, rng: Stream, rows: Ints, centre: Floats, shape: Floats) -> None:
        values, weights, tail_df = self.gaussian.values, self.gaussian.row_weights, self.gaussian.tail_df
        if len(weights) == 0 and len(self.blanks.columns) == 0:
            return
        for start in range(0, len(rows), BLOCK):
            batch = rows[start : start + BLOCK]
            self.load(batch)
            self.measure_rows(centre, shape, len(batch))
            for i in range(len(batch) if len(weights) else 0):
                weights[batch[i]] = chi_squared(rng, tail_df + self.cells[i]) / (tail_df + self.squares[i])
            for i in self.gappy[: self.now.gappy]:
                row = self.loaded[i]
                columns = self.blanks.columns[self.blanks_of(row)]
                self.solve_row(i, columns)
                offsets, spread = self.vector[: len(columns)], 1.0 / math.sqrt(weights[row]) if len(weights) else 1.0
                for a in range(len(columns)):
                    offsets[a] = spread * normal(rng) - offsets[a]
                solve_backwards(self.factor, offsets)
                for a in range(len(columns)):
                    values[row, columns[a]] = centre[columns[a]] + offsets[a]

    def draw_latents_alone(self, rng: Stream, row: int) -> None:
        """For a row that is about to found a component: its weight from the prior, and its blanks anywhere."""
        gaussian = self.gaussian
        self.background.restore(row, gaussian.values[row])
        if len(gaussian.row_weights):
            gaussian.row_weights[row] = chi_squared(rng, gaussian.tail_df) / gaussian.tail_df
        for j in self.blanks.columns[self.blanks_of(row)]:
            gaussian.values[row, j] = self.low[j] + (self.high[j] - self.low[j]) * uniform(rng)
        if gaussian.shrinkage == 0.0:
            self.now.alone = row

    def draw_centre(self, rng: Stream, group: int, out: Floats) -> None:
        gaussian, row = self.gaussian, self.now.alone
        gaussian.draw_centre(rng, group, out)
        if row == _NO_ROW:
            return
        # Given one row, it is the centre that is uniform where the row is blank. So the centre takes the blank's
        # place, and the blank keeps its distance from the centre.
        self.now.alone, p = _NO_ROW, len(out)
        for j in self.blanks.columns[self.blanks_of(row)]:
            place = gaussian.values[row, j]
            gaussian.moments[group, p, j] = gaussian.posterior[group, p, j] = 2.0 * place - out[j]
            out[j] = place
