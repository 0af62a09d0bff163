"""Has Bokeh, Panel and param work out once for each class what they work out again for every model and every page.

Building pages is what a room waits for, and these answers never change. Each patch checks that what it touches is
there, and otherwise does nothing.
"""

import functools
from collections.abc import Callable
from typing import Any

import panel.util
import param.parameterized
from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.models import Spacer
from panel.custom import ReactiveESM
from panel_material_ui.base import MaterialComponent

_Method = Callable[[Any, Any], Any]


@functools.cache
def apply() -> dict[str, bool]:
    """Returns which of the patches could be applied."""
    return {"defaults": _remember_defaults(), "files": _remember_files(), "parameters": _remember_containers()}


def _remember_defaults() -> bool:
    """Bokeh works a default out at every reading, and reads all properties whenever it walks over a page."""
    descriptor: Any = PropertyDescriptor
    model: Any = HasProps
    overridden = vars(model).get("_overridden_defaults")
    has_parts = all(hasattr(descriptor, name) for name in ("_get_default", "has_unstable_default"))
    if not (has_parts and isinstance(overridden, classmethod) and _theme_of_trial() == {"width": 1}):
        return False
    model._overridden_defaults = classmethod(functools.cache(overridden.__func__))  # type: ignore[arg-type]
    model.themed_values = _theme_of
    descriptor.has_unstable_default = _once_for_each_class(descriptor.has_unstable_default)
    descriptor._get_default = _plain_ones_kept(descriptor._get_default)
    return True


def _theme_of(model: Any) -> dict[str, Any] | None:
    return vars(model).get("__themed_values__")


def _theme_of_trial() -> dict[str, Any] | None:
    (trial := Spacer()).apply_theme({"width": 1})
    return _theme_of(trial)


def _once_for_each_class(work_out: _Method) -> _Method:
    known: dict[tuple[type, str], Any] = {}

    def remembered(descriptor: Any, model: Any) -> Any:
        if (key := (type(model), descriptor.name)) not in known:
            known[key] = work_out(descriptor, model)
        return known[key]

    return remembered


def _plain_ones_kept(work_out: _Method) -> _Method:
    known: dict[tuple[type, str], Any] = {}

    def default(descriptor: Any, model: Any) -> Any:
        if descriptor.name in (_theme_of(model) or ()):
            return work_out(descriptor, model)
        if (key := (type(model), descriptor.name)) in known:
            return known[key]
        value = work_out(descriptor, model)
        # A list must be the model's own, and a function may give another default each time.
        if isinstance(value, str | int | float | None) and not descriptor.has_unstable_default(model):
            known[key] = value
        return value

    return default


def _remember_containers() -> bool:
    """param copies some 1,500 parameters for a page, and asks of each of their fields whether it is a container."""
    module: Any = param.parameterized
    ask, known = getattr(module, "_is_mutable_container", None), dict[type, bool]()
    if ask is None:
        return False

    def is_container(value: Any) -> bool:
        if type(value) not in known:
            known[type(value)] = ask(value)
        return known[type(value)]

    module._is_mutable_container = is_container
    return True


def _remember_files() -> bool:
    """For each page, Panel looks on the disk for the scripts and styles of every kind of component that it knows."""
    lookups = [(ReactiveESM, "_bundle_path"), (ReactiveESM, "_bundle_css"), (MaterialComponent, "_bundle_css")]
    kind = getattr(panel.util, "classproperty", None)
    found = [vars(owner).get(name) for owner, name in lookups]
    if kind is None or not all(isinstance(lookup, kind) and hasattr(lookup, "f") for lookup in found):
        return False
    for (owner, name), lookup in zip(lookups, found, strict=True):
        setattr(owner, name, kind(functools.cache(lookup.f)))
    return True
