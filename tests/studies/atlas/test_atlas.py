import dataclasses
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix.cli import main
from repmix.posterior.io.chain_file import ATLAS_MARK, container
from repmix.studies.atlas.survey import Survey
from tests.engine.test_two_modes import ROWS
from tests.engine.test_two_modes import model as two_modes
from tests.support.reference import NO_JUMPS

FAITHFUL = repmix.example("faithful")


@pytest.fixture(scope="module")
def atlas():
    return repmix.atlas(FAITHFUL, draws=600, seed=1)


def distance(first, second):
    return sum(abs(first.get(number, 0) - second.get(number, 0)) for number in first | second) / 2


@pytest.mark.parametrize("setting", [{}, {"separation": 2.7, "log_alpha": -6}, {"log_alpha": -2, "m_max": 60}])
def test_a_reading_is_what_a_fit_at_its_setting_gives(atlas, setting):
    reading = atlas.at(**setting, refine=False)
    fit = repmix.fit(FAITHFUL, reading.model, draws=3000, scheme=repmix.Scheme(effort=2), seed=1)
    assert reading.precise
    assert distance(reading.p_clusters, fit.p_clusters) < 0.1
    assert reading.clustering().n_clusters == reading.verdict.n_clusters
    assert reading.partition().shape == fit.partition().shape


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(0, 30), st.floats(-1e3, 0) | st.just(-math.inf), st.floats(1.5, 40))
def test_any_setting_gives_a_distribution_and_none_beyond_the_draws_is_called_precise(
    atlas, separation, log_alpha, m_max
):
    reading = atlas.at(separation=separation, log_alpha=log_alpha, m_max=m_max, refine=False)
    assert sum(reading.p_clusters.values()) == pytest.approx(1)
    assert reading.p_clusters.keys() == reading.p_clusters_error.keys()
    assert math.isfinite(reading.log_evidence)
    assert reading.precise or reading.verdict.probability is None
    assert not (reading.precise and (m_max < 7.5 or (separation > 12.1 and log_alpha < 0)))


def test_a_setting_that_is_not_precise_is_sampled_once_and_its_draws_stay(atlas):
    own, far = pickle.loads(pickle.dumps(atlas)), {"separation": 25, "log_alpha": -math.inf}
    assert not own.at(**far, refine=False).precise
    reading = own.at(**far)
    assert (reading.precise, reading.p_clusters, own.version) == (True, {1: 1.0}, atlas.version + 1)
    assert own.at(**far).p_clusters == reading.p_clusters
    assert own.version == atlas.version + 1


def test_chains_that_stick_are_found_out_although_the_weights_are_even(monkeypatch):
    monkeypatch.setattr("repmix.engine.scheme.default_rates", lambda *_: NO_JUMPS)
    model = dataclasses.replace(two_modes(), prior=repmix.Strauss(1, 0.5, intensity=2))
    reading = repmix.atlas(ROWS, model, draws=100, seed=1).at()
    assert not reading.precise
    assert (reading.verdict.agreement, reading.verdict.probability) == ("disagree", None)


def test_the_map_the_strip_and_a_reading_cannot_differ(atlas):
    survey = Survey.of(atlas, atlas.setting(separation=4, log_alpha=-math.inf))
    cells = survey.map().query("log_alpha == -inf").set_index("separation")
    low, high = survey.stretch
    assert survey.how_far_it_holds == f"2 clusters for δ from {low:g} to {high:g}"
    assert set(cells["likeliest"][low:high]) == {"2"}
    assert cells["p_mode_clusters"][high] == atlas.at(separation=high, log_alpha=-math.inf).p_clusters[2]
    assert "cannot tell apart δ from" in survey.what_the_data_favour


@pytest.mark.parametrize(("name", "setting"), [("votes", {"delta": 0.5}), ("customers", {"separation": 3})])
def test_items_and_mixed_tables_have_one_too(name, setting):
    atlas = repmix.atlas(repmix.example(name), draws=100, seed=1)
    reading = atlas.at(**setting, refine=False)
    assert reading.clustering().n_clusters == reading.verdict.n_clusters > 1
    assert len(reading.partition()) == len(atlas.data)


def test_it_draws_its_map_and_shows_itself_in_a_notebook(atlas):
    assert "2" in {text for labels in atlas.plot().Labels for text in labels["text"]}
    assert all(part in atlas._repr_html_() for part in ("clusters for δ from", "<table", "<iframe"))


def test_it_is_saved_whole_and_a_newer_or_damaged_file_is_refused(atlas, tmp_path):
    atlas.save(path := tmp_path / "atlas.nc")
    again = repmix.load(path)
    for setting in ({}, {"separation": 2.2, "log_alpha": -1.3, "m_max": 12}):
        before, after = (each.at(**setting, refine=False) for each in (atlas, again))
        assert (after.p_clusters, after.log_evidence) == (before.p_clusters, before.log_evidence)
        np.testing.assert_array_equal(after.partition(), before.partition())
    assert again.data.table.equals(FAITHFUL.table)
    assert main(["fit", str(path)]) == 2
    for content, words in [(path.read_bytes()[:-999], "damaged"), (container.pack({ATLAS_MARK: 2}, {}), "newer")]:
        path.write_bytes(content)
        with pytest.raises(repmix.InputError, match=words):
            repmix.load(path)


def test_a_large_grid_is_read_from_an_atlas_and_keeps_its_columns(monkeypatch):
    monkeypatch.setattr("repmix.studies.atlas.layout._SECONDS", 1.0)
    axes = {"separation": [2, 3, 4, 5], "log_alpha": [-20, -10, -5, 0]}
    table = repmix.sensitivity(FAITHFUL, seed=1, **axes)
    fitted = repmix.sensitivity(FAITHFUL, draws=500, seed=1, **axes)
    assert [*table.filter(regex=r"\D$")] == [*fitted.filter(regex=r"\D$")]
    assert table.query("log_alpha == 0")["mean_clusters"].nunique() == 1
    for column, slack in {"mean_clusters": 0.3, "mean_k": 0.4, "elpd_waic": 3, "adjusted_rand": 0.1}.items():
        assert (table[column] - fitted[column]).abs().median() < slack


@pytest.mark.parametrize(
    ("model", "setting", "words"),
    [
        (repmix.Model(repmix.DPP()), None, "DPP has none"),
        (repmix.Model(clusters=2), None, "fixes it"),
        (None, {"log_alpha": 1}, "log_alpha"),
        (None, {"separation": 1, "delta": 1}, "not both"),
    ],
)
def test_what_it_cannot_answer_is_refused(atlas, model, setting, words):
    with pytest.raises(repmix.InputError, match=words):
        atlas.at(**setting) if setting else repmix.atlas(FAITHFUL, model)
