"""What sets each cluster apart from the others: a ranking of the columns, a plain line, and some of its rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints
from repmix.data import Dataset
from repmix.data.wording import plain
from repmix.posterior.summaries.variables import Variable, naming_columns, row_names, variables

#: The middle 80%, and the median.
_QUANTILES = np.array([0.1, 0.5, 0.9])
#: The mean of Kuiper's statistic for two samples of one law, in units of sqrt(1/m + 1/n).
_KUIPER_MEAN = np.sqrt(np.pi / 2)
#: A line names a column from this importance on, if its gap is also this many times what chance would give.
_WORTH_NAMING, _TIMES_CHANCE = 0.15, 2.0
_MOST_FITTED, _MOST_UNFITTED, _MOST_ROWS = 3, 1, 3
_SURE, _NEARLY_ALL = 0.99, 0.75
FIGURES = ("typical", "low", "high", "rest", "rest_low", "rest_high")


@dataclass(frozen=True, eq=False)
class Trait:
    """One column in one cluster. `Clustering.profile` describes the figures."""

    variable: Variable
    importance: float
    level: str | None
    #: In the order of `FIGURES`.
    figures: tuple[float, ...]
    #: Such as "high income (typically 72,100)". Empty if the column does not clearly set the cluster apart.
    phrase: str = ""

    @property
    def texts(self) -> list[tuple[str, str]]:
        """For the cluster and for the rest: the typical value, and the range or the level that goes with it."""
        return [self._texts(*figures) for figures in (self.figures[:3], self.figures[3:])]

    def _texts(self, typical: float, low: float, high: float) -> tuple[str, str]:
        if np.isnan(typical):
            return "–", ""
        if not self.variable.is_ordered:
            return f"{typical:.0%}", f"“{self.level}”"
        words = [self.variable.text(it) if self.variable.levels else plain(it, 3) for it in (typical, low, high)]
        return words[0], f"({words[1]} to {words[2]})" if low < high else ""


@dataclass(frozen=True, eq=False)
class Portrait:
    number: int
    size: int
    share: float
    #: The most important first.
    traits: list[Trait]
    #: Positions among the rows used.
    typical: Ints
    doubtful: Ints
    is_alone: bool
    firmness: str = ""

    @property
    def share_text(self) -> str:
        return "under 1%" if self.share < 0.005 else "over 99%" if 0.995 <= self.share < 1 else f"{self.share:.0%}"

    @property
    def share_and_firmness(self) -> str:
        """Such as "64% of rows, firm". A lone cluster has no other to lose rows to."""
        return f"{self.share_text} of rows" if self.is_alone else f"{self.share_text} of rows, {self.firmness}"

    @property
    def description(self) -> str:
        if self.is_alone:
            return "there is no other cluster to compare it with"
        named = [trait for trait in self.traits if trait.phrase]
        fitted = [trait.phrase for trait in named if trait.variable.fitted][:_MOST_FITTED]
        others = [trait.phrase for trait in named if not trait.variable.fitted][:_MOST_UNFITTED]
        opening = ", ".join(fitted) or "no single fitted column sets it apart"
        return "; ".join([opening, *(f"{phrase} (not fitted)" for phrase in others)])

    def line(self, name: str = "") -> str:
        return f"{name or f'Cluster {self.number}'}, {self.share_text} of rows: {self.description}."


class ClusterProfiles:
    """`labels` are of the rows used. Each cluster has its `firmness`. Further labels are outlying, and take no part."""

    def __init__(self, data: Dataset, labels: Ints, firmness: Sequence[str], certainty: Floats) -> None:
        clusters = len(firmness)
        self.data, self.variables = data, variables(data)
        times = np.ones(len(data)) if data.frequencies is None else data.frequencies.astype(float)
        traits: list[list[Trait]] = [[] for _ in range(clusters)]
        oddness = np.zeros(len(data))
        for variable in self.variables:
            known = np.flatnonzero(~np.isnan(variable.values) & (labels < clusters))
            distinct, codes = np.unique(variable.values[known], return_inverse=True)
            counts = np.zeros((clusters, len(distinct)))
            np.add.at(counts, (labels[known], codes), times[known])
            everyone = counts.sum(axis=0)
            for own, size, its_traits in zip(counts, np.bincount(labels, times, clusters), traits, strict=False):
                its_traits.append(_with_its_footing(_trait(variable, distinct, own, everyone - own), own.sum(), size))
            if variable.fitted:
                # A blank counts as the oddest value, since a row with blanks makes a poor example.
                oddness += 1
                oddness[known] += _oddness(counts, variable.is_ordered)[labels[known], codes] - 1
        self.portraits = []
        for number, its_traits in enumerate(traits):
            rows = np.flatnonzero(labels == number)
            typical = rows[np.argsort(oddness[rows] + len(data.columns) * (1 - certainty[rows]), kind="stable")]
            doubtful = rows[np.argsort(certainty[rows], kind="stable")[:_MOST_ROWS]]
            size, ranked = times[rows].sum(), sorted(its_traits, key=lambda trait: -trait.importance)
            examples = typical[:_MOST_ROWS], doubtful[certainty[doubtful] < _SURE]
            standing = clusters == 1, firmness[number]
            self.portraits.append(Portrait(number, int(size), size / times.sum(), ranked, *examples, *standing))

    @cached_property
    def naming_columns(self) -> list[str]:
        return naming_columns(self.data)

    def row_names(self, rows: Ints) -> list[str]:
        return row_names(self.data, rows, next(iter(self.naming_columns), None))

    def all_row_names(self, rows: Ints) -> dict[str, list[str]]:
        """Under each naming column's name, or under "Row" if there is none."""
        named = {column: row_names(self.data, rows, column) for column in self.naming_columns}
        return named or {"Row": self.row_names(rows)}

    def full_names(self, rows: Ints) -> list[str]:
        """Such as "C-17 (Ana Silva)"."""
        named = zip(*self.all_row_names(rows).values(), strict=True)
        return [first + "".join(f" ({other})" for other in others) for first, *others in named]

    def table(self) -> pd.DataFrame:
        rows = [
            (portrait.number, it.variable.name, it.importance, it.variable.fitted, it.level, *it.figures, it.phrase)
            for portrait in self.portraits
            for it in portrait.traits
        ]
        return pd.DataFrame(rows, columns=["cluster", "column", "importance", "fitted", "level", *FIGURES, "phrase"])

    def descriptions(self, names: Sequence[str]) -> pd.DataFrame:
        def labelled(rows: Ints) -> list[Any]:
            return self.data.index[self.data.rows[rows]].tolist()

        rows = [
            (portrait.line(name), portrait.share, labelled(portrait.typical), labelled(portrait.doubtful))
            for portrait, name in zip(self.portraits, names, strict=True)
        ]
        return pd.DataFrame(rows, columns=["line", "share", "typical_rows", "doubtful_rows"]).rename_axis("cluster")


