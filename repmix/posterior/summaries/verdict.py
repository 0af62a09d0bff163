"""What a run says about the number of clusters, and whether to believe it, in plain words."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from repmix.data.wording import count
from repmix.model.normaliser import TOLERANCE
from repmix.posterior.samples import Samples
from repmix.posterior.summaries.diagnostics import ess_bulk, mcse_mean, rhat

Agreement = Literal["agree", "disagree", "unknown"]

#: Per chain. With fewer, R-hat mostly measures its own noise.
_FEWEST_DRAWS = 100
_LARGEST_RHAT = 1.05
#: P(k) is precise when its standard errors are within this, and the run is long enough to trust them.
_STANDARD_ERROR = 0.01
_ENOUGH_DRAWS, _ENOUGH_EFFECTIVE_DRAWS = 4000, 400
#: A standard error of P(k) beyond this gets a caveat.
_ROUGH = 0.03


@dataclass(frozen=True)
class Verdict:
    #: Such as "3 clusters, probability 0.87". It names no probability where the chains disagree.
    headline: str
    #: "unknown" for one chain or too few draws.
    agreement: Agreement
    agreement_text: str
    #: Whether P(k) is known to about ±0.02, so that more draws would change little.
    precise: bool
    #: What is doubtful, each with its remedy.
    caveats: tuple[str, ...]


def verdict(samples: Samples) -> Verdict:
    chains, draws = samples.k.shape
    if draws < _FEWEST_DRAWS:
        headline = f"{count(samples.likeliest_k, 'cluster')} so far, from too few draws to give a probability"
        text = f"Too early to judge: that takes {_FEWEST_DRAWS} draws a chain."
        return Verdict(headline, "unknown", text, False, tuple(_table_caveat(samples)))
    worst = max((r for r in map(_split_rhat, (samples.k, samples.log_likelihood)) if not math.isnan(r)), default=1.0)
    mixed = worst <= _LARGEST_RHAT
    agreement: Agreement = "unknown" if chains == 1 else "agree" if mixed else "disagree"
    likeliest = sorted(samples.p_k, key=samples.p_k.__getitem__)[-3:]
    error = max(mcse_mean(samples.k == k) for k in likeliest)
    precise = (
        mixed
        and error <= _STANDARD_ERROR
        and samples.k.size >= _ENOUGH_DRAWS
        and ess_bulk(samples.log_likelihood) >= _ENOUGH_EFFECTIVE_DRAWS
    )
    caveats = [*_mixing_caveat(samples, mixed, error), *_limit_caveat(samples), *_table_caveat(samples)]
    headline = _finding(samples) if mixed else _no_finding(samples)
    return Verdict(headline, agreement, _agreement_text(chains, mixed, worst), precise, tuple(caveats))


def _split_rhat(x: np.ndarray) -> float:
    """A lone chain is compared with itself, half against half."""
    return rhat(x if len(x) > 1 else x[0, x.shape[1] % 2 :].reshape(2, -1))


def _finding(samples: Samples) -> str:
    k = samples.likeliest_k
    probability = samples.p_k[k]
    if probability >= 0.5:
        return f"{count(k, 'cluster')}, probability {'above 0.99' if probability > 0.99 else f'{probability:.2f}'}"
    low, high = np.quantile(samples.k, [0.05, 0.95], method="inverted_cdf")
    return f"{min(low, k)} to {max(high, k)} clusters; most likely {k}, probability {probability:.2f}"


def _no_finding(samples: Samples) -> str:
    modes = [int(np.bincount(chain).argmax()) for chain in samples.k]
    if min(modes) < max(modes):
        return f"No answer yet: the chains favour from {min(modes)} to {max(modes)} clusters"
    reason = "the chains disagree" if len(modes) > 1 else "the chain has not settled"
    return f"Perhaps {count(modes[0], 'cluster')}, but {reason}"


def _agreement_text(chains: int, mixed: bool, worst: float) -> str:
    if chains == 1:
        return "One chain cannot show that it is stuck; run several to check."
    figure = f"R-hat {worst:.2f}" if worst < 10 else "R-hat above 10"
    return f"The {chains} chains {'agree' if mixed else 'disagree'} ({figure})."


def _mixing_caveat(samples: Samples, mixed: bool, error: float) -> list[str]:
    if not mixed and len(samples.k) == 1:
        return ["The chain's first and second halves differ; give it a longer warm-up, and run several chains."]
    if not mixed:
        means = samples.k.mean(axis=1)
        how = f"their mean number of clusters runs from {means.min():.1f} to {means.max():.1f}"
        how = how if np.ptp(means) >= 0.1 else "they fit the data unequally well"
        remedy = "run longer" if samples.scheme.split_merge else "run longer, or turn on split and merge"
        return [f"The chains disagree: {how}. Do not rely on the probabilities; {remedy}."]
    if not np.ptp(samples.k):
        remedy = "see whether it survives a change of the prior" if len(samples.k) > 1 else "run several chains"
        return [f"k was {samples.k[0, 0]} in every draw. That is no proof that the sampler can leave it; {remedy}."]
    if error > _ROUGH:
        return [f"The probabilities of k are only known to about ±{2 * error:.2f}; run longer."]
    return []


def _limit_caveat(samples: Samples) -> list[str]:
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
    return [f"The posterior presses against M_max = {high:g}, which may hold the number of clusters down; raise M_max."]


def _table_caveat(samples: Samples) -> list[str]:
    if samples.normaliser_error <= 2.5 * TOLERANCE:
        return []
    return [
        f"The table of the prior's normaliser is imprecise (log Z to ±{samples.normaliser_error:.2f}), which can bias "
        "the intensity; lower M_max, weaken the repulsion or fix the intensity."
    ]
