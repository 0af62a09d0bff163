"""Tables that make a mixture sure of a wrong answer, unless they are read for what they are."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix.data.kinds.copies import first_alike
from repmix.data.kinds.cycles import cut_open
from repmix.data.kinds.tally import ValueCounts
from repmix.model.problem import Problem
from repmix.model.screening import columns_with_groups
from repmix.posterior.summaries.groups import adjusted_rand

SHORT = {"draws": 300, "warmup": 300, "seed": 1, "start": "pilot", "chains": 2}


def groups(centres, each=150, spread=1.0, seed=0):
    truth = np.arange(len(centres)).repeat(each)
    return np.array(centres, float)[truth] + spread * np.random.default_rng(seed).normal(
        size=(len(truth), len(centres[0]))
    ), truth


def frame(values, names="abcdefgh"):
    return pd.DataFrame(values, columns=list(names)[: values.shape[1]])


def assert_finds(data, truth, clusters, **run):
    fit = repmix.fit(data, **SHORT | run)
    assert fit.verdict.n_clusters == clusters
    assert adjusted_rand(fit.partition()[truth >= 0], truth[truth >= 0]) > 0.85
    return fit


def has_note(data, words):
    return any(words in note for note in data.notes)


def test_a_floor_and_a_ceiling_make_no_clusters_of_their_own(tmp_path):
    values, truth = groups([(0.3, 4), (6, 0.2), (7, 9.8)])
    fit = assert_finds(frame(values.clip(0, 10).round(2)), truth, 3)
    assert [(coding.floor, coding.ceiling) for coding in fit.data.codings] == [(0, None), (0, 10)]
    assert sorted(fit.clustering().centres()["centre"].xs("b", level=1)[:3]) == pytest.approx([0.2, 4, 9.8], abs=0.3)
    assert 0 <= fit.simulate(500, seed=1).min() < fit.simulate(500, seed=1)[:, 1].max() <= 10
    fit.save(tmp_path / "run.nc")
    whole, saved = (repmix.fit(run.data, start=run.last, draws=20) for run in (fit, repmix.load(tmp_path / "run.nc")))
    np.testing.assert_array_equal(whole.log_likelihood, saved.log_likelihood)
    one_by_one = repmix.sample(fit.data, start=fit.last[0])
    assert [next(one_by_one).log_likelihood for _ in range(20)] == pytest.approx(whole.log_likelihood[0])


@pytest.mark.parametrize("written", ["<0.8", "< 0.8", "≤0.8", "0.8", "0.4", "0.566"])
@pytest.mark.parametrize("decimal", [".", ","])
def test_a_laboratory_s_limit_is_found_however_it_is_written(written, decimal):
    values = np.exp(groups([(0, 3), (3, 3)], spread=0.5)[0])
    lines = [f"{written if a < 0.8 else f'{a:.3f}'};{'>40' if b > 40 else f'{b:.3f}'}" for a, b in values]
    data = repmix.read(io.StringIO("\n".join(["lead;zinc", *lines]).replace(".", decimal)))
    assert (data.codings[0].floor, data.codings[1].ceiling, len(data)) == (pytest.approx(0.8, abs=0.01), 40, 300)
    assert has_note(data, "at a limit")


def test_limits_can_be_overruled_and_a_model_that_cannot_have_them_does_without():
    table = frame(groups([(0.3, 4), (6, 0.2)])[0].clip(0))
    assert not repmix.read(table, limits=False).mixed
    data = repmix.read(table, limits={"a": None, "b": (0.5, 5)})
    assert [(coding.floor, coding.ceiling) for coding in data.codings] == [(None, None), (0.5, 5)]
    named = repmix.read(table, kinds={"a": "measurement"})
    assert Problem.of(named).is_mixed
    assert not Problem.of(named, repmix.Model(kernel=repmix.DiagonalGaussian())).is_mixed
    assert not Problem.of(table, repmix.Model(repmix.Strauss(delta=1))).is_mixed
    for wrong in ({"a": (3, 1)}, {"a": 3}, {"a": (50, None)}, True):
        with pytest.raises(repmix.InputError, match="limits"):
            repmix.read(table, limits=wrong)


def test_a_model_in_the_columns_own_units_takes_a_cell_under_a_limit_for_a_blank():
    table = pd.DataFrame({"a": ["<0.5", *map(str, np.linspace(1, 9, 59))], "b": np.sin(np.arange(60))})
    assert len(Problem.of(table).data) == 60
    assert len(Problem.of(table, repmix.Model(repmix.Strauss(delta=1))).data) == 59


def test_bands_and_a_pile_that_stands_apart_are_no_limits():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"age": rng.choice(["<18", "18-24", "25-64", ">64"], 200), "b": rng.normal(50, 3, 200)})
    table.loc[:40, "b"] = 10
    data = repmix.read(table, ["age", "b"])
    assert data.kinds["age"] in ("ordinal", "category")
    assert not data.codings[1].has_limits


def test_a_signed_column_of_mostly_zeros_is_one_group():
    rng = np.random.default_rng(0)
    values = np.c_[rng.normal(0, 30, (500, 2)) * (rng.random((500, 2)) < 0.08), rng.normal(size=500)]
    fit = repmix.fit(frame(values), **SHORT)
    assert (fit.verdict.n_clusters, fit.data.kinds["a"]) == (1, "signed")
    assert np.mean(fit.simulate(2000, seed=1)[:, 0] == 0) == pytest.approx(0.92, abs=0.04)


def test_scattered_rows_are_background_in_every_table_and_no_cluster(tmp_path):
    values, truth = groups([(5, 5), (20, 8), (10, 22)], each=120)
    values = np.vstack([values, np.random.default_rng(1).uniform(0, 28, (100, 2))])
    truth = np.r_[truth, np.full(100, -1)]
    fit = assert_finds(frame(values), truth, 3)
    clustering = fit.clustering()
    assert fit.model.background == pytest.approx(100 / 460, abs=0.04)
    assert f"3 clusters among {clustering.background.sum()} background rows" in fit.verdict.headline
    assert np.mean(clustering.table()["background"] == (truth < 0)) > 0.93
    assert set(clustering.labels[clustering.background]) == {len(clustering.sizes) - 1}
    assert clustering.summary()["weight"].sum() == pytest.approx(1, abs=0.03)
    assert clustering.predict_proba([(27, 27), (5, 5)]).argmax(axis=1)[0] == len(clustering.sizes) - 1
    assert clustering.predict_proba(values).sum(axis=1) == pytest.approx(1)
    repmix.report(fit, tmp_path / "report.html")
    fit.save(tmp_path / "run.nc")
    assert repmix.load(tmp_path / "run.nc").verdict == fit.verdict
    assert Problem.of(fit.data, fit.model).model == fit.model
    assert not Problem.of(fit.data, repmix.Model(background=0)).is_mixed


@pytest.mark.parametrize("name", ["faithful", "heavy-tails", "heavy-tails-5d", "four-groups", "iris"])
def test_ordinary_tables_get_no_background_and_no_nested_groups(name):
    pilot = Problem.of(repmix.example(name)).pilot
    assert (pilot.background, pilot.tightest) == (0, None)


@pytest.mark.parametrize(("columns", "narrower"), [(2, 12), (12, 2.5)])
def test_a_tight_group_inside_a_wide_one_is_found(columns, narrower):
    values, truth = groups([np.zeros(columns)] * 2, each=250)
    values[truth == 1] /= narrower
    assert assert_finds(values, truth, 2).verdict.doubt == "one lies inside another"


@pytest.mark.parametrize(("name", "period"), [("wind_direction", 360), ("hour of day", 24)])
def test_a_group_round_north_or_midnight_stays_whole(name, period):
    values, truth = groups([(0, 5), (10, 5), (20, 11)])
    table = pd.DataFrame({name: (values[:, 0] / 30 * period) % period, "speed": values[:, 1]})
    fit = assert_finds(table, truth, 3)
    assert fit.data.kinds[name] == "cyclic"
    either_side = fit.predict_proba({name: [0.001 * period, 0.999 * period], "speed": [5, 5]})
    assert either_side[:, fit.partition()[0]].min() > 0.99
    with pytest.raises(repmix.InputError, match="period is unknown"):
        repmix.read(table * 1000, kinds={name: "cyclic"})


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.floats(0, 360), st.floats(5, 120))
def test_a_circle_is_never_cut_inside_its_one_group(middle, width):
    angles = (middle + np.linspace(-width, width, 200)) % 360
    low, high = cut_open(ValueCounts.of(angles), (0, 360))
    assert high - low == pytest.approx(360)
    assert np.ptp((angles - low) % 360) == pytest.approx(2 * width)


@pytest.mark.parametrize("noise", [40, 600])
def test_columns_of_noise_are_set_aside_and_the_others_named(noise):
    values, truth = groups([(0, 0), (6, 0), (3, 5.5)], each=70)
    values = np.c_[np.random.default_rng(1).normal(size=(210, noise)), values]
    fit = assert_finds(values, truth, 3)
    assert fit.model.keep_columns == fit.data.columns == (f"x{noise + 1}", f"x{noise + 2}")
    assert has_note(fit, f"'x{noise + 1}' and 'x{noise + 2}'")
    assert (fit.predict_proba(values).argmax(axis=1) == fit.partition()).mean() > 0.98
    assert Problem.of(values, fit.model).model == fit.model
    if noise == 40:
        assert len(Problem.of(values, repmix.Model(standardize=True)).data.columns) == 42


def test_no_column_is_set_aside_if_none_stands_out_or_all_share_the_groups_or_all_are_wanted():
    assert all(columns_with_groups(np.random.default_rng(seed).normal(size=(200, 30))) is None for seed in range(20))
    assert columns_with_groups(repmix.example("two-groups-30d").values) is None
    with pytest.raises(repmix.InputError, match="201 columns are more than the 200"):
        Problem.of(np.random.default_rng(0).normal(size=(30, 201)), repmix.Model(keep_columns="all"))


def test_copies_of_a_row_count_once_and_keep_their_place(tmp_path):
    values, truth = groups([(0, 0), (7, 1)])
    order = np.random.default_rng(0).permutation(np.r_[np.arange(300), np.full(70, 200)])
    fit = assert_finds(frame(values[order]), truth[order], 2)
    assert has_note(fit, "70 exact copies")
    assert (len(fit.partition()), fit.clustering().sizes.sum()) == (370, 300)
    fit.save(tmp_path / "run.nc")
    np.testing.assert_array_equal(repmix.load(tmp_path / "run.nc").partition(), fit.partition())
    assert repmix.read(frame(values.round())).frequencies is None


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.lists(st.tuples(*[st.sampled_from([0.0, -0.0, 1.5, -1.5, np.nan])] * 3), min_size=1))
def test_rows_are_alike_just_if_their_cells_are(rows):
    texts = [repr(np.add(row, 0.0)) for row in rows]
    assert first_alike(np.array(rows)).tolist() == [texts.index(text) for text in texts]


@pytest.mark.parametrize(
    ("name", "times", "is_fitted"), [("survey_wt", 900, False), ("weight", 1, False), ("weight", 70, True)]
)
def test_a_survey_weight_is_left_out(name, times, is_fitted):
    table = frame(groups([(0, 0)])[0]).assign(**{name: times * np.linspace(0.5, 1.5, 150)})
    data = repmix.read(table)
    assert (name in data.columns, has_note(data, "unweighted")) == (is_fitted, not is_fitted)


@pytest.mark.parametrize("ids", [np.arange(1, 21), [f"P{number}" for number in range(20)]])
def test_repeated_subjects_are_noted_and_take_away_the_probability(ids):
    fit = repmix.fit(frame(groups([(0, 0), (8, 0)])[0]).assign(patient=np.repeat(ids, 15)), **SHORT)
    assert fit.data.columns == ("a", "b")
    assert has_note(fit, "not independent")
    assert (fit.verdict.probability, fit.verdict.doubt) == (None, "the rows are not independent")


def test_an_id_of_no_person_is_noted_only_if_its_rows_are_alike():
    table = frame(groups([(0, 0), (8, 0)])[0])
    assert has_note(repmix.read(table.assign(plot_id=np.arange(300) // 10)), "not independent")
    assert not has_note(repmix.read(table.assign(plot_id=np.arange(300) % 30)), "not independent")


@pytest.mark.parametrize("is_one_trait", [True, False])
def test_one_trait_is_called_a_scale_and_two_groups_are_not(is_one_trait):
    rng = np.random.default_rng(0)
    trait = rng.normal(size=500) if is_one_trait else rng.choice([-1.2, 1.2], 500)
    answers = (3 + trait[:, None] + 0.8 * rng.normal(size=(500, 8))).round().clip(1, 5)
    assert ("one continuous scale" in repmix.fit(frame(answers), **SHORT).verdict.headline) == is_one_trait


def test_rows_unlike_simulated_ones_take_away_the_probability_and_name_the_column():
    values, _ = groups([(0, 0), (9, 0)], each=300)
    assert repmix.fit(frame(values), **SHORT).verdict.probability > 0.9
    values[:130, 1] = np.random.default_rng(1).normal(0.3, 0.01, 130)
    verdict = repmix.fit(
        frame(values), repmix.Model(kernel=repmix.Gaussian(scale=8), clusters=2), **SHORT | {"start": None}
    ).verdict
    assert verdict.doubt
    assert any("one narrow stretch of column 'b'" in caveat for caveat in verdict.caveats)
