"""The names that a visitor gives to clusters, and the colours and names of any partition's clusters."""

import dataclasses
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from repmix.arrays import Ints
from repmix.data import Dataset
from repmix.model.problem import own_rows
from repmix.plots.colours import ClusterColours
from repmix.plots.style import Theme
from repmix.posterior.summaries.clustering import Clustering

LONGEST_NAME = 40
#: A cluster bears a name if the rows that it shares with the named ones are over this share of both.
_SAME = 2 / 3


@dataclass(frozen=True, eq=False)
class ClusterNames:
    """A name belongs to the rows for which it was given. It is hidden while they are split or merged with others."""

    #: Each name, and for every row of the table whether it was among them.
    given: tuple[tuple[str, np.ndarray], ...] = ()
    #: The last other table that had names, and those names.
    put_aside: tuple[pd.DataFrame, tuple[tuple[str, np.ndarray], ...]] | None = None

    def on_leaving(self, table: pd.DataFrame, other: pd.DataFrame) -> Self:
        """For the `other` table. A table's names come back with it, unless another named table was left since."""
        waiting = self.put_aside[1] if self.put_aside and self.put_aside[0].equals(other) else ()
        return type(self)(waiting, (table, self.given) if self.given else None if waiting else self.put_aside)

    def of(self, data: Dataset, labels: Ints) -> list[str]:
        """For each of the labels 0, 1, … of the rows used: its name, or an empty one."""
        names = [""] * (int(labels.max()) + 1)
        for name, members in self.given:
            if (bearer := _bearer(members, data, labels)) is not None:
                names[bearer] = name
        return names

    def renamed(self, data: Dataset, labels: Ints, cluster: int, name: str) -> Self:
        """An empty name removes the cluster's. A name that is in use moves to this cluster."""
        name, members = tidy_name(name), np.zeros(len(data.table), bool)
        members[data.rows[labels == cluster]] = True
        others = [it for it in self.given if it[0] != name and _bearer(it[1], data, labels) != cluster]
        return dataclasses.replace(self, given=(*others, *([(name, members)] if name else [])))


def tidy_name(name: str) -> str:
    return " ".join(name.split())[:LONGEST_NAME]


def _bearer(members: np.ndarray, data: Dataset, labels: Ints) -> int | None:
    times = np.ones(len(labels)) if data.frequencies is None else data.frequencies
    shared, sizes = np.bincount(labels, times * members[data.rows]), np.bincount(labels, times)
    best = int(shared.argmax())
    return best if shared[best] > _SAME * max(shared.sum(), sizes[best]) else None


@dataclass(frozen=True, eq=False)
class ClusterLooks:
    """The colours and names at one moment. Any thread may read it."""

    data: Dataset
    colours: ClusterColours
    names: ClusterNames

    def theme(self, theme: Theme, clustering: Clustering) -> Theme:
        """With its colours, markers and names in the order of the partition's clusters."""
        order = self.colours.of(repeated(self.data, clustering.labels))
        return dataclasses.replace(
            theme,
            clusters=tuple(map(theme.cluster, order)),
            markers=tuple(map(theme.marker, order)),
            names=tuple(self.names.of(self.data, clustering.labels)[: clustering.n_clusters]),
        )

    def of(self, labels: Ints) -> tuple[Ints, list[str]]:
        """The colour index and the name of each label. `labels` are of the sampler's rows."""
        return self.colours.of(labels), self.names.of(self.data, labels[own_rows(self.data)])


def repeated(data: Dataset, labels: Ints) -> Ints:
    """As the sampler has them, where the table has frequencies."""
    return labels if data.frequencies is None else np.repeat(labels, data.frequencies)
