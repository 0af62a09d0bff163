"""Whatever the mix of kinds, blanks and ties, a fit runs and its results hang together."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix.engine.chain import Chain
from repmix.model.coordinates import Coordinates
from repmix.model.problem import Problem
from repmix.studies.prior.spectrum import Spectrum
from repmix.studies.watching import Tape
from tests.support.tables import NA, table

DRAWS = {
    "measurement": lambda rng, n: rng.normal(size=n).round(rng.integers(3)) * 10.0 ** rng.integers(-6, 7),
    "log": lambda rng, n: rng.lognormal(0, rng.uniform(0.1, 4), n) * (rng.random(n) < rng.choice([0.2, 1])),
    "count": lambda rng, n: rng.poisson(10 ** rng.uniform(-1, 5), n),
    "ordinal": lambda rng, n: rng.integers(rng.integers(2, 9), size=n),
    "category": lambda rng, n: rng.geometric(0.4, n) - 1,
    "binary": lambda rng, n: rng.random(n) < rng.uniform(0.05, 0.5),
}


@st.composite
def tables(draw):
    rng, n = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.sampled_from([3, 8, 40]))
    kinds = ["count", *draw(st.lists(st.sampled_from(sorted(DRAWS)), max_size=5))]
    columns = {}
    for j, kind in enumerate(kinds):
        values = np.where(rng.random(n) < draw(st.sampled_from([0, 0.2, 0.9])), NA, DRAWS[kind](rng, n))
        values[:2] = 1, 0
        columns[f"c{j}"] = kind, values
    return table(rng.integers(1, 30, n) if draw(st.booleans()) else None, **columns)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(tables())
def test_a_row_comes_back_from_its_coordinates(data):
    coordinates, complete = Coordinates.of(data), data.values[~np.isnan(data.values).any(axis=1)]
    assert coordinates.decode(np.nan_to_num(coordinates.encode(complete))) == pytest.approx(complete, rel=1e-12)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=15, deadline=None, derandomize=True)
@given(tables())
def test_any_table_gives_finite_results(data):
    fit = repmix.fit(data, draws=100, warmup=20, chains=2, seed=1)
    assert np.isfinite(fit.log_likelihood).all()
    assert len(fit.partition()) == len(data)
    assert np.isfinite(fit.clustering().centres()["centre"]).all()
    assert np.isfinite(fit.waic().pointwise).all()
    assert np.isfinite(fit.simulate(50, seed=1)).all()
    assert np.isfinite(fit.last[0].covariances).all()
    assert fit.verdict.n_clusters >= 1


def categories():
    return table(a=("category", np.arange(30) % 4), b=("binary", np.arange(30) % 7 > 2))


def test_the_determinantal_prior_sees_a_simplex_as_a_cube():
    problem = Problem.of(categories(), repmix.Model(repmix.DPP(0.9, intensity=5)))
    spectrum, rng = Spectrum(problem), np.random.default_rng(0)
    points = np.vstack([spectrum.draw(5.0, rng) for _ in range(300)])
    assert points.mean(axis=0) == pytest.approx([0.25, 0.25, 0.25, 0.5], abs=0.02)
    # Uniform on the simplex is uniform on the cube just if the waves are orthogonal there.
    prior = problem.model.prior.compile(problem.compile_region(), problem.scaling, 2)
    prior.set_spectrum(5.0)
    features = np.zeros((1000, prior.features.shape[1]))
    for row, point in zip(features, np.c_[rng.dirichlet(np.ones(4), 1000)[:, 1:], rng.random(1000)], strict=True):
        prior.write_features(point, row)
    assert np.abs(features.mean(axis=0)[2:]).max() < 0.1 * np.abs(features).max()


def test_a_watched_move_is_repelled_by_every_chance_of_a_category():
    problem = Problem.of(categories(), repmix.Model(repmix.Strauss(separation=2.5, alpha=0.5, intensity=8)))
    tape, repelled = Tape(Chain.begin(problem, repmix.Scheme(), seed=1)), 0
    for _ in range(30):
        tape.forward(lambda step: step.name == "birth")
        move = tape.current
        assert move.log_intensity_factor + move.log_repulsion_factor == pytest.approx(move.step.log_factors["prior"])
        repelled += bool(move.pairs)
    assert repelled
