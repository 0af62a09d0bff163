"""The exceptions that users are meant to see."""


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
