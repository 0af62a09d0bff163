"""The command line. A command is a module with `SUMMARY`, `configure(parser)` and `run(arguments)`."""

import argparse
import os
import sys
from collections.abc import Sequence
from types import ModuleType
from typing import NoReturn

from repmix.cli import console, fit, sensitivity, serve, study
from repmix.errors import InputError
from repmix.version import __version__

#: A first argument that is none of these is the dashboard's.
COMMANDS: dict[str, ModuleType] = {"fit": fit, "sensitivity": sensitivity, "study": study}

_BAD_INPUT = 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`.")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    console.prepare()
    try:
        command, parser = _command(words)
        status = command.run(parser.parse_args(words if command is serve else words[1:]))
        sys.stdout.flush()
    except InputError as error:
        console.note(f"repmix: {error}")
        return _BAD_INPUT
    except MemoryError:
        console.note("repmix: There is not enough memory; use fewer rows, columns, chains or draws.")
        return 1
    except KeyboardInterrupt:
        console.note("repmix: Interrupted.")
        return console.INTERRUPTED
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status


def _command(words: Sequence[str]) -> tuple[ModuleType, argparse.ArgumentParser]:
    # An abbreviation that works today would break when a flag is added.
    if words and words[0] in COMMANDS:
        command = COMMANDS[words[0]]
        parser = _Parser(f"repmix {words[0]}", description=command.SUMMARY, allow_abbrev=False)
    else:
        command = serve
        others = "\n".join(f"  repmix {name:<12} {module.SUMMARY}" for name, module in COMMANDS.items())
        parser = _Parser(
            "repmix",
            description=serve.SUMMARY,
            epilog=f"other commands, each with its own --help:\n{others}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        parser.add_argument("--version", action="version", version=f"repmix {__version__}")
    command.configure(parser)
    return command, parser
