"""The region that a model gets for its data, and its compiled form."""

from typing import Any

import numpy as np

from repmix.data import Dataset
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.beyond import spread_beyond
from repmix.model.coordinates import Coordinates
from repmix.model.defaults.evidence import Evidence
from repmix.model.mixed_region import compile_mixed_region
from repmix.model.model import Model
from repmix.model.regions import CompiledRegion, Ellipsoid, bounding_box, compile_box
from repmix.model.scaling import extent


def filled_region(model: Model, data: Dataset, evidence: Evidence) -> Any:
    if evidence.binary:
        cube = ((0.0, 1.0),) * evidence.columns
        if model.region not in (None, cube):
            raise InputError("Centres of binary items are probabilities, so their region is always [0, 1] per item.")
        return cube
    if isinstance(model.region, Ellipsoid):
        return model.region.filled(evidence)
    if not evidence.number_columns:
        return None
    box = model.region or extent_of_numbers(data)
    checks.one_per_column("region", len(box), evidence.number_columns)
    if np.isnan(evidence.scaling.numbers.apply(np.array(box).T)).any():
        raise InputError("region must lie above 0 in a column on a log scale.")
    return box


def extent_of_numbers(data: Dataset) -> checks.Matrix:
    """The smallest box that holds the measurement and log columns, without the zeros of the latter.

    It reaches beyond a floor or a ceiling, since a centre may lie there.
    """
    coordinates = Coordinates.of(data)
    if coordinates is None:
        return bounding_box(data.values)
    values = data.values[:, coordinates.numbers]
    logged = np.array([data.codings[j].kind == "log" for j in coordinates.numbers], dtype=bool)
    values = np.where(logged & (values == 0), np.nan, values)
    low, high = extent(values)
    if coordinates.has_limits:
        numbers = coordinates.of_numbers()
        farthest = extent(spread_beyond(numbers.encode(values), numbers.limits))
        low, high = np.where(np.isfinite(numbers.limits), numbers.decode(np.array(farthest)), (low, high))
    # A margin around a single value must not reach below 0.
    wider = np.where(logged & (low == high), 2.0, 1.0)
    return bounding_box(np.array([low / wider, high * wider]))


def compile_region(region: Any, evidence: Evidence) -> CompiledRegion:
    scaling = evidence.scaling
    if evidence.is_mixed:
        return compile_mixed_region(region, scaling, evidence.values)
    return region.compile(scaling) if isinstance(region, Ellipsoid) else compile_box(region, scaling)
