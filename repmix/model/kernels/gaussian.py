"""The Gaussian kernel with a full covariance and its inverse-Wishart prior. Its shape is chol(Σ)."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled_methods, vectorised
from repmix.compiled.maths import copy, dot, fill, take_logs, total
from repmix.compiled.random import Stream, chi_squared, fill_normal
from repmix.compiled.triangular import (
    add_outer_product,
    add_scatter,
    cholesky,
    half_log_determinant,
    mahalanobis,
    mahalanobis_block,
)
from repmix.errors import InputError
from repmix.model.defaults.evidence import Evidence
from repmix.model.defaults.rules import whole_covariance
from repmix.model.kernels.base import BLOCK, EMPTY, SCRATCH_GROUPS, CentrePrior, load_block, new_block
from repmix.model.kernels.spread import FRALEY_RAFTERY, LEAST_PRIOR_ROWS, LOG_2_PI, LOG_PI, SpreadKernel, scale_matrix


@dataclass(frozen=True)
class Gaussian(SpreadKernel):
    """Gaussian clusters, each with a covariance Σ of its own, whose prior is inverse-Wishart.

    Parameters
    ----------
    df : float, optional
        The prior's degrees of freedom ν. For q columns it is by default q + 1 + max(2q, 8), and more if many
        rows tie.
    scale : matrix, its diagonal, a number or "fraley-raftery", optional
        The prior's scale Ψ, in the units of `delta`. By default E Σ = Ψ/(ν − q − 1) is the pilot fit's covariance
        within a cluster. "fraley-raftery" is the covariance of all the rows, with ν = q + 2.

    Examples
    --------
    >>> import repmix
    >>> model = repmix.Model(kernel=repmix.Gaussian(df=5, scale=0.3))
    >>> repmix.implied_prior(repmix.example("faithful"), model).model.kernel
    Gaussian(df=5.0, scale=((0.3, 0.0), (0.0, 0.3)))
    """

    def filled(self, evidence: Evidence) -> Self:
        q = evidence.number_columns
        scale = self.stated_scale(evidence)
        rows = max(2 * q, LEAST_PRIOR_ROWS, evidence.suggested.rows_against_ties if scale is None else 0)
        is_vague = scale == FRALEY_RAFTERY or (scale is None and evidence.suggested.has_any_widths)
        df = self.df or float(q + 1 + (1 if is_vague else rows))
        if df <= q - 1:
            raise InputError(f"df must be greater than {q - 1} for {q} columns, not {df:g}.")
        if scale is None:
            # Where E Σ does not exist, Ψ itself gets the expected size.
            scale = max(df - q - 1, 1.0) * self.expected_spread(evidence)
        elif scale == FRALEY_RAFTERY:
            scale = whole_covariance(evidence.numbers)
        else:
            scale = scale_matrix(scale, q)
        return dataclasses.replace(self, df=df, scale=scale)

    def compile(self, values: Floats, capacity: int, centre_prior: CentrePrior) -> "CompiledGaussian":
        return CompiledGaussian(*self._fields(values, capacity, centre_prior))

    def _fields(self, values: Floats, capacity: int, centre_prior: CentrePrior) -> "GaussianFields":
        assert self.df is not None
        q, groups, scale = values.shape[1], capacity + SCRATCH_GROUPS, np.array(self.scale or np.zeros((0, 0)))
        flat = centre_prior.shrinkage == 0
        log_constant = (
            self.df / 2 * np.linalg.slogdet(scale)[1]
            - sum(math.lgamma((self.df - j) / 2) for j in range(q))
            + q / 2 * (LOG_PI if flat else math.log(centre_prior.shrinkage))
        )
        posterior = np.zeros((groups, q + 1, q))
        posterior[EMPTY] = [*np.linalg.cholesky(scale), centre_prior.mean]
        return GaussianFields(
            values=values,
            scale=scale,
            base_df=self.df - flat,
            log_constant=float(log_constant),
            base_mean=centre_prior.mean,
            shrinkage=centre_prior.shrinkage,
            tail_df=math.inf,
            row_weights=np.ones(0),
            sizes=np.zeros(groups, np.int64),
            weights=np.zeros(groups),
            moments=np.zeros((groups, q + 1, q)),
            posterior=posterior,
            block=new_block(q),
            work=new_block(q),
            point=new_block(1 + q // BLOCK).ravel(),
            per_row=new_block(1)[0],
        )

    def typical_shape(self, columns: int) -> Floats:
        assert self.df is not None
        return np.linalg.cholesky(np.array(self.scale) / max(self.df - columns - 1, 1.0))

    def covariances(self, centres: Floats, shapes: Floats) -> Floats:
        return shapes @ shapes.swapaxes(-1, -2)

    def draw_rows(self, rng: np.random.Generator, centre: Floats, shape: Floats, count: int) -> Floats:
        return centre + rng.standard_normal((count, len(centre))) @ shape.T


class GaussianFields(NamedTuple):
    values: Floats
    scale: Floats
    #: ν, less the one degree of freedom that a flat prior on the centre costs.
    base_df: float
    #: The terms of log M that do not depend on the group.
    log_constant: float
    base_mean: Floats
    shrinkage: float
    #: For the Student kernel, whose rows are Gaussian given their weights; otherwise inf and empty.
    tail_df: float
    row_weights: Floats
    #: Per group, the number of rows and the sum of their weights.
    sizes: Ints
    weights: Floats
    #: Per group, the scatter W in the first q rows and the mean in the last.
    moments: Floats
    #: Per group, chol(Ψ + W) in the first q rows and the centre's location in the last.
    posterior: Floats
    #: The loaded rows, one to a column, and scratch of the same size.
    block: Floats
    work: Floats
    #: Scratch: room for one point, and a number for each loaded row.
    point: Floats
    per_row: Floats


@vectorised
def _squared_quotient(factor: Floats, other: Floats, work: Floats) -> float:
    """The sum of the squares of A⁻¹B, for lower triangular A and B. That is the trace of (AAᵀ)⁻¹BBᵀ."""
    result, q = 0.0, len(factor)
    for column in range(q):
        for j in range(column, q):
            work[j] = (other[j, column] - dot(factor[j, column:j], work[column:])) / factor[j, j]
            result += work[j] * work[j]
    return result


@compiled_methods
class CompiledGaussian(GaussianFields):
    def clear(self, group: int) -> None:
        self.sizes[group], self.weights[group] = 0, 0.0
        for row in range(self.moments.shape[1]):
            fill(self.moments[group, row], 0.0)

    @vectorised
    def absorb(self, group: int, rows: Ints) -> None:
        q, block, moments = len(self.scale), self.block, self.moments[group]
        mean, roots = self.point[:q], self.per_row
        for start in range(0, len(rows), BLOCK):
            batch = rows[start : start + BLOCK]
            size = len(batch)
            load_block(self.values, batch, block)
            fill(roots[:size], 1.0)
            if len(self.row_weights):
                for i in range(size):
                    roots[i] = self.row_weights[np.uint32(batch[i])]
            weight = total(roots[:size])
            for j in range(q):
                mean[j] = dot(block[j, :size], roots) / weight
            if len(self.row_weights):
                for i in range(size):
                    roots[i] = math.sqrt(roots[i])
            for j in range(q):
                middle = mean[j]
                for i in range(size):
                    block[j, i] = (block[j, i] - middle) * roots[i]
            add_scatter(block, size, moments)
            self.shift_mean(group, mean, weight)
        self.sizes[group] += len(rows)
        self.update_posterior(group)

    @vectorised
    def absorb_shares(self, group: int, centre: Floats, shape: Floats, shares: Floats, weights: Floats) -> None:
        q, size, block, work = len(self.scale), len(shares), self.block, self.work
        mean, roots = self.point[:q], self.per_row[:size]
        for i in range(size):
            roots[i] = shares[i] * weights[i]
        weight = total(roots)
        for j in range(q):
            mean[j] = dot(roots, block[j]) / weight
        for i in range(size):
            roots[i] = math.sqrt(roots[i])
        for j in range(q):
            middle = mean[j]
            for i in range(size):
                work[j, i] = (block[j, i] - middle) * roots[i]
        add_scatter(work, size, self.moments[group])
        self.shift_mean(group, mean, weight)

    def estimate_centre(self, group: int, size: int, out: Floats) -> None:
        self.sizes[group] = size
        self.update_posterior(group)
        copy(self.posterior[group, len(out)], out)

    def estimate_shape(self, group: int, centre: Floats, out: Floats) -> None:
        self.factor_scatter(group, centre, out)
        shrink = 1.0 / math.sqrt(self.base_df + self.sizes[group] + 1)
        for j in range(len(centre)):
            for c in range(j + 1):
                out[j, c] *= shrink

    def factor_scatter(self, group: int, centre: Floats, out: Floats) -> None:
        """chol(Ψ + the scatter of the group's rows about this centre)."""
        q, posterior, offset = len(self.scale), self.posterior[group], self.point
        root_weight = math.sqrt(self.shrinkage + self.weights[group])
        for j in range(q):
            copy(posterior[j], out[j])
            offset[j] = root_weight * (centre[j] - posterior[q, j])
        add_outer_product(out, offset[:q])

    def log_occam_factor(self, group: int, centre: Floats, shape: Floats) -> float:
        q, posterior, prior, work = len(self.scale), self.posterior[group], self.posterior[EMPTY], self.point
        squares = (self.shrinkage + self.weights[group]) * mahalanobis(shape, centre, posterior[q], work)
        squares -= self.shrinkage * mahalanobis(shape, centre, self.base_mean, work)
        squares += _squared_quotient(shape, posterior, work) - _squared_quotient(shape, prior, work)
        log_height = -0.5 * q * LOG_2_PI - half_log_determinant(shape)
        return self.log_marginal(group) - self.sizes[group] * log_height + 0.5 * squares

    def expected_weights(self, out: Floats) -> None:
        fill(out, 1.0)

    def pool(self, group: int, first: int, second: int) -> None:
        q = len(self.scale)
        for j in range(q):
            for c in range(j + 1):
                self.moments[group, j, c] = self.moments[first, j, c] + self.moments[second, j, c]
        copy(self.moments[first, q], self.moments[group, q])
        self.sizes[group], self.weights[group] = self.sizes[first] + self.sizes[second], self.weights[first]
        self.shift_mean(group, self.moments[second, q], self.weights[second])
        self.update_posterior(group)

    def shift_mean(self, group: int, mean: Floats, weight: float) -> None:
        """Pool in the mean of further rows, and the scatter between the two means (Chan's update)."""
        q, moments, before = len(self.scale), self.moments[group], self.weights[group]
        share = weight / (before + weight)
        for j in range(q):
            for c in range(j + 1):
                moments[j, c] += before * share * (mean[j] - moments[q, j]) * (mean[c] - moments[q, c])
        for j in range(q):
            moments[q, j] += share * (mean[j] - moments[q, j])
        self.weights[group] += weight

    def update_posterior(self, group: int) -> None:
        q, moments, posterior = len(self.scale), self.moments[group], self.posterior[group]
        weight, mean, base = self.weights[group], moments[q], self.base_mean
        pull = self.shrinkage / (self.shrinkage + weight) if self.shrinkage > 0.0 else 0.0
        for j in range(q):
            posterior[q, j] = mean[j] + pull * (base[j] - mean[j])
            for c in range(j + 1):
                between = weight * pull * (mean[j] - base[j]) * (mean[c] - base[c])
                posterior[j, c] = self.scale[j, c] + moments[j, c] + between
        cholesky(posterior[:q])

    def draw_latents(self, rng: Stream, rows: Ints, centre: Floats, shape: Floats) -> None:
        pass

    def log_marginal(self, group: int) -> float:
        q, size = len(self.scale), self.sizes[group]
        df, weight = self.base_df + size, self.shrinkage + self.weights[group]
        result = self.log_constant - 0.5 * q * (size * LOG_PI + math.log(weight))
        for j in range(q):
            result += math.lgamma(0.5 * (df - j))
        return result - df * half_log_determinant(self.posterior[group, :q])

    def draw_centre(self, rng: Stream, group: int, out: Floats) -> None:
        q, posterior, noise = len(self.scale), self.posterior[group], self.point
        df, weight = self.base_df + self.sizes[group], self.shrinkage + self.weights[group]
        stretch = 1.0 / math.sqrt(weight * chi_squared(rng, df + 1 - q))
        fill_normal(rng, noise[:q])
        for j in range(q):
            out[j] = posterior[q, j] + stretch * dot(posterior[j, : j + 1], noise)

    def log_centre_density(self, group: int, centre: Floats) -> float:
        q, posterior = len(self.scale), self.posterior[group]
        df, weight = self.base_df + self.sizes[group], self.shrinkage + self.weights[group]
        return -0.5 * (df + 1) * math.log1p(weight * mahalanobis(posterior, posterior[q], centre, self.point))

    def log_likelihood(self, group: int, centre: Floats, shape: Floats) -> float:
        mean = self.moments[group, len(self.scale)]
        return -0.5 * self.weights[group] * mahalanobis(shape, mean, centre, self.point)

    def draw_shape(self, rng: Stream, group: int, centre: Floats, out: Floats) -> None:
        q, work = len(self.scale), self.point
        self.factor_scatter(group, centre, out)
        # Bartlett: with BᵀB standard Wishart and B lower triangular, chol(Σ) = chol(Ψ + scatter) B⁻¹.
        df = self.base_df + self.sizes[group] + 1
        for j in range(q - 1, -1, -1):
            inverse = 1.0 / math.sqrt(chi_squared(rng, df - (q - 1 - j)))
            fill_normal(rng, work[:j])
            for i in range(j, q):
                solved = out[i, j] * inverse
                out[i, j] = solved
                for c in range(j):
                    out[i, c] -= solved * work[c]

    def load(self, rows: Ints) -> None:
        load_block(self.values, rows, self.block)

    @vectorised
    def log_densities(self, centre: Floats, shape: Floats, out: Floats) -> None:
        mahalanobis_block(shape, centre, self.block, self.work, out)
        constant = -0.5 * len(centre) * LOG_2_PI - half_log_determinant(shape)
        for i in range(len(out)):
            out[i] = constant - 0.5 * out[i]

    def log_predictive(self, group: int, out: Floats) -> None:
        q, posterior = len(self.scale), self.posterior[group]
        df, weight = self.base_df + self.sizes[group] + 1 - q, self.shrinkage + self.weights[group]
        if weight == 0.0:
            fill(out, 0.0)  # one row's density, integrated over a flat centre
        else:
            self.log_t_densities(posterior[q], posterior[:q], df, weight / (weight + 1.0), out)

    @vectorised
    def log_t_densities(self, centre: Floats, factor: Floats, df: float, squeeze: float, out: Floats) -> None:
        """The multivariate t whose scale matrix is factor factorᵀ / (squeeze · df)."""
        q = len(centre)
        mahalanobis_block(factor, centre, self.block, self.work, out)
        kept = self.per_row
        for i in range(len(out)):
            out[i] = kept[i] = 1.0 + squeeze * out[i]
        take_logs(out)
        power = 0.5 * (df + q)
        constant = math.lgamma(power) - math.lgamma(0.5 * df) + 0.5 * q * (math.log(squeeze) - LOG_PI)
        constant -= half_log_determinant(factor)
        for i in range(len(out)):
            out[i] = constant - power * out[i]
