"""Run a reader in a process of its own, with a cap on time and, where the system allows it, on memory.

A small file can ask its library for any amount of memory, and a damaged one can crash it. Neither must end the program
that reads it, which may be serving a room of people.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

#: Bare stand-ins for the module's packages keep the process from loading the rest of repmix, so that it starts at once.
_START = """
import contextlib, os, runpy, sys, types
root, module, cap, memory = sys.argv[1:]
with contextlib.suppress(ImportError, ValueError, OSError):
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(getattr(resource, cap), (int(memory), int(memory)))
name = module
while name := name.rpartition(".")[0]:
    sys.modules[name] = types.ModuleType(name)
    sys.modules[name].__path__ = [os.path.join(root, *name.split("."))]
runpy.run_module(module, run_name="__main__")
"""
#: Threads and memory pools reserve addresses that they never use, and the cap counts those too.
_FRUGAL = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MALLOC_ARENA_MAX": "1",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}


def environment_with_own_path() -> dict[str, str]:
    """For a child that must find what this process can import, also what a script has added to its path."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(str(entry) for entry in sys.path if entry)}


def run_isolated(
    module: str, content: bytes, seconds: float, memory: int, settings: Any = None, cap: str = "RLIMIT_AS"
) -> bytes | None:
    """What a module writes, given any settings as a line of JSON and then the file; None if it fails."""
    try:
        return subprocess.run(
            [sys.executable, "-P", "-c", _START, Path(__file__).parents[1], module, cap, str(memory)],
            input=content if settings is None else json.dumps(settings).encode() + b"\n" + content,
            capture_output=True,
            timeout=seconds,
            env=environment_with_own_path() | _FRUGAL,
            check=True,
        ).stdout
    except (subprocess.SubprocessError, OSError):
        return None
