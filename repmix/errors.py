"""The exceptions that users are meant to see."""

import sys


class InputError(ValueError):
    """Bad data or settings. The message names the row, column or argument, and the remedy.

    Examples
    --------
    >>> import repmix
    >>> repmix.example("no such data")
    Traceback (most recent call last):
    repmix.errors.InputError: ...
    """


class BudgetError(InputError):
    """Perfect simulation ran out of its budget. The message lists the settings that help."""


def missing_extra(task: str, library: str, extra: str) -> InputError:
    """With a command for this very Python. It names the library, since repmix may have come from a folder."""
    return InputError(
        f'{task} needs {library}, from the extra "{extra}". Run: "{sys.executable}" -m pip install {library}'
    )
