"""The pilot fit that sets the prior, in the sampler's units, and any other that is nearly as good."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints
from repmix.model.coordinates import Coordinates
from repmix.model.defaults.pilot.em import Grouping
from repmix.model.defaults.pilot.guesses import neighbour_distances, whitened
from repmix.model.defaults.pilot.mixed_view import gaps, group_means, within_all
from repmix.model.defaults.pilot.rows import PilotRows
from repmix.model.defaults.pilot.search import chosen, search, support
from repmix.model.defaults.pilot.tails import LIGHT_TAILS
from repmix.model.defaults.pilot.unlike import FreeFit, second_look
from repmix.model.scaling import filled_with_means

#: A rival is nearly as good if it comes within this much support, under any of these allowances for misfit.
_NEARLY = 3.0
_MISFITS = (0.5, 1.5)
#: In standard deviations within a group: two Gaussians this far apart show a dip. The halves of one are 2.7 apart.
SEPARATION_OF_A_DIP = 3.0
_MOST_THAT_TOUCH = 1 / 3


@dataclass(frozen=True, eq=False)
class Pilot:
    centres: Floats
    #: W, the typical scale matrix of a group: of all coordinates, and of the measurement and log columns alone.
    within: Floats
    within_numbers: Floats
    tail_df: float
    #: Of each count column.
    dispersions: Floats
    #: In log evidence per row: the most that each further group would bring, and the least that fewer would lose.
    gain_of_cutting: float
    loss_of_merging: float
    #: The number of groups of another pilot fit that is nearly as good, or better.
    rival: int | None
    #: The rows that were fitted, and their groups.
    positions: Ints
    labels: Ints
    #: The share of the rows that are background.
    background: float = 0.0
    #: If a tight group lies inside a wide one, the covariance of the tightest.
    tightest: Floats | None = None

    @classmethod
    def of(cls, values: Floats, groups: int | None = None, coordinates: Coordinates | None = None) -> Self:
        """The best fit, or the best with so many `groups`, or else with the nearest number that has one."""
        p = len(coordinates.numbers) if coordinates else values.shape[1]
        rows = PilotRows.of(values[:, :p])
        fitted = values[rows.positions]
        seen = np.hstack([rows.values, fitted[:, p:]])
        searched = functools.partial(_searched, seen.tobytes(), seen.shape[1], coordinates)
        groupings = searched(None)
        if coordinates and coordinates.is_discrete:
            used = best = _chosen_among_whole(groupings, seen, coordinates)
        else:
            used = best = chosen(groupings)
        is_plain = p == seen.shape[1] and not np.isnan(seen).any() and not (coordinates and coordinates.has_limits)
        free = _looked_again(seen.tobytes(), p, coordinates) if is_plain else None
        if free and groups in (None, len(free.centres)):
            return cls._of_free_fit(free, best, rows)
        if groups is not None:
            offered = groupings if groups in groupings else searched(groups)
            nearest = min(offered, key=lambda number: abs(number - groups))
            # The same fit as if that number had been asked for, which is how a filled-in model restates it.
            used = groupings.get(nearest, offered[nearest])
        of_numbers = rows.covariance_back(used.within)
        return cls(
            centres=np.hstack([rows.points_back(used.centres), group_means(fitted[:, p:], used.memberships)]),
            within=within_all(fitted, used.memberships, of_numbers, coordinates),
            within_numbers=of_numbers,
            tail_df=used.tail_df,
            dispersions=used.dispersions,
            gain_of_cutting=_gain_of_cutting(used, groupings) / len(seen),
            loss_of_merging=_loss_of_merging(used, groupings) / len(seen),
            rival=_rival(best, groupings) if used is best else best.groups,
            positions=rows.positions,
            labels=used.memberships.argmax(axis=0),
        )

    @classmethod
    def _of_free_fit(cls, free: FreeFit, first: Grouping, rows: PilotRows) -> Self:
        groups = free.memberships[: len(free.centres)]
        within = rows.covariance_back(np.average(free.covariances, 0, groups.sum(axis=1)))
        return cls(
            centres=rows.points_back(free.centres),
            within=within,
            within_numbers=within,
            tail_df=LIGHT_TAILS,
            dispersions=first.dispersions,
            gain_of_cutting=0.0,
            loss_of_merging=np.inf,
            rival=None,
            positions=rows.positions,
            labels=groups.argmax(axis=0),
            background=round(free.background, 3),
            tightest=rows.covariance_back(free.covariances[free.log_widths.argmin()]) if free.is_nested else None,
        )

    @property
    def neighbour_distances(self) -> Floats:
        """From each centre to the nearest other, in standard deviations within a group. Infinite for a lone one."""
        return neighbour_distances(self.centres, self.within)

    @property
    def distances(self) -> Floats:
        """Between every two centres, in the same units."""
        return scipy.spatial.distance.pdist(whitened(self.centres, self.within))

    def label(self, values: Floats) -> Ints:
        """The group of every row of the table. One that was not fitted goes to the nearest centre."""
        centres = whitened(self.centres, self.within)
        labels = scipy.cluster.vq.vq(whitened(filled_with_means(values), self.within), centres, check_finite=False)[0]
        labels[self.positions] = self.labels
        return labels


# A slider, a study or a room of students asks for the same table again and again.
@functools.lru_cache(maxsize=16)
def _searched(rows: bytes, columns: int, coordinates: Coordinates | None, wanted: int | None) -> dict[int, Grouping]:
    return search(np.frombuffer(rows).reshape(-1, columns), wanted, coordinates)


@functools.lru_cache(maxsize=16)
def _looked_again(rows: bytes, columns: int, coordinates: Coordinates | None) -> FreeFit | None:
    return second_look(np.frombuffer(rows).reshape(-1, columns), chosen(_searched(rows, columns, coordinates, None)))


def _chosen_among_whole(groupings: Mapping[int, Grouping], rows: Floats, coordinates: Coordinates) -> Grouping:
    """Where discrete columns go together within a group, the model gains by cutting that group into pieces.

    Such pieces touch, with no dip between them. So a fit with three or more groups counts only if few of them do.
    """
    left = dict(groupings)
    while (best := chosen(left)).groups > 2 and sum(number > 1 for number in left) > 1:
        if np.mean(gaps(rows, best.memberships, coordinates) < SEPARATION_OF_A_DIP) <= _MOST_THAT_TOUCH:
            break
        del left[best.groups]
    return best


def _gain_of_cutting(used: Grouping, groupings: Mapping[int, Grouping]) -> float:
    finer = [other for other in groupings.values() if other.groups > used.groups]
    return max([0.0, *((other.log_evidence - used.log_evidence) / (other.groups - used.groups) for other in finer)])


def _loss_of_merging(used: Grouping, groupings: Mapping[int, Grouping]) -> float:
    coarser = [other for other in groupings.values() if other.groups < used.groups]
    return min((used.log_evidence - other.log_evidence for other in coarser), default=np.inf)


def _rival(best: Grouping, groupings: Mapping[int, Grouping]) -> int | None:
    def shortfall(other: Grouping) -> float:
        misfits = (0.0,) if 1 in (best.groups, other.groups) else _MISFITS
        # Groups that are just as the model has them owe no cost of cutting, so a fit that only it defeats is a rival.
        leads = (
            support(best, misfit, cutting=cuts) - support(other, misfit, cutting=cuts)
            for misfit in misfits
            for cuts in (True, False)
        )
        return min(leads)

    closest = min((other for other in groupings.values() if other is not best), key=shortfall, default=None)
    return closest.groups if closest and shortfall(closest) < _NEARLY else None
