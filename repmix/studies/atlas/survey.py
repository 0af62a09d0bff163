"""What an atlas says around one setting: along δ, along n*, and over both. Every view of the prior prints these."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from repmix.posterior.summaries.headline import clusters_in_words
from repmix.studies.atlas.atlas import Atlas
from repmix.studies.atlas.family import PriorFamily, PriorSetting
from repmix.studies.atlas.layout import NARROWEST, STRENGTH_STEP, WIDEST
from repmix.studies.atlas.weighing import Reweighted
from repmix.studies.parameters import written
from repmix.studies.runs import k_table

_RANGES, _STRENGTHS, _WEAKEST = 33, 17, 0.3
#: Settings whose evidence is within this factor of the best cannot be told from it.
_AS_GOOD = 3
#: A log evidence with a larger error is not known.
LARGEST_ERROR = 2.0
USES_THE_DATA_TWICE = (
    "Choosing a prior by its evidence uses the data twice, so the answer under that prior looks surer than it is."
)


def round_ranges(family: PriorFamily) -> list[float]:
    """Round values of δ over the whole atlas, in the user's units."""
    middle = family.middle.delta / family.unit
    values = _rounded(middle * np.geomspace(NARROWEST, WIDEST, _RANGES))
    return [value for value in values if NARROWEST * (1 - 1e-9) <= value / middle <= WIDEST * (1 + 1e-9)]


def round_strengths(family: PriorFamily) -> list[float]:
    """Round values of n*, from none to the hard core."""
    strongest = STRENGTH_STEP * max(-family.middle.log_alpha, 1)
    return [0.0, *_rounded(np.geomspace(_WEAKEST, strongest, _STRENGTHS)), math.inf]


def _rounded(values: np.ndarray) -> list[float]:
    return sorted({float(f"{value:.2g}") for value in values})


@dataclass(frozen=True, eq=False)
class Survey:
    atlas: Atlas
    here: Reweighted
    #: By δ in the user's units, and by n*, with the other settings as they are here.
    along_range: dict[float, Reweighted]
    along_strength: dict[float, Reweighted]

    @classmethod
    def of(cls, atlas: Atlas, setting: PriorSetting) -> Self:
        family, unit = atlas.family, atlas.family.unit
        return cls(
            atlas,
            atlas.figures(setting),
            {value: atlas.figures(setting._replace(delta=value * unit)) for value in round_ranges(family)},
            {value: atlas.figures(setting._replace(log_alpha=0.0 - value)) for value in round_strengths(family)},
        )

    @property
    def own_range(self) -> float:
        return self.atlas.family.shown_range(self.here.setting.delta)

    def has_same_answer(self, other: Reweighted) -> bool:
        return self.here.precise and other.precise and set(other.leaders) <= set(self.here.leaders)

    @property
    def stretch(self) -> tuple[float, float] | None:
        """The unbroken stretch of δ around this one that has its answer. None if this one is not precise."""
        if not self.here.precise:
            return None
        own, values = self.own_range, list(self.along_range)
        below, above = (
            [own, *itertools.takewhile(lambda value: self.has_same_answer(self.along_range[value]), side)]
            for side in ([it for it in values[::-1] if it <= own], [it for it in values if it >= own])
        )
        return below[-1], above[-1]

    @property
    def how_far_it_holds(self) -> str:
        """Such as "3 clusters for δ from 2.4 to 6.1"."""
        answer = clusters_in_words(self.here.count)
        if (stretch := self.stretch) is None:
            return "No sure answer at this δ"
        if not self.here.setting.log_alpha:
            return f"{answer} at any δ, as nothing repels"
        if stretch[0] == stretch[1]:
            return f"{answer} here, but not surely at δ nearby"
        return f"{answer} for δ from {written(stretch[0])} to {written(stretch[1])}"

    @property
    def what_the_data_favour(self) -> str:
        """One sentence, on δ at this n*."""
        if not self.here.setting.log_alpha:
            return "With n* at 0 nothing repels, so every δ has the same evidence."
        known = {value: it for value, it in self.along_range.items() if it.log_evidence_error <= LARGEST_ERROR}
        if not known:
            return "The evidence along δ is not known at this n*."
        best = max(known.values(), key=lambda it: it.log_evidence)
        close = [value for value, it in known.items() if _is_as_good(it, best)]
        low, high = written(close[0]), written(close[-1])
        found = f"favour δ = {low}" if low == high else f"cannot tell apart δ from {low} to {high}"
        return f"At this n*, the data {found}{_against_no_repulsion(best, self.along_strength[0.0])}."

    def map(self) -> pd.DataFrame:
        """Over δ and n*, with those columns of a sensitivity table that a map needs."""
        atlas, name = self.atlas, self.atlas.family.range_name
        places = list(itertools.product(self.along_range, (0.0 - value for value in self.along_strength)))
        m_max = self.here.setting.m_max
        cells = [
            atlas.figures(PriorSetting(value * atlas.family.unit, log_alpha, m_max)) for value, log_alpha in places
        ]
        frame = pd.DataFrame(places, columns=[name, "log_alpha"]).join(_figures(cells))
        frame.attrs.update(finding=f"{self.how_far_it_holds}. {self.what_the_data_favour}", seed=atlas.seed)
        return frame


def _is_as_good(one: Reweighted, best: Reweighted) -> bool:
    """The two errors share their path to no repulsion, which cancels, so only what one has beyond the other counts."""
    error = math.sqrt(abs(one.log_evidence_error**2 - best.log_evidence_error**2))
    return best.log_evidence - one.log_evidence <= math.log(_AS_GOOD) + 2 * error


def _against_no_repulsion(best: Reweighted, none: Reweighted) -> str:
    gain = best.log_evidence - none.log_evidence
    if abs(gain) <= math.log(_AS_GOOD) + 2 * best.log_evidence_error:
        return ", and no repulsion does about as well"
    return ", and prefer that to no repulsion" if gain > 0 else ", but prefer no repulsion"


def _figures(cells: Sequence[Reweighted]) -> pd.DataFrame:
    rows = [
        {
            "mode_clusters": min(cell.leaders),
            "p_mode_clusters": cell.p_clusters[cell.leaders[0]],
            "mean_clusters": sum(number * p for number, p in cell.p_clusters.items()),
            "likeliest": cell.count,
            "chains_agree": cell.precise,
            "error": "",
        }
        for cell in cells
    ]
    return pd.DataFrame(rows).join(k_table([cell.p_clusters for cell in cells]).add_prefix("p_clusters_"))
