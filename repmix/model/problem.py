"""Data and a model with every default filled in: all that defines one posterior."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from repmix.arrays import Floats
from repmix.data import Dataset, as_dataset
from repmix.data.wording import quote
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.columns import without_redundant_columns
from repmix.model.defaults.distances import DistanceDensity
from repmix.model.defaults.evidence import Evidence
from repmix.model.defaults.pilot.choice import Pilot
from repmix.model.distinct import DistinctRows, distinct_rows
from repmix.model.kernels.base import CompiledKernel, Kernel
from repmix.model.kernels.bernoulli import Bernoulli
from repmix.model.kernels.gaussian import Gaussian
from repmix.model.kernels.spread import SpreadKernel
from repmix.model.kernels.student import StudentT
from repmix.model.model import Model
from repmix.model.normaliser import NormaliserTable, tabulate
from repmix.model.priors.base import PointProcess
from repmix.model.priors.independent import DirichletProcess, Independent
from repmix.model.priors.ranged import RangedProcess
from repmix.model.regions import CompiledRegion, Ellipsoid, bounding_box, compile_box
from repmix.model.scaling import Scaling, extent
from repmix.pickles import Outdated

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
    # Not cached properties: in Python 3.11 those would make every problem wait for the others.
    _cache: dict[str, Any] = dataclasses.field(default_factory=dict, init=False)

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
        if not kernel.binary:
            data = _columns_to_fit(data, model, kernel)
        standardize = not kernel.binary and len(data.columns) > 1 and model.defaults != "paper"
        standardize = standardize if model.standardize is None else bool(model.standardize)
        evidence = _evidence(data, dataclasses.replace(model, kernel=kernel, standardize=standardize), like)
        if model.kernel is None and evidence.suggested.has_heavy_tails:
            kernel = StudentT()

        region = _filled_region(model, data, evidence)
        compiled_region = _compile_region(region, evidence.scaling)
        filled = dataclasses.replace(
            model,
            prior=model.prior.filled(evidence, compiled_region),
            kernel=kernel.filled(evidence),
            concentration=_concentration(model, kernel, evidence),
            region=None if isinstance(model.prior, Independent) else region,
            standardize=standardize,
            pilot_groups=_pilot_groups(model, kernel, evidence),
        )
        notes = [*data.notes, *filled.prior.notes(compiled_region)]
        if _relies_on_suggestions(model, kernel, evidence):
            notes += evidence.suggested.doubts
        if model.pilot_groups not in (None, filled.pilot_groups):
            notes.append(f"No pilot fit has {model.pilot_groups} groups. The one with {filled.pilot_groups} is used.")
        return cls(data, filled, evidence.scaling, evidence.values, tuple(notes), evidence)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if isinstance(self.evidence, Outdated):
            vars(self).update(
                evidence=Evidence(self.values, self.scaling, self.kernel.binary, "pilot", None), _cache={}
            )

    @property
    def concentration(self) -> float:
        assert self.model.concentration is not None
        return self.model.concentration

    @property
    def separation(self) -> float | None:
        """δ in standard deviations within a cluster. None unless the prior has a δ whose reach has their shape."""
        prior = self.model.prior
        if not isinstance(prior, RangedProcess) or prior.delta is None or prior.within is None:
            return None
        return float(f"{prior.delta / prior.metric.deviation:.12g}")

    @property
    def distance_density(self) -> DistanceDensity:
        """Of the distance between two rows, measured as the prior measures that between centres."""
        return self.evidence.distance_density(self.model.prior.metric)

    @property
    def pilot(self) -> Pilot | None:
        """The pilot fit, if the prior of the clusters' spread is the one that it suggests."""
        kernel = self.kernel
        if self.model.pilot_groups is None or not isinstance(kernel, SpreadKernel):
            return None
        suggested = dataclasses.replace(kernel, scale=None).filled(self.evidence).scale
        return self.evidence.suggested.pilot if np.allclose(suggested, kernel.scale, rtol=1e-4, atol=0) else None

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
    def table(self) -> NormaliserTable:
        if "table" not in self._cache:
            assert isinstance(self.model.prior, PointProcess)
            self._cache["table"] = tabulate(self.model.prior, self.compile_region(), self.scaling)
        return self._cache["table"]

    @property
    def distinct(self) -> DistinctRows:
        if "distinct" not in self._cache:
            self._cache["distinct"] = distinct_rows(self.values, binary=self.kernel.binary)
        return self._cache["distinct"]


