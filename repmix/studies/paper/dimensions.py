"""Table 2: two well-separated groups in more and more columns."""

import dataclasses
import itertools

import pandas as pd

from repmix.data import simulate
from repmix.engine.starts import DISPERSED_STARTS
from repmix.model.problem import Problem
from repmix.studies.paper.plan import (
    BOTH_SETTINGS,
    SETTINGS,
    ExperimentPlan,
    Outcome,
    effective_size,
    length_of,
    rand_indices,
    rivals,
)
from repmix.studies.runs import chains_agree

TITLE = "Two groups in 5 to 30 dimensions"


def run(plan: ExperimentPlan) -> Outcome:
    sets = {q: simulate.two_groups(200, q, plan.seed) for q in range(5, plan.pick(11, 31, 31), 5)}
    length, rows = plan.run((700, 300), (10_000, 1000)), []
    for settings, (rival, prior), q in itertools.product(SETTINGS, rivals(2).items(), sets):
        plan.announce(f"{settings} settings, {rival}, q = {q}")
        filled = Problem.of(sets[q], SETTINGS[settings](prior)).model
        # No chain starts from the pilot fit, since the question is whether the sampler finds the groups.
        fit = length.fit(Problem.of(sets[q], dataclasses.replace(filled, pilot_groups=None)))
        rows.append(
            {
                "settings": settings,
                "prior": rival,
                "q": q,
                "rand_mean": rand_indices(fit).mean(),
                "ess_k_per_1000": effective_size(fit.k) / fit.k.size * 1000,
                "mean_k": fit.k.mean(),
                **{f"k_from_{start}": chain.mean() for start, chain in zip(DISPERSED_STARTS, fit.k, strict=True)},
                "chains_agree": chains_agree(fit),
            }
        )
    notes = [
        "200 simulated rows from two standard Gaussians whose centres are 10 apart.",
        BOTH_SETTINGS,
        f"{length_of(length)} They start from one cluster, from k-means and from ten random clusters.",
        "`rand_mean` is the draws' mean adjusted Rand index against the true groups. "
        "The effective sample size is blank where k never changed, for which the paper prints 0.",
    ]
    table = pd.DataFrame(rows).astype({"chains_agree": "boolean"})
    return Outcome(table, notes, {f"two-groups-{q}d": data for q, data in sets.items()})
