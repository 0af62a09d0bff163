"""All that the linked views know about the rows of one fit. Rows are counted among those used."""

import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from bokeh.palettes import Viridis256

from repmix.arrays import Floats, Ints
from repmix.data import cells
from repmix.plots.explore.placings import Placing, placing_of, separating_directions
from repmix.plots.histogram import percent
from repmix.plots.pictures import MOST_POINTS
from repmix.plots.style import Theme, shortened
from repmix.posterior.result import Fit
from repmix.posterior.summaries.describing import cluster_numbers
from repmix.posterior.summaries.variables import Variable

_MOST_POINTED_COLUMNS, _MOST_POINTED_CLUSTERS = 8, 6
#: Without its ends, which vanish against one paper or the other.
SHADES = Viridis256[20:240]
_APOSTROPHES = str.maketrans("’‘`´ʼ", "'" * 5)


@dataclass(frozen=True, eq=False)
class Colouring:
    #: For each row that is shown.
    colours: np.ndarray
    title: str = ""
    #: (colour, words) for each level.
    key: tuple[tuple[str, str], ...] = ()
    #: The words at the two ends of `SHADES`, if those are used.
    ends: tuple[str, str] | None = None


class ExploredRows:
    """Slow to make. It never changes, so any thread may read it."""

    def __init__(self, fit: Fit, loss: str) -> None:
        self.data, self.clustering = fit.data, fit.clustering(loss)
        self.profiles, self.clusters = self.clustering.profiles, self.clustering.n_clusters
        #: With all outlying rows under the number `clusters`.
        self.labels = cluster_numbers(self.clustering)
        importance = self.profiles.table().groupby("column")["importance"].max()
        #: The fitted columns and then the others, each from the most important.
        self.variables = sorted(self.profiles.variables, key=lambda it: (not it.fitted, -importance.get(it.name, 0)))
        fitted = [variable for variable in self.variables if variable.fitted]
        self.directions = separating_directions(fitted, self.labels, self.clusters)
        self.opens_on_directions = len(fitted) > 2 and bool(self.directions)
        rng, count = np.random.default_rng(0), len(self.labels)
        #: Each row's place in the lane of its cluster.
        self.lanes = -self.labels + rng.uniform(-0.32, 0.32, count)
        # Every cluster gets some marks, however small its share.
        turns, sizes = rng.random(count), np.bincount(self.labels)[self.labels]
        self.shown: Ints = np.argsort(turns * np.minimum(1, sizes * MOST_POINTS / (50 * count)))[:MOST_POINTS]
        self.shown = rng.permutation(self.shown)
        self.shown_names = [(shortened(title), it) for title, it in self.profiles.all_row_names(self.shown).items()]
        self.similarity = self.clustering.similarity().to_numpy(np.float32)
        #: Each row's place along the sides of `similarity`.
        self.ranks = (self.clustering.rows_in_order(count).argsort() + 0.5) * len(self.similarity) / count
        chances = self.clustering.chances_of(self.shown)[:, : self.clusters]
        self._chances = chances, np.argsort(-chances, axis=1, kind="stable")[:, :_MOST_POINTED_CLUSTERS]
        self._pointed = [
            (shortened(variable.name, 24), [variable.text(value) for value in variable.values[self.shown].tolist()])
            for variable in self.variables[:_MOST_POINTED_COLUMNS]
        ]

    def __len__(self) -> int:
        return len(self.labels)

    def titles(self, theme: Theme) -> list[str]:
        """For each of the numbers in `labels`."""
        return [*(theme.title(number) for number in range(self.clusters)), "Outlying"]

    def cluster_colours(self, theme: Theme) -> np.ndarray:
        return np.array([*(theme.cluster(number) for number in range(self.clusters)), theme.muted])

    def placing(self, variable: Variable) -> Placing:
        return placing_of(variable, seed=2 + self.variables.index(variable))

    def by_cluster(self, theme: Theme) -> Placing:
        titles = self.titles(theme)[: self.labels.max() + 1]
        return Placing("", self.lanes, {float(-at): shortened(title, 12) for at, title in enumerate(titles)})

    def when_pointed_at(self, theme: Theme) -> list[tuple[str, list[str]]]:
        """Labels, each with a text for every row that is shown."""
        titles, (chances, likeliest) = self.titles(theme), self._chances
        lines = [
            ", ".join(f"{titles[at]} {percent(own[at])}" for at in order if own[at] >= 0.005) or "outlying"
            for own, order in zip(chances.tolist(), likeliest.tolist(), strict=True)
        ]
        return [*self.shown_names, ("Chances", lines), *self._pointed]

    def coloured_by_cluster(self, theme: Theme) -> Colouring:
        return Colouring(self.cluster_colours(theme)[self.labels[self.shown]])

    def coloured_by_chance(self, title: str, chances: Floats) -> Colouring:
        return Colouring(_shaded(chances[self.shown]), title, ends=("0%", "100%"))

    def coloured_by(self, variable: Variable, theme: Theme, taken: Collection[str] = ()) -> Colouring:
        """`taken` are colours that mean something else on the same screen. They are the last to be used."""
        values, blank = variable.values[self.shown], np.isnan(variable.values[self.shown])
        key = ((theme.muted, "blank"),) if blank.any() else ()
        if blank.all():
            return Colouring(np.full(len(values), theme.muted), variable.name, key)
        if not variable.is_ordered:
            palette = np.resize(sorted(theme.clusters, key=taken.__contains__), len(variable.levels))
            colours = palette[np.searchsorted(variable.points, values).clip(max=len(palette) - 1)]
            levels = tuple(zip(palette.tolist(), variable.levels, strict=True))
            return Colouring(np.where(blank, theme.muted, colours), variable.name, levels + key)
        known = np.sort(values[~blank])
        # By rank, so that a long tail does not take all the shades.
        ranks = np.searchsorted(known, values) + np.searchsorted(known, values, "right")
        low, high = ranks[~blank].min(), ranks[~blank].max()
        colours = np.where(blank, theme.muted, _shaded((ranks - low) / max(1, high - low)))
        return Colouring(colours, variable.name, key, (variable.text(known[0]), variable.text(known[-1])))

    @cached_property
    def _searched(self) -> list[tuple[Ints, pd.Index]]:
        """For each column, every row's position among its distinct values, and those values. Text is loosely spelt."""
        table = self.data.table.iloc[self.data.rows]
        columns = [table[name] for name in table]
        if not self.profiles.naming_columns:
            columns.append(pd.Series(self.profiles.row_names(np.arange(len(self)))))
        return [
            (codes, values if values.dtype.kind in "iuf" else pd.Index([_loosely(str(v)) for v in values], object))
            for codes, values in (column.factorize() for column in columns)
        ]

    def found(self, text: str) -> np.ndarray:
        """Which rows have a cell of words that contains `text`, or a number that it may stand for."""
        numbers = [number for mark in ".," if (number := cells.number(text.strip(), mark)) is not None]
        text, result = _loosely(text), np.zeros(len(self), bool)
        for codes, values in self._searched:
            hits = values.isin(numbers) if values.dtype.kind in "iuf" else [text in value for value in values.tolist()]
            result |= np.append(np.asarray(hits, bool), False)[codes]
        return result


def _loosely(text: str) -> str:
    """Without case, accents and the differences between apostrophes."""
    letters = unicodedata.normalize("NFKD", text.strip().translate(_APOSTROPHES)).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _shaded(shares: Floats) -> np.ndarray:
    return np.array(SHADES)[(shares.clip(0, 1) * (len(SHADES) - 1)).astype(int)]
