"""The model as users state it."""

from dataclasses import dataclass, field
from typing import Any

from repmix.errors import InputError
from repmix.model import checks
from repmix.model.kernels.base import Kernel
from repmix.model.kernels.student import StudentT
from repmix.model.priors.base import Prior
from repmix.model.priors.independent import DirichletProcess, Independent
from repmix.model.priors.strauss import Strauss
from repmix.model.regions import Ellipsoid, check_box
from repmix.model.settings import Settings
from repmix.model.weights import WEIGHT_LAWS


@dataclass(frozen=True)
class Model(Settings):
    """A mixture model. Whatever is left as None is elicited from the data; `Fit.model` shows the result.

    `prior` is the law of the centres, and `kernel` that of a row within its cluster: by default
    `Gaussian`, `StudentT` for heavy tails, or `Bernoulli` for binary items.
    `weights` names the law of the unnormalised weights,
    "gamma" or "inverse-gaussian", whose mean is `concentration`. `region` is where centres may lie: a
    (low, high) pair per column in the data's units, or an `Ellipsoid`; by default the data's bounding box.
    With `standardize`, δ and the kernel's scale are in units of each column's spread; by default that
    holds when there are several measured columns.
    """

    prior: Prior = field(default_factory=Strauss)
    kernel: Kernel | None = None
    concentration: float = 1.0
    region: Any = None
    standardize: bool | None = None
    weights: str = field(default="gamma", kw_only=True)

    def __post_init__(self) -> None:
        if self.prior is None:
            self._set(prior=Strauss())
        if not isinstance(self.prior, Prior):
            raise InputError(f"prior must be one such as repmix.Strauss(), not {self.prior!r}.")
        if self.kernel is not None and not isinstance(self.kernel, Kernel):
            raise InputError(f"kernel must be one such as repmix.Gaussian(), not {self.kernel!r}.")
        checks.switch("standardize", self.standardize)
        checks.choice("weights", self.weights, WEIGHT_LAWS)
        self._set(concentration=checks.number("concentration", self.concentration, above=1e-3, closed=True, most=1e4))
        if self.region is not None and not isinstance(self.region, Ellipsoid):
            self._set(region=check_box(self.region))
        self._check_combination()

    def _check_combination(self) -> None:
        if isinstance(self.prior, Independent) and self.region is not None:
            raise InputError(f"{type(self.prior).__name__} draws centres from a base measure, so it takes no region.")
        if isinstance(self.prior, Independent) and isinstance(self.kernel, StudentT):
            raise InputError(f"{type(self.prior).__name__} needs a conjugate kernel, which StudentT is not.")
        if isinstance(self.prior, DirichletProcess) and (self.weights != "gamma" or self.concentration != 1):
            raise InputError("DirichletProcess has its own weights; set its mass, not weights or concentration.")
