"""The arguments of `read` that say how to read a file."""

from dataclasses import dataclass, fields

from repmix.data.wording import quote
from repmix.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """None leaves it to the reader. `read` describes each."""

    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | int | None = None
    keep_totals: bool | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {quote(self.decimal)}.")
        if self.keep_totals not in (None, True, False):
            raise InputError(f"keep_totals must be True or False, not {quote(self.keep_totals)}.")


OPTIONS = tuple(field.name for field in fields(ReadOptions))
