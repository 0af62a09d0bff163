"""Data and a model with every default filled in: all that defines one posterior."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from repmix.arrays import Floats
from repmix.data import Dataset, as_dataset
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.columns import without_redundant_columns
from repmix.model.elicit import Evidence, gather_evidence
from repmix.model.kernels.base import CompiledKernel, Kernel
from repmix.model.kernels.bernoulli import Bernoulli
from repmix.model.kernels.gaussian import Gaussian
from repmix.model.kernels.student import StudentT
from repmix.model.model import Model
from repmix.model.normaliser import Table, tabulate
from repmix.model.priors.base import PointProcess
from repmix.model.priors.independent import Independent
from repmix.model.regions import CompiledRegion, Ellipsoid, bounding_box, compile_box
from repmix.model.scaling import Scaling

_LARGEST, _SMALLEST_SPREAD = 1e100, 1e-100


@dataclass(frozen=True, eq=False)
class Problem:
    #: Without any columns that were set aside.
    data: Dataset
    model: Model
    scaling: Scaling
    #: The rows in the sampler's units.
    values: Floats
    #: What was done to the data, and what is doubtful about the model.
    notes: tuple[str, ...]
    evidence: Evidence
    _tables: list[Table] = dataclasses.field(default_factory=list, init=False)

    @classmethod
    def of(cls, data: Any, model: Model | None = None, *, like: "Problem | None" = None) -> Self:
        """Fill in `model` for `data`. Work on the data is reused from `like` where it applies."""
        if model is not None and not isinstance(model, Model):
            raise InputError(f"model must be a repmix.Model, such as Model(prior=Strauss()), not {model!r}.")
        model, data = model or Model(), as_dataset(data)
        kernel = model.kernel or (Bernoulli() if data.binary else Gaussian())
        if data.binary and not kernel.binary:
            data = _as_measurements(data)
        _check_kernel(kernel, data, model)
        per_column = (model.region, getattr(kernel, "scale", None), getattr(model.prior, "mean", None))
        if not kernel.binary and all(setting is None for setting in per_column):
            data = without_redundant_columns(data)
        standardize = not kernel.binary and len(data.columns) > 1
        standardize = standardize if model.standardize is None else bool(model.standardize)
        evidence = _evidence(data, kernel, standardize, like)

        region = _filled_region(model, data, evidence)
        compiled_region = _compile_region(region, evidence.scaling)
        prior = model.prior.filled(evidence, compiled_region)
        notes = [*data.notes, *prior.notes(compiled_region)]
        if getattr(prior, "delta", None) == evidence.delta and not evidence.has_dip and not kernel.binary:
            notes.append(
                "The distances between rows show no dip, so the suggested δ is only a guess from their spread."
            )
        if evidence.tail_df and not isinstance(prior, Independent) and model.kernel is None:
            kernel = StudentT()
            notes.append("Some rows lie far from all others, so clusters are Student t, which has heavy tails.")
        filled = dataclasses.replace(
            model,
            prior=prior,
            kernel=kernel.filled(evidence),
            region=None if isinstance(prior, Independent) else region,
            standardize=standardize,
        )
        return cls(data, filled, evidence.scaling, evidence.values, tuple(notes), evidence)

    @property
    def kernel(self) -> Kernel:
        assert self.model.kernel is not None
        return self.model.kernel

    def has_rows_of(self, data: Dataset) -> bool:
        return self.data.values is data.values or np.array_equal(self.data.values, data.values, equal_nan=True)

    def compile_kernel(self, capacity: int, values: Floats | None = None) -> CompiledKernel:
        """Over the problem's rows, or over other `values` in the sampler's units."""
        rows = self.values if values is None else values
        return self.kernel.compile(rows, capacity, self.model.prior.centre_prior(self.scaling))

    def compile_region(self) -> CompiledRegion:
        return _compile_region(self.model.region, self.scaling)

    @property
    def table(self) -> Table:
        # Not a cached_property: in Python 3.11 that would make every problem's table wait for the others'.
        if not self._tables:
            assert isinstance(self.model.prior, PointProcess)
            self._tables.append(tabulate(self.model.prior, self.compile_region(), self.scaling))
        return self._tables[0]


def _as_measurements(data: Dataset) -> Dataset:
    """Two-valued columns under a continuous kernel: numbers keep their own values, words are 0 and 1."""
    if np.isnan(data.values).any():
        raise InputError("These binary items have blanks, which only the Bernoulli kernel can integrate out.")
    try:
        zeros, ones = np.array(data.levels, dtype=float).T
    except ValueError:
        return data
    notes = tuple(note for note in data.notes if "counts as 1" not in note)
    values = zeros + data.values * (ones - zeros)
    return dataclasses.replace(data, values=values, levels=None, notes=notes)


def _check_kernel(kernel: Kernel, data: Dataset, model: Model) -> None:
    if kernel.binary:
        if not data.binary:
            counts = [len(np.unique(column)) for column in data.values.T]
            name = data.columns[int(np.argmax(counts))]
            raise InputError(f"Bernoulli needs binary items, but column {name!r} holds measurements; use Gaussian.")
        if model.standardize:
            raise InputError("Binary items cannot be standardized; leave standardize unset.")
        return
    for name, column in zip(data.columns, data.values.T, strict=True):
        if np.abs(column).max() > _LARGEST or 0 < np.ptp(column) < _SMALLEST_SPREAD:
            raise InputError(f"Column {name!r} is too large or too small to square; rescale it to within 1e±100.")


def _evidence(data: Dataset, kernel: Kernel, standardize: bool, like: Problem | None) -> Evidence:
    alike = like and (like.model.standardize, like.kernel.binary) == (standardize, kernel.binary)
    if like and alike and like.has_rows_of(data):
        return like.evidence
    scaling = Scaling.identity(len(data.columns)) if kernel.binary else Scaling.of(data.values, standardize=standardize)
    return gather_evidence(scaling.apply(data.values), scaling, binary=kernel.binary)


def _filled_region(model: Model, data: Dataset, evidence: Evidence) -> Any:
    if evidence.binary:
        cube = ((0.0, 1.0),) * evidence.columns
        if model.region not in (None, cube):
            raise InputError("Centres of binary items are probabilities, so their region is always [0, 1] per item.")
        return cube
    if isinstance(model.region, Ellipsoid):
        return model.region.filled(evidence)
    box = model.region or bounding_box(data.values)
    checks.one_per_column("region", len(box), evidence.columns)
    return box


def _compile_region(region: Any, scaling: Scaling) -> CompiledRegion:
    return region.compile(scaling) if isinstance(region, Ellipsoid) else compile_box(region, scaling)
