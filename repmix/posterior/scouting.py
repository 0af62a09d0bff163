"""A check that chains which agree have not all missed a better grouping.

Where rows have latent variables, a split seldom passes, because it keeps values that suit only the present clusters.
Every chain can then stay in the same poor mode. So one more chain, the scout, climbs from there with step R.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

from repmix.engine.chain import Chain
from repmix.engine.rates import BEST_REGROUPING_EFFORT, CLIMBING_SWEEPS
from repmix.engine.scheme import Scheme, has_all_moves, regroups
from repmix.model.priors.independent import DirichletProcess
from repmix.posterior.result import Fit
from repmix.posterior.running import run_chains
from repmix.posterior.summaries.verdict import agreement

#: The scout has found a better grouping if its log-likelihood is so many standard deviations above the chains'.
_FAR_BETTER = 3.0


def needs_a_scout(fit: Fit) -> bool:
    """Whether its chains could agree on a poor mode. The Dirichlet process has no step R to scout with."""
    splits_may_fail = fit.samples.problem.kernel.has_latents and not isinstance(fit.model.prior, DirichletProcess)
    return splits_may_fail and has_all_moves(fit.scheme) and not regroups(fit.scheme)


def scheme_for_a_missed_mode(fit: Fit, stop: Callable[[], bool]) -> Scheme | None:
    """The scheme to run the chains again with, if the scout finds a far better grouping. Its own draws are dropped."""
    if not needs_a_scout(fit) or agreement(fit.samples) != "agree" or stop():
        return None
    start, scheme = fit.last[0], dataclasses.replace(fit.scheme, effort=BEST_REGROUPING_EFFORT)
    scout = Chain(dataclasses.replace(start, scheme=scheme), began=start.sweep)
    found = run_chains([scout], CLIMBING_SWEEPS // 2, CLIMBING_SWEEPS // 2, stop=stop).log_likelihood
    return scheme if np.median(found) > fit.log_likelihood.mean() + _FAR_BETTER * fit.log_likelihood.std() else None
