"""The Gaussian kernel with independent columns. Its shape is one row of standard deviations."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled_methods, vectorised
from repmix.compiled.maths import copy, dot, fill, take_logs, total
from repmix.compiled.random import Stream, chi_squared, normal
from repmix.errors import InputError
from repmix.model.defaults.evidence import Evidence
from repmix.model.defaults.rules import whole_covariance
from repmix.model.kernels.base import BLOCK, SCRATCH_GROUPS, CentrePrior, load_block, new_block
from repmix.model.kernels.spread import FRALEY_RAFTERY, LEAST_PRIOR_ROWS, LOG_2_PI, LOG_PI, SpreadKernel, scale_matrix


@dataclass(frozen=True)
class DiagonalGaussian(SpreadKernel):
    """Gaussian clusters whose columns are independent. A sweep then costs q per row, not q², for q columns.

    Parameters
    ----------
    df : float, optional
        Each variance has the prior inverse-gamma(`df`/2, `scale`/2). The default is 10, and more if many rows tie.
    scale : a number, one per column, or "fraley-raftery", optional
        In the units of `delta`. By default the prior expects the pilot fit's variances within a cluster.

    Examples
    --------
    >>> import repmix
    >>> model = repmix.Model(kernel=repmix.DiagonalGaussian(scale=0.5))
    >>> repmix.implied_prior(repmix.example("faithful"), model).model.kernel
    DiagonalGaussian(df=10.0, scale=(0.5, 0.5))
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.ndim(self.scale) > 1:
            raise InputError("scale of a DiagonalGaussian is one number or one per column, not a matrix.")

    def filled(self, evidence: Evidence) -> Self:
        scale = self.stated_scale(evidence)
        rows = max(LEAST_PRIOR_ROWS, evidence.suggested.rows_against_ties if scale is None else 0)
        df = self.df or float(2 + (1 if scale == FRALEY_RAFTERY else rows))
        if scale is None:
            matrix = max(df - 2, 1.0) * self.expected_spread(evidence)
        elif scale == FRALEY_RAFTERY:
            matrix = whole_covariance(evidence.values)
        else:
            matrix = scale_matrix(scale, evidence.columns)
        return dataclasses.replace(self, df=df, scale=matrix.diagonal())

    def compile(self, values: Floats, capacity: int, centre_prior: CentrePrior) -> "CompiledDiagonal":
        assert self.df is not None
        q, groups, scale = values.shape[1], capacity + SCRATCH_GROUPS, np.array(self.scale)
        flat = centre_prior.shrinkage == 0
        per_column = 0.5 * (LOG_PI if flat else math.log(centre_prior.shrinkage)) - math.lgamma(self.df / 2)
        return CompiledDiagonal(
            values=values,
            scale=scale,
            base_df=self.df - flat,
            log_constant=float(self.df / 2 * np.log(scale).sum() + q * per_column),
            base_mean=centre_prior.mean,
            shrinkage=centre_prior.shrinkage,
            sizes=np.zeros(groups, np.int64),
            weights=np.zeros(groups),
            means=np.zeros((groups, q)),
            scatters=np.zeros((groups, q)),
            block=new_block(q),
            work=np.zeros(BLOCK),
        )

    def typical_shape(self, columns: int) -> Floats:
        assert self.df is not None
        return np.sqrt(np.array([self.scale]) / max(self.df - 2, 1.0))

    def covariances(self, centres: Floats, shapes: Floats) -> Floats:
        return shapes**2 * np.eye(centres.shape[-1])

    def draw_rows(self, rng: np.random.Generator, centre: Floats, shape: Floats, count: int) -> Floats:
        return rng.normal(centre, shape[0], (count, len(centre)))


