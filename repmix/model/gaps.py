"""Groups that stand apart along one column, which the distances between rows lose among many other columns."""

import itertools

import numpy as np

from repmix.arrays import Floats

_MOST_VALUES = 100
_MOST_GROUPS = 5
_LEAST_SHARE, _LEAST_SIZE = 0.08, 5


def gaps_in(column: Floats, columns: int) -> Floats:
    """The points between the column's groups; none unless they stand clearly apart. So many `columns` are searched."""
    values = np.sort(column)
    if len(values) > _MOST_VALUES:
        values = values[((np.arange(_MOST_VALUES) + 0.5) * len(values) / _MOST_VALUES).astype(int)]
    for groups in reversed(tightest_groups(values, max(_LEAST_SIZE, int(_LEAST_SHARE * len(values))))):
        neighbours = list(itertools.pairwise(groups))
        if all(_stand_apart(*pair, len(column) / len(values), columns) for pair in neighbours):
            return np.array([(lower[-1] + upper[0]) / 2 for lower, upper in neighbours])
    return np.empty(0)


def tightest_groups(values: Floats, least_size: int) -> list[list[Floats]]:
    """Exact k-means of sorted values, by dynamic programming, for k = 2, 3, …"""
    sums, squares = (np.append(0, ((values - values.mean()) ** power).cumsum()) for power in (1, 2))
    ends = np.arange(len(values) + 1)
    sizes = ends - ends[:, None]
    # The sum of squares of values[i:j] is at [i, j].
    scatter = squares - squares[:, None] - (sums - sums[:, None]) ** 2 / np.maximum(sizes, 1)
    scatter[sizes < least_size] = np.inf
    least, last_cuts, found = scatter[0], [], []
    for _ in range(1, min(_MOST_GROUPS, len(values) // least_size)):
        totals = least[:, None] + scatter
        least = totals.min(axis=0)
        last_cuts.append(totals.argmin(axis=0))
        cuts = [len(values)]
        for last_cut in reversed(last_cuts):
            cuts.insert(0, last_cut[cuts[0]])
        found.append(np.split(values, cuts[:-1]))
    return found


def _stand_apart(lower: Floats, upper: Floats, rows_per_value: float, columns: int) -> bool:
    # Ties say nothing of a spread.
    if min(len(np.unique(lower)), len(np.unique(upper))) < 3:
        return False
    separation = (upper.mean() - lower.mean()) / np.sqrt((lower.var(ddof=1) + upper.var(ddof=1)) / 2)
    # The halves of a uniform are 3.5 standard deviations apart. By chance, more so with few rows and many columns.
    return bool(separation > 4 + (7 + np.log(columns)) / np.sqrt(rows_per_value * (len(lower) + len(upper))))
