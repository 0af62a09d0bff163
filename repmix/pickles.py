"""Opening pickles of the first release, whose classes have since moved or changed their fields.

A chain file is the way to keep a run. This is for results that were pickled all the same, as joblib's cache does.
"""

import dataclasses
import importlib
import sys
from collections.abc import Mapping
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_SUMMARIES = ("clustering", "partition", "predictive", "verdict")
#: Where the classes of a module that no longer exists are now. None if they are worked out afresh.
_MOVED = {
    **{f"repmix.posterior.{name}": f"repmix.posterior.summaries.{name}" for name in _SUMMARIES},
    "repmix.posterior.allocations": "repmix.posterior.samples",
    "repmix.model.elicit": None,
}


class Outdated:
    """Stands in for an object whose class is gone, until its owner replaces it."""


class _MovedModules:
    """Python asks this finder only for modules that no other has found."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = _MOVED[module.__name__]
        names = vars(importlib.import_module(home)) if home else {"Evidence": Outdated}
        vars(module).update({name: value for name, value in names.items() if isinstance(value, type)})


def find_moved_modules() -> None:
    sys.meta_path.append(_MovedModules())


def restore_fields(instance: Any, state: Mapping[str, Any]) -> None:
    """For a dataclass's `__setstate__`. A field may have had a leading underscore, and a new one gets its default."""
    for field in dataclasses.fields(instance):
        if names := [name for name in (field.name, f"_{field.name}") if name in state]:
            vars(instance)[field.name] = state[names[0]]
        elif field.default_factory is not dataclasses.MISSING:
            vars(instance)[field.name] = field.default_factory()
