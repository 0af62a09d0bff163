"""`repmix compile`: fill the cache of compiled code ahead of time."""

import argparse
import time

from repmix.cli import console
from repmix.compiled import store
from repmix.errors import InputError

SUMMARY = "Compile all that the examples, the lessons, Compare and Present need, so that they start at once."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--progress", action=argparse.BooleanOptionalAction, default=True, help="name each step (default: yes)"
    )


def run(arguments: argparse.Namespace) -> int:
    from repmix.dashboard.server.rehearsal import rehearsals  # late, because `repmix --help` does not need Bokeh

    steps, began = rehearsals(), time.monotonic()
    for number, step in enumerate(steps, 1):
        if arguments.progress:
            console.note(f"[{number:>2}/{len(steps)}] {time.monotonic() - began:3.0f} s  {step.title}")
        try:
            step.run()
        except InputError as error:  # a lesson of the user's own must not keep the rest from being compiled
            console.note(f"Skipped {step.title}. {error}")
        if store.has_failed_to_write():
            return 1
    print(f"All is compiled, after {time.monotonic() - began:.0f} s. The cache is in {store.folder_in_use()}")
    return 0
