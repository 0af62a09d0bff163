"""A mixed table as points: in a few dimensions for the search's guesses, and in the sampler's for repulsion."""

import numpy as np

from repmix.arrays import Floats
from repmix.model.coordinates import Coordinates
from repmix.model.defaults.pilot.guesses import neighbour_distances
from repmix.model.scaling import filled_with_means

_MOST_DIRECTIONS = 12
#: A level that only one group has would put that group infinitely far from the others. So a factor's covariance
#: within a group is drawn this far towards its covariance over the whole table, and its correlations towards 0.
_SMOOTHING = 0.25
#: An ordinal column's groups differ mainly in how high they score. Its other contrasts count this many times less.
_OFF_TREND = 4.0
#: That of the root of a Poisson count.
_LEAST_VARIANCE_OF_A_ROOT = 0.25


def principal_scores(numbers: Floats, values: Floats, coordinates: Coordinates | None) -> Floats:
    """`numbers` has no blanks, and `values` are the same rows in the sampler's coordinates.

    As in the factor analysis of mixed data (Pagès 2004), each column weighs the same along any one direction.
    """
    parts, filled = [_z_scores(numbers)], filled_with_means(values)
    if coordinates:
        parts.append(_z_scores(filled[:, numbers.shape[1] :][:, : len(coordinates.counts)]))
        for j in coordinates.factors:
            has_level = coordinates.chances(filled, j)
            if coordinates.codings[j].kind == "ordinal":
                parts.append(_z_scores(has_level @ np.arange(has_level.shape[1])[:, None]))
            else:
                parts.append((has_level - has_level.mean(axis=0)) / np.sqrt(has_level.mean(axis=0).clip(min=0.05)))
    scores = np.hstack(parts)
    directions = np.linalg.eigh(scores.T @ scores)[1][:, ::-1][:, : max(_MOST_DIRECTIONS, numbers.shape[1])]
    # Rows that are alike would leave some directions without any spread.
    return scores @ directions + 0.01 * np.random.default_rng(0).standard_normal((len(scores), directions.shape[1]))


def _z_scores(values: Floats) -> Floats:
    return (values - values.mean(axis=0)) / (values.std(axis=0) + 1e-100)


def group_means(values: Floats, memberships: Floats) -> Floats:
    """Blanks aside. A group that is blank throughout a column gets the column's mean."""
    overall = filled_with_means(values).mean(axis=0)
    return (memberships @ np.nan_to_num(values) + 1e-3 * overall) / (memberships @ ~np.isnan(values) + 1e-3)


def pooled_covariance(values: Floats, memberships: Floats) -> Floats:
    """Within the groups. A blank counts as its group's mean, and each variance is of the cells that there are."""
    seen, scatter = ~np.isnan(values), np.zeros((values.shape[1],) * 2)
    for chances, centre in zip(memberships, group_means(values, memberships), strict=True):
        offsets = np.where(seen, values - centre, 0.0)
        scatter += (offsets.T * chances) @ offsets
    rows = np.sqrt(seen.sum(axis=0).clip(min=1))
    return scatter / np.outer(rows, rows)


def gaps(values: Floats, memberships: Floats, coordinates: Coordinates) -> Floats:
    """From each group to the nearest other, in the standard deviations that their rows have, correlations included."""
    to_scores = coordinates.scores()[0]
    within = to_scores.T @ pooled_covariance(values, memberships) @ to_scores
    return gaps_between(group_means(values, memberships) @ to_scores, within)


def gaps_between(means: Floats, within: Floats) -> Floats:
    """`within` may be singular: a level that only one group has does not vary within any."""
    return neighbour_distances(means, within + np.diag(means.var(axis=0) / 100 + 1e-9 * within.diagonal() + 1e-100))


def within_all(values: Floats, memberships: Floats, of_numbers: Floats, coordinates: Coordinates | None) -> Floats:
    """The covariance of the coordinates within a group, by which repulsion measures distances.

    It has the correlations that the kernel leaves out, so that columns which tell the same story count once.
    """
    if coordinates is None or not coordinates.is_discrete:
        return of_numbers
    p, pooled = len(of_numbers), pooled_covariance(values, memberships)
    # The numbers get the pilot's own covariance, which allows for heavy tails.
    turn, ridge = np.eye(len(pooled)), np.diag(1e-6 * pooled.diagonal()[:p] + 1e-6 * of_numbers.diagonal())
    turn[:p, :p] = np.linalg.cholesky(of_numbers) @ np.linalg.inv(np.linalg.cholesky(pooled[:p, :p] + ridge))
    result = (1 - _SMOOTHING) * turn @ pooled @ turn.T
    result[:p, :p] = of_numbers
    for place in map(coordinates.place, coordinates.counts):
        result[place, place] = max(pooled[place, place], _LEAST_VARIANCE_OF_A_ROOT)
    stretch = np.ones(len(result))
    for j, span in coordinates.factors.items():
        tallies = np.nansum(coordinates.chances(values, j), axis=0) + 0.5
        chances = tallies[1:] / tallies.sum()
        result[span, span] += _SMOOTHING * (np.diag(chances) - np.outer(chances, chances))
        if coordinates.codings[j].kind == "ordinal":
            block, steps = result[span, span], np.arange(1, len(tallies))
            block += (_OFF_TREND - 1) * (block - np.outer(block @ steps, block @ steps) / (steps @ block @ steps))
        if j in coordinates.piled:
            # Only the rows above zero tell groups apart by how far above it they are.
            stretch[coordinates.place(j)] = chances[0] ** -0.5
    return (result + result.T) / 2 * np.outer(stretch, stretch)
