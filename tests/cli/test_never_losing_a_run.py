import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import repmix
from repmix.cli import main, outputs
from repmix.engine.chain import Chain
from repmix.studies.grid import sensitivity

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has neither SIGHUP nor terminals of this kind")
SHORT = ["--draws", "20", "--warmup", "20", "--chains", "1"]
ENDLESS = ["--draws", "100000000", "--warmup", "10", "--chains", "1"]


@pytest.fixture(autouse=True)
def usual_signals(tmp_path, monkeypatch):
    """The tests themselves may run under nohup."""
    monkeypatch.chdir(tmp_path)
    previous = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    yield
    signal.signal(signal.SIGHUP, previous)


def before(monkeypatch, owner, name, act):
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given, **named: (act(*given), original(*given, **named))[1])


def test_every_file_is_tried_and_every_failure_is_named(tmp_path, monkeypatch, capsys):
    def fail(error):
        raise error

    failures = [OSError(28, "No space left on device")]
    before(monkeypatch, os, "fsync", lambda _: failures and fail(failures.pop()))
    monkeypatch.setattr(outputs, "draws_table", lambda _: fail(MemoryError()))
    files = ["-o", "run.nc", "--draws-table", "draws.csv", "--table", "table.csv", "--script", "again.py"]
    assert main(["fit", "faithful", *SHORT, *files]) == 2
    out, err = capsys.readouterr()
    assert "Cannot write 'run.nc': No space left on device" in err
    assert "Cannot write 'draws.csv': MemoryError" in err
    assert sorted(file.name for file in tmp_path.iterdir()) == ["again.py", "table.csv"]
    assert "The best partition" in out


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_saves_what_was_drawn_even_if_it_comes_again(name, monkeypatch):
    number = getattr(signal, name)
    before(monkeypatch, Chain, "run", lambda chain, _: chain.draw.sweep > 200 and signal.raise_signal(number))
    before(monkeypatch, outputs, "to_bytes", lambda _: signal.raise_signal(number))
    assert main(["fit", "faithful", *ENDLESS, "-o", "run.nc"]) == 128 + number
    run = repmix.load("run.nc")
    assert run.last[0].sweep == 10 + run.k.shape[1] > 200
    assert signal.getsignal(number) == signal.SIG_DFL


def test_a_signal_during_the_writing_waits_for_it(tmp_path, monkeypatch):
    before(monkeypatch, outputs, "draws_table", lambda _: signal.raise_signal(signal.SIGTERM))
    assert main(["fit", "faithful", *SHORT, "--draws-table", "draws.csv", "--table", "table.csv"]) == 143
    assert (len(pd.read_csv("draws.csv")), len(pd.read_csv("table.csv"))) == (20, 272)


def test_under_nohup_a_hang_up_changes_nothing(monkeypatch):
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    before(monkeypatch, Chain, "run", lambda *_: signal.raise_signal(signal.SIGHUP))
    assert main(["fit", "faithful", *SHORT]) == 0


def test_a_grid_keeps_the_cells_that_are_done(monkeypatch):
    ended = []

    def count(*_):
        ended.append(None)
        if len(ended) == 5:
            signal.raise_signal(signal.SIGTERM)

    before(monkeypatch, sensitivity, "Cell", count)
    assert main(["sensitivity", "faithful", *SHORT, "--delta", "1:2:8", "-o", "map.csv"]) == 143
    assert len(pd.read_csv("map.csv")) in (3, 4)


def test_a_closed_terminal_loses_nothing():
    import pty

    ours, theirs = pty.openpty()
    words = [sys.executable, "-m", "repmix", "fit", "faithful", *ENDLESS, "-o", "run.nc", "--table", "table.csv"]
    environment = os.environ | {
        "PYTHONPATH": str(Path(repmix.__file__).parents[1]),
        "TQDM_NCOLS": "80",
        "TQDM_NROWS": "24",
    }
    with subprocess.Popen(words, stdout=theirs, stderr=theirs, env=environment) as process:
        try:
            os.close(theirs)
            shown = b""
            while not re.search(rb"\d,\d{3}/", shown):  # the bar has passed the warm-up
                shown += os.read(ours, 1000)
            os.close(ours)
            process.send_signal(signal.SIGHUP)
            process.wait(timeout=120)
        finally:
            process.kill()
    assert process.returncode == 2  # the result could not be printed
    assert len(repmix.load("run.nc").data) == len(pd.read_csv("table.csv")) == 272