def _oddness(counts: Floats, is_ordered: bool) -> Floats:
    """Per cluster and value, from 0 for its median or commonest value towards 1."""
    shares = counts / counts.sum(axis=1, keepdims=True).clip(1)
    if is_ordered:
        return np.abs(2 * shares.cumsum(axis=1) - shares - 1)
    return shares.max(axis=1, keepdims=True, initial=0) - shares


def _trait(variable: Variable, distinct: Floats, own: Floats, rest: Floats) -> Trait:
    """`own` and `rest` count the rows at each distinct value."""
    if not own.any():
        return Trait(variable, 0.0, None, (np.nan,) * len(FIGURES))
    excess = own / own.sum() - (rest / rest.sum() if rest.any() else 0)
    if variable.is_ordered:
        figures = (*_middle(distinct, own), *_middle(distinct, rest))
        level = variable.text(figures[0]) if variable.levels else None
        running = np.append(0, excess.cumsum())
        gap, phrase = float(np.ptp(running)), _ordered_phrase(variable, running, *figures[:3])
        if rest.any() and figures[0] == figures[3]:
            phrase = _beside_one_median(variable, distinct, own, rest, figures[0])
    else:
        at = int(excess.argmax())
        level, figures = variable.text(distinct[at]), (*_share(own, at), *_share(rest, at))
        gap, phrase = float(np.abs(excess).sum() / 2), _level_phrase(variable, distinct, own / own.sum(), excess)
    if not rest.any():
        return Trait(variable, 0.0, level, figures)
    pooled = (own + rest) / (own + rest).sum()
    spread = np.sqrt(pooled * (1 - pooled) / (2 * np.pi)).sum()
    chance = min(spread, _KUIPER_MEAN if variable.is_ordered else np.inf) * np.sqrt(1 / own.sum() + 1 / rest.sum())
    importance = float(np.clip((gap - chance) / (1 - chance), 0, 1)) if chance < 1 else 0.0
    is_clear = importance >= _WORTH_NAMING and gap >= min(_TIMES_CHANCE * chance, 0.99)
    return Trait(variable, importance, level, figures, phrase if is_clear else "")


