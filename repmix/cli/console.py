"""Writing to a terminal, whatever its encoding and whatever the user's data hold."""

import codecs
import io
import re
import sys

INTERRUPTED = 130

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
    print(one_line(text), file=sys.stderr)
