"""Fits whose draws are written down and not sampled, so that their summaries have exact answers."""

import numpy as np

from repmix.compiled.random import new_stream
from repmix.engine.cluster_count import count_clusters
from repmix.engine.draw import Draw, Snapshot
from repmix.engine.history import History, Mixtures
from repmix.engine.scheme import Scheme
from repmix.engine.state import Move
from repmix.model.problem import Problem
from repmix.posterior.result import Fit
from repmix.posterior.samples import Samples


def made_up_fit(data, labels, model=None, scheme="default", **scalars):
    """`labels` has shape (draws, n). Each draw has one empty component, and random weights, centres and spreads.

    `scalars` are (chain, draw) arrays that replace those of the one chain.
    """
    problem, rng = Problem.of(data, model), np.random.default_rng(0)
    labels = np.array([np.unique(draw, return_inverse=True)[1] for draw in labels], np.int16)
    k, sweep, q = labels.max(axis=1).astype(int) + 1, np.arange(1, len(labels) + 1), problem.values.shape[1]
    total = (k + 1).sum()
    weights = np.concatenate([rng.dirichlet(np.ones(m)) for m in k + 1])
    shapes = problem.kernel.typical_shape(q) * rng.uniform(1, 3, (total, 1, 1))
    mixtures = Mixtures(sweep, k, k + 1, weights, rng.uniform(0.1, 0.9, (total, q)), shapes)
    intensity, last = problem.model.prior.intensity_range()[0], mixtures.select(sweep == sweep[-1])
    parts = (last.centres, last.shapes, np.log(last.weights), labels[-1].astype(np.int32), new_stream(0))
    snapshot = Snapshot(len(labels), int(k[-1]), intensity, 0.0, -1.0, *parts)
    draw = Draw(snapshot, problem, Scheme.of(scheme).filled(problem), seed=7)

    ks = np.asarray(scalars.get("k", [k]))
    usual = {"m": ks + 1, "intensity": np.full(ks.shape, intensity), "log_likelihood": rng.normal(size=ks.shape)}
    usual["n_clusters"] = ks if "k" in scalars else np.array([[count_clusters(draw) for draw in labels]])
    tally = rng.integers(1, 99, (len(Move), 2))
    histories = tuple(
        History(np.arange(1, ks.shape[1] + 1), *chain, mixtures, sweep, labels, tally)
        for chain in zip(ks, *(scalars.get(name, values) for name, values in usual.items()), strict=True)
    )
    return Fit(Samples(histories, (draw,) * len(ks), scalars.get("normaliser_error", 0.0)))


def points(n, q=2):
    return np.random.default_rng(1).normal(size=(n, q)) * np.arange(1, q + 1) * 10 + 100


def noisy_labels(truth, draws, noise, seed=0):
    """The truth, with a share of the rows dealt at random, and with its labels switched from draw to draw."""
    rng, k = np.random.default_rng(seed), max(truth) + 1
    dealt = np.where(rng.random((draws, len(truth))) < noise, rng.integers(k, size=(draws, len(truth))), truth)
    return np.array([rng.permutation(k)[draw] for draw in dealt])


def components(fit):
    """Per draw: k, and the weights, centres and covariances in the data's units."""
    mixtures, problem = fit.samples.mixtures, fit.samples.problem
    covariances = problem.scaling.undo_covariances(problem.kernel.covariances(mixtures.centres, mixtures.shapes))
    parts = (mixtures.weights, problem.scaling.undo(mixtures.centres), covariances)
    return list(zip(mixtures.k, *(np.split(part, mixtures.starts[1:-1]) for part in parts), strict=True))