def _with_its_footing(trait: Trait, answers: float, rows: float) -> Trait:
    """A phrase that rests on only some of a cluster's rows says on how many."""
    if not trait.phrase or answers >= _NEARLY_ALL * rows:
        return trait
    return replace(trait, phrase=f"{trait.phrase} among the {answers:,.0f} of {rows:,.0f} rows that have a value")


def _middle(distinct: Floats, counts: Floats) -> tuple[float, ...]:
    if not counts.any():
        return (np.nan,) * 3
    low, median, high = distinct[np.searchsorted(counts.cumsum(), _QUANTILES * counts.sum())].tolist()
    return median, low, high


def _share(counts: Floats, at: int) -> tuple[float, ...]:
    """With Jeffreys's interval."""
    if not counts.any():
        return (np.nan,) * 3
    share = float(counts[at] / counts.sum())
    low, high = scipy.special.betaincinv(counts[at] + 0.5, counts.sum() - counts[at] + 0.5, _QUANTILES[::2]).tolist()
    return share, min(low, share), max(high, share)


def _ordered_phrase(variable: Variable, running: Floats, median: float, low: float, high: float) -> str:
    """`running` is the cluster's share of rows up to each value, less the others' share."""
    lower, higher = running.max(), -running.min()
    typical = variable.text(median) if variable.levels else _roughly(median, high - low)
    if 5 * min(lower, higher) < max(lower, higher):
        return f"{'low' if lower > higher else 'high'} {variable.name} (typically {typical})"
    if running.argmin() < running.argmax():
        return f"middling {variable.name} (typically {typical})"
    return f"{variable.name} either low or high"


def _beside_one_median(variable: Variable, distinct: Floats, own: Floats, rest: Floats, median: float) -> str:
    """Where both have the same median, as with claims that are mostly 0, it cannot show the difference."""
    sides = {"above": distinct > median, "below": distinct < median}
    shares = {side: [each[rows].sum() / each.sum() for each in (own, rest)] for side, rows in sides.items()}
    side = max(shares, key=lambda side: abs(shares[side][0] - shares[side][1]))
    here, elsewhere = shares[side]
    return f"{variable.name} {side} {variable.text(median)} in {here:.0%} (against {elsewhere:.0%} of the rest)"


def _roughly(value: float, spread: float) -> str:
    """To three digits, or to more where the spread is small beside the value, as it is for years."""
    if (scale := min(abs(value) / 100, spread / 10)) >= 10:
        value = round(value, -int(np.log10(scale)))
    return plain(value, 3)


def _level_phrase(variable: Variable, distinct: Floats, shares: Floats, excess: Floats) -> str:
    more, fewer = int(excess.argmax()), int(excess.argmin())
    if shares[more] > 0.5:
        how, at = "always" if shares[more] == 1 else "mostly", more
    elif -excess[fewer] > 1.5 * excess[more] and shares[fewer] < 0.2:
        how, at = "rarely" if shares[fewer] else "never", fewer
    else:
        how, at = "more often", more
    return f"{variable.name} {how} “{variable.text(distinct[at])}”"
