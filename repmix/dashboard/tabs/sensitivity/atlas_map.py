"""The usual map, of δ against n*, which is read from the atlas. It is worked out off the page's thread."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from repmix.arrays import Ints
from repmix.studies.atlas.survey import Survey
from repmix.studies.grid.sensitivity import flows_between

_PARTITIONS = 9


@dataclass(frozen=True, eq=False)
class AtlasMap:
    table: pd.DataFrame
    #: At a few values of δ, and how the rows pass from each to the next.
    partitions: dict[float, Ints]
    flows: pd.DataFrame

    @classmethod
    def of(cls, survey: Survey) -> Self:
        ranges = list(survey.along_range)
        some = [ranges[at] for at in np.linspace(0, len(ranges) - 1, _PARTITIONS).round().astype(int)]
        partitions = {value: survey.atlas.reading(survey.along_range[value].setting).partition() for value in some}
        return cls(survey.map(), partitions, flows_between(list(partitions.items())))
