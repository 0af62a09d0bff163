"""Writing to a terminal, whatever its encoding and whatever the user's data hold."""

import codecs
import io
import os
import re
import sys
from typing import TextIO

from repmix.errors import InputError

BAD_INPUT, INTERRUPTED = 2, 130

_SPELLINGS = {
    "δ": "delta",
    "α": "alpha",
    "λ": "lambda",
    "β": "beta",
    "±": "+/-",
    "×": "x",
    "…": "...",
    "−": "-",
    "–": "-",
}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_HANDLER = "repmix-spell"


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_SPELLINGS.get(sign, ascii(sign)[1:-1]) for sign in error.object[error.start : error.end]), error.end


def prepare() -> None:
    """Spell out what the console cannot encode."""
    codecs.register_error(_HANDLER, _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def one_line(text: object) -> str:
    """Without line ends or the codes that would steer a terminal."""
    return _CONTROL.sub(" ", str(text))


def shows_progress(asked: bool | None) -> bool:
    """Unless a flag says, only on a terminal."""
    return sys.stderr.isatty() if asked is None else asked


def note(text: str) -> None:
    """A terminal that has closed must not stop the files from being written."""
    try:
        print(one_line(text), file=sys.stderr)
    except OSError:
        silence(sys.stderr)


def show(text: str, end: str = "\n") -> None:
    """Print a result."""
    try:
        print(text, end=end, flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        silence(sys.stdout)
        raise InputError(f"Cannot write to standard output: {error.strerror or error}.") from None


def silence(stream: TextIO) -> None:
    """For a stream that has failed. Python would fail again when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
