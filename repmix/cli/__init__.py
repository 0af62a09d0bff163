"""The command line. A command is a module with `SUMMARY`, `configure(parser)` and `run(arguments)`."""

import argparse
import gc
import importlib
import sys
from collections.abc import Sequence
from types import ModuleType
from typing import NoReturn

from repmix.cli import console, interrupts
from repmix.errors import InputError
from repmix.version import __version__

#: Modules of this package. A first argument that is none of these is the dashboard's.
COMMANDS = ("fit", "predict", "sensitivity", "explorable", "study", "compile")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`.")


class _DashboardParser(_Parser):
    def format_help(self) -> str:
        # Only now are the other commands imported.
        others = "".join(f"  repmix {name:<12} {_module(name).SUMMARY}\n" for name in COMMANDS)
        return f"{super().format_help()}\nother commands, each with its own --help:\n{others}"


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    console.prepare()
    try:
        with interrupts.handled():
            command, arguments = _parse(words)
            status = command.run(arguments)
            sys.stdout.flush()
    except InputError as error:
        console.note(f"repmix: {error}")
        return console.BAD_INPUT
    except MemoryError:
        console.note("repmix: There is not enough memory; use fewer rows, columns, chains or draws.")
        return 1
    except KeyboardInterrupt:
        console.note(interrupts.MESSAGE)
        return interrupts.status()
    except BrokenPipeError:
        # The reader has left, as `head` does.
        console.silence(sys.stdout)
        return 1
    return status


def _parse(words: Sequence[str]) -> tuple[ModuleType, argparse.Namespace]:
    # An abbreviation that works today would break when a flag is added.
    if words and words[0] in COMMANDS:
        name, *words = words
        command = _module(name)
        parser = _Parser(f"repmix {name}", description=command.SUMMARY, allow_abbrev=False)
    else:
        command = _module("serve")
        parser = _DashboardParser("repmix", description=command.SUMMARY, allow_abbrev=False)
        parser.add_argument("--version", action="version", version=f"repmix {__version__}")
    command.configure(parser)
    return command, parser.parse_args(words)


def _module(name: str) -> ModuleType:
    """Imported only when it is needed, and without the garbage collector, which would search it again and again."""
    path = f"repmix.cli.{name}"
    if path not in sys.modules and gc.isenabled():
        gc.disable()
        try:
            importlib.import_module(path)
        finally:
            gc.freeze()
            gc.enable()
    return importlib.import_module(path)
