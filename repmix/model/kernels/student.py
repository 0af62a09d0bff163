"""The Student t kernel: a Gaussian whose rows each have a gamma-distributed weight on their precision."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled_methods, vectorised
from repmix.compiled.random import Stream, fill_chi_squared
from repmix.compiled.triangular import mahalanobis_block
from repmix.model import checks
from repmix.model.defaults.evidence import Evidence
from repmix.model.kernels.base import BLOCK, CentrePrior
from repmix.model.kernels.gaussian import CompiledGaussian, Gaussian

#: Whoever asks for a t wants tails that hold outliers, even if the pilot fit met none.
_MOST_SUGGESTED = 10.0
_USUAL_TAIL_DF = 4.0


@dataclass(frozen=True)
class StudentT(Gaussian):
    """Student t clusters. Their heavy tails hold outliers, each of which would cost a Gaussian mixture a cluster.

    Parameters
    ----------
    df, scale : optional
        The prior of a cluster's scale matrix Σ, as for `Gaussian`.
    tail_df : float, optional
        The degrees of freedom of the t. Fewer give heavier tails. By default the pilot fit chooses, from 1 to 10.
        If you give `scale`, the default is 4.

    Examples
    --------
    >>> import repmix
    >>> model = repmix.Model(kernel=repmix.StudentT(tail_df=4))
    >>> repmix.implied_prior(repmix.example("faithful"), model).model.kernel.tail_df
    4.0
    """

    tail_df: float | None = field(default=None, kw_only=True)

    has_latents = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.tail_df is not None:
            self._set(tail_df=checks.number("tail_df", self.tail_df, above=0.1, closed=True, most=1e6))

    def filled(self, evidence: Evidence) -> Self:
        from_pilot = self.stated_scale(evidence) is None
        tail_df = self.tail_df or (min(evidence.suggested.tail_df, _MOST_SUGGESTED) if from_pilot else _USUAL_TAIL_DF)
        return replace(super().filled(evidence), tail_df=tail_df)

    def expected_spread(self, evidence: Evidence) -> Floats:
        return evidence.suggested.covariance

    def compile(self, values: Floats, capacity: int, centre_prior: CentrePrior) -> "CompiledStudent":
        assert self.tail_df is not None
        fields = self._fields(values, capacity, centre_prior)
        return CompiledStudent(*fields._replace(tail_df=self.tail_df, row_weights=np.ones(len(values))))

    def draw_rows(self, rng: np.random.Generator, centre: Floats, shape: Floats, count: int) -> Floats:
        assert self.tail_df is not None
        offsets = super().draw_rows(rng, np.zeros_like(centre), shape, count)
        return centre + offsets / np.sqrt(rng.chisquare(self.tail_df, (count, 1)) / self.tail_df)


@compiled_methods
class CompiledStudent(CompiledGaussian):
    """Steps S and B condition on the rows' weights. The other steps integrate them out."""

    @vectorised
    def draw_latents(self, rng: Stream, rows: Ints, centre: Floats, shape: Floats) -> None:
        q, tail_df = len(centre), self.tail_df
        for start in range(0, len(rows), BLOCK):
            batch = rows[start : start + BLOCK]
            distances = self.per_row[: len(batch)]
            self.load(batch)
            mahalanobis_block(shape, centre, self.block, self.work, distances)
            weights = self.work[0, : len(batch)]
            fill_chi_squared(rng, tail_df + q, weights, self.block[0])
            for i in range(len(batch)):
                weights[i] /= tail_df + distances[i]
            for i in range(len(batch)):
                self.row_weights[np.uint32(batch[i])] = weights[i]

    @vectorised
    def expected_weights(self, out: Floats) -> None:
        # `log_t_densities` has left 1 + d²/tail_df there.
        spreads, top = self.per_row, 1.0 + len(self.scale) / self.tail_df
        for i in range(len(out)):
            out[i] = top / spreads[i]

    def log_densities(self, centre: Floats, shape: Floats, out: Floats) -> None:
        self.log_t_densities(centre, shape, self.tail_df, 1.0 / self.tail_df, out)
