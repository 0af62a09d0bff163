"""The choice of sampler, and the compiled sweep and target that it gives for a problem."""

import dataclasses
from dataclasses import KW_ONLY, dataclass
from typing import Self

import numpy as np

from repmix.engine.moves.intensity import ClosedForm, Exchange, Tabulated
from repmix.engine.moves.urn import ConjugateOpener, LatentOpener
from repmix.engine.perfect import new_past
from repmix.engine.rates import REGROUPING_EFFORT, Rates, counting_rates, default_rates, favouring_step_r
from repmix.engine.state import Normaliser, Target
from repmix.engine.sweeps import CountingSweep, DefaultSweep, JumpSweep, PaperSweep, RegroupingSweep, Sweep, UrnSweep
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.kernels.base import CompiledKernel
from repmix.model.kernels.gaussian import Gaussian
from repmix.model.priors.base import PointProcess
from repmix.model.priors.independent import DirichletProcess, Independent
from repmix.model.problem import Problem
from repmix.model.regions import BaseMeasure
from repmix.model.settings import Settings
from repmix.model.weights import WEIGHT_LAWS
from repmix.model.weights.gamma import GammaWeights

SWEEPS = ("default", "paper", "reversible-jump")
_PUBLISHED_BIRTHS = 10.0
#: Copies are counted on a table of more rows than this, if a distinct row has so many on average.
COUNTED_ROWS, COUNTED_COPIES = 2000, 50
NORMALISERS = ("table", "exchange")


@dataclass(frozen=True)
class Scheme(Settings):
    """How to sample. Every scheme has the same posterior; wherever one is taken, its name will do.

    Parameters
    ----------
    name : {"default", "paper", "reversible-jump"}
        "paper" makes the published moves only. "reversible-jump" is for data of one column.
    normaliser : {"table", "exchange"}, optional
        How the update of the intensity λ deals with the prior's unknown normalising constant Z(λ): from a table
        worked out beforehand, or exactly, by the exchange algorithm. The paper's scheme takes the second.
    split_merge : bool, optional
        Whether to make the moves that create and remove whole clusters. The paper's scheme has none, and adds
        splits and merges if this is True.
    effort : int
        Roughly how many times the usual work a sweep does. The extra work goes to the moves that change the number
        of clusters, so raise it if chains disagree. `fit` does that by itself.
    hold : int
        The chain moves in one sweep out of so many, and keeps its state in the others. A default fit sets this
        on a table that is too large for its budget, so that its arrays still have the usual shape.
    max_events : int
        The most births and deaths that one perfect draw for the exchange algorithm may simulate.
    max_megabytes : float
        The most memory that such a draw may use.

    Examples
    --------
    >>> import repmix
    >>> scheme = repmix.Scheme(split_merge=False)
    >>> next(repmix.sample(repmix.example("faithful"), scheme=scheme, seed=1)).scheme.split_merge
    False
    """

    name: str = "default"
    _: KW_ONLY
    normaliser: str | None = None
    split_merge: bool | None = None
    effort: int = 1
    hold: int = 1
    max_events: int = 2**22
    max_megabytes: float = 256.0

    def __post_init__(self) -> None:
        checks.choice("scheme", self.name, SWEEPS)
        if self.normaliser is not None:
            checks.choice("normaliser", self.normaliser, NORMALISERS)
        checks.switch("split_merge", self.split_merge)
        self._set(
            effort=checks.whole_number("effort", self.effort, least=1, most=1000),
            hold=checks.whole_number("hold", self.hold, least=1, most=1000),
            max_events=checks.whole_number("max_events", self.max_events, least=1, most=2**30),
            max_megabytes=checks.number("max_megabytes", self.max_megabytes, above=0, most=1e5),
        )

    @classmethod
    def of(cls, scheme: "str | Self | None") -> Self:
        if scheme is None:
            return cls()
        return scheme if isinstance(scheme, cls) else cls(scheme)  # type: ignore[arg-type]

    def filled(self, problem: Problem) -> Self:
        """With its defaults filled in. Raises if it cannot sample the problem."""
        model, prior = problem.model, problem.model.prior
        if isinstance(prior, Independent) and self.name != "default":
            raise InputError(f"The {self.name} scheme is for repulsive priors; {type(prior).__name__} has one sampler.")
        if self.name == "reversible-jump":
            if model.clusters:
                raise InputError("The reversible-jump scheme changes the number of components, which clusters fixes.")
            if len(problem.data.columns) > 1 or type(problem.kernel) is not Gaussian or model.weights != "gamma":
                raise InputError("The reversible-jump scheme needs one column, the Gaussian kernel and gamma weights.")
            if self.split_merge is False:
                raise InputError("The reversible-jump scheme is made of splits and merges; leave split_merge unset.")
        normaliser, (low, high) = None, model.intensity_range()
        if isinstance(prior, PointProcess) and low < high and not prior.has_closed_form:
            normaliser = self.normaliser or ("exchange" if self.name == "paper" and prior.is_monotone else "table")
        if self.normaliser == "exchange" and not prior.is_monotone:
            raise InputError(f"The exchange algorithm needs a Strauss or Pairwise prior, not {type(prior).__name__}.")
        split_merge = self.name != "paper" if self.split_merge is None else bool(self.split_merge)
        return dataclasses.replace(self, normaliser=normaliser, split_merge=split_merge)


