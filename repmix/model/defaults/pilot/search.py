"""The search for the best grouping with each number of groups, and the choice among them."""

import math
from collections.abc import Mapping

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints
from repmix.model.coordinates import Coordinates
from repmix.model.defaults.pilot import guesses, mixed_view
from repmix.model.defaults.pilot.discrete import DiscreteColumns
from repmix.model.defaults.pilot.em import Grouping, StudentEM

MOST_GROUPS = 50
#: Real groups are never exactly Student t, so the evidence alone would cut them into pieces. Three costs allow for such
#: misfit. In few columns the pieces overlap: this cost is halfway between BIC and the integrated completed likelihood.
_COST_OF_OVERLAP = 0.5
#: In many columns they need not overlap, but each piece mends some misfit in every cell of the table.
_COST_OF_A_GROUP_PER_CELL = 1 / 500
#: And cutting a group mends some in each column of its own rows. This is for each row and each unit of entropy of the
#: groups' sizes, per number beyond the second. At its limit, two halves still pay if they are 4.3 deviations apart.
_COST_OF_CUTTING_PER_COLUMN, _MOST_COST_OF_CUTTING = 0.03, 0.25
#: In log-likelihood a row, of two equal Gaussians 3 standard deviations apart over the one Gaussian that fits best.
_GAIN_OF_A_DIP = 0.062
#: Numbers of groups are tried in turn up to the first of these in any case, and up to the second while they gain.
_ALWAYS_TRIED, _TRIED_IN_TURN = 4, 8
_ON_THE_WAY = (8, 12, 18)
_DIRECTIONS, _MOST_FOUND_AT_ONCE = (1, 2, 4, 8), 8
#: Refining stops after most of a second of work, and the whole search after some seconds. The clock is not asked,
#: so that the result is repeatable.
_MOST_WORK, _LAST_WORK = 7e8, 4e9
#: Discrete columns can have no variance at all within a group.
_RIDGE = 0.05


def support(grouping: Grouping, misfit: float = 1.0, *, cutting: bool = True) -> float:
    """The log evidence, less a fee for each group and `misfit` times the costs above.

    The fee is there because a long search finds chance groups, and finds them more easily among many columns.
    """
    groups, columns, rows = grouping.groups, grouping.columns, grouping.memberships.shape[1]
    costs = _COST_OF_OVERLAP * grouping.overlap + _COST_OF_A_GROUP_PER_CELL * groups * rows * columns
    if cutting:
        entropy = scipy.special.entr(grouping.memberships.mean(axis=1)).sum()
        numbers = grouping.centres.shape[1]
        costs += rows * entropy * min(_COST_OF_CUTTING_PER_COLUMN * max(numbers - 2, 0), _MOST_COST_OF_CUTTING)
    return grouping.log_evidence - _fee(columns) * groups - misfit * costs


def could_see_overlapping_groups(rows: int, columns: int) -> bool:
    """Whether two equal groups 3 standard deviations apart would be expected to pay for a second centre and its fee."""
    return _GAIN_OF_A_DIP * rows > columns / 2 * math.log(rows) + _fee(columns)


def _fee(columns: int) -> float:
    return 2 + columns / 2


def chosen(groupings: Mapping[int, Grouping]) -> Grouping:
    """One group has no overlap, so whether there are several is settled without the costs of misfit."""
    several = [grouping for grouping in groupings.values() if grouping.groups > 1]
    if all(support(grouping, 0) <= support(groupings[1], 0) for grouping in several):
        return groupings[1]
    return max(several, key=support)


def search(values: Floats, wanted: int | None = None, coordinates: Coordinates | None = None) -> dict[int, Grouping]:
    """The best grouping found with each number of groups that was worth trying, and with the `wanted` number."""
    return _Search(values, coordinates).run(wanted)


