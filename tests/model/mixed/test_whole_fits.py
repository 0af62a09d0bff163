"""A mixed table through a fit and all that follows from it."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import repmix
from repmix.model.problem import Problem
from repmix.posterior.scoring import log_density
from repmix.posterior.summaries import predictive
from tests.support.tables import NA, table

RUN = {"draws": 200, "warmup": 150, "chains": 2, "seed": 1}
ROWS = 240
GROUPS = np.arange(ROWS) % 2


def customers():
    rng = np.random.default_rng(0)
    columns = {
        "region": ("category", rng.integers(3, size=ROWS)),
        "visits": ("count", rng.poisson(np.where(GROUPS, 9, 1))),
        "age": ("measurement", rng.normal(np.where(GROUPS, 60, 30), 6)),
        "spend": ("log", rng.lognormal(np.where(GROUPS, 3, 5), 0.5) * (rng.random(ROWS) > 0.3)),
        "rating": ("ordinal", rng.binomial(4, np.where(GROUPS, 0.8, 0.3))),
    }
    return table(**{name: (kind, np.where(rng.random(ROWS) < 0.1, NA, x)) for name, (kind, x) in columns.items()})


@pytest.fixture(scope="module")
def fit():
    return repmix.fit(customers(), **RUN)


def test_every_row_is_labelled_and_centres_are_in_the_datas_units(fit):
    clustering = fit.clustering()
    assert fit.verdict.headline.startswith("2 clusters")
    assert not fit.verdict.doubt
    assert clustering.adjusted_rand(GROUPS) > 0.9
    old = clustering.centres().loc[clustering.labels[1], "centre"]
    assert old[["age", "visits", "rating", "spend"]].tolist() == pytest.approx([60, 9, 3.2, 0.7 * np.exp(3)], rel=0.15)
    chances = clustering.chances()["chance"]
    assert chances.groupby(["cluster", "column"]).sum().to_numpy() == pytest.approx(1)
    assert chances[clustering.labels[1], "spend", "0"] == pytest.approx(0.3, abs=0.1)
    draw = fit.last[0]
    h = draw.labels[1]
    assert np.sqrt(draw.covariances[h].diagonal()[[1, 2, 4]]) == pytest.approx([3, 6, 0.8], rel=0.35)


def test_simulated_rows_look_like_the_data(fit):
    simulated, observed = fit.simulate(20_000, seed=1), fit.data.values
    assert set(simulated[:, 0]) == {0, 1, 2}
    assert set(simulated[:, 4]) == {0, 1, 2, 3, 4}
    assert (simulated[:, 1] % 1 == 0).all()
    assert (simulated[:, 3] == 0).mean() == pytest.approx(np.nanmean(np.sign(observed[:, 3]) == 0), abs=0.06)
    assert simulated.mean(axis=0) == pytest.approx(np.nanmean(observed, axis=0), rel=0.15)
    assert simulated.std(axis=0) == pytest.approx(np.nanstd(observed, axis=0), rel=0.2)


def density(fit, rows):
    return np.exp(log_density(fit.samples.problem, fit.samples.mixtures.at_most(20), rows))


@pytest.mark.parametrize(
    ("column", "values", "widths"),
    [
        (0, np.arange(3), 1),
        (1, np.arange(80), 1),
        (2, np.arange(-100, 200, 0.5), 0.5),
        (3, np.r_[0, np.exp(np.arange(-6, 14, 0.05))], np.r_[1, 0.05 * np.exp(np.arange(-6, 14, 0.05))]),
        (4, np.arange(5), 1),
    ],
)
def test_a_blank_is_the_sum_over_all_its_values(fit, column, values, widths):
    rows = np.tile([1, 3, 45.0, 50.0, 2], (len(values) + 1, 1))
    rows[:, column] = [NA, *values]
    densities = density(fit, rows)
    assert (densities[1:] * widths).sum() == pytest.approx(densities[0], rel=1e-3)


def test_a_blank_row_has_density_one_and_an_impossible_row_zero(fit):
    rows = np.array([[NA] * 5, [1, 3, 45, -1, 2], [1, -2, 45, 50, 2], [1, 3, 45, 50, 9]])
    assert density(fit, rows) == pytest.approx([1, 0, 0, 0])


def test_the_pointwise_log_likelihood_adds_up_to_the_chains(fit):
    history = fit.samples.histories[0]
    pointwise = predictive.pointwise_log_likelihood(fit.samples.problem, history.mixtures)
    assert pointwise.sum(axis=1) == pytest.approx(
        history.log_likelihood[np.isin(history.sweep, history.mixtures.sweep)]
    )


def test_a_saved_run_opens_and_goes_on_as_it_would_have(fit, tmp_path):
    fit.save(tmp_path / "run.nc")
    opened = repmix.load(tmp_path / "run.nc")
    assert (opened.model, opened.data.codings) == (fit.model, fit.data.codings)
    pd.testing.assert_frame_equal(opened.clustering().centres(), fit.clustering().centres())
    more = [repmix.fit(run.data, start=run.last, draws=20) for run in (fit, opened)]
    assert np.array_equal(more[0].log_likelihood, more[1].log_likelihood)


def test_the_model_restates_the_fit(fit):
    assert dict(fit.model.kinds) == fit.data.kinds
    again = repmix.fit(customers(), fit.model, **RUN)
    assert again.model == fit.model
    assert np.array_equal(again.log_likelihood, fit.log_likelihood)


def test_frequencies_give_the_fit_of_the_expanded_table(tmp_path):
    data = customers()
    times = np.random.default_rng(1).integers(1, 4, ROWS)
    rows = np.repeat(np.arange(ROWS), times)
    expanded = dataclasses.replace(
        data, values=data.values[rows], rows=np.arange(len(rows)), table=data.table.iloc[rows]
    )
    short, long = repmix.fit(dataclasses.replace(data, frequencies=times), **RUN), repmix.fit(expanded, **RUN)
    assert short.model == long.model
    assert short.log_likelihood.mean() == pytest.approx(long.log_likelihood.mean(), abs=3)
    assert short.waic().elpd == pytest.approx(long.waic().elpd, abs=5)
    assert len(short.last[0].labels) == len(short.clustering().table()) == len(short.waic().pointwise) == ROWS
    assert (short.partition()[rows] == long.partition()).mean() > 0.98
    assert short.clustering().summary()["size"].sum() == len(rows)
    short.save(tmp_path / "run.nc")
    assert np.array_equal(repmix.load(tmp_path / "run.nc").partition(), short.partition())


def test_a_log_column_without_blanks_keeps_the_fast_kernel_and_the_datas_units():
    values = np.random.default_rng(0).lognormal(2, 0.8, 200)
    fit = repmix.fit(table(rain=("log", values)), **RUN)
    assert type(fit.samples.problem.kernel) is repmix.Gaussian
    assert fit.clustering().centres()["centre"].tolist() == pytest.approx([np.median(values)], rel=0.15)
    grid = np.arange(0, 1000, 0.05)
    assert fit.density(grid).sum() * 0.05 == pytest.approx(1, abs=0.01)
    assert fit.log_likelihood.mean() == pytest.approx(fit.density(values, log=True).sum(), abs=4)


def test_a_sensitivity_grid_keeps_the_kinds(fit):
    grid = repmix.sensitivity(fit.data, separation=[3, 30], draws=50, warmup=100, chains=1, seed=1)
    assert grid["mode_clusters"].iloc[0] == 2
    assert (grid["error"] == "").all()


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (repmix.Model(kernel=repmix.DiagonalGaussian()), "use Gaussian or StudentT"),
        (repmix.Model(kernel=repmix.Bernoulli()), "binary items alone"),
        (repmix.Model(region=repmix.Ellipsoid()), "need a box"),
        (repmix.Model(region=[(0, 90), (0, 500)]), "above 0"),
        (repmix.Model(dispersions=[1, 2]), "2 count column"),
    ],
)
def test_settings_that_do_not_suit_the_kinds_are_refused(fit, model, message):
    with pytest.raises(repmix.InputError, match=message):
        Problem.of(fit.data, model)


def test_a_column_that_repeats_another_is_set_aside():
    region = np.arange(ROWS) % 4
    data = table(x=("measurement", np.sin(np.arange(ROWS))), north=("binary", region // 2), region=("category", region))
    problem = Problem.of(data)
    assert problem.data.columns == ("x", "region")
    assert "'north' is set aside: it follows from 'region'" in problem.notes[0]
