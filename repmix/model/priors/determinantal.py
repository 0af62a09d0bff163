"""The determinantal point process with the power-exponential spectrum, periodic on a box."""

import dataclasses
import functools
import math
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled_methods
from repmix.compiled.maths import copy, dot, squared_distance
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.defaults.evidence import Evidence
from repmix.model.mixed_region import CompiledMixedRegion
from repmix.model.priors.base import PointProcess
from repmix.model.regions import CompiledBox, CompiledRegion
from repmix.model.scaling import Scaling

#: Eigenvalues below exp(−this) times the largest are left out.
_NEGLIGIBLE = 20.0
_MOST_FREQUENCIES = 50_000


@dataclass(frozen=True)
class DPP(PointProcess):
    """The determinantal point process, whose repulsion has no fixed range.

    Its eigenvalues are s^q exp(−‖a j‖^β) at the frequencies j in {−N..N}^q, with a set so that they sum to about λ.

    Parameters
    ----------
    s : float, default 0.5
        The strength of the repulsion, below 1.
    beta : float, default 10
        Its sharpness β.
    truncation : int, optional
        The highest frequency N. By default it is large enough to leave out only negligible eigenvalues.
    m_max : float, default 30
        The intensity λ is uniform from 1 to `m_max`.
    intensity : float, optional
        A fixed λ, in place of that.

    Examples
    --------
    >>> import repmix
    >>> model = repmix.Model(repmix.DPP(s=0.9, intensity=4))
    >>> model.prior.beta
    10.0
    """

    s: float = 0.5
    beta: float = 10.0
    truncation: int | None = None
    m_max: float = 30
    _: KW_ONLY
    intensity: float | None = None

    has_closed_form = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            s=checks.number("s", self.s, above=0, most=0.999999),
            beta=checks.number("beta", self.beta, above=0.1, closed=True, most=1000),
        )
        if self.truncation is not None:
            self._set(truncation=checks.whole_number("truncation", self.truncation, least=1, most=10**6))

    def filled(self, evidence: Evidence, region: CompiledRegion) -> Self:
        if not isinstance(region, CompiledBox | CompiledMixedRegion):
            raise InputError("The determinantal prior is defined on a box only; use Strauss with an ellipsoid.")
        prior = dataclasses.replace(self, truncation=self.truncation or max(1, int(self.radius(evidence.columns))))
        prior.frequencies(evidence.columns)
        return prior

    def notes(self, region: CompiledRegion) -> list[str]:
        assert isinstance(region, CompiledBox | CompiledMixedRegion)
        assert self.truncation is not None
        q = len(region.low)
        notes = ["The determinantal prior is periodic: centres near opposite edges of the region repel too."]
        if self.s**q < 0.1:
            notes.append(
                f"With {q} columns it hardly repels (its largest eigenvalue is {self.s**q:.2g}); Strauss does."
            )
        if self.truncation + 1 < self.radius(q) * (5 / _NEGLIGIBLE) ** (1 / self.beta):
            notes.append(
                f"Truncation {self.truncation} lowers the number of components; {int(self.radius(q))} would not."
            )
        return notes

    def _log_unit_stretch(self, q: int) -> float:
        """log a at λ = 1."""
        return (
            math.log(self.s) + (q / 2 * math.log(math.pi) + math.lgamma(q / self.beta + 1) - math.lgamma(q / 2 + 1)) / q
        )

    def radius(self, q: int) -> float:
        """Internal: the length of the highest frequency that matters, at the largest λ."""
        log_stretch = self._log_unit_stretch(q) - math.log(self.intensity_range()[1]) / q
        return math.exp(min(math.log(_NEGLIGIBLE) / self.beta - log_stretch, math.log(10**6)))

    def frequencies(self, q: int) -> Ints:
        """Internal: the frequencies that are kept for q columns, one of each opposite pair."""
        assert self.truncation is not None
        # At least the lowest frequencies stay, or a tiny λ would allow one component only.
        return _half_lattice(q, self.truncation, max(self.radius(q), 1.0))

    def compile(self, region: CompiledRegion, scaling: Scaling, capacity: int) -> "CompiledDPP":
        assert isinstance(region, CompiledBox | CompiledMixedRegion)
        q = len(region.low)
        frequencies = self.frequencies(q)
        top = int(np.abs(frequencies).max())
        squares, shell, counts = np.unique((frequencies**2).sum(axis=1), return_inverse=True, return_counts=True)
        with np.errstate(divide="ignore"):
            log_lengths = 0.5 * np.log(squares) + self._log_unit_stretch(q)
        return CompiledDPP(
            widths=region.high - region.low,
            low=region.low,
            levels_left=region.count_levels_left() if isinstance(region, CompiledMixedRegion) else np.ones(q, np.int64),
            log_largest=q * math.log(self.s),
            beta=self.beta,
            harmonic=(frequencies + top).astype(np.uint32),
            shell=shell.astype(np.uint32),
            shell_log_lengths=log_lengths,
            shell_sizes=np.where(squares > 0, 2.0, 1.0) * counts,
            amplitudes=np.zeros(len(squares)),
            waves=np.zeros((q, 2 * top + 1), dtype=complex),
            cached=np.zeros(1, _CACHED).view(np.recarray)[0],
            known=np.zeros((capacity + 2, q)),
            features=np.zeros((capacity + 2, 2 * len(frequencies))),
            factor=np.zeros((capacity + 2, capacity + 2)),
        )


