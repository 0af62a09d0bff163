"""The base of the settings classes, and their form as plain values for chain files."""

import dataclasses
from typing import Any, ClassVar

from repmix.errors import InputError

#: Every subclass of `Settings`, by name.
_CLASSES: dict[str, type["Settings"]] = {}


class Settings:
    """A frozen dataclass. A stored file names a subclass and its fields, so neither may be renamed."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        _CLASSES[cls.__name__] = cls

    def _set(self, **checked: Any) -> None:
        """For constructors, to store values once they are checked."""
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def to_plain(value: Any) -> Any:
    """Settings as nested dicts, lists and numbers. A user's function becomes None."""
    if isinstance(value, Settings):
        fields = {field.name: to_plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
        return {"class": type(value).__name__, **fields}
    if isinstance(value, tuple):
        return [to_plain(item) for item in value]
    return None if callable(value) else value


def from_plain(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    fields = {name: from_plain(item) for name, item in value.items() if name != "class"}
    if value.get("class") not in _CLASSES:
        raise InputError(f"The model uses {value.get('class')!r}, which this version of repmix does not have.")
    return _CLASSES[value["class"]](**fields)
