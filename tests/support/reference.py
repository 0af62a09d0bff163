"""Posteriors of tiny data sets, found without a Markov chain by weighting millions of prior draws."""

import json
from pathlib import Path

import numpy as np

import repmix
from repmix.engine.chain import Chain
from repmix.engine.rates import Rates, default_rates
from repmix.model.problem import Problem
from tests.support.monte_carlo import assert_mean, one_hot

CASES = {case["name"]: case for case in json.loads(Path(__file__).with_name("posteriors.json").read_text())}
_CLASSES = {"strauss": repmix.Strauss, "dpp": repmix.DPP, "gaussian": repmix.Gaussian, "bernoulli": repmix.Bernoulli}


#: Sweeps in which the named move is alone, but for a few births and deaths of empty components.
NO_JUMPS = Rates(passes=1, births=0.0, splits=0.0, early_splits=0.0, sprouts=0.0, regroups=0.0)
ONLY_REGROUPING = NO_JUMPS._replace(regroups=2.0, births=1.0)
ONLY_SPROUTING = NO_JUMPS._replace(sprouts=3.0, births=3.0)
ONLY_EARLY_SPLITS = NO_JUMPS._replace(early_splits=2.0, early_sweeps=10**9, births=3.0)
ALL_MOVES = Rates(passes=1, births=6.0, splits=1.0, early_splits=1.0, sprouts=2.0, regroups=1.0)


def use_rates(monkeypatch, rates):
    monkeypatch.setattr("repmix.engine.scheme.default_rates", lambda *_: rates)


def always_count(monkeypatch):
    """Even a tiny discrete table gets the sweep that counts copies."""
    monkeypatch.setattr("repmix.engine.scheme.COUNTED_ROWS", 0)
    monkeypatch.setattr("repmix.engine.scheme.COUNTED_COPIES", 1)


def blind_at_effort_1(monkeypatch):
    """Every chain starts with one cluster, and at effort 1 it keeps that."""
    monkeypatch.setattr("repmix.engine.chain.usual_start", lambda *_: "one")
    monkeypatch.setattr(
        "repmix.engine.scheme.default_rates", lambda *given: NO_JUMPS if given[-1] == 1 else default_rates(*given)
    )


def _build(part):
    return _CLASSES[part["name"]](**{key: value for key, value in part.items() if key != "name"})


def model_of(case, prior=None):
    return repmix.Model(
        prior or _build(case["prior"]), _build(case["kernel"]), case["concentration"], case["region"], False
    )


def run(data, model, scheme="default", sweeps=150_000, **strides):
    chain = Chain.begin(Problem.of(data, model), repmix.Scheme.of(scheme), seed=1)
    chain.run(1000)
    return chain.draw.problem, chain.run(sweeps, **strides)


def _densities(problem, mixtures, points):
    """Each draw's mixture density at the points, by the plain formulas."""
    offsets = problem.scaling.apply(np.array(points, dtype=float))[None] - mixtures.centres[:, None]
    if problem.kernel.binary:
        densities = (1 - np.abs(offsets)).prod(axis=2)
    else:
        covariances = mixtures.shapes @ mixtures.shapes.swapaxes(1, 2)
        squares = np.einsum("hpi,hij,hpj->hp", offsets, np.linalg.inv(covariances), offsets)
        densities = np.exp(-squares / 2) / np.sqrt(np.linalg.det(2 * np.pi * covariances))[:, None]
    return np.add.reduceat(mixtures.weights[:, None] * densities, mixtures.starts[:-1])


def assert_matches(case, scheme="default", prior=None, sweeps=150_000):
    problem, history = run(case["data"], model_of(case, prior), scheme, sweeps, mixtures_every=5)
    series = {
        "p_k": (one_hot(history.k, len(case["data"])), 0.01),
        "mean_m": (history.m, 0.07),
        "mean_intensity": (history.intensity, 0.05),
        "density": (_densities(problem, history.mixtures, case["density_at"]), 0.005),
    }
    for name, (values, resolution) in series.items():
        assert_mean(values, case["posterior"][name], case["standard_error"][name], what=name, resolution=resolution)
