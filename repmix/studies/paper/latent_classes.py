"""Latent classes of binary items, at the paper's two settings."""

import dataclasses
import itertools

import pandas as pd

from repmix.data import EXAMPLES, example, simulate
from repmix.model.model import Model
from repmix.model.priors.strauss import Strauss
from repmix.model.problem import Problem
from repmix.posterior.result import Fit
from repmix.posterior.samples import likeliest
from repmix.studies.paper.plan import ExperimentPlan, Outcome, length_of
from repmix.studies.runs import FIGURES, figures

TITLE = "Latent classes"

#: δ and n*.
_SETTINGS = ((0.4, 50), (0.5, 100))


def run(plan: ExperimentPlan) -> Outcome:
    sets = {"survey-simulated": simulate.survey(plan.pick(300, 6504, 6504), plan.seed), "votes": example("votes")}
    length, rows, fits, centres = plan.run((2000, 2000), (20_000, 20_000)), [], {}, {}
    for name, (delta, strength) in itertools.product(sets, _SETTINGS):
        plan.announce(f"{name}, δ = {delta}, n* = {strength}")
        key = name, delta, strength
        fit = length.fit(Problem.of(sets[name], Model(Strauss(delta, log_alpha=-strength))))
        fits[key] = _at_likeliest_k(fit)
        clustering = fits[key].clustering()
        centres[key] = clustering.centres()
        found = {
            "shares": " ".join(f"{share:.2f}" for share in clustering.sizes / len(fit.data)),
            "least_distance": clustering.distances()["distance"].min(),
            "largest_gap": (centres[key]["centre"] - centres[key]["mean"]).abs().max(),
            "adjusted_rand": clustering.adjusted_rand(),
        }
        rows.append({"data": name, "delta": delta, "n_star": strength} | figures(fit) | found)
    notes = [
        "The survey is simulated from five made-up classes, to resemble the paper's. It says nothing about teenagers.",
        f"Votes: {EXAMPLES['votes'].description} Source: {EXAMPLES['votes'].source}.",
        length_of(length),
        "The classes are the Binder partition of the draws that have the most probable k.",
        "Of those classes: `shares` of the rows, the `least_distance` between two centres, the `largest_gap` "
        "between a centre and its rows' frequency, and the adjusted Rand index against the classes or the parties.",
    ]
    every_centre = pd.concat(centres, names=["data", "delta", "n_star"]).reset_index()
    return Outcome(pd.DataFrame(rows).astype(FIGURES), notes, sets, fits, {"centres": every_centre})


def _at_likeliest_k(fit: Fit) -> Fit:
    """The paper picks one of the draws as its partition. A free search gives doubtful answers classes of their own."""
    k = likeliest(fit.p_k)
    kept = [dataclasses.replace(h, mixtures=h.mixtures.select(h.mixtures.k == k)) for h in fit.samples.histories]
    return Fit(dataclasses.replace(fit.samples, histories=tuple(kept)))
