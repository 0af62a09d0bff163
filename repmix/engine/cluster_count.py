"""Which components of a draw count as clusters.

A cluster is a component that holds more rows than the table's number of rows has digits. The rows of a smaller one are
called outlying. A few stray rows can fall together by chance, and a larger table has more such chances, but each
further row makes a chance clump many times rarer. So the bar rises by one row each time that the table grows tenfold.
If no component reaches it, the largest count.
"""

import numpy as np

from repmix.arrays import Ints
from repmix.compiled.jit import compiled
from repmix.compiled.maths import count

_STRETCH = 256


def fewest_rows(rows: int) -> int:
    """Of a cluster: 3 in a table of 10 to 99 rows, 4 up to 999, 5 up to 9,999, and 8 in one of a million."""
    return len(str(rows)) + 1


def is_cluster(sizes: Ints) -> np.ndarray:
    """For each component of a partition, given the rows that each holds."""
    return sizes >= min(fewest_rows(int(sizes.sum())), sizes.max())


def count_clusters(labels: Ints) -> int:
    return int(is_cluster(np.bincount(labels)).sum())


@compiled
def count_clusters_in_sweep(labels: Ints, k: int, fewest: int) -> int:
    """`count_clusters` for compiled code. It stops counting a component's rows once there are enough."""
    clusters, bar = 0, 0
    for h in range(k):
        size, start = 0, 0
        while size < fewest and start < len(labels):
            size += count(labels[start : start + _STRETCH], h)
            start += _STRETCH
        size = min(size, fewest)
        if size > bar:
            clusters, bar = 0, size
        clusters += size == bar
    return clusters


@compiled
def count_clusters_of_copies(copies: Ints, fewest: int) -> int:
    """The same from each component's copies of each distinct row. Such a table is large, so some component counts."""
    clusters = 0
    for h in range(len(copies)):
        size = 0
        for kind in range(copies.shape[1]):
            size += copies[h, kind]
        clusters += size >= fewest
    return clusters