@compiled_methods
class CompiledDiagonal(NamedTuple):
    """The fields mean what they do in `GaussianFields`."""

    values: Floats
    scale: Floats
    base_df: float
    log_constant: float
    base_mean: Floats
    shrinkage: float
    sizes: Ints
    weights: Floats
    means: Floats
    scatters: Floats
    block: Floats
    work: Floats

    def clear(self, group: int) -> None:
        self.sizes[group], self.weights[group] = 0, 0.0
        fill(self.means[group], 0.0)
        fill(self.scatters[group], 0.0)

    @vectorised
    def absorb(self, group: int, rows: Ints) -> None:
        for start in range(0, len(rows), BLOCK):
            batch = rows[start : start + BLOCK]
            size = len(batch)
            load_block(self.values, batch, self.block)
            for j in range(len(self.scale)):
                column = self.block[j, :size]
                mean = total(column) / size
                for i in range(size):
                    column[i] -= mean
                self.pool_column(group, j, float(size), mean, dot(column, column))
            self.sizes[group] += size
            self.weights[group] += size

    def pool(self, group: int, first: int, second: int) -> None:
        self.sizes[group], self.weights[group] = self.sizes[first] + self.sizes[second], self.weights[first]
        copy(self.means[first], self.means[group])
        copy(self.scatters[first], self.scatters[group])
        for j in range(len(self.scale)):
            self.pool_column(group, j, self.weights[second], self.means[second, j], self.scatters[second, j])
        self.weights[group] += self.weights[second]

    def pool_column(self, group: int, j: int, size: float, mean: float, scatter: float) -> None:
        before, gap = self.weights[group], mean - self.means[group, j]
        share = size / (before + size)
        self.scatters[group, j] += scatter + before * share * gap * gap
        self.means[group, j] += share * gap

    def column_posterior(self, group: int, j: int) -> tuple[float, float]:
        """The centre's location, and Ψ + W."""
        size, gap = self.weights[group], self.base_mean[j] - self.means[group, j]
        pull = self.shrinkage / (self.shrinkage + size) if self.shrinkage > 0.0 else 0.0
        return self.means[group, j] + pull * gap, self.scale[j] + self.scatters[group, j] + size * pull * gap * gap

    def draw_latents(self, rng: Stream, rows: Ints, centre: Floats, shape: Floats) -> None:
        pass

    def log_marginal(self, group: int) -> float:
        size, result = self.sizes[group], self.log_constant
        df = self.base_df + size
        per_column = math.lgamma(0.5 * df) - 0.5 * (size * LOG_PI + math.log(self.shrinkage + self.weights[group]))
        for j in range(len(self.scale)):
            result += per_column - 0.5 * df * math.log(self.column_posterior(group, j)[1])
        return result

    def draw_centre(self, rng: Stream, group: int, out: Floats) -> None:
        df, weight = self.base_df + self.sizes[group], self.shrinkage + self.weights[group]
        for j in range(len(out)):
            location, spread = self.column_posterior(group, j)
            out[j] = location + normal(rng) * math.sqrt(spread / (weight * chi_squared(rng, df)))

    def log_centre_density(self, group: int, centre: Floats) -> float:
        weight, result = self.shrinkage + self.weights[group], 0.0
        for j in range(len(centre)):
            location, spread = self.column_posterior(group, j)
            result += math.log1p(weight * (centre[j] - location) ** 2 / spread)
        return -0.5 * (self.base_df + self.sizes[group] + 1) * result

    def log_likelihood(self, group: int, centre: Floats, shape: Floats) -> float:
        result = 0.0
        for j in range(len(centre)):
            result += ((centre[j] - self.means[group, j]) / shape[0, j]) ** 2
        return -0.5 * self.sizes[group] * result

    def draw_shape(self, rng: Stream, group: int, centre: Floats, out: Floats) -> None:
        df, weight = self.base_df + self.sizes[group] + 1, self.shrinkage + self.weights[group]
        for j in range(len(centre)):
            location, spread = self.column_posterior(group, j)
            out[0, j] = math.sqrt((spread + weight * (centre[j] - location) ** 2) / chi_squared(rng, df))

    def expected_weights(self, out: Floats) -> None:
        fill(out, 1.0)

    @vectorised
    def absorb_shares(self, group: int, centre: Floats, shape: Floats, shares: Floats, weights: Floats) -> None:
        size, squares = total(shares), self.work[: len(shares)]
        for j in range(len(self.scale)):
            mean = dot(shares, self.block[j]) / size
            for i in range(len(shares)):
                squares[i] = (self.block[j, i] - mean) ** 2
            self.pool_column(group, j, size, mean, dot(shares, squares))
        self.weights[group] += size

    def estimate_centre(self, group: int, size: int, out: Floats) -> None:
        self.sizes[group] = size
        for j in range(len(out)):
            out[j] = self.column_posterior(group, j)[0]

    def estimate_shape(self, group: int, centre: Floats, out: Floats) -> None:
        df, weight = self.base_df + self.sizes[group] + 1, self.shrinkage + self.weights[group]
        for j in range(len(centre)):
            location, spread = self.column_posterior(group, j)
            out[0, j] = math.sqrt((spread + weight * (centre[j] - location) ** 2) / df)

    def log_occam_factor(self, group: int, centre: Floats, shape: Floats) -> float:
        result = self.log_marginal(group)
        for j in range(len(centre)):
            squares = self.scatters[group, j] + self.weights[group] * (centre[j] - self.means[group, j]) ** 2
            result += self.sizes[group] * (0.5 * LOG_2_PI + math.log(shape[0, j])) + 0.5 * squares / shape[0, j] ** 2
        return result

    def load(self, rows: Ints) -> None:
        load_block(self.values, rows, self.block)

    @vectorised
    def log_densities(self, centre: Floats, shape: Floats, out: Floats) -> None:
        fill(out, -0.5 * len(centre) * LOG_2_PI)
        for j in range(len(centre)):
            middle, curvature, log_spread = centre[j], 0.5 / shape[0, j] ** 2, math.log(shape[0, j])
            for i in range(len(out)):
                out[i] -= log_spread + curvature * (self.block[j, i] - middle) ** 2

    @vectorised
    def log_predictive(self, group: int, out: Floats) -> None:
        df, weight = self.base_df + self.sizes[group], self.shrinkage + self.weights[group]
        if weight == 0.0:
            fill(out, 0.0)  # one row's density, integrated over a flat centre
            return
        power, logs = 0.5 * (df + 1), self.work[: len(out)]
        fill(out, len(self.scale) * (math.lgamma(power) - math.lgamma(0.5 * df) - 0.5 * LOG_PI))
        for j in range(len(self.scale)):
            location, spread = self.column_posterior(group, j)
            squeeze = weight / ((weight + 1.0) * spread)
            for i in range(len(out)):
                logs[i] = 1.0 + squeeze * (self.block[j, i] - location) ** 2
            take_logs(logs)
            constant = 0.5 * math.log(squeeze)
            for i in range(len(out)):
                out[i] += constant - power * logs[i]
