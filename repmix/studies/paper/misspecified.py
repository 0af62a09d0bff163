"""Strauss against the finite mixture and the Dirichlet process, on groups that are not Gaussian."""

import itertools

import numpy as np
import pandas as pd
import scipy  # its submodules load on first use

from repmix.arrays import Floats
from repmix.data import simulate
from repmix.model.problem import Problem
from repmix.studies.paper.plan import BOTH_SETTINGS, SETTINGS, ExperimentPlan, Outcome, length_of, rand_indices, rivals
from repmix.studies.runs import FIGURES, figures

TITLE = "Strauss against the finite mixture and the Dirichlet process"


def _normal(x: Floats, mean: float, variance: float) -> Floats:
    return np.exp(-((x - mean) ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)


def _four_groups(x: Floats) -> Floats:
    """The mean of the simulator's random density."""
    parts = ((0.25, -3.5, 0.8), (0.25, 3, 0.5), (0.3, 0, 0.4), (0.2, 6, 0.5))
    return np.sum([weight * _normal(x, mean, sd**2 + 0.25**2) for weight, mean, sd in parts], axis=0)


def _heavy_tails(x: Floats) -> Floats:
    return 0.5 / (np.pi * (1 + (x + 5) ** 2)) + _normal(x, 5, 5) * scipy.special.ndtr(2 * (x - 5) / np.sqrt(5))


TRUE_DENSITIES = {"four-groups": _four_groups, "heavy-tails": _heavy_tails}


def run(plan: ExperimentPlan) -> Outcome:
    n = plan.pick(100, 500, 500)
    sets = {
        "four-groups": simulate.four_groups(n * 4 // 5, plan.seed),
        "heavy-tails": simulate.heavy_tails(n, 1, plan.seed),
        "heavy-tails-5d": simulate.heavy_tails(n, 5, plan.seed),
    }
    length, rows, fits = plan.run((2000, 3000), (50_000, 50_000)), [], {}
    for name, settings in itertools.product(sets, SETTINGS):
        data = sets[name]
        true_k = data.table["group"].nunique()
        for rival, prior in rivals(true_k).items():
            plan.announce(f"{name}, {settings} settings, {rival}")
            fit = fits[name, settings, rival] = length.fit(Problem.of(data, SETTINGS[settings](prior)))
            indices = rand_indices(fit)
            row = {"data": name, "settings": settings, "prior": rival, "true_k": true_k}
            row["delta"] = getattr(fit.model.prior, "delta", np.nan)
            scores = {"p_true_k": fit.p_k.get(true_k, 0.0), "rand_mean": indices.mean(), "rand_sd": indices.std()}
            rows.append(row | scores | figures(fit))
    notes = [
        f"Simulated: {n * 4 // 5} points from four perturbed groups, and {n} rows of one and of five columns from a "
        "heavy-tailed and a skewed group. The finite mixture expects the true number of components.",
        BOTH_SETTINGS,
        length_of(length),
        "`rand_mean` and `rand_sd` are of the draws' adjusted Rand index against the true groups.",
    ]
    return Outcome(pd.DataFrame(rows).astype(FIGURES), notes, sets, fits)
