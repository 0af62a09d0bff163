"""Strauss against the determinantal prior: run time by dimension, and agreement of the posteriors."""

import itertools

import numpy as np
import pandas as pd

from repmix.data import simulate
from repmix.model.priors.determinantal import DPP
from repmix.model.priors.strauss import Strauss
from repmix.model.problem import Problem
from repmix.posterior.result import Fit
from repmix.posterior.summaries.groups import adjusted_rand
from repmix.studies.paper.plan import PAPER_SETTINGS, ExperimentPlan, Outcome, as_in_paper, length_of
from repmix.studies.paper.timing import TIMING, run_time, timed_samplers
from repmix.studies.runs import FIGURES, RunSettings, figures, k_table

TITLE = "Strauss against the determinantal prior"


def run(plan: ExperimentPlan) -> Outcome:
    sweeps, rows = plan.pick(4, 300, 5000), []
    sets = {q: simulate.heavy_tails(200, q, plan.seed, omega=1) for q in range(1, plan.pick(3, 6, 6))}
    for q, (sampler, (prior, scheme)) in itertools.product(sets, timed_samplers(30, (5, 10)).items()):
        plan.announce(f"q = {q}, {sampler}")
        row = run_time(sets[q], as_in_paper(prior), RunSettings(sweeps // 2, sweeps // 2, 1, plan.seed, scheme))
        rows.append({"q": q, "sampler": sampler, "ms_per_sweep": 1000 * row.pop("sweep_seconds") / sweeps} | row)

    plan.announce("agreement of the posteriors")
    data, length = simulate.four_groups(500, plan.seed), plan.run((2000, 3000), (50_000, 50_000))
    priors = {"Strauss": Strauss(), "determinantal": DPP()}
    fits = {name: length.fit(Problem.of(data, as_in_paper(prior))) for name, prior in priors.items()}
    notes = [
        f"Run time: one chain of {sweeps:,} sweeps on 200 simulated rows from a heavy-tailed and a skewed group.",
        TIMING,
        f"Agreement: 500 simulated points from four perturbed groups, with β = 10. {length_of(length)} "
        "`k_distance` and `density_distance` are total variation distances from the Strauss fit.",
        PAPER_SETTINGS,
    ]
    named = {f"heavy-tails-{q}d": simulated for q, simulated in sets.items()} | {"four-groups": data}
    return Outcome(pd.DataFrame(rows), notes, named, fits, {"agreement": _agreement(fits)})


def _agreement(fits: dict[str, Fit]) -> pd.DataFrame:
    first = fits["Strauss"]
    x = np.linspace(first.data.values.min() - 3, first.data.values.max() + 3, 1000)
    p_k = k_table([fit.p_k for fit in fits.values()])
    table = pd.DataFrame([{"prior": name} | figures(fit) for name, fit in fits.items()]).astype(FIGURES)
    return table.assign(
        k_distance=(p_k - p_k.iloc[0]).abs().sum(axis=1) / 2,
        density_distance=[np.trapezoid(np.abs(fit.density(x) - first.density(x)), x) / 2 for fit in fits.values()],
        adjusted_rand=[adjusted_rand(first.partition(), fit.partition()) for fit in fits.values()],
    )
