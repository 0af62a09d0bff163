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

from repmix.data import limits

#: Bare stand-ins for two packages keep the process from loading the rest of repmix, so that it starts at once.
_START = """
import contextlib, os, runpy, sys, types
with contextlib.suppress(ImportError, ValueError, OSError):
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[2]), int(sys.argv[2])))
for name, folder in (("repmix", sys.argv[1]), ("repmix.data", os.path.join(sys.argv[1], "data"))):
    sys.modules[name] = types.ModuleType(name)
    sys.modules[name].__path__ = [folder]
runpy.run_module("repmix.data.reading.binary.converters." + sys.argv[3], run_name="__main__")
"""
#: Threads and memory pools reserve addresses that they never use, and the cap counts those too.
_FRUGAL = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MALLOC_ARENA_MAX": "1",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}


def run_isolated(converter: str, settings: dict[str, Any], content: bytes) -> bytes | None:
    """What a module of converters/ writes, given a line of JSON settings and then the file; None if it fails."""
    try:
        return subprocess.run(
            [sys.executable, "-P", "-c", _START, Path(__file__).parents[3], str(limits.READER_MEMORY), converter],
            input=json.dumps(settings).encode() + b"\n" + content,
            capture_output=True,
            timeout=limits.READER_SECONDS,
            env=os.environ | _FRUGAL,
            check=True,
        ).stdout
    except (subprocess.SubprocessError, OSError):
        return None
