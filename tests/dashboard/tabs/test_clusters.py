import io
import re

import numpy as np
import pandas as pd
import pytest

import repmix
from repmix.dashboard.page.exports import EXPORTS, send
from repmix.dashboard.state.source import DataSource, File
from repmix.dashboard.tabs.clusters.new_rows import predict
from repmix.dashboard.tabs.clusters.section import Subject
from repmix.dashboard.tabs.clusters.tab import SECTIONS, ClustersTab
from repmix.plots.style import LIGHT
from repmix.plots.summary.words import partition_doubts
from tests.posterior.made_up import made_up_fit, points


def shown(tab, until, title="Profiles"):
    """The section, once it is of the latest draws."""
    tab._chooser.value = title
    session = tab._session
    until(
        lambda: tab._shown == (tab._sections.get(title), session.snapshot) or "role='alert'" in tab._basis.object,
        lambda: tab.draw(LIGHT),
    )
    assert tab._body.visible, tab._basis.object
    return tab._sections[title]


def stop_early(session, until):
    until(lambda: session.snapshot, session.tick)
    session.runner.pause()
    until(lambda: session.runner._thread is None)


@pytest.mark.parametrize("name", ["galaxies", "penguins", "votes", "customers"])
def test_every_section_is_drawn_and_only_once_it_is_chosen(session, until, name):
    session.load(DataSource.of_example(name))
    stop_early(session, until)
    tab = ClustersTab(session)
    for number, title in enumerate(SECTIONS, 1):
        places = dict(shown(tab, until, title)._places)
        if "shares" in places:
            assert bool(places.pop("shares").objects) == (name == "customers")
        assert all(getattr(place, "objects", None) or place.object for place in places.values())
        assert len(tab._sections) == number


def test_clusters_keep_their_colours_and_are_withdrawn_with_their_settings(session, settle, until):
    labels = settle().fit.partition()
    stop_early(session, until)
    session.colours._settled = np.array([3, 0])[labels]
    tab = ClustersTab(session)
    assert f"{LIGHT.cluster(3)}'></i>0" in shown(tab, until)._places["sizes"].object
    session.update(delta=2.0)
    assert not tab._body.visible
    tab.draw(LIGHT)
    assert not tab._body.visible


def test_new_rows_are_matched_by_name(settle):
    subject = Subject(settle().fit, "binder", LIGHT)
    table, words = predict(subject, File("new", b"cluster;waiting;eruptions\n<a>;80;4,5\nb;50;2\n"))
    assert table["cluster (2)"].tolist() == [0, 1]
    assert "<a>" not in words
    with pytest.raises(repmix.InputError, match="no column 'eruptions'"):
        predict(subject, File("new", b"waiting\n80\n"))


def test_the_exports_are_of_the_file_and_settings_on_screen(session, until, tmp_path, monkeypatch):
    rows = [f"{x:.2f};<{x:.0f}>".replace(".", ",") for x in np.r_[np.linspace(0, 1, 20), np.linspace(9, 10, 20)]]
    file = File("it's.csv", "\n".join(["x;note", ";blank", *rows]).encode(), {"decimal": ","})
    session.load(DataSource(file.table().dataset(), file=file))
    session.update(delta=3.0, seed=5, chains=2)
    stop_early(session, until)
    files = {}
    for export in EXPORTS[:3]:
        send(session, export)
        job = until(session.downloads.take)
        files[job.key] = job.result
    assert pd.read_csv(io.BytesIO(files["it-s-clusters.csv"]))["used"].tolist() == [False] + [True] * 40
    assert session.snapshot.verdict.headline.encode() in files["it-s-report.html"]
    assert b"(the credible ball)" in files["it-s-report.html"]
    monkeypatch.chdir(tmp_path)
    (tmp_path / file.name).write_bytes(file.content)
    exec(files["it-s-fit.py"], names := {})
    np.testing.assert_array_equal(names["fit"].log_likelihood, session.snapshot.fit.log_likelihood)


def test_one_cluster_has_no_distances(session, until):
    session.update(delta=9.0, log_alpha=-np.inf)
    stop_early(session, until)
    tab = ClustersTab(session)
    assert "equal this partition" in re.sub("<.*?>", "", shown(tab, until)._places["ball"].object)
    assert "no distances" in shown(tab, until, "Centres")._places["distances"].object


def test_the_doubts_about_a_partition():
    """Each draw sets another row apart: k is never 1, yet no row is usually outlying, and there is one cluster."""
    labels = [[row == loner for row in range(6)] for loner in range(6)] * 5
    fit = made_up_fit(points(6), labels)
    doubts = partition_doubts(fit, fit.clustering())
    assert doubts == (
        "The closest 95% of the draws (the credible ball) have 1 cluster, and differ from this partition on at most "
        "33% of the pairs of rows."
    )
