"""Whether chains agree, and whether their probabilities are precise. Each has this one definition."""

import math
from typing import Literal

import numpy as np

from repmix.posterior.samples import Samples
from repmix.posterior.summaries.diagnostics import ess_bulk, mcse_mean, rhat

Agreement = Literal["agree", "disagree", "unknown"]

#: Per chain. With fewer, R-hat mostly measures its own noise.
FEWEST_DRAWS = 100
LARGEST_RHAT = 1.05
#: A probability is precise when two standard errors are within this, and the run is long enough to trust them.
USUAL_MARGIN = 0.02
_ENOUGH_DRAWS, _ENOUGH_EFFECTIVE_DRAWS = 4000, 400

#: Chains with one of these notes are known to lack an answer, however well they agree. A chain file keeps its notes.
MISSED_A_GROUPING = "A scout with stronger moves found a far likelier grouping than these chains did."
ONE_OF_SEVERAL = "These chains give one answer of several: other chains of their run grouped the rows differently."


def is_too_short(samples: Samples) -> bool:
    return samples.k.shape[1] < FEWEST_DRAWS * samples.scheme.hold


def worst_rhat(samples: Samples) -> float:
    """Of the number of clusters and the log-likelihood. One that never varies has no R-hat."""
    if "rhat" not in samples.known:
        values = map(_split_rhat, (samples.n_clusters, samples.log_likelihood))
        samples.known["rhat"] = max((value for value in values if not math.isnan(value)), default=1.0)
    return samples.known["rhat"]


def lacks_an_answer(samples: Samples) -> bool:
    return MISSED_A_GROUPING in samples.notes or ONE_OF_SEVERAL in samples.notes


def has_mixed(samples: Samples) -> bool:
    """Whether the shares of its draws may be read as probabilities."""
    return not is_too_short(samples) and worst_rhat(samples) <= LARGEST_RHAT and not lacks_an_answer(samples)


def agreement(samples: Samples) -> Agreement:
    if not lacks_an_answer(samples) and (len(samples.k) == 1 or is_too_short(samples)):
        return "unknown"
    return "agree" if has_mixed(samples) else "disagree"


def largest_error(samples: Samples) -> float:
    """The largest standard error of the probability of a likely number of clusters."""
    if "error" not in samples.known:
        likely = sorted(samples.p_clusters, key=samples.p_clusters.__getitem__)[-3:]
        samples.known["error"] = max(mcse_mean(samples.n_clusters == value) for value in likely)
    return samples.known["error"]


def shortfall(samples: Samples, margin: float = USUAL_MARGIN) -> float:
    """How many times as long the run should be, to know those probabilities to ± `margin`. It is precise up to 1."""
    if not has_mixed(samples):
        return math.inf
    draws, effective = samples.k.size / samples.scheme.hold, ess_bulk(samples.log_likelihood)
    return max((2 * largest_error(samples) / margin) ** 2, _ENOUGH_DRAWS / draws, _ENOUGH_EFFECTIVE_DRAWS / effective)


def _split_rhat(x: np.ndarray) -> float:
    """A lone chain is compared with itself, half against half."""
    return rhat(x if len(x) > 1 else x[0, x.shape[1] % 2 :].reshape(2, -1))
