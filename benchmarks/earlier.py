"""Run a measurement on today's code and on an earlier commit, in turns, so that their ratio means something.

A measurement is a function at the top level of a module of `benchmarks`. Its arguments and result must be
JSON, and it may use only what both versions of repmix offer. Each call runs in a process of its own.
"""

import argparse
import functools
import importlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]


def add_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--against", metavar="COMMIT", help="also measure this commit, or a folder that holds one")


@functools.cache
def checkout(against: str | None) -> Path:
    """The folder with that version of the package. It is kept, so that its compiled code serves the next run too."""
    if against is None or Path(against, "repmix").is_dir():
        return Path(against or ROOT).resolve()

    def git(*arguments: str) -> bytes:
        return subprocess.run(["git", *arguments], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout

    commit = git("rev-parse", "--verify", f"{against}^{{commit}}").decode().strip()
    folder = ROOT / "benchmarks" / ".earlier" / commit
    if not folder.exists():
        folder.parent.mkdir(exist_ok=True)
        with tarfile.open(fileobj=io.BytesIO(git("archive", commit, "repmix", "assets", "app.py"))) as archive:
            archive.extractall(unpacked := tempfile.mkdtemp(dir=folder.parent), filter="data")
        Path(unpacked).rename(folder)
    return folder


def environment(against: str | None) -> dict[str, str]:
    """For a Python process that imports that version of repmix, and today's benchmarks."""
    return os.environ | {"PYTHONPATH": str(checkout(against)), "PYTHONSAFEPATH": "1"}


def measure(function: Callable[..., Any], *arguments: Any, against: str | None = None) -> Any:
    """The function's result under that version, or under today's for None."""
    module = Path(function.__code__.co_filename).stem
    command = [sys.executable, __file__, module, function.__name__, json.dumps(arguments)]
    done = subprocess.run(command, env=environment(against), check=True, stdout=subprocess.PIPE, text=True)
    return json.loads(done.stdout.splitlines()[-1])


def side_by_side(
    function: Callable[..., Any], *arguments: Any, against: str | None, repeat: int = 1
) -> tuple[list[Any], list[Any]]:
    """Today's results and the earlier version's, `repeat` of each. Without `against`, the second list is empty."""
    today, earlier = [], []
    for _ in range(repeat):
        today.append(measure(function, *arguments))
        if against:
            earlier.append(measure(function, *arguments, against=against))
    return today, earlier


if __name__ == "__main__":
    importlib.import_module("repmix")  # from PYTHONPATH, before today's folder comes first on the path
    sys.path.insert(0, str(ROOT))
    _, module, name, given = sys.argv
    print(json.dumps(getattr(importlib.import_module(f"benchmarks.{module}"), name)(*json.loads(given))))
