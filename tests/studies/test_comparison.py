import numpy as np
import pytest

import repmix
from repmix import DPP, DirichletProcess, FiniteMixture, InputError, Model, Strauss
from repmix.data import simulate
from repmix.model.problem import Problem
from repmix.studies.comparison import contenders

DATA = simulate.four_groups(200, seed=1)
RUN = {"draws": 400, "warmup": 200, "chains": 2, "seed": 1}


@pytest.fixture(scope="module")
def mine():
    return repmix.fit(DATA, Model(Strauss(delta=1)), **RUN)


@pytest.fixture(scope="module")
def comparison(mine):
    return repmix.compare(DATA, Model(Strauss(2, log_alpha=-50)), fits={"mine": mine}, **RUN)


def test_each_model_is_the_fit_with_the_same_seed(comparison, mine):
    priors = [Strauss(2, log_alpha=-50), Strauss(2, 1), FiniteMixture(), DirichletProcess()]
    expected = [repmix.fit(DATA, Model(prior), **RUN) for prior in priors] + [mine]
    assert list(comparison.fits) == ["repulsive", "repulsion off", "finite mixture", "Dirichlet process", "mine"]
    assert [fit.k.tolist() for fit in comparison.fits.values()] == [fit.k.tolist() for fit in expected]


def test_tables_hold_what_the_fits_say(comparison, mine):
    table = comparison.table()
    assert table["mean_k"]["repulsive"] < table["mean_k"]["repulsion off"]
    assert table["elpd_diff"].to_numpy() == pytest.approx(table["elpd_waic"] - table["elpd_waic"].iloc[0])
    assert table["known_rand"]["mine"] == mine.clustering().adjusted_rand()
    assert comparison.p_k().loc["mine"][lambda p: p > 0].to_dict() == mine.p_k
    assert comparison.partitions()["mine"].tolist() == mine.partition().tolist()
    assert sorted(comparison.notes) == sorted({note for fit in comparison.fits.values() for note in fit.notes})
    assert np.diag(comparison.agreement()).tolist() == [1] * 5
    assert table["adjusted_rand"].tolist() == comparison.agreement().iloc[0].tolist()


def test_a_second_table_scores_no_fit_again(comparison, monkeypatch):
    first = comparison.table()
    monkeypatch.delattr(repmix.Fit, "waic")
    assert repmix.Comparison(comparison.fits).table().equals(first)


def test_fits_of_other_data_and_taken_names_are_refused(mine):
    with pytest.raises(InputError, match="other data"):
        repmix.compare(repmix.example("galaxies"), fits={"mine": mine})
    with pytest.raises(InputError, match="is taken"):
        repmix.compare(DATA, fits={"repulsive": mine})
    with pytest.raises(InputError, match="must map names"):
        repmix.Comparison([mine])


@pytest.mark.parametrize(
    "model",
    [
        Model(DPP(m_max=12), repmix.Gaussian(), region=[(-500, 500)], concentration=2, weights="inverse-gaussian"),
        Model(DirichletProcess(3)),
    ],
)
def test_contenders_share_the_kernel_and_include_the_model(model):
    problem = Problem.of(DATA, model)
    problems = contenders(problem)
    assert problem in problems.values()
    assert {other.kernel for other in problems.values()} == {problem.kernel}
    off = problems["repulsion off"].model.prior
    assert off.is_poisson()
    assert off.m_max == problems["repulsive"].model.prior.m_max


def test_under_a_student_kernel_every_model_has_that_kernel():
    problem = Problem.of(DATA, Model(kernel=repmix.StudentT(df=7)))
    problems = contenders(problem)
    assert problems["repulsion off"].kernel == problem.kernel
    for name in ("finite mixture", "Dirichlet process"):
        assert problems[name].kernel == problem.kernel
