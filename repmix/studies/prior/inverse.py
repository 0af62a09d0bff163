"""From "I expect about 5 clusters" to settings."""

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import scipy  # its submodules load on first use

from repmix.data.wording import count, listing
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.model import Model
from repmix.model.priors.base import MOST_INTENSITY
from repmix.model.priors.determinantal import DPP
from repmix.model.problem import Problem
from repmix.studies.parameters import current_value, describe, symbol
from repmix.studies.prior.counts import mean_of, prior_of_k, prior_of_m

#: Relative: how near the expected number of clusters must come, and the factor by which the search widens.
_NEAR, _STRIDE = 0.02, 3.0


@dataclass(frozen=True)
class ProposedPrior:
    """Settings of the prior, the `model` that has them, and the `mean_k` that it expects.

    Examples
    --------
    >>> import repmix
    >>> prior = repmix.implied_prior(repmix.example("faithful"), repmix.Model(repmix.Strauss(delta=1, alpha=0.1)))
    >>> option = prior.propose(4).options[0]
    >>> isinstance(option.model, repmix.Model)
    True
    """

    settings: dict[str, float]
    mean_k: float
    model: Model = field(repr=False)


@dataclass(frozen=True)
class Proposals:
    """The result of `ImpliedPrior.propose`.

    Attributes
    ----------
    text : str
        The answer in a sentence.
    options : tuple of ProposedPrior
        Empty if no setting will do.

    Examples
    --------
    >>> import repmix
    >>> prior = repmix.implied_prior(repmix.example("faithful"), repmix.Model(repmix.Strauss(delta=1, alpha=0.1)))
    >>> prior.propose(1000).options
    ()
    """

    text: str
    options: tuple[ProposedPrior, ...]


class _Lever(NamedTuple):
    name: str
    low: float
    high: float
    #: Whether raising it brings more clusters.
    adds: bool = True


def propose(
    problem: Problem, clusters: Any, on_try: Callable[[], None] = lambda: None, range_name: str = "delta"
) -> Proposals:
    """Each setting alone; failing that, δ and the intensity together. `on_try` may raise to end the search.

    δ is proposed as a "delta" or as a "separation", whichever `range_name` says.
    """
    clusters = checks.number("clusters", clusters, above=1, closed=True)
    rows, wanted = len(problem.values), f"{clusters:g} cluster{'' if clusters == 1 else 's'}"
    if clusters > rows:
        return Proposals(f"No setting can give {wanted}: there are only {count(rows, 'row')}.", ())
    levers = _levers(problem, range_name)
    closest = functools.partial(_closest, problem, clusters, on_try)
    tried = [closest(lever, {}) for lever in levers]
    if len(levers) > 1 and not any(_is_near(proposal, clusters) for proposal in tried):
        tried += _together(closest, levers, clusters, needs_more=tried[0].mean_k < clusters)
    if options := tuple(proposal for proposal in tried if _is_near(proposal, clusters)):
        ways = ", or with ".join(describe(option.settings) for option in options)
        return Proposals(f"The prior expects about {wanted} with {ways}.", options)
    best = min(tried, key=lambda proposal: abs(proposal.mean_k - clusters))
    names = listing([symbol(lever.name) for lever in levers])
    nearest = f"the nearest is {best.mean_k:.3g}, with {describe(best.settings)}"
    return Proposals(f"No setting of {names} makes this prior expect {wanted} in {count(rows, 'row')}; {nearest}.", ())


def _together(
    closest: Callable[..., ProposedPrior], levers: list[_Lever], clusters: float, *, needs_more: bool
) -> list[ProposedPrior]:
    """With δ at its extreme, the intensity shows whether anything will do. If so, it makes room for some repulsion."""
    intensity, delta = levers
    extreme = closest(intensity, {delta.name: 0.0 if needs_more else delta.high})
    if not (needs_more and _is_near(extreme, clusters)):
        return [extreme]
    room = float(min(round(2 * extreme.settings[intensity.name]), MOST_INTENSITY))
    repelling = closest(delta, {intensity.name: room})
    return [repelling if _is_near(repelling, clusters) else extreme]


def _is_near(proposal: ProposedPrior, clusters: float) -> bool:
    return abs(proposal.mean_k - clusters) <= _NEAR * clusters


def _levers(problem: Problem, range_name: str) -> list[_Lever]:
    if problem.model.clusters:
        raise InputError("The number of clusters is fixed, so no setting of the prior can change it.")
    prior = problem.model.prior
    if hasattr(prior, "mass"):
        return [_Lever("mass", 1e-4, 100)]
    if hasattr(prior, "components"):
        return [_Lever("components", 1.01, MOST_INTENSITY)]
    low, high = prior.intensity_range()
    levers = [_Lever("m_max", 1.01, MOST_INTENSITY) if low < high else _Lever("intensity", 0.01, MOST_INTENSITY)]
    if getattr(prior, "delta", None) is not None and getattr(prior, "log_alpha", None) != 0:
        diameter = problem.compile_region().diameter() * prior.metric.most_stretch
        diameter /= prior.metric.deviation if range_name == "separation" else 1.0
        levers.append(_Lever(range_name, 1e-4 * diameter, diameter, adds=False))
    return levers


def _closest(
    problem: Problem, clusters: float, on_try: Callable[[], None], lever: _Lever, others: dict[str, float]
) -> ProposedPrior:
    """The number of clusters is monotone in a lever: widen from its present value, then close in."""
    tried: list[ProposedPrior] = []

    @functools.cache
    def excess(value: float) -> float:
        on_try()
        tried.append(_evaluate(problem, others | {lever.name: value}))
        # The table is noisy, so a hit within a fraction of the tolerance ends the search.
        gap = math.log(tried[-1].mean_k / clusters)
        return 0.0 if abs(gap) < _NEAR / 4 else gap

    value = min(max(current_value(problem.model, lever.name), lever.low), lever.high)
    try:
        _search(lambda log_value: excess(float(f"{math.exp(log_value):.3g}")), math.log(value), lever)
    except InputError:
        # The determinantal prior's lattice has outgrown its limit, so the nearest so far stands.
        if not tried:
            raise
    return min(tried, key=lambda proposal: abs(proposal.mean_k - clusters))


def _search(excess: Callable[[float], float], start: float, lever: _Lever) -> None:
    step = math.log(_STRIDE) * (1 if (excess(start) < 0) == lever.adds else -1)
    while excess(start):
        end = min(max(start + step, math.log(lever.low)), math.log(lever.high))
        if end == start:
            return
        if excess(start) * excess(end) < 0:
            scipy.optimize.brentq(excess, start, end, xtol=2e-3)
            return
        start = end


def _evaluate(problem: Problem, settings: dict[str, float]) -> ProposedPrior:
    replaced = {"delta": None} if "separation" in settings else {}
    prior = dataclasses.replace(problem.model.prior, **replaced, **settings)
    if isinstance(prior, DPP):
        prior = dataclasses.replace(prior, truncation=None)
    changed = Problem.of(problem.data, dataclasses.replace(problem.model, prior=prior), like=problem)
    return ProposedPrior(settings, mean_of(prior_of_k(changed, prior_of_m(changed))), changed.model)
