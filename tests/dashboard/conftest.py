import time
from collections import OrderedDict

import pytest

from repmix.dashboard.state.chains import runner
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.source import DataSource


@pytest.fixture(autouse=True)
def short_atlases(monkeypatch):
    """Visitors share atlases, but tests must not: a test would find the one that an earlier test had built."""
    monkeypatch.setattr("repmix.studies.atlas.layout._SECONDS", 1.5)
    monkeypatch.setattr("repmix.dashboard.state.derived.page_atlas._builders", OrderedDict())


@pytest.fixture
def until():
    """Waits for a condition, doing `meanwhile` as the page's frames would."""

    def wait(condition, meanwhile=lambda: None):
        deadline = time.monotonic() + 240
        while not (outcome := condition()):
            assert time.monotonic() < deadline
            meanwhile()
            time.sleep(0.005)
        return outcome

    return wait


@pytest.fixture
def session(monkeypatch):
    """On faithful, without the slow opening."""
    monkeypatch.setattr(runner, "opening_speed", lambda _: float("inf"))
    session = Session(DataSource.of_example("faithful"))
    yield session
    session.close()


@pytest.fixture
def settle(session, until):
    """Runs the session until it rests, and returns its snapshot."""
    return lambda: until(lambda: (found := session.snapshot) and found.is_final and found, session.tick)
