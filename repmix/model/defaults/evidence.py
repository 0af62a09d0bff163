"""What priors, kernels and regions may look at to fill in their defaults."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from repmix.arrays import Floats
from repmix.model.beyond import spread_beyond
from repmix.model.defaults import distances, rules
from repmix.model.defaults.pilot.discrete import DiscreteColumns
from repmix.model.metric import Metric
from repmix.model.scaling import Scaling, filled_with_means

_ROWS_FOR_DISPERSIONS = 5000


@dataclass(frozen=True, eq=False)
class Evidence:
    """`values` are the rows in the sampler's units. `defaults` and `pilot_groups` are those of the `Model`."""

    values: Floats
    scaling: Scaling
    binary: bool
    defaults: str = "pilot"
    pilot_groups: int | None = None
    # Not cached properties: in Python 3.11 those would make every table wait for the others.
    _cache: dict[Any, Any] = field(default_factory=dict, init=False)

    @property
    def columns(self) -> int:
        """How many coordinates a centre has."""
        return self.values.shape[1]

    @property
    def is_mixed(self) -> bool:
        """Whether the rows need the mixed kernel."""
        if "is_mixed" not in self._cache:
            coordinates = self.scaling.coordinates
            is_special = coordinates and (coordinates.is_discrete or coordinates.has_limits)
            self._cache["is_mixed"] = not self.binary and bool(is_special or np.isnan(self.values).any())
        return self._cache["is_mixed"]

    @property
    def filled(self) -> Floats:
        """The values without blanks, for rules that need points."""
        return np.nan_to_num(self.values, nan=0.5) if self.binary else filled_with_means(self.values)

    @property
    def number_columns(self) -> int:
        """How many measurement and log columns there are."""
        return len(self.scaling.numbers.scale)

    @property
    def numbers(self) -> Floats:
        """Those columns, without blanks."""
        return filled_with_means(self.values[:, : self.number_columns])

    @property
    def dispersions(self) -> Floats:
        """Of each count column. Without a pilot fit, they are those of the rows taken as one cluster."""
        if pilot := self.suggested.pilot:
            return pilot.dispersions
        assert self.scaling.coordinates is not None
        rows = self.values[:: 1 + len(self.values) // _ROWS_FOR_DISPERSIONS]
        return DiscreteColumns(rows, self.scaling.coordinates).maximise(np.ones((1, len(rows)))).dispersions

    @property
    def has_pilot(self) -> bool:
        return self.defaults == "pilot" and not self.binary

    @property
    def suggested(self) -> rules.Suggestions:
        """Worked out when first needed, so that opening a saved run does not wait for a pilot fit."""
        if "suggested" not in self._cache:
            if self.binary:
                self._cache["suggested"] = rules.for_items(self.values, self.defaults)
            elif self.has_pilot:
                values = spread_beyond(self.values, self.scaling.limits)
                self._cache["suggested"] = rules.by_pilot(values, self.pilot_groups, self.scaling.coordinates)
            else:
                self._cache["suggested"] = rules.by_paper(self.filled, self.numbers)
        return self._cache["suggested"]

    def distance_density(self, metric: Metric) -> distances.DistanceDensity:
        """Of the distance between two rows."""
        if metric not in self._cache:
            rows = distances.some_rows(self.filled)
            if self.has_pilot:
                p = self.number_columns
                rows = np.hstack([distances.unrounded(rows[:, :p]), rows[:, p:]])
            self._cache[metric] = distances.density_to_show(metric.apply(rows))
        return self._cache[metric]
