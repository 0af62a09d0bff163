"""The units in which δ and other distances are shown."""

from typing import Any

from repmix.model.problem import Problem

DEVIATIONS = "standard deviations within a cluster"


def plain_units(problem: Problem) -> str:
    """Those of a δ whose reach is round. The words follow "in"."""
    if problem.kernel.binary:
        return "differences of probability over all items"
    return "units of each column's spread" if problem.model.standardize else "the data's units"


def units(problem: Problem) -> str:
    """Those of this prior's distances, once they have been through `in_units`."""
    return plain_units(problem) if problem.separation is None else DEVIATIONS


def short_units(problem: Problem, *, in_deviations: bool) -> str:
    """For an axis."""
    if in_deviations:
        return "sd within a cluster"
    return "probability" if problem.kernel.binary else "column spreads" if problem.model.standardize else "data units"


def in_units(problem: Problem, distance: Any) -> Any:
    """A number or an array, from the units of `delta`."""
    return distance / problem.model.prior.metric.deviation
