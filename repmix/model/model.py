"""The model as users state it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from repmix.data.kinds.coding import check_kind
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.defaults.pilot.search import MOST_GROUPS
from repmix.model.defaults.rules import CONCENTRATION, RULES
from repmix.model.kernels.base import Kernel
from repmix.model.priors.base import MOST_INTENSITY, Prior
from repmix.model.priors.determinantal import DPP
from repmix.model.priors.independent import DirichletProcess, Independent
from repmix.model.priors.strauss import Strauss
from repmix.model.regions import Ellipsoid, check_box
from repmix.model.settings import Settings
from repmix.model.weights import WEIGHT_LAWS


@dataclass(frozen=True)
class Model(Settings):
    """A mixture model. Whatever is left as None is chosen from the data, and `Fit.model` shows the result.

    Parameters
    ----------
    prior : Strauss, Pairwise, DPP, CustomPrior, FiniteMixture or DirichletProcess, default Strauss()
        The prior of the clusters' centres.
    kernel : Gaussian, StudentT, DiagonalGaussian or Bernoulli, optional
        The distribution of a row within its cluster. By default it is `Gaussian`, `StudentT` if the pilot fit
        finds heavy tails, or `Bernoulli` for binary items. In a table of mixed kinds it describes the measurement
        and log columns, as `region` and `standardize` do. Each other column has the distribution of its kind.
    concentration : float, optional
        The mean of the masses behind the weights. Larger values favour clusters of equal size. By default it is
        2 where the pilot fit sets the kernel's scale, and otherwise 1.
    region : a (low, high) pair per column, or an Ellipsoid, optional
        Where centres may lie, in the data's units. By default it is the smallest box that holds the rows.
    standardize : bool, optional
        Whether `delta` and the kernel's `scale` are in units of each column's spread, not in the data's units.
        By default they are when there are several measured columns, except under the paper's rules.
    weights : "gamma" or "inverse-gaussian", default "gamma"
        The distribution of the masses behind the weights.
    clusters : int, optional
        Fixes the number of components, which is otherwise learnt. Their centres still repel, and one that the rows
        have no use for may stay empty or tiny. The defaults come from the pilot fit with this many groups.
    defaults : "pilot" or "paper", default "pilot"
        How settings that are left out are chosen: from a quick pilot fit, or by the rules of the paper.
    pilot_groups : int, optional
        Take the defaults from the best pilot fit with this many groups. The verdict names such a fit when it is
        nearly as good as the chosen one. This does not fix the number of clusters; `clusters` does.
    kinds : dict, optional
        The kinds of columns, as for `read`. They are kept as pairs of a name and a kind. If you give a δ, a φ, a
        kernel, a region or `standardize`, and name no kind here or in `read`, then every column of numbers is a
        measurement, so that your settings are in the units that you expect.
    dispersions : a number for each count column, optional
        The negative binomial's r, above 0.5. A cluster whose mean count is μ has the variance μ + μ²/r.
    background : float, optional
        The chance that a row belongs to no cluster, and lies anywhere in the region. By default it is 0, unless the
        pilot fit finds such scattered rows. It needs measurement or log columns alone, without limits.
    keep_columns : "all", or a list of names, optional
        Which of the data's columns the model holds. By default, if most of ten or more columns look like pure noise,
        those are set aside. So are all but the most telling of over 200 columns.

    Examples
    --------
    >>> import repmix
    >>> model = repmix.Model(repmix.Strauss(separation=3), concentration=2)
    >>> repmix.fit(repmix.example("faithful"), model, draws=200, seed=1).model.standardize
    True
    """

    prior: Prior = field(default_factory=Strauss)
    kernel: Kernel | None = None
    concentration: float | None = None
    region: Any = None
    standardize: bool | None = None
    weights: str = field(default="gamma", kw_only=True)
    clusters: int | None = field(default=None, kw_only=True)
    defaults: str = field(default="pilot", kw_only=True)
    pilot_groups: int | None = field(default=None, kw_only=True)
    kinds: Any = field(default=None, kw_only=True)
    dispersions: Any = field(default=None, kw_only=True)
    background: float | None = field(default=None, kw_only=True)
    keep_columns: Any = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.prior is None:
            self._set(prior=Strauss())
        if not isinstance(self.prior, Prior):
            raise InputError(f"prior must be one such as repmix.Strauss(), not {self.prior!r}.")
        if self.kernel is not None and not isinstance(self.kernel, Kernel):
            raise InputError(f"kernel must be one such as repmix.Gaussian(), not {self.kernel!r}.")
        checks.switch("standardize", self.standardize)
        checks.choice("weights", self.weights, WEIGHT_LAWS)
        checks.choice("defaults", self.defaults, RULES)
        if self.concentration is not None:
            concentration = checks.number("concentration", self.concentration, above=1e-3, closed=True, most=1e4)
            self._set(concentration=concentration)
        if self.clusters is not None:
            self._set(clusters=checks.whole_number("clusters", self.clusters, least=1, most=MOST_INTENSITY))
        if self.pilot_groups is not None:
            self._set(pilot_groups=checks.whole_number("pilot_groups", self.pilot_groups, least=1, most=MOST_GROUPS))
        if self.region is not None and not isinstance(self.region, Ellipsoid):
            self._set(region=check_box(self.region))
        if self.kinds is not None:
            self._set(kinds=_checked_kinds(self.kinds))
        if self.dispersions is not None:
            dispersions = checks.finite_array("dispersions", self.dispersions).ravel().tolist()
            self._set(dispersions=tuple(checks.number("A dispersion", r, above=0.5, most=1e6) for r in dispersions))
        if self.background is not None:
            self._set(background=checks.number("background", self.background, above=0, closed=True, most=0.9))
        if isinstance(self.keep_columns, list | tuple) and self.keep_columns:
            self._set(keep_columns=tuple(map(str, self.keep_columns)))
        elif self.keep_columns is not None:
            checks.choice("keep_columns, unless it is a list of names,", self.keep_columns, ("all",))
        self._check_combination()

    @property
    def has_own_units(self) -> bool:
        """Internal: whether it has a setting whose meaning would change with the kinds of the columns."""
        of_prior = (getattr(self.prior, name, None) for name in ("delta", "within", "mean"))
        has_function = any(callable(getattr(self.prior, name, None)) for name in ("phi", "log_h"))
        settings = (self.kernel, self.region, self.standardize, *of_prior)
        return has_function or self.defaults == "paper" or any(setting is not None for setting in settings)

    @property
    def wanted_groups(self) -> int | None:
        """Internal: the number of groups to ask of the pilot fit."""
        return self.pilot_groups or self.clusters

    def intensity_range(self) -> tuple[float, float]:
        """Internal: the limits of λ. With a fixed number of components it drops out, and is held at that number."""
        low, high = self.prior.intensity_range()
        return (float(self.clusters),) * 2 if self.clusters and low < high else (low, high)

    def _check_combination(self) -> None:
        if self.clusters and isinstance(self.prior, DirichletProcess):
            raise InputError("DirichletProcess has no end of components, so clusters cannot be set; use FiniteMixture.")
        # The determinantal prior's λ also sets the reach of its repulsion.
        if self.clusters and getattr(self.prior, "intensity", None) and not isinstance(self.prior, DPP):
            raise InputError("Give clusters or intensity, not both: the intensity only sets how many to expect.")
        if isinstance(self.prior, Independent) and self.region is not None:
            raise InputError(f"{type(self.prior).__name__} draws centres from a base measure, so it takes no region.")
        if self.pilot_groups is not None and self.defaults == "paper":
            raise InputError("pilot_groups needs a pilot fit, and the paper's defaults have none.")
        # A default that was filled in for another prior is no choice of the user's. In older runs it was 8.
        usual_weights = self.weights == "gamma" and self.concentration in (None, 1, CONCENTRATION, 8)
        if isinstance(self.prior, DirichletProcess) and not usual_weights:
            raise InputError("DirichletProcess has its own weights; set its mass, not weights or concentration.")


def _checked_kinds(kinds: Any) -> tuple[tuple[str, str], ...] | None:
    try:
        pairs = tuple((str(name), kind) for name, kind in (kinds.items() if isinstance(kinds, Mapping) else kinds))
    except (TypeError, ValueError):
        raise InputError(
            f'kinds must map names of columns to kinds, as in {{"income": "log"}}, not {kinds!r}.'
        ) from None
    for name, kind in pairs:
        check_kind(name, kind)
    return pairs or None
