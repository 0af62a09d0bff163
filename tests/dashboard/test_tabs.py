import numpy as np
import pytest

import repmix
from repmix.dashboard import fit_words
from repmix.dashboard.fit_tab import FitTab
from repmix.dashboard.source import File, Source
from repmix.dashboard.table_dialog import TableDialog
from repmix.dashboard.tabs import Tabs
from repmix.dashboard.widgets import html
from repmix.data import as_dataset
from repmix.plots.style import DARK, LIGHT


def test_only_the_visible_tab_is_built_and_drawn(session):
    log = []

    def tab(name):
        class Tab:
            def __init__(self, _):
                self.view = html(name)
                log.append(f"build {name}")

            def draw(self, _):
                log.append(f"draw {name}")

        return Tab

    tabs = Tabs(session, {"A": tab("a"), "B": tab("b")})
    for active in (0, 0, 1, 0):
        tabs.view.active = active
        tabs.draw(LIGHT)
    assert log == ["build a", "draw a", "draw a", "build b", "draw b", "draw a"]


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
    session.load(Source(as_dataset(values)))
    tab = FitTab(session)
    until(lambda: session.snapshot or session.message, lambda: (session.tick(), tab.draw(LIGHT)))
    tab.draw(DARK)
    assert session.message == ""
    assert np.isfinite(tab._picture.figure.select_one({"name": "centres"}).data["x"]).all()


def test_the_reader_s_options_settle_an_ambiguous_file(session, until):
    dialog = TableDialog(session)
    dialog.open(File("<b>.csv", b"x\ty\n1,234\t5,678\n2,345\t6,789\n3,456\t9,891\n"))
    until(lambda: "role='alert'" in dialog._outcome.object, dialog.draw)
    assert dialog._fit.disabled
    dialog._options["decimal"].view.value = ","
    until(lambda: not dialog._fit.disabled, dialog.draw)
    dialog._chooser.view.value = ["y"]
    until(lambda: "1 column" in dialog._outcome.object, dialog.draw)
    assert session.data.name == "faithful"
    dialog._fit.clicks += 1
    assert session.data.values.ravel().tolist() == [5.678, 6.789, 9.891]


def test_a_source_is_an_example_a_table_or_a_chain_file(tmp_path):
    (tmp_path / "t.csv").write_text("a\n1.5\n2.5\n7\n")
    repmix.fit(repmix.example("galaxies"), draws=5, warmup=0, seed=4).save(tmp_path / "run.nc")
    assert Source.named("Iris").example == "iris"
    assert Source.named(str(tmp_path / "t.csv")).data.columns == ("a",)
    assert Source.named(str(tmp_path / "run.nc")).saved.seed == 4
    with pytest.raises(repmix.InputError, match="Cannot read"):
        Source.named(str(tmp_path / "missing.csv"))
