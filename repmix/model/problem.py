"""Data and a model with every default filled in: all that defines one posterior."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.data import Dataset
from repmix.data.kinds.copies import first_alike
from repmix.errors import InputError
from repmix.model.beyond import is_beyond
from repmix.model.columns import data_for, kinds_to_restate, without_noise, without_redundant_columns
from repmix.model.coordinates import Coordinates
from repmix.model.defaults.distances import DistanceDensity
from repmix.model.defaults.evidence import Evidence
from repmix.model.defaults.pilot.choice import Pilot
from repmix.model.distinct import DistinctRows, distinct_rows
from repmix.model.kernels.base import CompiledKernel, Kernel
from repmix.model.kernels.bernoulli import Bernoulli
from repmix.model.kernels.gaussian import Gaussian
from repmix.model.kernels.mixed.kernel import MixedKernel
from repmix.model.kernels.spread import SpreadKernel
from repmix.model.kernels.student import StudentT
from repmix.model.mixed_region import compile_mixed_region
from repmix.model.model import Model
from repmix.model.normaliser import NormaliserTable, tabulate
from repmix.model.priors.base import PointProcess, Prior
from repmix.model.priors.determinantal import DPP
from repmix.model.priors.independent import DirichletProcess, Independent
from repmix.model.priors.ranged import RangedProcess
from repmix.model.region_choice import compile_region, extent_of_numbers, filled_region
from repmix.model.regions import CompiledRegion, Ellipsoid
from repmix.model.scaling import Scaling, filled_with_means
from repmix.model.suitability import check_kernel, check_mixed
from repmix.pickles import Outdated

_LEAST_MEAN_COUNT = 0.1


@dataclass(frozen=True, eq=False)
class Problem:
    #: Without any columns that were set aside.
    data: Dataset
    model: Model
    scaling: Scaling
    #: The rows in the sampler's coordinates and units, each as many times as its frequency.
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
        model = model or Model()
        offered = data_for(data, model)
        data = without_noise(offered, model)
        is_screened = model.keep_columns not in (None, "all") or data is not offered
        if isinstance(model.region, Ellipsoid) or not isinstance(model.kernel, Gaussian | None):
            data = data.without_limits()
        if data.mixed and not (like and like.data is data):
            data = without_redundant_columns(data)
        kernel = model.kernel or (Bernoulli() if data.binary else Gaussian())
        if data.binary and not kernel.binary:
            data = _as_measurements(data)
        check_kernel(kernel, data, model)
        if not kernel.binary and not data.mixed:
            data = _columns_to_fit(data, model, kernel)
        standardize = not kernel.binary and len(data.columns) > 1 and model.defaults != "paper"
        standardize = standardize if model.standardize is None else bool(model.standardize)
        evidence = _evidence(data, dataclasses.replace(model, kernel=kernel, standardize=standardize), like)
        check_mixed(model, evidence)
        if (model.clusters or 0) > len(evidence.values):
            raise InputError(f"clusters is {model.clusters}, but the data have only {len(evidence.values)} rows.")
        prior = model.prior
        if model.clusters and isinstance(prior, DPP):
            prior = dataclasses.replace(prior, intensity=prior.intensity or model.clusters)
        if model.kernel is None and evidence.suggested.has_heavy_tails:
            kernel = StudentT()

        region = filled_region(model, data, evidence)
        compiled_region = compile_region(region, evidence)
        filled = dataclasses.replace(
            model,
            prior=prior.filled(evidence, compiled_region),
            kernel=kernel.filled(evidence) if evidence.number_columns else None,
            concentration=_concentration(model, kernel, evidence),
            region=None if isinstance(model.prior, Independent) else region,
            standardize=standardize,
            pilot_groups=_pilot_groups(model, kernel, evidence),
            kinds=kinds_to_restate(data, model),
            dispersions=_dispersions(model, evidence),
            background=_background(model, kernel, evidence),
            keep_columns=data.columns if is_screened else model.keep_columns,
        )
        notes = [*data.notes, *filled.prior.notes(compiled_region)]
        if _relies_on_suggestions(model, kernel, evidence):
            notes += evidence.suggested.doubts
        if filled.background and model.background is None:
            notes.append(
                f"About {filled.background:.0%} of the rows are scattered over the whole range, so the model has a "
                "background for them, which is no cluster. To do without, set background to 0."
            )
        if model.pilot_groups not in (None, filled.pilot_groups):
            notes.append(f"No pilot fit has {model.pilot_groups} groups. The one with {filled.pilot_groups} is used.")
        return cls(data, filled, evidence.scaling, evidence.values, tuple(notes), evidence)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if isinstance(self.evidence, Outdated):
            binary = bool(self.model.kernel and self.model.kernel.binary)
            vars(self).update(evidence=Evidence(self.values, self.scaling, binary, "pilot", None), _cache={})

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
        kernel = self.model.kernel
        if self.model.pilot_groups is None:
            return None
        pilot = self.evidence.suggested.pilot
        if pilot and self.model.clusters:
            pilot = dataclasses.replace(pilot, rival=None)
        if not isinstance(kernel, SpreadKernel):
            return pilot
        suggested = dataclasses.replace(kernel, scale=None).filled(self.evidence).scale
        return pilot if np.allclose(suggested, kernel.scale, rtol=1e-4, atol=0) else None

    @property
    def kernel(self) -> Kernel:
        """Of a whole row. For a mixed table, the model's own kernel is one part of it."""
        if "kernel" not in self._cache:
            self._cache["kernel"] = self._mixed_kernel() if self.is_mixed else self.model.kernel
        return self._cache["kernel"]

    @property
    def is_mixed(self) -> bool:
        """Whether it needs the mixed kernel: for blanks, limits, a background, or discrete columns beside others."""
        return self.evidence.is_mixed or bool(self.model.background)

    @property
    def is_discrete(self) -> bool:
        """Whether it has no measurement or log columns, and so no latent variables."""
        return self.kernel.binary or not self.evidence.number_columns

    @property
    def has_usual_region(self) -> bool:
        """Whether the region is the one that these data get if none is given."""
        return self.kernel.binary or self.model.region == extent_of_numbers(self.data)

    def _mixed_kernel(self) -> MixedKernel:
        block, evidence = self.model.kernel, self.evidence
        assert block is None or isinstance(block, Gaussian)
        coordinates = self.scaling.coordinates or Coordinates.plain(self.data.columns)
        box = self.model.region if isinstance(self.model.region, tuple) else extent_of_numbers(self.data)
        region = compile_mixed_region(box, self.scaling, self.values)
        roots = self.values[:, evidence.number_columns :][:, : len(coordinates.counts)]
        means = filled_with_means(roots**2).mean(axis=0).clip(min=_LEAST_MEAN_COUNT)
        dispersions, background = np.array(self.model.dispersions or ()), self.model.background or 0.0
        return MixedKernel(
            coordinates, block, dispersions, means, region.low, region.high, self.scaling.limits, background
        )

    def kernel_for(self, values: Floats) -> Kernel:
        """For other rows in the sampler's units, which may have blanks where the problem's own have none."""
        if self.is_mixed or self.kernel.binary or not np.isnan(values).any():
            return self.kernel
        if not isinstance(self.kernel, Gaussian):
            raise InputError(f"A new row has a blank, which {type(self.kernel).__name__} cannot sum out; fill it in.")
        return self._mixed_kernel()

    def has_rows_of(self, data: Dataset) -> bool:
        own = self.data
        same_values = own.values is data.values or np.array_equal(own.values, data.values, equal_nan=True)
        same_frequencies = np.array_equal(_frequencies(own), _frequencies(data))
        return own is data or (same_values and same_frequencies and self.scaling.coordinates == Coordinates.of(data))

    @property
    def frequencies(self) -> Ints:
        """How many times each row of the data stands among `values`."""
        return np.ones(len(self.data), np.int64) if self.data.frequencies is None else self.data.frequencies

    @property
    def own_rows(self) -> Ints | slice:
        """Where each row of the data first stands among `values`."""
        if "own_rows" not in self._cache:
            self._cache["own_rows"] = own_rows(self.data)
        return self._cache["own_rows"]

    @property
    def is_beyond(self) -> np.ndarray:
        """For each cell of `values`, whether it is only known to lie beyond a limit."""
        return is_beyond(self.values, self.scaling.limits)

    @property
    def log_jacobian(self) -> float:
        """What to add to the log-likelihood in the sampler's units, per row, to have it in the data's."""
        if "log_jacobian" not in self._cache:
            per_row = self.scaling.log_jacobians(self.data.values)
            self._cache["log_jacobian"] = float(np.average(per_row, weights=self.data.frequencies))
        return self._cache["log_jacobian"]

    def with_prior(self, prior: Prior, table: NormaliserTable | None = None) -> Self:
        """For a prior that is filled in already, and has the same region and base measure."""
        other = dataclasses.replace(self, model=dataclasses.replace(self.model, prior=prior))
        shared = {"kernel": self.kernel, "distinct": self.distinct, "log_jacobian": self.log_jacobian}
        other._cache.update(shared, **({} if table is None else {"table": table}))  # noqa: SLF001
        return other

    def with_notes(self, *notes: str) -> Self:
        noted = dataclasses.replace(self, notes=(*self.notes, *notes))
        noted._cache.update(self._cache)  # noqa: SLF001
        return noted

    def with_only(self, rows: Ints) -> Self:
        """The same model on some rows of `values`. It serves to run a chain on them, and for no summary."""
        part = dataclasses.replace(self, values=self.values[rows])
        distinct = distinct_rows(part.values, None, binary=self.is_discrete)
        part._cache.update(self._cache, kernel=self.kernel, log_jacobian=0.0, distinct=distinct)  # noqa: SLF001
        return part

    def compile_kernel(self, capacity: int, values: Floats | None = None) -> CompiledKernel:
        """Over the problem's rows, or over other `values` in the sampler's units."""
        rows = self.values if values is None else values
        return self.kernel_for(rows).compile(rows, capacity, self.model.prior.centre_prior(self.scaling))

    def compile_region(self) -> CompiledRegion:
        """A prior without a region gets the data's."""
        region = self.model.region or extent_of_numbers(self.data)
        if self.is_mixed:
            return compile_mixed_region(region, self.scaling, self.values)
        return compile_region(region, self.evidence)

    @property
    def table(self) -> NormaliserTable:
        if "table" not in self._cache:
            assert isinstance(self.model.prior, PointProcess)
            self._cache["table"] = tabulate(self.model.prior, self.compile_region(), self.scaling)
        return self._cache["table"]

    @property
    def distinct(self) -> DistinctRows:
        if "distinct" not in self._cache:
            # Copies of a row at a limit lie at different places beyond it.
            times = None if np.isfinite(self.scaling.limits).any() else self.data.frequencies
            times = None if times is None else times[times > 0]
            self._cache["distinct"] = distinct_rows(self.values, times, binary=self.is_discrete)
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


