import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numba.core import event

import repmix
from repmix.compiled import store
from repmix.compiled.entry import entry
from repmix.studies.loops.counting import fill_success_counts

SCRIPT = """
import numba.core.event, numpy as np
from repmix.engine.starts import _is_allowed
from repmix.model.priors.strauss import CompiledStrauss
with numba.core.event.install_recorder("numba:compile") as compiles:
    prior = CompiledStrauss(1.0, -np.inf, np.zeros((0, 0)))
    print(_is_allowed(prior, np.array([[0.0], [0.5]]), 1.0), bool(compiles.buffer))
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(store, "_said", set())
    return tmp_path / "repmix"


def compiles():
    """Run a small entry as a new process would, check its answer, and tell whether it had to be compiled."""
    out = np.zeros(3)
    with event.install_recorder("numba:compile") as recorder:
        entry(fill_success_counts.__wrapped__)(np.array([0.5, 0.5]), out)
    assert out.tolist() == [0.25, 0.5, 0.25]
    return bool(recorder.buffer)


def refuse_writes(monkeypatch, below, code):
    """Permissions would not stop the administrator, as whom containers run tests."""

    def refusing(act):
        def refused(path, *arguments, **options):
            if Path(path).is_relative_to(below):
                raise OSError(code, os.strerror(code))
            return act(path, *arguments, **options)

        return refused

    monkeypatch.setattr(Path, "write_bytes", refusing(Path.write_bytes))
    monkeypatch.setattr(os, "utime", refusing(os.utime))


def test_copies_of_the_package_share_code_until_a_function_that_it_calls_changes(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run(copy):
        done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path / copy, env=environment, capture_output=True)
        return done.stdout.decode().split() or done.stderr

    for copy in ("first", "second"):
        shutil.copytree(
            Path(repmix.__file__).parent, tmp_path / copy / "repmix", ignore=shutil.ignore_patterns("*.compiled")
        )
    assert run("first") == ["False", "True"]
    assert run("second") == ["False", "False"]
    callee = tmp_path / "second" / "repmix" / "compiled" / "maths.py"
    callee.write_text(callee.read_text("utf-8").replace("+= (a[j] - b[j])", "+= 99 * (a[j] - b[j])"), "utf-8")
    assert run("second") == ["True", "True"]
    assert run("first") == ["False", "False"]
    assert not list(tmp_path.glob("*/repmix/**/__pycache__/*.compiled"))


def test_a_damaged_file_is_compiled_again_and_mentioned_once(cache, caplog):
    assert compiles()
    (file,) = cache.iterdir()
    for damaged in (b"", file.read_bytes()[:-100]):
        file.write_bytes(damaged)
        assert compiles()
        assert not compiles()
    assert [str(file) in message for message in caplog.messages] == [True]


def test_a_whole_file_that_numba_cannot_load_is_compiled_again(cache, caplog):
    compiles()
    store.write(next(cache.iterdir()).stem, b"no machine code")
    assert compiles()
    assert not compiles()
    assert len(caplog.messages) == 1


@settings(derandomize=True, deadline=None, max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(content=st.binary(min_size=1), place=st.integers(0), bit=st.integers(0, 7))
def test_any_flipped_bit_is_noticed(cache, content, place, bit):
    store.write("name", content)
    assert store.read("name") == content
    stored = bytearray((cache / "name.compiled").read_bytes())
    stored[place % len(stored)] ^= 1 << bit
    (cache / "name.compiled").write_bytes(stored)
    assert store.read("name") is None


def test_a_full_disk_is_mentioned_once_and_stops_nothing(cache, caplog, monkeypatch):
    refuse_writes(monkeypatch, cache, errno.ENOSPC)
    assert compiles()
    assert compiles()
    (message,) = caplog.messages
    assert os.strerror(errno.ENOSPC) in message
    assert "NUMBA_CACHE_DIR" in message
    assert not list(cache.iterdir())


def test_a_read_only_folder_is_read_and_new_code_goes_to_the_next(cache, caplog, monkeypatch, tmp_path):
    compiles()
    refuse_writes(monkeypatch, cache, errno.EROFS)
    monkeypatch.setattr(store, "folders", lambda: [cache, tmp_path / "home"])
    assert not compiles()
    store.write("new", b"code")
    assert store.read("new") == b"code"
    assert [file.name for file in (tmp_path / "home").iterdir()] == ["new.compiled"]
    assert not caplog.messages


def test_a_chosen_folder_is_the_only_one(cache, monkeypatch):
    assert store.folders() == [cache]
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    installed, personal = store.folders()
    assert installed.is_relative_to(Path(repmix.__file__).parent)
    assert not personal.is_relative_to(Path(repmix.__file__).parent)


def test_the_file_that_has_gone_unused_for_longest_makes_room(cache, monkeypatch):
    monkeypatch.setattr(store, "MOST_BYTES", 2500)
    for age, name in enumerate(["used", "unused"]):
        store.write(name, bytes(1000))
        os.utime(cache / f"{name}.compiled", (age, age))
    store.read("used")
    store.write("new", bytes(1000))
    assert {file.stem for file in cache.iterdir()} == {"used", "new"}


def test_other_compiled_code_in_the_process_is_not_disturbed():
    """An entry has its own, rewritten copies of the functions that it shares with other code."""
    script = """
import numba
from repmix.compiled.entry import entry
from repmix.compiled.jit import compiled
from repmix.compiled.random import chi_squared, new_stream, normal
@compiled
def inner(rng):
    return normal(rng) + chi_squared(rng, 3.0) + normal(rng) + chi_squared(rng, 0.5)
def outer(rng):
    return inner(rng) + inner(rng)
expected = outer(new_stream(1))
assert abs(entry(outer)(new_stream(1)) - expected) < 1e-9
assert abs(numba.njit(outer)(new_stream(1)) - expected) < 1e-9
"""
    subprocess.run([sys.executable, "-W", "ignore", "-c", script], cwd=Path(repmix.__file__).parents[1], check=True)