def _columns_to_fit(data: Dataset, model: Model, kernel: Kernel) -> Dataset:
    """Settings per column keep every column, unless they were filled in without the redundant ones."""
    region = (model.region.centre or model.region.shape or ()) if isinstance(model.region, Ellipsoid) else model.region
    settings = (
        region,
        getattr(kernel, "scale", None),
        *(getattr(model.prior, name, None) for name in ("mean", "within")),
    )
    widths = {len(setting) for setting in settings if isinstance(setting, tuple) and setting}
    if all(setting is None for setting in settings):
        return without_redundant_columns(data)
    if widths and max(widths) < len(data.columns):
        reduced = without_redundant_columns(data)
        return reduced if widths == {len(reduced.columns)} else data
    return data


def _has_pilots_spread(kernel: Kernel, evidence: Evidence) -> bool:
    return isinstance(kernel, SpreadKernel) and kernel.stated_scale(evidence) is None


def _concentration(model: Model, kernel: Kernel, evidence: Evidence) -> float:
    """A model that states its own prior of the spreads takes nothing from the pilot, and has the paper's 1."""
    if isinstance(model.prior, DirichletProcess):
        return 1.0
    return model.concentration or (evidence.suggested.concentration if _has_pilots_spread(kernel, evidence) else 1.0)


def _pilot_groups(model: Model, kernel: Kernel, evidence: Evidence) -> int | None:
    pilot = evidence.suggested.pilot if _has_pilots_spread(kernel, evidence) else None
    return len(pilot.centres) if pilot else model.pilot_groups


def _relies_on_suggestions(model: Model, kernel: Kernel, evidence: Evidence) -> bool:
    lacks_delta = isinstance(model.prior, RangedProcess) and model.prior.delta is None
    return lacks_delta or _has_pilots_spread(kernel, evidence)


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
    return dataclasses.replace(data, values=values, levels=None, codings=(), notes=notes)


def _check_kernel(kernel: Kernel, data: Dataset, model: Model) -> None:
    if kernel.binary:
        if not data.binary:
            counts = [len(np.unique(column)) for column in data.values.T]
            name = quote(data.columns[int(np.argmax(counts))])
            raise InputError(f"Bernoulli needs binary items, but column {name} holds measurements; use Gaussian.")
        if model.standardize:
            raise InputError("Binary items cannot be standardized; leave standardize unset.")
        return
    for name, low, high in zip(data.columns, *extent(data.values), strict=True):
        if max(-low, high) > _LARGEST or 0 < high - low < _SMALLEST_SPREAD:
            raise InputError(f"Column {quote(name)} is too large or too small to square; rescale it to within 1e±100.")


def _evidence(data: Dataset, model: Model, like: Problem | None) -> Evidence:
    """`model` has its kernel and `standardize` settled."""
    assert model.kernel is not None
    binary, rules = model.kernel.binary, (model.defaults, model.pilot_groups)
    if binary and model.pilot_groups is not None:
        raise InputError("pilot_groups needs a pilot fit, and binary items have none.")
    if like and (like.model.standardize, like.kernel.binary) == (model.standardize, binary) and like.has_rows_of(data):
        same_rules = rules in {(like.model.defaults, its.pilot_groups) for its in (like.model, like.evidence)}
        return like.evidence if same_rules else Evidence(like.values, like.scaling, binary, *rules)
    standardize = bool(model.standardize)
    scaling = Scaling.identity(len(data.columns)) if binary else Scaling.of(data.values, standardize=standardize)
    return Evidence(scaling.apply(data.values), scaling, binary, *rules)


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
