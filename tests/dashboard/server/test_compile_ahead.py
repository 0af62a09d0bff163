import os
import subprocess
import sys
from pathlib import Path

import psutil

import repmix
from repmix.dashboard.server.compile_ahead import compile_ahead
from repmix.dashboard.server.rehearsal import rehearsals
from repmix.dashboard.tabs.learn.lessons.files import read_lessons
from repmix.data import EXAMPLES

SERVER = """
from repmix.dashboard.server.compile_ahead import compile_ahead
assert compile_ahead() is compile_ahead()
print(compile_ahead().pid, flush=True)
input()
"""


def test_every_example_and_lesson_is_rehearsed():
    steps = rehearsals()
    titles = [each.title for each in (*EXAMPLES.values(), *read_lessons()[0])]
    assert [title for title in titles if not any(step.title.endswith(title) for step in steps)] == []


def test_the_child_gives_way_and_ends_with_a_server_that_is_killed(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "REPMIX_COMPILE_AHEAD": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    root = Path(repmix.__file__).parents[1]
    # At its true priority, the child might never get to run beside the other tests.
    script = "import os, psutil; os.sched_setscheduler = lambda *_: 0; psutil.Process.nice = lambda _, n: print(n)"
    with subprocess.Popen([sys.executable, "-c", script + SERVER], cwd=root, env=environment, **pipes) as server:
        assert int(server.stdout.readline()) == getattr(psutil, "IDLE_PRIORITY_CLASS", 19)
        child = psutil.Process(int(server.stdout.readline()))
        while child.num_threads() < 2:
            assert not psutil.wait_procs([child], timeout=0.05)[0]
        server.kill()
    for _ in range(200):
        if psutil.wait_procs([child], timeout=0.1)[0] or child.status() == psutil.STATUS_ZOMBIE:
            break
    assert not child.is_running() or child.status() == psutil.STATUS_ZOMBIE
    assert not list(tmp_path.rglob("run_batch*"))


def test_it_can_be_turned_off(monkeypatch):
    monkeypatch.setenv("REPMIX_COMPILE_AHEAD", "0")
    assert compile_ahead.__wrapped__() is None
