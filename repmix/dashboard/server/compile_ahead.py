"""Runs `repmix compile` beside the dashboard, on processor time that nothing else wants.

It needs a process of its own: compiling holds the GIL, so in a thread it would slow every frame.
"""

import contextlib
import functools
import os
import subprocess
import sys

import psutil

# The server may end without cleaning up, so it is the child that watches.
_CHILD = """
import os, sys, threading
server, sys.path[:] = int(sys.argv[1]), sys.argv[2:]
import psutil, time

def follow(server):
    try:
        while server.is_running() and server.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    finally:
        os._exit(0)

threading.Thread(target=follow, args=[psutil.Process(server)], daemon=True).start()
from repmix.cli import main
os._exit(main(["compile", "--no-progress"]))
"""


@functools.cache
def compile_ahead() -> subprocess.Popen[bytes] | None:
    """Start it, unless REPMIX_COMPILE_AHEAD is 0. It returns at once, and later calls do nothing."""
    if os.environ.get("REPMIX_COMPILE_AHEAD") == "0":
        return None
    try:
        child = subprocess.Popen(
            [sys.executable, "-P", "-c", _CHILD, str(os.getpid()), *sys.path],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
    except OSError:  # each model is then compiled when it is first used
        return None
    _give_way(child.pid)
    return child


def _give_way(pid: int) -> None:
    with contextlib.suppress(OSError, psutil.Error):
        psutil.Process(pid).nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))
        if hasattr(os, "SCHED_IDLE"):
            os.sched_setscheduler(pid, os.SCHED_IDLE, os.sched_param(0))
