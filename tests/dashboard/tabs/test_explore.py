import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repmix.dashboard.page.exports import EXPORTS, send
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.tabs.explore import drawing
from repmix.dashboard.tabs.explore.tab import ExploreTab
from repmix.plots.explore.placings import placing_of, separating_directions
from repmix.plots.explore.selecting import inside_polygon
from repmix.plots.style import LIGHT
from repmix.posterior.summaries.variables import Variable


def drawn(tab, until):
    """The views, once they are of the latest choices."""
    tab.draw(LIGHT)
    until(lambda: tab._working.job.done)
    tab.draw(LIGHT)
    assert tab._working.job.error is None
    return tab.drawn


def opened(session, until):
    until(lambda: session.snapshot, session.tick)
    session.runner.pause()
    until(lambda: session.runner._thread is None)
    tab = ExploreTab(session)
    drawn(tab, until)
    return tab


@pytest.mark.parametrize("name", ["galaxies", "customers", "votes"])
def test_every_kind_of_column_can_be_an_axis_and_a_colour(session, until, name):
    session.load(DataSource.of_example(name))
    tab = opened(session, until)
    rows = tab.drawn.rows
    for key in list(drawing.column_options(rows).values())[:8][:: 4 if name == "votes" else 1]:
        tab.choices = drawing.ViewChoices(across=key, colour=key)
        views = drawn(tab, until)
        assert views.choices.across == key
        assert np.isfinite(views.views["scatter"].x).all()
        assert len(set(views.colouring.colours)) > 1
        if not views.colouring.ends:
            assert views.colouring.key[0][0] not in rows.cluster_colours(views.theme)


def test_a_selection_shows_in_every_view_and_is_exported_with_names(session, until):
    tab = opened(session, until)
    tab._rename(1, "=<b>short")
    views, labels = drawn(tab, until), tab.drawn.rows.labels
    tab.on_click("cluster", 1)
    for view in views.views.values():
        assert sorted(view.shown[view.marks.selected.indices]) == np.flatnonzero(labels == 1).tolist()
    assert "=&lt;b&gt;short" in tab._table.object
    tab._send()
    table = pd.read_csv(io.BytesIO(until(session.downloads.take).result))
    assert table["cluster name"].tolist() == ["'=<b>short"] * (labels == 1).sum()
    send(session, EXPORTS[1])
    assert b"=&lt;b&gt;short" in until(session.downloads.take).result

    waiting = session.data.table["waiting"]
    box = {"type": "rect", "x0": 0, "x1": 9, "y0": 99, "y1": 79.5}
    np.testing.assert_array_equal(views.views["scatter"].within(box), waiting >= 80)
    tab.search("96")
    assert set(np.flatnonzero(tab.selection.selected)) == {*np.flatnonzero(waiting == 96), 95, 195}

    tab.on_click("row", int(waiting.argmax()))
    together = drawn(tab, until).together
    assert together[labels == 0].mean() > 0.8 > 0.1 > together[labels == 1].mean()


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.integers(0, 9999))
def test_a_lasso_takes_the_points_inside_it(seed):
    rng = np.random.default_rng(seed)
    corners, points = rng.normal(size=(2, 3)), rng.normal(size=(2, 200))
    weights = np.linalg.solve(np.vstack([corners, np.ones(3)]), np.vstack([points, np.ones(200)]))
    np.testing.assert_array_equal(inside_polygon(*points, *corners), (weights > 0).all(axis=0))


def test_the_best_direction_finds_a_gap_that_the_widest_spread_misses():
    rng, labels = np.random.default_rng(0), np.arange(400) % 2
    common = 10 * rng.normal(size=400)
    columns = {"a": common + 12 * labels, "b": common + rng.normal(size=400), "c": rng.normal(size=400)}
    best, _ = separating_directions([Variable(name, "measurement", True, x) for name, x in columns.items()], labels, 2)
    assert abs(np.corrcoef(best.places, labels)[0, 1]) > 0.95
    assert best.label == "Best separation (led by a)"


def test_zeros_and_blanks_of_a_log_column_have_places_of_their_own():
    placing = placing_of(Variable("spend", "log", True, np.array([np.nan, 0, 10, 250_000])), seed=0)
    assert (np.diff(placing.places) > 0).all()
    assert list(placing.ticks.values()) == ["blank", "0", "10", "100", "1000", "10,000", "100,000"]


def test_holoviews_is_loaded_with_the_tab_and_so_neither_at_the_start_nor_by_a_background_job():
    modules = "repmix.dashboard.page.page", "repmix.dashboard.tabs.explore.tab"
    code = "; ".join(f"import sys, {module}; print('holoviews' in sys.modules)" for module in modules)
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["False", "True"]