def has_all_moves(scheme: Scheme) -> bool:
    """Whether it is the default scheme with its splits, which a higher effort makes stronger. It must be filled in."""
    return scheme.name == "default" and bool(scheme.split_merge)


def regroups(scheme: Scheme) -> bool:
    """Whether its sweeps make step R, where the model has that step."""
    return has_all_moves(scheme) and scheme.effort >= REGROUPING_EFFORT


def counts_copies(problem: Problem, scheme: Scheme) -> bool:
    """Whether its chains count each distinct row's copies, and write out labels only for the draws that are kept."""
    n = len(problem.values)
    suits = has_all_moves(scheme) and problem.is_discrete and not isinstance(problem.model.prior, DirichletProcess)
    return suits and n > COUNTED_ROWS and n >= COUNTED_COPIES * len(problem.distinct.examples)


def compile_sampler(problem: Problem, scheme: Scheme, capacity: int) -> tuple[Sweep, Target]:
    """The sweep and the target for one chain with room for `capacity` components. The scheme must be filled in."""
    rows = problem.values[problem.distinct.examples] if counts_copies(problem, scheme) else None
    model, kernel = problem.model, problem.compile_kernel(capacity, rows)
    region = BaseMeasure(kernel) if isinstance(model.prior, Independent) else problem.compile_region()
    urn = isinstance(model.prior, DirichletProcess)
    low, high = model.intensity_range()
    target = Target(
        prior=model.prior.compile(region, problem.scaling, capacity),
        kernel=kernel,
        weights=GammaWeights(0.0) if urn else WEIGHT_LAWS[model.weights](problem.concentration),
        region=region,
        normaliser=_normaliser(problem, scheme),
        m_max=high if low < high else 0.0,
        fixed_m=model.clusters is not None,
    )
    return _sweep(problem, scheme, kernel), target


def _sweep(problem: Problem, scheme: Scheme, kernel: CompiledKernel) -> Sweep:
    prior, has_latents = problem.model.prior, problem.kernel.has_latents
    if scheme.name != "default":
        rates = Rates(scheme.effort, _PUBLISHED_BIRTHS, float(bool(scheme.split_merge)), 0.0, 0.0, 0.0)
        return PaperSweep(rates) if scheme.name == "paper" else JumpSweep(rates)
    if counts_copies(problem, scheme):
        return CountingSweep(counting_rates(len(problem.distinct.examples), scheme.effort))
    rates = default_rates(len(problem.values), len(problem.data.columns), scheme.effort)
    if not scheme.split_merge:
        rates = Rates(scheme.effort, rates.births, 0.0, 0.0, 0.0, 0.0)
    if isinstance(prior, DirichletProcess):
        return UrnSweep(rates, LatentOpener() if has_latents else ConjugateOpener())
    if problem.model.clusters or problem.model.background or (isinstance(prior, Independent) and has_latents):
        # Step T changes m. It also needs one row's exact posterior, which a background rules out, and so do latents
        # under a base measure.
        rates = rates._replace(sprouts=0.0)
    if rates.regroups and hasattr(kernel, "absorb_shares"):
        rates = favouring_step_r(rates) if has_latents else rates
        return RegroupingSweep(rates, DefaultSweep(rates))
    return DefaultSweep(rates)


def _normaliser(problem: Problem, scheme: Scheme) -> Normaliser:
    prior = problem.model.prior
    if isinstance(prior, PointProcess) and prior.has_closed_form:
        return ClosedForm()
    if scheme.normaliser == "exchange":
        columns, top = problem.evidence.columns, prior.intensity_range()[1]
        return Exchange(new_past(columns, top, scheme.max_events, scheme.max_megabytes))
    # A fixed intensity takes an empty table, and so shares the compiled code of a random one.
    coefficients = problem.table.log_coefficients if scheme.normaliser == "table" else np.zeros(0)
    return Tabulated(coefficients, np.empty_like(coefficients))