def _background(model: Model, kernel: Kernel, evidence: Evidence) -> float | None:
    has_numbers = isinstance(kernel, Gaussian) and evidence.number_columns == evidence.columns
    is_possible = (
        has_numbers and not isinstance(model.region, Ellipsoid) and not np.isfinite(evidence.scaling.limits).any()
    )
    if model.background and not is_possible:
        raise InputError(
            "A background needs measurement or log columns alone, without limits or zeros, a Gaussian or StudentT "
            "kernel, and a box as its region."
        )
    if model.background is None and is_possible and _has_pilots_spread(kernel, evidence):
        return evidence.suggested.background or None
    return model.background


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


def _evidence(data: Dataset, model: Model, like: Problem | None) -> Evidence:
    """`model` has its kernel and `standardize` settled."""
    assert model.kernel is not None
    binary, rules = model.kernel.binary, (model.defaults, model.wanted_groups)
    if binary and model.pilot_groups is not None:
        raise InputError("pilot_groups needs a pilot fit, and binary items have none.")
    if (
        like
        and (like.model.standardize, like.evidence.binary) == (model.standardize, binary)
        and like.has_rows_of(data)
    ):
        same_rules = rules in {(like.model.defaults, g) for g in (like.model.wanted_groups, like.evidence.pilot_groups)}
        return like.evidence if same_rules else Evidence(like.values, like.scaling, binary, *rules)
    rows = every_row(data)
    if binary:
        scaling = Scaling.identity(len(data.columns))
    else:
        scaling = Scaling.of(rows, standardize=bool(model.standardize), coordinates=Coordinates.of(data))
    return Evidence(scaling.apply(rows), scaling, binary, *rules)


def own_rows(data: Dataset) -> Ints | slice:
    """Where each row first stands among `every_row`. A copy that does not count has the place of its original."""
    if data.frequencies is None:
        return slice(None)
    places = data.frequencies.cumsum() - data.frequencies
    return places if data.frequencies.all() else places[first_alike(data.values)]


def every_row(data: Dataset) -> Floats:
    """Each row as many times as its frequency."""
    return data.values if data.frequencies is None else np.repeat(data.values, data.frequencies, axis=0)


def _frequencies(data: Dataset) -> Ints:
    return np.zeros(0, np.int64) if data.frequencies is None else data.frequencies


def _dispersions(model: Model, evidence: Evidence) -> tuple[float, ...] | None:
    coordinates = evidence.scaling.coordinates
    counts = len(coordinates.counts) if coordinates else 0
    if model.dispersions is not None and len(model.dispersions) != counts:
        raise InputError(f"dispersions is for {len(model.dispersions)} count column(s), but the data have {counts}.")
    return model.dispersions or (tuple(evidence.dispersions.tolist()) if counts else None)
