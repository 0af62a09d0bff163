"""The counts and factors in the pilot's EM. They have the mixed kernel's laws, and are independent within a group."""

from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats
from repmix.model.coordinates import Coordinates
from repmix.model.scaling import extent, filled_with_means

#: The negative binomial's r is one of these. The last stands for the Poisson law.
DISPERSIONS = np.array([0.6, 0.8, 1.0, 1.4, 2.0, 3.0, 5.0, 8.0, 15.0, 30.0, 100.0, 1e3, 1e5])


class DiscreteFit(NamedTuple):
    #: Per group and level.
    log_chances: Floats
    #: Per group and count column, the mean over r; and each column's place among the `DISPERSIONS`.
    ratios: Floats
    choices: np.ndarray

    @property
    def dispersions(self) -> Floats:
        return DISPERSIONS[self.choices]


class DiscreteColumns:
    """Of rows in the sampler's coordinates."""

    def __init__(self, values: Floats, coordinates: Coordinates) -> None:
        p, levels, gammaln = len(coordinates.numbers), coordinates.levels, scipy.special.gammaln
        roots = values[:, p : p + len(coordinates.counts)]
        self.columns = len(coordinates.codings) - p
        self._counts, self._seen = np.nan_to_num(np.round(roots**2)), ~np.isnan(roots) * 1.0
        self._means, self._tops = filled_with_means(roots**2).mean(axis=0), np.fmax(extent(roots)[1], 1.0)
        r, counts = DISPERSIONS[:, None, None], self._counts
        self._coefficients = (gammaln(counts + r) - gammaln(r) - gammaln(counts + 1)).sum(axis=1)
        self._levels, self._factor_of = levels, np.repeat(np.arange(len(levels)), levels)
        own_level = np.arange(levels.sum()) - (levels.cumsum() - levels)[self._factor_of]
        self._has_level = (coordinates.positions(values)[:, self._factor_of] == own_level) * 1.0
        self._by_factor = (self._factor_of[:, None] == np.arange(len(levels))) * 1.0
        #: Roughly the nanoseconds of one step for each group.
        self.work = 3e4 + len(values) * (levels.sum() + 4 * roots.shape[1])

    def maximise(self, memberships: Floats) -> DiscreteFit:
        tallies, sums, seen = memberships @ self._has_level, memberships @ self._counts, memberships @ self._seen
        chances = (tallies + 0.5) / (tallies @ self._by_factor + self._levels / 2)[:, self._factor_of]
        choices = (self._of_counts(sums, seen).sum(axis=1) + self._coefficients).argmax(axis=0)
        means = (sums + 0.1 * self._means + 1e-3) / (seen + 0.1)
        return DiscreteFit(np.log(chances), means / DISPERSIONS[choices], choices)

    def _of_counts(self, sums: Floats, seen: Floats) -> Floats:
        """Their log marginal likelihood without its coefficients, by dispersion, group and column."""
        r = DISPERSIONS[:, None, None]
        marginal = scipy.special.betaln(sums + 0.5, np.maximum(seen, 1) * r - 0.5) + np.log(np.sqrt(r) / 2 / self._tops)
        return marginal.clip(max=0)

    def log_likelihoods(self, fit: DiscreteFit) -> Floats:
        """Per group and row, without the counts' coefficients."""
        per_count, per_row = -np.log1p(1 / fit.ratios), -fit.dispersions * np.log1p(fit.ratios)
        return fit.log_chances @ self._has_level.T + per_count @ self._counts.T + per_row @ self._seen.T

    def log_price(self, fit: DiscreteFit, memberships: Floats) -> float:
        """The marginal likelihood given the labels, over that of `log_likelihoods`."""
        tallies, gammaln = memberships @ self._has_level, scipy.special.gammaln
        marginal = gammaln(1 + tallies).sum()
        marginal += (gammaln(self._levels) - gammaln(self._levels + tallies @ self._by_factor)).sum()
        of_counts = self._of_counts(memberships @ self._counts, memberships @ self._seen).sum(axis=1)
        marginal += (of_counts + self._coefficients)[fit.choices, np.arange(len(fit.choices))].sum()
        return float(marginal - np.vdot(memberships, self.log_likelihoods(fit)))
