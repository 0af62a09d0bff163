"""How well a fit's model predicts rows that it has not seen, by cross-validation."""

import numpy as np

from repmix.arrays import Floats
from repmix.engine.chain import Chain
from repmix.engine.draw import Draw
from repmix.posterior.result import Fit
from repmix.posterior.run.policy import Budget
from repmix.posterior.run.rounds import Oversight, Run
from repmix.posterior.scoring import log_density
from repmix.studies.batch import Stop

_FOLDS = 5
_BUDGET = Budget(draws=200, warmup=200)


def held_out_scores(fit: Fit, stop: Stop) -> Floats:
    """The log density of each of the sampler's rows, under the posterior from the rows of the other folds.

    A fold's chain starts from the fit's last draw, so that it scores the same answer, and then forgets the held-out
    rows. The prior stays that of the fit, whose defaults have seen all rows.
    """
    problem, last = fit.samples.problem, fit.shown.last[0]
    # Fits of one seed have the same folds, so their scores can be compared row by row.
    folds = np.random.default_rng(fit.seed).permutation(len(problem.values)) % _FOLDS
    of_data, scores = np.repeat(np.arange(len(problem.data)), problem.frequencies), np.empty(len(folds))
    for fold in np.unique(folds):
        is_held_out = folds == fold
        start = last.snapshot._replace(labels=last.snapshot.labels[~is_held_out], beyond=None)
        seen = problem.with_only(np.flatnonzero(~is_held_out))
        run = Run([Chain(Draw(start, seen, last.scheme, last.seed)).relabel()], _BUDGET)
        mixtures = run.finish(Oversight(stop=stop, threads=1)).mixtures
        rows, copies = np.unique(of_data[is_held_out], return_inverse=True)
        scores[is_held_out] = log_density(problem, mixtures, problem.data.values[rows])[copies]
    return scores


def total_and_error(scores: Floats) -> tuple[float, float]:
    return float(scores.sum()), float(np.sqrt(len(scores) * scores.var()))
