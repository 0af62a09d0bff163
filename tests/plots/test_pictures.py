import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix.model.problem import Problem
from repmix.plots.bins import bin_edges
from repmix.plots.colours import ClusterColours
from repmix.plots.histogram import KHistogram
from repmix.plots.learn.pad import Pad
from repmix.plots.pictures import new_picture
from repmix.plots.prior import PatternPlot, close_pairs
from repmix.plots.projection import axes_of, clearest_columns, limits
from repmix.plots.style import LIGHT
from tests.posterior.made_up import made_up_fit, points


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.integers(0, 14), min_size=1, max_size=60), st.randoms(use_true_random=False))
def test_relabelling_changes_no_row_s_colour(groups, random):
    labels = np.unique(groups, return_inverse=True)[1]
    relabelled = np.array(random.sample(range(len(set(groups))), len(set(groups))))[labels]
    colours = ClusterColours()
    first = colours.follow(labels)
    assert sorted(first) == list(range(labels.max() + 1))
    np.testing.assert_array_equal(colours.follow(relabelled)[relabelled], first[labels])


def test_a_cluster_that_comes_back_gets_its_colour_back():
    three, merged = np.repeat([0, 1, 2], [50, 30, 20]), np.repeat([0, 1], [80, 20])
    colours = ClusterColours()
    assert [colours.follow(labels).tolist() for labels in (three, merged, three)] == [[0, 1, 2], [0, 2], [0, 1, 2]]


def test_limits_leave_out_a_wild_row_but_not_a_small_group():
    rows = np.random.default_rng(0).normal(size=200)
    assert limits(np.append(rows, 9999))[1] < 4
    assert limits(np.append(rows, 50 + rows[:10]))[1] > 50


def test_bins_of_rounded_values_hold_equally_many_of_them():
    values = np.tile(np.arange(100) / 2, 5)
    counts = np.histogram(values, bin_edges(values))[0]
    assert counts.sum() == len(values)
    assert len(set(counts[counts > 0][:-1])) == 1


def test_centres_and_their_reach_are_in_the_data_s_units():
    data = repmix.example("faithful")
    draw = next(repmix.sample(data, repmix.Model(repmix.Strauss(delta=0.5)), seed=1))
    picture = new_picture(draw.problem, axes_of(draw.problem)[::-1], LIGHT)
    picture.show_draw(draw, np.arange(draw.k))
    np.testing.assert_allclose(picture._centres.data["x"], draw.centres[:, 1])
    outline = np.column_stack([picture._reach.data[axis][0][:-1] for axis in ("ys", "xs")])
    np.testing.assert_allclose(np.linalg.norm((outline - draw.centres[0]) / draw.problem.scaling.scale, axis=1), 0.5)


def test_a_reach_in_standard_deviations_has_the_clusters_shape_in_every_picture():
    draw = next(repmix.sample(repmix.example("faithful"), repmix.Model(repmix.Strauss(separation=2.5)), seed=1))
    problem, prior, centre = draw.problem, draw.problem.model.prior, draw.snapshot.centres[0]
    picture, patterns = new_picture(problem, axes_of(problem), LIGHT), PatternPlot(problem, LIGHT, "")
    picture.show_draw(draw, np.arange(draw.k))
    patterns.show([centre[None]], prior.delta, prior.metric)
    for source in (picture._reach, patterns._lines):
        outline = problem.scaling.apply(np.column_stack([source.data[axis][0][:-1] for axis in ("xs", "ys")]))
        gaps = outline - centre
        np.testing.assert_allclose(np.einsum("ij,jk,ik->i", gaps, np.linalg.inv(prior.within), gaps), 2.5**2, rtol=1e-4)
    for factor in (0.99, 1.01):
        is_close = close_pairs(np.vstack([centre, centre + factor * gaps]), prior.delta, prior.metric)[0, 1:]
        assert (is_close == (factor < 1)).all()


def test_the_first_principal_component_ignores_a_wild_row():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(300, 3)) + np.outer(rng.normal(0, 5, 300), [1, 1, 0])
    values[0, 2] = 9999
    direction = axes_of(Problem.of(values))[3].direction
    np.testing.assert_allclose(direction, [0.707, 0.707, 0], atol=0.15)


def test_the_histogram_has_room_for_the_outline_and_claims_no_certainty():
    histogram = KHistogram(LIGHT)
    histogram.show({2: 1.0}, previous={9: 1.0})
    assert histogram.figure.x_range.end > 9
    assert histogram._bars.data["label"] == [">99%"]


@pytest.mark.parametrize(("narrow", "labels"), [(False, ["30%", "50%", "20%"]), (True, ["", "50%", ""])])
def test_a_narrow_histogram_of_many_bars_labels_only_the_tallest(narrow, labels):
    histogram = KHistogram(LIGHT, narrow)
    histogram.show({3: 0.3, 4: 0.5, 8: 0.2})
    assert histogram._bars.data["label"] == labels


def test_the_pad_has_all_that_it_draws_its_points_with_and_crosses_a_stray_one():
    rows, pad = points(40, 2), Pad(LIGHT)
    draw = made_up_fit(rows, [np.repeat([0, 1, 2], [20, 1, 19])]).last[0]
    columns = set((marks := pad.figure.select_one({"name": "rows"})).data)
    pad.show_points(rows)
    assert set(marks.data) == columns
    pad.use(draw.problem)
    pad.show_draw(draw, np.array([4, 5, 6]))
    assert pad.figure.select_one({"name": "outlying"}).data["x"] == [rows[20, 0]]
    pad.show_points(rows[:3])
    assert pad.figure.select_one({"name": "outlying"}).data["x"] == []


@pytest.mark.parametrize("columns", [1, 2])
def test_a_stray_row_is_crossed_and_gets_no_centre(columns):
    draw = made_up_fit(points(40, columns), [np.repeat([0, 1, 2], [20, 1, 19])]).last[0]
    picture = new_picture(draw.problem, axes_of(draw.problem)[:columns], LIGHT)
    picture.show_draw(draw, np.array([4, 5, 6]))
    centres, crosses = (picture.figure.select_one({"name": name}).data for name in ("centres", "outlying"))
    assert list(centres["x"]) == pytest.approx(draw.centres[[0, 2, 3], 0])
    assert centres["fill"] == [LIGHT.cluster(4), LIGHT.cluster(6), LIGHT.paper]
    assert crosses["x"] == pytest.approx([points(40, columns)[20, 0]])


@pytest.mark.parametrize("blanks", [0, 0.05])
def test_the_clearest_columns_are_those_that_tell_all_groups_apart(blanks):
    rng, groups = np.random.default_rng(1), np.arange(300) % 3
    values = rng.normal(size=(300, 7))
    # Two columns set the first group apart, and so add nothing to each other.
    values[:, [1, 3]] += np.outer(groups == 0, [10, 8])
    values[:, 5] += 7 * (groups == 1)
    values[rng.random(values.shape) < blanks] = np.nan
    problem = Problem.of(repmix.read(pd.DataFrame(values, columns=[*"abcdefg"]), blanks="keep"))
    assert [axis.label for axis in clearest_columns(problem)] in (["b", "f"], ["d", "f"])
