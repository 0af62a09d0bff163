"""What the sidebar sets, as plain values, and which choices can work together."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any, Self

from repmix.data import Dataset
from repmix.data.wording import listing
from repmix.engine.chain import check_seed
from repmix.engine.scheme import Scheme
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.coordinates import Coordinates
from repmix.model.kernels.base import Kernel
from repmix.model.kernels.bernoulli import Bernoulli
from repmix.model.kernels.diagonal import DiagonalGaussian
from repmix.model.kernels.gaussian import Gaussian
from repmix.model.kernels.spread import FRALEY_RAFTERY
from repmix.model.kernels.student import StudentT
from repmix.model.model import Model
from repmix.model.priors.base import Prior
from repmix.model.priors.determinantal import DPP
from repmix.model.priors.independent import DirichletProcess, FiniteMixture
from repmix.model.priors.pairwise import Pairwise
from repmix.model.priors.strauss import Strauss
from repmix.model.regions import Ellipsoid
from repmix.posterior.result import Fit

MOST_CHAINS = 8

#: The settings that pick a part, and each choice's name on the page. The first is the default.
CHOICES: dict[str, dict[str, str]] = {
    "defaults": {"pilot": "A pilot fit of the data", "paper": "The paper's rules"},
    "prior": {
        "strauss": "Strauss",
        "bump": "Pairwise, smooth bump",
        "gaussian": "Pairwise, Gaussian shape",
        "dpp": "Determinantal",
        "finite": "Finite mixture (no repulsion)",
        "dirichlet": "Dirichlet process (no repulsion)",
        "saved": "As in the reopened run",
    },
    "region": {"box": "Box around the data", "ellipsoid": "Ellipsoid around the data"},
    "kernel": {
        "suggested": "Suggested shape",
        "gaussian": "Gaussian",
        FRALEY_RAFTERY: "Gaussian, Fraley–Raftery prior",
        "diagonal": "Gaussian, diagonal",
        "student": "Student t (heavy tails)",
        "bernoulli": "Bernoulli (latent classes)",
    },
    "weights": {"gamma": "Gamma", "inverse-gaussian": "Inverse Gaussian"},
    "scheme": {"default": "With split and merge", "paper": "As in the paper", "reversible-jump": "Reversible jump"},
    "normaliser": {"table": "Table (fast)", "exchange": "Exchange (exact, can be very slow)"},
}
_PAIRWISE = ("strauss", "bump", "gaussian")
_GAUSSIAN_IF_NEED_BE = ("suggested", "gaussian", FRALEY_RAFTERY)
_PRIOR_NUMBERS = {
    **dict.fromkeys(_PAIRWISE, ("log_alpha", "m_max", "intensity")),
    "saved": ("m_max", "intensity"),
    "dpp": ("s", "beta", "truncation", "m_max", "intensity"),
    "finite": ("components",),
    "dirichlet": ("mass",),
}


@dataclass(frozen=True)
class PageSettings:
    """None stands for what the data suggest; for `intensity`, a random one. Only log α can be infinite.

    The range δ is `separation`, in standard deviations within a cluster, or else `delta`, whose reach is round.
    """

    prior: str = "strauss"
    delta: float | None = None
    separation: float | None = None
    log_alpha: float | None = None
    m_max: float = 30.0
    intensity: float | None = None
    s: float = 0.5
    beta: float = 10.0
    truncation: int | None = None
    components: float = 4.0
    mass: float = 1.0
    region: str = "box"
    kernel: str = "suggested"
    tail_df: float | None = None
    weights: str = "gamma"
    concentration: float | None = None
    scheme: str = "default"
    normaliser: str = "table"
    chains: int = 4
    seed: int = 1
    defaults: str = "pilot"
    pilot_groups: int | None = None
    clusters: int | None = None

    @classmethod
    def of(cls, fit: Fit) -> Self:
        model, prior, kernel = fit.model, fit.model.prior, fit.model.kernel
        names: dict[type, str] = {
            Strauss: "strauss",
            DPP: "dpp",
            FiniteMixture: "finite",
            DirichletProcess: "dirichlet",
        }
        kernels: dict[type, str] = {DiagonalGaussian: "diagonal", StudentT: "student", Bernoulli: "bernoulli"}
        shape = getattr(prior, "phi", None)
        name = names.get(type(prior), shape if isinstance(shape, str) else "saved")
        separation = fit.samples.problem.separation if name in _PAIRWISE else None
        return cls(
            prior=name,
            delta=getattr(prior, "delta", None) if name in _PAIRWISE and separation is None else None,
            separation=separation,
            defaults=model.defaults,
            pilot_groups=model.pilot_groups,
            clusters=model.clusters,
            region="ellipsoid" if isinstance(model.region, Ellipsoid) else "box",
            kernel=kernels.get(type(kernel), "gaussian" if kernel else "suggested"),
            tail_df=getattr(kernel, "tail_df", None),
            weights=model.weights,
            concentration=model.concentration,
            scheme=fit.scheme.name,
            normaliser=fit.scheme.normaliser or "table",
            chains=len(fit.last),
            seed=fit.seed,
            **{field: getattr(prior, field) for field in _PRIOR_NUMBERS[name]},
        )

    @property
    def parts(self) -> tuple[str, ...]:
        """Settings with equal parts share their compiled code."""
        return tuple(getattr(self, field) for field in CHOICES)

    @property
    def rules(self) -> dict[str, Any]:
        """What decides the suggestions, as arguments of `Model`."""
        return {"defaults": self.defaults, "pilot_groups": self.pilot_groups, "clusters": self.clusters}

    @property
    def has_pilot(self) -> bool:
        return self.defaults == "pilot" and self.kernel != "bernoulli"

    @property
    def range_field(self) -> str:
        """The setting that holds δ. Without a pilot fit there are no standard deviations to give it in."""
        in_deviations = self.separation is not None or (self.delta is None and self.has_pilot)
        return "separation" if in_deviations else "delta"

    @property
    def numbers(self) -> tuple[str, ...]:
        """The numerical settings that the chosen parts use."""
        unused = {"m_max" if self.intensity is not None else "intensity"}
        unused |= {"m_max", "components"} if self.clusters else set()
        return (
            *([self.range_field] if self.prior in _PAIRWISE else []),
            *(field for field in _PRIOR_NUMBERS[self.prior] if field not in unused),
            *(["tail_df"] if self.kernel == "student" else []),
            *(["concentration"] if self.prior != "dirichlet" else []),
        )

    def offered(self, field: str, data: Dataset, saved: Fit | None = None) -> list[str]:
        """The choices for `field` that can work with the data, and with the fields before it in `CHOICES`."""
        q, pairwise = len(data.columns), self.prior in (*_PAIRWISE, "saved")
        repulsive = pairwise or self.prior == "dpp"
        saved_prior = self.of(saved).prior if saved else None
        coordinates = Coordinates.of(data)
        is_measured = not data.binary and not data.mixed
        has_numbers = bool(coordinates.numbers) if coordinates else not data.binary
        can_work = {
            ("prior", "dpp"): saved_prior == "dpp" or _lattice_fits(coordinates.size if coordinates else q),
            ("prior", "saved"): saved_prior == "saved",
            ("region", "ellipsoid"): pairwise and is_measured and (q > 1 or self.region == "ellipsoid"),
            ("kernel", "suggested"): not data.binary,
            **{("kernel", name): has_numbers for name in ("gaussian", FRALEY_RAFTERY)},
            ("kernel", "diagonal"): is_measured and q > 1,
            ("kernel", "student"): has_numbers,
            ("kernel", "bernoulli"): data.binary,
            ("weights", "inverse-gaussian"): self.prior != "dirichlet",
            ("scheme", "paper"): repulsive,
            ("scheme", "reversible-jump"): (
                repulsive and q == 1 and is_measured and self.kernel in _GAUSSIAN_IF_NEED_BE and self.weights == "gamma"
            ),
            ("normaliser", "exchange"): pairwise and self.intensity is None,
        }
        return [choice for choice in CHOICES[field] if can_work.get((field, choice), True)]

    def workable(self, data: Dataset, saved: Fit | None = None) -> Self:
        """With each choice that cannot work put back to its default. Raises for a value that is never valid."""
        checks.whole_number("The number of chains", self.chains, least=1, most=MOST_CHAINS if saved is None else 256)
        check_seed(self.seed)
        settings = self
        for field, choices in CHOICES.items():
            offered = settings.offered(field, data, saved)
            if checks.choice(field, getattr(settings, field), choices) not in offered:
                settings = settings.changed(**{field: offered[0]})
        if saved is None and not settings.has_pilot and (settings.separation, settings.pilot_groups) != (None, None):
            cause = "binary items have" if data.binary else "the paper's rules have"
            raise InputError(f"separation and pilot_groups need a pilot fit, and {cause} none.")
        settings.model(saved)
        return settings

    def changed(self, **changes: Any) -> Self:
        """δ in one unit replaces δ in the other. Other rules have other units, so they start from their own δ."""
        if unknown := changes.keys() - vars(self).keys():
            raise InputError(f"There is no setting {min(unknown)!r}; there are {listing(vars(self), most=30)}.")
        if changes.get("defaults", self.defaults) != self.defaults:
            changes = {"delta": None, "separation": None, "pilot_groups": None} | changes
        if changes.get("clusters", self.clusters) != self.clusters:
            changes = {"pilot_groups": None, "intensity": None} | changes
        if any(changes.get(field) is not None for field in ("delta", "separation")):
            changes = {"delta": None, "separation": None} | changes
        return dataclasses.replace(self, **changes)

    def for_new_data(self, data: Dataset, m_max: float | None = None) -> Self:
        """The same parts, without the kernel and the numbers that suited the old data."""
        return self.changed(
            s=PageSettings.s,
            beta=PageSettings.beta,
            delta=None,
            separation=None,
            pilot_groups=None,
            clusters=None,
            concentration=None,
            log_alpha=None,
            truncation=None,
            kernel=PageSettings.kernel,
            tail_df=None,
            m_max=m_max or PageSettings.m_max,
            chains=min(self.chains, MOST_CHAINS),
        ).workable(data)

    def model(self, saved: Fit | None = None) -> Model:
        """What the page has no control for is taken from a reopened run, `saved`, for the parts that are unchanged."""
        was = None if saved is None else self.of(saved)
        kernel, region = self._kernel(), Ellipsoid() if self.region == "ellipsoid" else None
        prior = (
            self._saved_prior(saved.model.prior, was) if saved and was and was.prior == self.prior else self._prior()
        )
        if saved and was and (was.kernel, was.tail_df, was.rules) == (self.kernel, self.tail_df, self.rules):
            kernel = saved.model.kernel
        if saved and was and was.region == self.region and self.prior not in ("finite", "dirichlet"):
            region = saved.model.region
        concentration = self.concentration if "concentration" in self.numbers else None
        standardize = saved.model.standardize if saved else None
        background = saved.model.background if saved and kernel is saved.model.kernel and self.region == "box" else None
        settings = {"weights": self.weights, "background": background, **self.rules}
        return Model(prior, kernel, concentration, region, standardize, **settings)

    def sampler(self, saved: Fit | None = None) -> Scheme:
        kept = saved.scheme if saved and saved.scheme.name == self.scheme else Scheme(self.scheme)
        return dataclasses.replace(kept, normaliser=self.normaliser, hold=1)

    def _prior_numbers(self) -> dict[str, Any]:
        fields = (*_PRIOR_NUMBERS[self.prior], *(("delta", "separation") if self.prior in _PAIRWISE else ()))
        return {field: getattr(self, field) for field in fields}

    def _saved_prior(self, saved: Prior, was: "PageSettings") -> Prior:
        numbers = self._prior_numbers()
        if self.prior in _PAIRWISE:
            if (self.range_field, self.rules) != (was.range_field, was.rules):
                numbers["within"] = None
            elif (self.delta, self.separation) == (was.delta, was.separation):
                # Converting δ back from standard deviations could change its last digits.
                del numbers["delta"], numbers["separation"]
        return dataclasses.replace(saved, **numbers)

    def _prior(self) -> Prior:
        numbers = self._prior_numbers()
        classes = {"strauss": Strauss, "dpp": DPP, "finite": FiniteMixture, "dirichlet": DirichletProcess}
        return classes[self.prior](**numbers) if self.prior in classes else Pairwise(self.prior, **numbers)

    def _kernel(self) -> Kernel | None:
        if self.kernel == "suggested" and self.scheme != "reversible-jump":
            return None
        if self.kernel == "student":
            return StudentT(tail_df=self.tail_df)
        others = {
            FRALEY_RAFTERY: Gaussian(scale=FRALEY_RAFTERY),
            "diagonal": DiagonalGaussian(),
            "bernoulli": Bernoulli(),
        }
        return others.get(self.kernel, Gaussian())


@functools.cache
def _lattice_fits(columns: int) -> bool:
    prior = DPP()
    try:
        DPP(truncation=math.ceil(prior.radius(columns))).frequencies(columns)
    except InputError:
        return False
    return True
