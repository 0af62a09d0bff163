"""The exceptions that users are meant to see."""


class InputError(ValueError):
    """Bad data or settings. The message names the row, column or argument, and the remedy."""


class BudgetError(InputError):
    """Perfect simulation ran out of its budget. The message lists the settings that help."""
