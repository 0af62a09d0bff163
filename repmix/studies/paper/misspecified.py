"""Strauss against the finite mixture and the Dirichlet process, on groups that are not Gaussian."""

import itertools

import numpy as np
import pandas as pd
import scipy  # its submodules load on first use

from repmix.arrays import Floats
from repmix.data import simulate
from repmix.model.kernels.student import StudentT
from repmix.model.model import Model
from repmix.model.priors.independent import Independent
from repmix.model.problem import Problem
from repmix.studies.paper.plan import BOTH_SETTINGS, SETTINGS, ExperimentPlan, Outcome, length_of, rand_indices, rivals
from repmix.studies.runs import FIGURES, figures

TITLE = "Strauss against the finite mixture and the Dirichlet process"

_STUDENT = "Student"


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
    cases = [*itertools.product(sets, SETTINGS)]
    # The Student kernel is not the paper's, and the tiny size is spared its compilation.
    cases += [(name, _STUDENT) for name in sets if name != "four-groups" and plan.size != "tiny"]
    models = SETTINGS | {_STUDENT: lambda prior: Model(prior, StudentT())}
    for name, settings in sorted(cases, key=lambda case: case[0]):
        data = sets[name]
        true_k = data.table["group"].nunique()
        for rival, prior in rivals(true_k).items():
            if settings == _STUDENT and isinstance(prior, Independent):
                continue
            plan.announce(f"{name}, {settings} settings, {rival}")
            fit = fits[name, settings, rival] = length.fit(Problem.of(data, models[settings](prior)))
            indices = rand_indices(fit)
            row = {"data": name, "settings": settings, "prior": rival, "true_k": true_k}
            row["delta"] = getattr(fit.model.prior, "delta", np.nan)
            scores = {"p_true_k": fit.p_k.get(true_k, 0.0), "rand_mean": indices.mean(), "rand_sd": indices.std()}
            rows.append(row | scores | figures(fit))
    notes = [
        f"Simulated: {n * 4 // 5} points from four perturbed groups, and {n} rows of one and of five columns from a "
        "heavy-tailed and a skewed group. The finite mixture expects the true number of components.",
        BOTH_SETTINGS,
        "The “Student” settings add this package's Student t kernel, which the other two priors cannot have.",
        length_of(length),
        "`rand_mean` and `rand_sd` are of the draws' adjusted Rand index against the true groups.",
    ]
    return Outcome(pd.DataFrame(rows).astype(FIGURES), notes, sets, fits)
