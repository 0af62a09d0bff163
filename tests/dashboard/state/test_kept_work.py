import dataclasses
import time

import numpy as np

from repmix.dashboard.state import undo
from repmix.dashboard.state.kept_work import Shelf, Work, bytes_in
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.source import DataSource, File
from repmix.dashboard.state.undo import SettingsHistory


def work_of(session, upload=b""):
    source = dataclasses.replace(session.source, file=File("mine.csv", upload))
    rest = "binder", False, (), (), {}, session.pins, session.learning
    return Work(source, session.settings, session.draws_so_far, session.looks, *rest)


def left(shelf, work):
    locker = shelf.open()
    locker.work = work
    shelf.leave(locker)
    return locker.token


def test_work_is_found_only_by_its_token_and_within_the_limits(session):
    shelf, work = Shelf(most_bytes=2_500_000), work_of(session, bytes(1_000_000))
    oldest, _, newest, too_large = (left(shelf, it) for it in (work, work, work, work_of(session, bytes(3_000_000))))
    assert [shelf.open(token).work for token in (oldest, too_large, "", "a guess")] == [None] * 4
    assert shelf.open("a guess").token != "a guess"
    assert shelf.open(newest).work is work
    brief = Shelf(seconds=0.01)
    token = left(brief, work)
    time.sleep(0.02)
    assert brief.open(token).work is None


def test_a_page_that_closes_after_its_reload_leaves_the_new_page_its_work(session):
    shelf = Shelf(seconds=0)
    old = shelf.open()
    old.work = work_of(session)
    new = shelf.open(old.token)
    shelf.leave(old)
    assert shelf.holds(new)
    assert new.work is old.work


def test_the_chains_go_on_from_the_draws_that_were_kept(session, until):
    session.update(seed=3)
    fit = until(lambda: session.snapshot, session.tick).fit
    session.runner.pause()
    session.name_cluster(fit.clustering(), 1, "Short")
    assert bytes_in(fit, set()) > fit.samples.histories[0].labels.nbytes * len(fit.last)
    later = Session(DataSource.of_example("iris"))
    later.resume(session.source, session.settings, fit, session.looks)
    assert later.draws_so_far is fit
    resumed = until(lambda: later.snapshot, later.tick).fit
    later.close()
    np.testing.assert_array_equal(resumed.log_likelihood[:, : fit.k.shape[1]], fit.log_likelihood)
    assert later.names.of(later.data, resumed.partition())[:2] == ["", "Short"]


def test_a_drag_is_one_step_of_undo_and_a_new_change_ends_redo(session, monkeypatch):
    monkeypatch.setattr(undo, "_DRAG_SECONDS", 99)
    history, first = SettingsHistory(session), session.settings
    for value in (1.0, 2.0, 3.0):
        session.update(separation=value)
    session.update(prior="dpp")
    history.undo()
    assert session.settings == first.changed(separation=3.0)
    history.undo()
    history.undo()
    assert session.settings == first
    history.redo()
    assert session.settings.separation == 3.0
    session.update(seed=2)
    assert (len(history.past), history.future) == (2, ())
    session.load(DataSource.of_example("iris"))
    assert history.past == ()
