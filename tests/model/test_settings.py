"""Bad settings get one sentence that names the cause. Good ones, however extreme, run."""

import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix import DPP, Model, Pairwise, Strauss
from repmix.model.problem import Problem
from repmix.model.settings import from_plain, to_plain

FAITHFUL, VOTES = repmix.example("faithful"), repmix.example("votes")


def fitted(*parts, data=FAITHFUL, scheme="default", **settings):
    return repmix.fit(data, Model(*parts, **settings), scheme=scheme, draws=1, warmup=0)


REFUSALS = {
    "delta must be 0 or more, not -1": lambda: Strauss(delta=-1),
    "delta must be a finite number, not nan": lambda: Strauss(delta=math.nan),
    "delta must be a finite number, not '2'": lambda: Strauss(delta="2"),
    "delta must be a finite number, not 1000": lambda: Strauss(10**400),
    "scale must hold finite numbers": lambda: repmix.Gaussian(scale=[10**400]),
    "standardize must be True, False or None": lambda: Model(standardize=np.ones(2)),
    "belong to the named shapes": lambda: Pairwise(math.tanh, delta=np.ones(2)),
    "alpha must be between 0 .* not 1.5": lambda: Strauss(alpha=1.5),
    "alpha must be between 0 .* not -0.1": lambda: Strauss(alpha=-0.1),
    "log_alpha must be at most 0": lambda: Strauss(log_alpha=1),
    "alpha or log_alpha, not both": lambda: Strauss(alpha=1, log_alpha=0),
    "M_max must be greater than 1": lambda: Strauss(m_max=1),
    "M_max must be at most 1,000": lambda: Strauss(m_max=1e6),
    "intensity must be greater than 0": lambda: DPP(intensity=0),
    "prior must be one such as": lambda: Model(prior="strauss"),
    "model must be a repmix.Model": lambda: repmix.fit(FAITHFUL, Strauss()),
    "weights must be one of": lambda: Model(weights="beta"),
    "with low < high": lambda: Model(region=[(1, 0)]),
    "region is for 1 column": lambda: fitted(region=[(0, 1)]),
    "scale must be positive definite": lambda: repmix.Gaussian(scale=[[1, 2], [2, 1]]),
    "scale is for 3 column": lambda: fitted(kernel=repmix.Gaussian(scale=[1, 1, 1])),
    "df must be greater than 1 for 2 columns": lambda: fitted(kernel=repmix.Gaussian(df=1)),
    "holds measurements": lambda: fitted(kernel=repmix.Bernoulli()),
    "only the Bernoulli kernel": lambda: fitted(kernel=repmix.Gaussian(), data=VOTES),
    "too large or too small": lambda: fitted(data=[1e200, 2e200, 4e200]),
    "defined on a box only": lambda: fitted(DPP(), region=repmix.Ellipsoid()),
    "frequencies for 16 column.*use the Strauss": lambda: fitted(DPP(), data=VOTES),
    "phi must lie between 0 and 1": lambda: fitted(Pairwise(lambda distance: distance)),
    "failed with ZeroDivisionError": lambda: fitted(Pairwise(lambda distance: 1 / 0)),
    "Adding a centre raised log_h": lambda: fitted(repmix.CustomPrior(len)),
    "log_h failed with KeyError": lambda: fitted(repmix.CustomPrior(lambda centres: {}["key"])),
    "takes no region": lambda: Model(repmix.FiniteMixture(), region=[(0, 1)]),
    "scheme must be one of": lambda: fitted(scheme="gibbs"),
    "needs one column": lambda: fitted(scheme="reversible-jump"),
    "is for repulsive priors": lambda: fitted(repmix.DirichletProcess(), scheme="paper"),
    "exchange algorithm needs a Strauss": lambda: fitted(DPP(), scheme=repmix.Scheme(normaliser="exchange")),
    "Perfect simulation needs a Strauss": lambda: repmix.perfect_draws(FAITHFUL, Model(DPP())),
    "seed must be a whole number": lambda: repmix.sample(FAITHFUL, seed=-1),
    "draws must be a whole number": lambda: repmix.fit(FAITHFUL, draws=0),
    "start, unless it is a draw, must be": lambda: repmix.steps(FAITHFUL, start="best"),
    "start is a draw for 272 rows": lambda: repmix.sample(FAITHFUL.values[:50], start=fitted().last[0]),
}


