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


def install_command(library: str) -> str:
    """For this very Python. It names the library and not an extra, since repmix is installed from a folder."""
    return f'"{sys.executable}" -m pip install {library}'


def missing_extra(task: str, library: str, extra: str) -> InputError:
    return InputError(f'{task} needs {library}, from the extra "{extra}". Run: {install_command(library)}')
