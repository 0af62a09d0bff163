"""EM for a mixture of Student t groups, and how well the rows support the result.

The numbers may have blanks, and a group may also have counts and factors.
Arrays with a number for each group and row have the groups as their first axis.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats
from repmix.model.defaults.pilot.completion import Completion, RowsWithBlanks
from repmix.model.defaults.pilot.discrete import DiscreteColumns, DiscreteFit
from repmix.model.defaults.pilot.spreads import Pulls, best_pulls, may_differ, typical_covariance
from repmix.model.defaults.pilot.tails import LIGHT_TAILS, LOG_ODDS, best_tails, log_t_constant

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
    #: How many columns were fitted. `centres` and `within` are of the numbers alone.
    columns: int
    #: Of each count column.
    dispersions: Floats

    @property
    def groups(self) -> int:
        return len(self.centres)


class _Parameters(NamedTuple):
    log_weights: Floats
    centres: Floats
    #: The inverse Cholesky factor of each group's scale matrix, or one that all share.
    whiteners: Floats
    discrete: DiscreteFit | None

    @property
    def log_heights(self) -> Floats:
        return self.log_weights + np.log(self.whiteners.diagonal(axis1=1, axis2=2)).sum(axis=1)


class _Labelling(NamedTuple):
    memberships: Floats
    #: The t is a Gaussian in which each row has a weight, small for an outlier.
    row_weights: Floats
    log_likelihood: float = math.nan
    overlap: float = math.nan
    completion: Completion | None = None


class StudentEM:
    """Fits to one set of rows. `single` is the fit with one group."""

    def __init__(self, values: Floats, discrete: DiscreteColumns | None = None) -> None:
        self._blanks, self._discrete = RowsWithBlanks(values) if np.isnan(values).any() else None, discrete
        #: A blank is 0 here, which is about the middle of its column.
        self.values = np.nan_to_num(values)
        self._columns = np.ascontiguousarray(self.values.T)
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
        sizes = (self._columns**2).sum(axis=0) / max(len(self._columns), 1)
        labelling = _Labelling(memberships, np.broadcast_to(1 / np.maximum(sizes / 25, 1.0), memberships.shape))
        tail_df, pulls = (like.tail_df, like.pulls) if like else (_FIRST_TAIL_DF, Pulls())
        last = -math.inf
        if len(self._columns) == 0:
            tail_df = LIGHT_TAILS
        for _ in range(_MOST_ROUNDS):
            for step in range(_STEPS_PER_ROUND):
                components = self._maximise(_without_tiny_groups(labelling), pulls)
                completion = self._blanks.complete(components.centres, components.whiteners) if self._blanks else None
                squares = self._squared_distances(components, completion)
                if step == _STEPS_PER_ROUND - 2 and squares.shape == labelling.memberships.shape and self.values.size:
                    cells = self._blanks.cells if self._blanks else len(self._columns)
                    tail_df, growth = best_tails(squares, labelling.memberships, cells)
                    squares /= growth
                labelling = self._label(components, squares, tail_df, completion)
            grouping = self._judge(components, labelling, tail_df)
            pulls, gain, last = grouping.pulls, grouping.log_evidence - last, grouping.log_evidence
            if gain < _SETTLED or hopeless(grouping, gain):
                break
        return grouping

    def _moments(self, labelling: _Labelling, *, each: bool) -> tuple[Floats, Floats, Floats]:
        """The groups' total row weights, their means, and the scatter of `each` or else the sum of the scatters."""
        weights = labelling.memberships * labelling.row_weights
        totals = weights.sum(axis=1) + 1e-100
        if self._blanks and labelling.completion:
            columns = labelling.completion.columns
            means = (columns @ weights[:, :, None])[..., 0] / totals[:, None]
            offsets = columns - means[:, :, None]
            scatters = (weights[:, None] * offsets) @ offsets.swapaxes(1, 2)
            scatters += self._blanks.scatters(labelling.completion, labelling.memberships)
            return totals, means, scatters if each else scatters.sum(axis=0, keepdims=True)
        if self._blanks:
            return self._moments(labelling._replace(completion=self._blanks.guess(weights)), each=each)
        means = weights @ self.values / totals[:, None]
        if each:
            offsets = self._columns - means[:, :, None]
            return totals, means, (weights[:, None] * offsets) @ offsets.swapaxes(1, 2)
        scatter = (self._columns * weights.sum(axis=0)) @ self.values
        # Subtracting the means can cancel every digit, so a trace of the whole stays.
        scatter += 1e-13 * np.diag(scatter.diagonal()) - (means.T * totals) @ means
        return totals, means, scatter[None]

    def _maximise(self, labelling: _Labelling, pulls: Pulls) -> _Parameters:
        sizes = labelling.memberships.sum(axis=1)
        each, degrees = pulls.to_typical < math.inf and len(sizes) > 1, _degrees(sizes)
        totals, centres, scatters = self._moments(labelling, each=each)
        # Dividing by the mean row weight, which is 1 at the optimum, speeds EM up (Kent, Tyler and Vardi 1994).
        scatters *= sizes.sum() / totals.sum()
        scales = typical_covariance(scatters, degrees, pulls)[None]
        if each:
            scales = (pulls.to_typical * scales + scatters) / (pulls.to_typical + degrees)[:, None, None]
        discrete = self._discrete.maximise(labelling.memberships) if self._discrete else None
        return _Parameters(np.log(sizes / sizes.sum()), centres, np.linalg.inv(np.linalg.cholesky(scales)), discrete)

    def _squared_distances(self, components: _Parameters, completion: Completion | None) -> Floats:
        """With its blanks at their conditional means, a row has the distance of its other cells."""
        rows = components.whiteners @ (completion.columns if completion else self._columns)
        centres = components.whiteners @ components.centres[:, :, None]
        q, n = self._columns.shape
        self.work += 2e5 + n * (len(centres) * (20 + 2 * q) + len(rows) * q * (6 + q / 5))
        self.work += len(centres) * sum(part.work for part in (self._blanks, self._discrete) if part)
        if len(rows) == 1 and q:
            return scipy.spatial.distance.cdist(centres[:, :, 0], rows[0].T, "sqeuclidean")
        rows = rows - centres
        return np.einsum("gjn,gjn->gn", rows, rows)

    def _label(
        self, components: _Parameters, squares: Floats, tail_df: float, completion: Completion | None
    ) -> _Labelling:
        q, n = self._columns.shape
        cells = self._blanks.cells if self._blanks else np.array([q])
        power, row_weights = (tail_df + cells) / 2, (tail_df + cells) / (tail_df + squares)
        logs = power * np.log(row_weights) + components.log_heights[:, None]
        if completion:
            logs -= completion.log_determinants / 2
        if self._discrete and components.discrete:
            logs += self._discrete.log_likelihoods(components.discrete)
        top = logs.max(axis=0)
        logs -= top
        memberships = np.exp(logs)
        totals = memberships.sum(axis=0)
        memberships /= totals
        log_totals = np.log(totals).sum()
        constant = (log_t_constant(tail_df, cells) - power * np.log1p(cells / tail_df)).mean()
        overlap = log_totals - np.vdot(memberships, logs)
        return _Labelling(memberships, row_weights, top.sum() + log_totals + n * constant, overlap, completion)

    def _judge(self, components: _Parameters, labelling: _Labelling, tail_df: float) -> Grouping:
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
        columns, dispersions = q, np.zeros(0)
        if self._discrete and components.discrete:
            marginal += self._discrete.log_price(components.discrete, labelling.memberships)
            columns, dispersions = q + self._discrete.columns, components.discrete.dispersions
        log_evidence, overlap = float(labelling.log_likelihood + marginal - fitted), labelling.overlap
        within = typical_covariance(scatters, degrees, pulls)
        return Grouping(
            labelling.memberships, centres, within, tail_df, pulls, log_evidence, overlap, columns, dispersions
        )


def _degrees(sizes: Floats) -> Floats:
    """A group's mean costs its scatter one row."""
    return np.maximum(sizes - 1, 1e-3)


def _without_tiny_groups(labelling: _Labelling) -> _Labelling:
    sizes = labelling.memberships.sum(axis=1)
    kept = sizes >= min(_LEAST_SIZE, sizes.max())
    if kept.all():
        return labelling
    completion = labelling.completion.of_groups(kept) if labelling.completion else None
    return _Labelling(labelling.memberships[kept], labelling.row_weights[kept], completion=completion)