@pytest.mark.parametrize(("cause", "call"), REFUSALS.items(), ids=REFUSALS)
def test_refusals_name_their_cause(cause, call):
    with pytest.raises(repmix.InputError, match=cause) as error:
        call()
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    "model",
    [
        Model(Strauss(alpha=0), repmix.StudentT(), region=repmix.Ellipsoid()),
        Model(Pairwise(lambda distance: min(distance, 1)), repmix.DiagonalGaussian(), weights="inverse-gaussian"),
        Model(Pairwise("gaussian", alpha=0), repmix.Gaussian(scale="fraley-raftery")),
        Model(DPP(intensity=3)),
        Model(repmix.DirichletProcess(2)),
    ],
)
def test_a_filled_model_is_plain_values_and_fills_to_itself(model):
    filled = Problem.of(FAITHFUL, model).model
    assert from_plain(json.loads(json.dumps(to_plain(filled)))) == filled
    assert pickle.loads(pickle.dumps(filled)) == filled
    assert Problem.of(FAITHFUL, filled).model == filled


def test_the_default_ellipsoid_just_holds_every_row():
    ellipsoid = Problem.of(FAITHFUL, Model(region=repmix.Ellipsoid())).model.region
    offsets = FAITHFUL.values - ellipsoid.centre
    assert (offsets * np.linalg.solve(ellipsoid.shape, offsets.T).T).sum(axis=1).max() == pytest.approx(1)


@pytest.mark.parametrize(("shape", "at_delta"), [("bump", 0.2 ** (5 / 9) ** 2), ("gaussian", 1 - 0.8 / math.e)])
def test_named_interactions_follow_their_formulas(shape, at_delta):
    prior = Pairwise(shape, delta=2, alpha=0.2).compile(None, None, 2)
    phi = [math.exp(prior.log_insertion(np.zeros((1, 1)), np.array([x]), 1.0)) for x in (0.0, 2.0, 50.0)]
    assert phi == pytest.approx([0.2, at_delta, 1], rel=1e-5)


def test_the_determinantal_prior_states_its_limits():
    notes = " ".join(Problem.of(repmix.example("iris"), Model(DPP(truncation=1))).notes)
    assert all(phrase in notes for phrase in ("periodic", "hardly repels", "Truncation 1 lowers"))


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    rows=st.integers(2, 30),
    columns=st.integers(1, 4),
    delta=st.just(0) | powers_of_ten(-3, 6),
    log_alpha=st.sampled_from([0, -1e-9, -1, -1e6, -math.inf]),
    intensity=st.none() | powers_of_ten(-6, 3),
    concentration=powers_of_ten(-3, 4),
    scale=st.none() | powers_of_ten(-6, 6),
)
def test_no_valid_setting_gives_nan(rows, columns, delta, log_alpha, intensity, concentration, scale):
    values = np.random.default_rng(rows).normal(size=(rows, columns))
    prior = Strauss(delta, m_max=5, log_alpha=log_alpha, intensity=intensity)
    fit = repmix.fit(values, Model(prior, repmix.Gaussian(scale=scale), concentration), draws=30, warmup=0, seed=1)
    assert np.isfinite(fit.log_likelihood).all()
    assert ((fit.k >= 1) & (fit.k <= np.minimum(fit.m, rows))).all()
    assert all(np.isfinite([draw.centres.sum(), draw.weights.sum(), draw.covariances.sum()]).all() for draw in fit.last)
