"""What a run says about the number of clusters, and whether to believe it, in plain words."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from repmix.data.wording import count
from repmix.model.defaults.pilot.search import could_see_overlapping_groups
from repmix.model.normaliser import TOLERANCE
from repmix.posterior.samples import Samples
from repmix.posterior.summaries.answers import Answer, answers, two_answers, who_favours
from repmix.posterior.summaries.consensus import TypicalDraws
from repmix.posterior.summaries.diagnostics import ess_bulk, mcse_mean, rhat
from repmix.posterior.summaries.doubts import Caveat, doubts

Agreement = Literal["agree", "disagree", "unknown"]

#: Per chain. With fewer, R-hat mostly measures its own noise.
_FEWEST_DRAWS = 100
LARGEST_RHAT = 1.05
#: A probability is precise when two standard errors are within this, and the run is long enough to trust them.
USUAL_MARGIN = 0.02
_ENOUGH_DRAWS, _ENOUGH_EFFECTIVE_DRAWS = 4000, 400
#: A standard error of a probability beyond this gets a caveat.
_ROUGH = 0.03
#: The posterior takes the pilot's prior as given, so with a rival pilot it is surer than it has reason to be.
_MOST_WITH_A_RIVAL = 0.8


@dataclass(frozen=True)
class Verdict:
    """What a run says about the number of clusters, and whether to believe it. `Fit.verdict` is one.

    Examples
    --------
    >>> import repmix
    >>> fit = repmix.fit(repmix.example("faithful"), draws=200, warmup=200, seed=1)
    >>> fit.verdict.n_clusters
    2
    >>> "2 clusters" in fit.verdict.headline
    True
    """

    #: Such as "3 clusters, probability 0.87". It names no probability where the chains disagree.
    headline: str
    #: "unknown" for one chain or too few draws.
    agreement: Agreement
    agreement_text: str
    #: Whether the probabilities are known to about ±0.02, so that more draws would change little.
    precise: bool
    #: What is doubtful, each with its remedy.
    caveats: tuple[str, ...]
    #: The likeliest number of clusters, and the rows that are in none of them.
    n_clusters: int = 0
    outlying_rows: int = 0
    #: The probability that the headline states, or None if it states none.
    probability: float | None = None
    #: The few words with which the headline qualifies itself, such as "the model fits badly". Empty if it does not.
    doubt: str = ""
    #: The groups of another pilot fit that is nearly as good, which `Model(pilot_groups=...)` tries. Usually None.
    rival_pilot: int | None = None
    #: If the chains disagree, each partition that some of them favour, with its `n_clusters`, `chains` and `labels`.
    answers: tuple[Answer, ...] = ()


def verdict(samples: Samples) -> Verdict:
    counts, typical = samples.n_clusters, TypicalDraws.of(samples)
    likeliest, outlying = samples.likeliest_n_clusters, int(typical.outlying.sum())
    if counts.shape[1] < _FEWEST_DRAWS:
        headline = f"{clusters_in_words(likeliest, outlying)} so far, from too few draws to give a probability"
        text = f"Too early to judge: that takes {_FEWEST_DRAWS} draws a chain."
        return Verdict(
            headline, "unknown", text, False, tuple(c.text for c in _table_caveat(samples)), likeliest, outlying
        )
    worst = worst_rhat(samples)
    mixed = worst <= LARGEST_RHAT
    error = _error_of(counts)
    precise = mixed and _shortfall(samples, error, USUAL_MARGIN) <= 1
    found = answers(samples) if len(counts) > 1 and not mixed else ()
    # Every reason for doubt is gathered here. A `Caveat` can also qualify the headline and cap its probability.
    caveats = [
        *_mixing_caveat(samples, mixed, error, found),
        *_rival_caveat(samples),
        *doubts(samples, typical),
        *_hidden_groups_caveat(samples),
        *_limit_caveat(samples),
        *_table_caveat(samples),
    ]
    caveats.sort(key=lambda caveat: mixed and not caveat.in_headline)
    ceiling = min((caveat.ceiling for caveat in caveats), default=1.0)
    doubt = next((caveat.in_headline for caveat in caveats if caveat.in_headline), "")
    finding = _finding(samples, outlying, ceiling) + (f", but {doubt}" if doubt else "")
    return Verdict(
        finding if mixed else _no_finding(samples, found),
        agreement(samples, worst),
        _agreement_text(len(counts), mixed, worst),
        precise,
        tuple(_with_its_ceiling(caveat, samples) if mixed else caveat.text for caveat in caveats),
        likeliest,
        outlying,
        probability=min(samples.p_clusters[likeliest], ceiling) if mixed else None,
        doubt=doubt,
        rival_pilot=_rival_pilot(samples),
        answers=found,
    )


def worst_rhat(samples: Samples) -> float:
    """Of the number of clusters and the log-likelihood. One that never varies has no R-hat."""
    values = map(_split_rhat, (samples.n_clusters, samples.log_likelihood))
    return max((value for value in values if not math.isnan(value)), default=1.0)


def agreement(samples: Samples, worst: float | None = None) -> Agreement:
    """`worst` is `worst_rhat`, if that is at hand."""
    chains, draws = samples.k.shape
    if chains == 1 or draws < _FEWEST_DRAWS:
        return "unknown"
    return "agree" if (worst or worst_rhat(samples)) <= LARGEST_RHAT else "disagree"


def largest_error(samples: Samples) -> float:
    """The largest standard error of the probability of a likely number of clusters, or of a likely k."""
    return max(_error_of(samples.n_clusters), _error_of(samples.k))


def shortfall(samples: Samples, margin: float) -> float:
    """How many times as long the run should be, to know those probabilities to ± `margin`. ∞ if it has not mixed."""
    if samples.k.shape[1] < _FEWEST_DRAWS or worst_rhat(samples) > LARGEST_RHAT:
        return math.inf
    return _shortfall(samples, largest_error(samples), margin)


def _shortfall(samples: Samples, error: float, margin: float) -> float:
    effective = ess_bulk(samples.log_likelihood)
    return max((2 * error / margin) ** 2, _ENOUGH_DRAWS / samples.k.size, _ENOUGH_EFFECTIVE_DRAWS / effective)


def _error_of(counts: np.ndarray) -> float:
    return max(mcse_mean(counts == value) for value in np.argsort(np.bincount(counts.ravel()), kind="stable")[-3:])


def clusters_in_words(n_clusters: int, outlying_rows: int) -> str:
    """Such as "3 clusters, and 2 outlying rows"."""
    return count(n_clusters, "cluster") + (f", and {count(outlying_rows, 'outlying row')}" if outlying_rows else "")


def likely_range(samples: Samples) -> tuple[int, int]:
    """The numbers of clusters of the middle 90% of the draws, widened to hold the likeliest."""
    low, high = np.quantile(samples.n_clusters, [0.05, 0.95], method="inverted_cdf")
    return min(int(low), samples.likeliest_n_clusters), max(int(high), samples.likeliest_n_clusters)


def _split_rhat(x: np.ndarray) -> float:
    """A lone chain is compared with itself, half against half."""
    return rhat(x if len(x) > 1 else x[0, x.shape[1] % 2 :].reshape(2, -1))


def _finding(samples: Samples, outlying_rows: int, ceiling: float) -> str:
    likeliest = samples.likeliest_n_clusters
    share = samples.p_clusters[likeliest]
    stated = f"at most {ceiling:.2f}" if share > ceiling else "above 0.99" if share > 0.99 else f"{share:.2f}"
    if share >= 0.5:
        return f"{clusters_in_words(likeliest, outlying_rows)}{';' if outlying_rows else ','} probability {stated}"
    low, high = likely_range(samples)
    outlying = f", and {count(outlying_rows, 'outlying row')}" if outlying_rows else ""
    return f"{low} to {high} clusters{outlying}; most likely {likeliest}, probability {stated}"


def _with_its_ceiling(caveat: Caveat, samples: Samples) -> str:
    """Says why the headline states less than the share of the draws, where this caveat is the cause."""
    likeliest = samples.likeliest_n_clusters
    if (share := samples.p_clusters[likeliest]) <= caveat.ceiling:
        return caveat.text
    draws = f"{'Over 99%' if share > 0.99 else f'{share:.0%}'} of the draws have {count(likeliest, 'cluster')}"
    return f"{draws}, but the headline claims at most {caveat.ceiling:.2f}. {caveat.text}"


def _no_finding(samples: Samples, found: tuple[Answer, ...]) -> str:
    if len(found) == 2:
        return two_answers(*found)
    modes = [int(np.bincount(chain).argmax()) for chain in samples.n_clusters]
    if min(modes) < max(modes):
        return f"No answer yet: the chains favour from {min(modes)} to {max(modes)} clusters"
    reason = "the chains disagree" if len(modes) > 1 else "the chain has not settled"
    return f"Perhaps {count(modes[0], 'cluster')}, but {reason}"


def _agreement_text(chains: int, mixed: bool, worst: float) -> str:
    if chains == 1:
        return "One chain cannot show that it is stuck; run several to check."
    figure = f"R-hat {worst:.2f}" if worst < 10 else "R-hat above 10"
    return f"The {chains} chains {'agree' if mixed else 'disagree'} ({figure})."


def _mixing_caveat(samples: Samples, mixed: bool, error: float, found: tuple[Answer, ...]) -> list[Caveat]:
    if not mixed and len(samples.k) == 1:
        return [Caveat("The chain's first and second halves differ; give it a longer warm-up, and run several chains.")]
    if not mixed:
        means = samples.n_clusters.mean(axis=1)
        how = f"their mean number of clusters runs from {means.min():.1f} to {means.max():.1f}"
        how = how if np.ptp(means) >= 0.1 else "they fit the data unequally well"
        how = who_favours(*found) if len(found) == 2 else how
        remedy = (
            "run longer, with a higher effort"
            if samples.scheme.split_merge
            else "run longer, or turn on split and merge"
        )
        return [Caveat(f"The chains disagree: {how}. Do not rely on the probabilities; {remedy}.")]
    # Several chains that keep trying to split and merge, and stay at one number, are what a clear answer looks like.
    if not np.ptp(samples.k) and (len(samples.k) == 1 or not samples.scheme.split_merge):
        remedy = "run several chains" if len(samples.k) == 1 else "turn on split and merge"
        return [Caveat(f"The number of clusters never changed, so the sampler may be stuck. To check, {remedy}.")]
    if error > _ROUGH:
        return [Caveat(f"The probabilities are only known to about ±{2 * error:.2f}; run longer.")]
    return []


def _rival_pilot(samples: Samples) -> int | None:
    """A rival casts no doubt on the very number of clusters that it has itself."""
    pilot = samples.problem.pilot
    return pilot.rival if pilot and pilot.rival != samples.likeliest_n_clusters else None


def _rival_caveat(samples: Samples) -> list[Caveat]:
    if (rival := _rival_pilot(samples)) is None:
        return []
    text = (
        f"The draws take a cluster's width from a pilot fit with {count(samples.model.pilot_groups or 0, 'group')}, "
        f"and one with {rival} suits the data about as well or better. Try that too (pilot_groups={rival})."
    )
    # Where the prior's settings have led away from the pilot's groups, the rival is not the main alternative.
    follows_pilot = samples.likeliest_n_clusters == samples.model.pilot_groups
    return [Caveat(text, f"{rival} may fit as well" if follows_pilot else "", _MOST_WITH_A_RIVAL)]


def _hidden_groups_caveat(samples: Samples) -> list[Caveat]:
    """Finding one group says little if the pilot could not have seen two that overlap."""
    rows, columns = len(samples.problem.values), len(samples.data.columns)
    if samples.likeliest_n_clusters > 1 or samples.problem.pilot is None or could_see_overlapping_groups(rows, columns):
        return []
    text = (
        f"With {count(rows, 'row')} of {count(columns, 'column')}, two groups that overlap would look like one. "
        "This answer rules out only groups with a clear gap between them. More rows, or fewer columns, would tell more."
    )
    return [Caveat(text, "overlapping groups could hide", _MOST_WITH_A_RIVAL)]


def _limit_caveat(samples: Samples) -> list[Caveat]:
    """Strong repulsion alone lifts λ to its limit. That matters only if a higher λ would bring more clusters."""
    low, high = samples.model.prior.intensity_range()
    if low == high:
        return []
    presses = np.mean(samples.intensity > high - (high - low) / 5) > 1.25 / 5
    # m is the sufficient statistic of log λ, so doubling λ adds about log 2 × Cov(k, m) clusters.
    gain = math.log(2) * np.mean([np.cov(k, m)[0, 1] for k, m in zip(samples.k, samples.m, strict=True)])
    matters = gain > max(0.5, samples.k.mean() / 20) or samples.m.mean() > high / 2
    if samples.m.mean() < high and not (presses and matters):
        return []
    return [
        Caveat(
            f"The posterior presses against M_max = {high:g}, which may hold the number of clusters down; raise M_max."
        )
    ]


def _table_caveat(samples: Samples) -> list[Caveat]:
    if samples.normaliser_error <= 2.5 * TOLERANCE:
        return []
    return [
        Caveat(
            f"The table of the prior's normaliser is imprecise (log Z to ±{samples.normaliser_error:.2f}), "
            "which can bias the intensity; lower M_max, weaken the repulsion or fix the intensity."
        )
    ]
