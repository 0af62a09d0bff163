"""What the commands meet outside themselves: file systems, signals and the cache."""

import argparse
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import repmix
from repmix.cli import COMMANDS, main, outputs
from repmix.compiled import store
from repmix.dashboard.server import rehearsal

ROOT = Path(repmix.__file__).parents[1]
posix_only = pytest.mark.skipif(os.name != "posix", reason="It sends SIGINT.")


def test_a_hard_link_to_the_input_is_not_overwritten(tmp_path, capsys):
    (tmp_path / "data.csv").write_text("x\n1\n2\n4\n")
    (tmp_path / "link.csv").hardlink_to(tmp_path / "data.csv")
    assert main(["fit", str(tmp_path / "data.csv"), "--table", str(tmp_path / "link.csv")]) == 2
    assert "would overwrite FILE" in capsys.readouterr().err


def test_new_outputs_that_differ_in_case_clash_only_where_case_is_ignored(tmp_path, monkeypatch):
    files = dict.fromkeys(outputs.OUTPUTS) | {"table": str(tmp_path / "a.csv"), "draws_table": str(tmp_path / "A.csv")}
    arguments = argparse.Namespace(file="faithful", **files)
    monkeypatch.setattr(outputs, "_ignores_case", lambda _: False)
    outputs.check_outputs(arguments)
    monkeypatch.setattr(outputs, "_ignores_case", lambda _: True)
    with pytest.raises(repmix.InputError, match="would overwrite"):
        outputs.check_outputs(arguments)


def interrupted(hook, words, tmp_path):
    script = f"import os, runpy, signal, sys\n{hook}\nrunpy.run_module('repmix', run_name='__main__')"
    done = subprocess.run(
        [sys.executable, "-c", script, *words],
        cwd=ROOT,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=120,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    return done.returncode, done.stderr


@posix_only
@pytest.mark.parametrize("words", [["--no-browser", "--port", "0"], ["fit", "faithful"], ["compile"]], ids=str)
def test_ctrl_c_during_an_import_gets_one_line(words, tmp_path):
    hook = "sys.addaudithook(lambda event, about: event == 'import' and about[0] == 'numpy' and signal.raise_signal(2))"
    assert interrupted(hook, words, tmp_path) == (130, "repmix: Interrupted.\n")


@posix_only
def test_ctrl_c_during_compilation_gets_one_line(tmp_path):
    hook = """
from numba.core import event
class Interrupter(event.Listener):
    def on_start(self, _): os.kill(os.getpid(), signal.SIGINT)
    def on_end(self, _): pass
event.register("numba:run_pass", Interrupter())
"""
    assert interrupted(hook, ["fit", "faithful", "--no-progress"], tmp_path) == (130, "repmix: Interrupted.\n")


def test_help_names_every_command(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    text = capsys.readouterr().out
    assert [name for name in COMMANDS if f"repmix {name} " not in text] == []


def test_compile_shows_its_steps_and_stops_if_it_can_keep_nothing(tmp_path, monkeypatch, capsys):
    ran = []
    steps = [
        rehearsal.Rehearsal("First", lambda: store.write("code", b"code")),
        rehearsal.Rehearsal("Second", lambda: ran.append(True)),
    ]
    monkeypatch.setattr(rehearsal, "rehearsals", lambda: steps)
    monkeypatch.setattr(store, "_said", set())
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert main(["compile"]) == 0
    out, err = capsys.readouterr()
    assert str(tmp_path) in out
    assert [line.split()[-1] for line in err.splitlines()] == ["First", "Second"]
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "repmix" / "code.compiled"))
    assert main(["compile"]) == 1
    assert ran == [True]
