import numpy as np
import pytest

from repmix.dashboard.live import fit_words
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.tabs.fit import FitTab
from repmix.data import as_dataset
from repmix.plots.style import DARK, LIGHT


def test_the_headline_is_withdrawn_as_soon_as_a_setting_changes(session, settle):
    settle()
    assert "2 clusters" in fit_words.headline(session)
    session.update(delta=9.0)
    assert "cluster" not in fit_words.headline(session)


@pytest.mark.parametrize(
    "values",
    [
        [0.0, 1.5, 4.0],
        [*np.linspace(0, 1, 40), 1e9],
        [3.0] * 200 + [4.0, 5.5],
        1e9 + np.random.default_rng(0).normal(size=(30, 2)),
        1e-9 * np.random.default_rng(0).normal(size=(6, 7)),
        np.random.default_rng(0).integers(2, size=(40, 60)),
    ],
    ids=["three rows", "outlier", "ties", "far from zero", "tiny and wide", "many items"],
)
def test_awkward_data_are_drawn(session, until, values):
    session.load(DataSource(as_dataset(values)))
    tab = FitTab(session)
    until(lambda: session.snapshot or session.message, lambda: (session.tick(), tab.draw(LIGHT)))
    tab.draw(DARK)
    assert session.message == ""
    assert np.isfinite(tab._picture.figure.select_one({"name": "centres"}).data["x"]).all()


def test_the_picture_goes_as_soon_as_the_data_change(session, until):
    tab = FitTab(session)
    until(lambda: session.snapshot, session.tick)
    tab.draw(LIGHT)
    assert tab.panes["picture"].object is not None
    session.load(DataSource.of_example("iris"))
    tab.draw(LIGHT)
    assert (tab.panes["picture"].object, tab.clusters.object) == (None, "")
