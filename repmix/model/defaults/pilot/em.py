"""EM for a mixture of Student t groups, and how well the rows support the result.

Arrays with a number for each group and row have the groups as their first axis.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats
from repmix.model.defaults.pilot.spreads import Pulls, best_pulls, may_differ, typical_covariance
from repmix.model.defaults.pilot.tails import LOG_ODDS, best_tails, log_t_constant

#: Of the Dirichlet prior of the groups' weights.
_CONCENTRATION = 4.0
_STEPS_PER_ROUND, _MOST_ROUNDS = 4, 6
_FIRST_TAIL_DF = 10.0
#: A run ends when a round raises the log evidence by less than this.
_SETTLED = 0.3
#: A group with fewer rows has no spread, and is dropped.
_LEAST_SIZE = 1.5


@dataclass(frozen=True, eq=False)
class Grouping:
    #: Each row's chance of being in each group.
    memberships: Floats
    centres: Floats
    #: W, the typical scale matrix of a group.
    within: Floats
    tail_df: float
    pulls: Pulls
    #: The approximate log marginal likelihood, up to a constant of the table.
    log_evidence: float
    #: The entropy of the labels, which is 0 if every row's group is certain.
    overlap: float

    @property
    def groups(self) -> int:
        return len(self.centres)


class _Components(NamedTuple):
    log_weights: Floats
    centres: Floats
    #: The inverse Cholesky factor of each group's scale matrix, or one that all share.
    whiteners: Floats

    @property
    def log_heights(self) -> Floats:
        return self.log_weights + np.log(self.whiteners.diagonal(axis1=1, axis2=2)).sum(axis=1)


class _Labelling(NamedTuple):
    memberships: Floats
    #: The t is a Gaussian in which each row has a weight, small for an outlier.
    row_weights: Floats
    log_likelihood: float = math.nan
    overlap: float = math.nan


class StudentEM:
    """Fits to one set of rows. `single` is the fit with one group."""

    def __init__(self, values: Floats) -> None:
        self.values, self._columns = values, np.ascontiguousarray(values.T)
        #: Roughly the nanoseconds spent so far.
        self.work = 0.0
        # A first fit measures the extent of the rows, over which the prior spreads every fit's centres.
        self._log_extent = 0.0
        rough = self.run(np.ones((1, len(values))))
        self._log_extent = np.linalg.slogdet(rough.within)[1] / 2
        self.single = self.run(rough.memberships, rough)

    def run(
        self,
        memberships: Floats,
        like: Grouping | None = None,
        hopeless: Callable[[Grouping, float], bool] = lambda grouping, gain: False,
    ) -> Grouping:
        """From a first guess at the groups, and the tails and pulls of a fit that is `like` it.

        `hopeless` sees each round's result and its gain in log evidence, and may end the run.
        """
        # Far rows start with little weight, as they would in one group, or they would spoil the first covariance.
        sizes = (self._columns**2).mean(axis=0)
        labelling = _Labelling(memberships, np.broadcast_to(1 / np.maximum(sizes / 25, 1.0), memberships.shape))
        tail_df, pulls = (like.tail_df, like.pulls) if like else (_FIRST_TAIL_DF, Pulls())
        last = -math.inf
        for _ in range(_MOST_ROUNDS):
            for step in range(_STEPS_PER_ROUND):
                components = self._maximise(_without_tiny_groups(labelling), pulls)
                squares = self._squared_distances(components)
                if step == _STEPS_PER_ROUND - 2 and squares.shape == labelling.memberships.shape:
                    tail_df, growth = best_tails(squares, labelling.memberships, len(self._columns))
                    squares /= growth
                labelling = self._label(components, squares, tail_df)
            grouping = self._judge(components, labelling, tail_df)
            pulls, gain, last = grouping.pulls, grouping.log_evidence - last, grouping.log_evidence
            if gain < _SETTLED or hopeless(grouping, gain):
                break
        return grouping

    def _moments(self, labelling: _Labelling, *, each: bool) -> tuple[Floats, Floats, Floats]:
        """The groups' total row weights, their means, and the scatter of `each` or else the sum of the scatters."""
        weights = labelling.memberships * labelling.row_weights
        totals = weights.sum(axis=1) + 1e-100
        means = weights @ self.values / totals[:, None]
        if each:
            offsets = self._columns - means[:, :, None]
            return totals, means, (weights[:, None] * offsets) @ offsets.swapaxes(1, 2)
        scatter = (self._columns * weights.sum(axis=0)) @ self.values
        # Subtracting the means can cancel every digit, so a trace of the whole stays.
        scatter += 1e-13 * np.diag(scatter.diagonal()) - (means.T * totals) @ means
        return totals, means, scatter[None]

    def _maximise(self, labelling: _Labelling, pulls: Pulls) -> _Components:
        sizes = labelling.memberships.sum(axis=1)
        each, degrees = pulls.to_typical < math.inf and len(sizes) > 1, _degrees(sizes)
        totals, centres, scatters = self._moments(labelling, each=each)
        # Dividing by the mean row weight, which is 1 at the optimum, speeds EM up (Kent, Tyler and Vardi 1994).
        scatters *= sizes.sum() / totals.sum()
        scales = typical_covariance(scatters, degrees, pulls)[None]
        if each:
            scales = (pulls.to_typical * scales + scatters) / (pulls.to_typical + degrees)[:, None, None]
        return _Components(np.log(sizes / sizes.sum()), centres, np.linalg.inv(np.linalg.cholesky(scales)))

    def _squared_distances(self, components: _Components) -> Floats:
        rows, centres = components.whiteners @ self._columns, components.whiteners @ components.centres[:, :, None]
        q, n = self._columns.shape
        self.work += 2e5 + n * (len(centres) * (20 + 2 * q) + len(rows) * q * (6 + q / 5))
        if len(rows) == 1:
            return scipy.spatial.distance.cdist(centres[:, :, 0], rows[0].T, "sqeuclidean")
        rows -= centres
        return np.einsum("gjn,gjn->gn", rows, rows)

    def _label(self, components: _Components, squares: Floats, tail_df: float) -> _Labelling:
        q, n = self._columns.shape
        power, row_weights = (tail_df + q) / 2, (tail_df + q) / (tail_df + squares)
        logs = power * np.log(row_weights) + components.log_heights[:, None]
        top = logs.max(axis=0)
        logs -= top
        memberships = np.exp(logs)
        totals = memberships.sum(axis=0)
        memberships /= totals
        log_totals, constant = np.log(totals).sum(), log_t_constant(tail_df, q) - power * math.log1p(q / tail_df)
        overlap = log_totals - np.vdot(memberships, logs)
        return _Labelling(memberships, row_weights, top.sum() + log_totals + n * constant, overlap)

    def _judge(self, components: _Components, labelling: _Labelling, tail_df: float) -> Grouping:
        """The evidence is the likelihood times the price of the parameters (Cheeseman and Stutz 1996).

        Given the labels and row weights the model is conjugate, so that price is a ratio of closed forms: their
        marginal likelihood, over their likelihood at the fitted parameters.
        """
        (q, n), sizes = self._columns.shape, labelling.memberships.sum(axis=1)
        groups, degrees = len(sizes), _degrees(sizes)
        totals, centres, scatters = self._moments(labelling, each=may_differ(groups, q))
        precisions, shifts = components.whiteners.swapaxes(1, 2) @ components.whiteners, centres - components.centres
        squares = (precisions * scatters).sum() + totals @ ((precisions @ shifts[:, :, None])[..., 0] * shifts).sum(1)
        fitted = sizes @ components.log_heights - squares / 2

        pulls, of_spreads = best_pulls(scatters, degrees)
        of_centres = -q / 2 * np.log(totals + 1e-9).sum() - groups * (self._log_extent + q / 2)
        of_sizes = (scipy.special.gammaln(_CONCENTRATION + sizes) - math.lgamma(_CONCENTRATION)).sum()
        of_sizes += math.lgamma(_CONCENTRATION * groups) - math.lgamma(_CONCENTRATION * groups + n)
        # The groups could be numbered in any order.
        marginal = of_spreads + of_centres + of_sizes + LOG_ODDS[tail_df] + math.lgamma(groups + 1)
        log_evidence = float(labelling.log_likelihood + marginal - fitted)
        within = typical_covariance(scatters, degrees, pulls)
        return Grouping(labelling.memberships, centres, within, tail_df, pulls, log_evidence, labelling.overlap)


def _degrees(sizes: Floats) -> Floats:
    """A group's mean costs its scatter one row."""
    return np.maximum(sizes - 1, 1e-3)


def _without_tiny_groups(labelling: _Labelling) -> _Labelling:
    sizes = labelling.memberships.sum(axis=1)
    kept = sizes >= min(_LEAST_SIZE, sizes.max())
    return labelling if kept.all() else _Labelling(labelling.memberships[kept], labelling.row_weights[kept])
