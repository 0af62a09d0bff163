"""Table 1: how well each sampler moves between numbers of components."""

import itertools

import pandas as pd

from repmix.data import simulate
from repmix.model.priors.determinantal import DPP
from repmix.model.problem import Problem
from repmix.posterior.summaries.diagnostics import mcse_mean, rhat
from repmix.studies.paper.plan import PAPER_SETTINGS, ExperimentPlan, Outcome, as_in_paper, effective_size, length_of
from repmix.studies.paper.timing import timed_fit

TITLE = "Mixing under the determinantal prior, against reversible jump"

_SAMPLERS = {"reversible jump": "reversible-jump", "the paper's sweep": "paper", "repmix's sweep": "default"}


def run(plan: ExperimentPlan) -> Outcome:
    data, rows, fits = simulate.four_groups(500, plan.seed), [], {}
    for beta, sampler in itertools.product((2.5, 10, 25), _SAMPLERS):
        plan.announce(f"β = {beta}, {sampler}")
        length = plan.run((1000, 2000), (10_000, 10_000), _SAMPLERS[sampler])
        fit, _, seconds = timed_fit(Problem.of(data, as_in_paper(DPP(beta=beta, intensity=4))), length)
        fits[beta, sampler], size = fit, effective_size(fit.m)
        rows.append(
            {
                "beta": beta,
                "sampler": sampler,
                "mean_m": fit.m.mean(),
                "mean_m_se": mcse_mean(fit.m),
                "mean_k": fit.k.mean(),
                "ess_m_per_10000": size / fit.m.size * 10_000,
                "ess_m_per_second": size / max(seconds, 1e-3),
                "r_hat_m": rhat(fit.m),
            }
        )
    notes = [
        "500 simulated points from four perturbed groups, under the determinantal prior with λ fixed at 4 and s = 0.5.",
        PAPER_SETTINGS,
        length_of(length),
        "The reversible-jump sampler is this package's own, not the code that the paper compared with. "
        "The three samplers have the same posterior. Seconds are CPU time, warm-up included.",
    ]
    return Outcome(pd.DataFrame(rows), notes, {"four-groups": data}, fits)