@functools.lru_cache(maxsize=8)
def _half_lattice(q: int, truncation: int, radius: float) -> Ints:
    """Zero, and one of each pair ±j, of the frequencies within both the truncation and the radius."""
    top = min(truncation, int(radius))
    lattice = np.zeros((1, 0), dtype=np.int64)
    for _ in range(q):
        room = np.minimum(top, np.sqrt(np.maximum(radius**2 - (lattice**2).sum(axis=1), 0)).astype(np.int64))
        counts = 2 * room + 1
        if counts.sum() > _MOST_FREQUENCIES:
            raise InputError(
                f"The determinantal prior needs over {_MOST_FREQUENCIES:,} frequencies for {q} column(s) at these "
                "settings; use the Strauss prior, or fewer columns, a lower M_max or a larger s."
            )
        last = np.arange(counts.sum()) - np.repeat(counts.cumsum() - room - 1, counts)
        lattice = np.column_stack([np.repeat(lattice, counts, axis=0), last])
    return lattice[len(lattice) // 2 :]


#: The λ that the spectrum was last worked out for, its log Z(λ), and how many points' features are known.
_CACHED = np.dtype([("intensity", np.float64), ("log_normaliser", np.float64), ("points", np.int64)])


@compiled_methods
class CompiledDPP(NamedTuple):
    """g is the Gram determinant of the points' Fourier features.

    Successive calls mostly share their first points, so the features and the Cholesky rows of the last
    call's points are kept. Results do not depend on what was kept.
    """

    widths: Floats
    low: Floats
    #: A simplex of chances is stretched onto a cube, as `CompiledMixedRegion.count_levels_left` says.
    levels_left: Ints
    log_largest: float
    beta: float
    #: Per frequency and column, its index into `waves`.
    harmonic: Ints
    #: Frequencies of equal length form a shell, and share an eigenvalue.
    shell: Ints
    shell_log_lengths: Floats
    shell_sizes: Floats
    amplitudes: Floats
    waves: np.ndarray
    cached: Any
    known: Floats
    features: Floats
    factor: Floats

    def log_insertion(self, points: Floats, new: Floats, intensity: float) -> float:
        self.factorise(points, intensity)
        self.append_point(len(points), new)
        return 2.0 * math.log(self.factor[len(points), len(points)])

    def log_density(self, points: Floats, intensity: float) -> float:
        self.factorise(points, intensity)
        result = -self.cached.log_normaliser
        for h in range(len(points)):
            result += 2.0 * math.log(self.factor[h, h])
        return result

    def factorise(self, points: Floats, intensity: float) -> None:
        if intensity != self.cached.intensity:
            self.set_spectrum(intensity)
        for h in range(len(points)):
            if h >= self.cached.points or squared_distance(points[h], self.known[h]) != 0.0:
                self.append_point(h, points[h])

    def set_spectrum(self, intensity: float) -> None:
        log_shrink, log_product = math.log(intensity) / len(self.low), 0.0
        for shell in range(len(self.amplitudes)):
            eigenvalue = math.exp(self.log_largest - math.exp(self.beta * (self.shell_log_lengths[shell] - log_shrink)))
            # Each frequency but zero stands for its negative too.
            self.amplitudes[shell] = math.sqrt((2.0 if shell else 1.0) * eigenvalue / (1.0 - eigenvalue))
            log_product -= self.shell_sizes[shell] * math.log1p(-eigenvalue)
        self.cached.intensity, self.cached.points = intensity, 0
        self.cached.log_normaliser = log_product + math.log(-math.expm1(-log_product))

    def append_point(self, row: int, point: Floats) -> None:
        """Make `point` the last of row + 1 known points."""
        copy(point, self.known[row])
        self.cached.points = row + 1
        features, factor = self.features[row], self.factor[row]
        self.write_features(point, features)
        for h in range(row):
            pivot = self.factor[h, h]
            overlap = dot(features, self.features[h]) - dot(factor[:h], self.factor[h])
            factor[h] = overlap / pivot if pivot > 0.0 else 0.0
        whole = dot(features, features)
        rest = whole - dot(factor[:row], factor)
        # What is left below this is rounding error: the point lies in the span of the others.
        factor[row] = math.sqrt(rest) if rest > 1e-12 * whole else 0.0

    def write_features(self, point: Floats, out: Floats) -> None:
        top, rest = self.waves.shape[1] // 2, 1.0
        for j in range(len(point)):
            angle, left = 2.0 * math.pi * (point[j] - self.low[j]) / self.widths[j], self.levels_left[j]
            if left > 1 or rest < 1.0:
                angle = 2.0 * math.pi * (1.0 - (1.0 - point[j] / rest) ** left)
                rest = rest - point[j] if left > 1 else 1.0
            turn, wave = complex(math.cos(angle), math.sin(angle)), complex(1.0, 0.0)
            for order in range(top + 1):
                self.waves[j, top + order], self.waves[j, top - order] = wave, wave.conjugate()
                wave *= turn
        for i in range(len(self.shell)):
            wave = complex(self.amplitudes[self.shell[i]], 0.0)
            for j in range(len(point)):
                wave *= self.waves[j, self.harmonic[i, j]]
            out[2 * i], out[2 * i + 1] = wave.real, wave.imag
