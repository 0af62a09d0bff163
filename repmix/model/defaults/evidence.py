"""What priors, kernels and regions may look at to fill in their defaults."""

from dataclasses import dataclass, field
from typing import Any

from repmix.arrays import Floats
from repmix.model.defaults import distances, rules
from repmix.model.metric import Metric
from repmix.model.scaling import Scaling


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
        return self.values.shape[1]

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
                self._cache["suggested"] = rules.by_pilot(self.values, self.pilot_groups)
            else:
                self._cache["suggested"] = rules.by_paper(self.values)
        return self._cache["suggested"]

    def distance_density(self, metric: Metric) -> distances.DistanceDensity:
        """Of the distance between two rows."""
        if metric not in self._cache:
            rows = distances.some_rows(self.values)
            if self.has_pilot:
                rows = distances.unrounded(rows)
            self._cache[metric] = distances.density_to_show(metric.apply(rows))
        return self._cache[metric]