class _Search:
    def __init__(self, values: Floats, coordinates: Coordinates | None) -> None:
        discrete = DiscreteColumns(values, coordinates) if coordinates and coordinates.is_discrete else None
        self._em = StudentEM(values[:, : len(coordinates.numbers)] if coordinates else values, discrete)
        # Guesses are made among points. A mixed table must first be turned into some.
        self._is_mixed = bool(discrete or np.isnan(values).any())
        self._points = mixed_view.principal_scores(self._em.values, values, coordinates) if self._is_mixed else values
        self._best, self._tried = {1: self._em.single}, set[bytes]()
        self._most = min(MOST_GROUPS, len(values) // 3)
        # Ward's rule and k-means would spend groups on a few wild rows.
        centres, self._spread = self._among_points(self._em.single)
        self._tamed = guesses.tamed(self._points, centres[0], self._spread)

    def _among_points(self, grouping: Grouping) -> tuple[Floats, Floats]:
        """Its centres, and its covariance within a group."""
        if not self._is_mixed:
            return grouping.centres, grouping.within
        points, memberships = self._points, grouping.memberships
        ridge = _RIDGE * np.eye(points.shape[1])
        return mixed_view.group_means(points, memberships), mixed_view.pooled_covariance(points, memberships) + ridge

    def run(self, wanted: int | None) -> dict[int, Grouping]:
        if self._most < 2:
            return self._best
        # Round groups show among z-scores. Slanted ones show once the columns' correlations are taken out.
        views = [self._tamed if self._is_mixed else self._tamed / (self._tamed.std(axis=0) + 1e-300)]
        if self._tamed.shape[1] > 1:
            views.append(guesses.whitened(self._tamed, self._spread))
        trees = [guesses.WardTree(view) for view in views]
        for tree in trees:
            self._try_labels(tree.cut(tree.likeliest_groups(self._most)))
        self._add_groups_in_turn(trees, views[-1])
        # A leader with very many groups came from one leap, which may have passed over a better fit.
        for groups in _ON_THE_WAY:
            for tree in trees if groups < 0.7 * self._leader().groups else ():
                self._try_labels(tree.cut(groups))
        self._refine()
        if len(views) > 1:
            self._look_closer(guesses.by_kurtosis(self._tamed)[:, :2])
            while self._em.work < _MOST_WORK and self._look_closer(self._telling_view()):
                pass
        self._em.work = 0.0
        for tree in trees if wanted else ():
            self._try_labels(tree.cut(min(wanted or 1, self._most)))
        return dict(sorted(self._best.items()))

    def _add_groups_in_turn(self, trees: list[guesses.WardTree], sphered: Floats) -> None:
        rng = np.random.default_rng(0)
        for groups in range(2, min(self._most, _TRIED_IN_TURN) + 1):
            for tree in trees:
                self._try_labels(tree.cut(groups))
            self._try_labels(guesses.kmeans(sphered, groups, rng))
            if groups - 1 in self._best:
                self._try_splits(self._best[groups - 1])
            leader = max(self._best.values(), key=lambda grouping: support(grouping, 0))
            if groups >= _ALWAYS_TRIED and not groups - 2 < leader.groups <= _TRIED_IN_TURN + 2:
                return

    def _leader(self) -> Grouping:
        several = [grouping for grouping in self._best.values() if grouping.groups > 1]
        return max(several, key=support, default=self._em.single)

    def _refine(self) -> None:
        """Split and merge the groups of the leader, until it stays the leader."""
        while True:
            leader = self._leader()
            self._try_merge(leader)
            self._try_splits(leader)
            if leader.groups + 1 in self._best:
                self._try_merge(self._best[leader.groups + 1])
            if self._leader() is leader or self._em.work > _MOST_WORK:
                return

    def _look_closer(self, view: Floats) -> bool:
        """At the first few directions of a view, where groups are not lost among noise. True if the leader changes."""
        leader = self._leader()
        for directions in _DIRECTIONS:
            tree = guesses.WardTree(view[:, :directions])
            self._try_labels(tree.cut(tree.likeliest_groups(min(self._most, leader.groups + _MOST_FOUND_AT_ONCE))))
            if directions >= view.shape[1]:
                break
        if self._leader() is leader:
            return False
        self._refine()
        return self._leader().groups != leader.groups

    def _telling_view(self) -> Floats:
        """Even a poor grouping shows in which directions the groups lie."""
        return guesses.by_discriminants(self._tamed, *self._among_points(self._leader()))

    def _try_splits(self, grouping: Grouping) -> None:
        if grouping.groups < self._most:
            for memberships in guesses.splits(self._points, grouping.memberships, self._among_points(grouping)[1], 2):
                self._try(memberships, grouping)

    def _try_merge(self, grouping: Grouping) -> None:
        if grouping.groups > 2:
            self._try(guesses.merged(grouping.memberships, *self._among_points(grouping)), grouping)

    def _try_labels(self, labels: Ints) -> None:
        self._try((np.unique(labels)[:, None] == labels).astype(float))

    def _try(self, memberships: Floats, parent: Grouping | None = None) -> None:
        # A partition is known by the first row of each row's group, whatever the groups' numbers.
        _, first_rows, labels = np.unique(memberships.argmax(axis=0), return_index=True, return_inverse=True)
        key = first_rows[labels].tobytes()
        if len(first_rows) == 1 or key in self._tried or self._em.work > _LAST_WORK:
            return
        self._tried.add(key)
        to_beat = support(self._best[len(memberships)]) if len(memberships) in self._best else -math.inf
        found = self._em.run(memberships, parent, hopeless=lambda now, gain: support(now) + 3 * gain < to_beat)
        # Two runs often reach one optimum. Rounding error should not decide between them.
        if found.groups not in self._best or support(found) > support(self._best[found.groups]) + 0.01:
            self._best[found.groups] = found
