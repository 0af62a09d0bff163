"""Calls from Python into compiled code, with a disk cache that cannot go stale.

numba's own cache misses edits to a callee in another file, ignores a folder that it cannot write, and raises
on a damaged file. So we keep what it compiles ourselves, in one file per entry and combination of argument types.
"""

import contextlib
import functools
import gc
import pickle
import threading
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from repmix.compiled import activity, store  # noqa: F401 (`activity` must listen before anything is compiled)
from repmix.compiled.fingerprint import UnknownIngredientError, fingerprint
from repmix.compiled.jit import OPTIONS
from repmix.compiled.pipeline import ENTRY

F = TypeVar("F", bound=Callable[..., Any])

_ENTRY_OPTIONS = OPTIONS | {"nogil": True, "pipeline_class": ENTRY}
_NUMBA_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "OPT", "USING_SVML")
_lock = threading.Lock()


def entry(function: F) -> F:
    """Compile `function` on first use, cache it on disk, and release the GIL while it runs.

    The classes of its tuple arguments must determine the types of all its arguments.
    """
    versions: dict[tuple[type, ...], Callable[..., Any]] = {}

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        classes = tuple(_tuple_classes(arguments))
        if classes not in versions:
            with _lock:
                if classes not in versions:
                    versions[classes] = _dispatcher(cast(FunctionType, function), classes, arguments)
        return versions[classes](*arguments)

    return cast(F, call)


def _tuple_classes(values: tuple[Any, ...]) -> Iterator[type]:
    for value in values:
        if isinstance(value, tuple):
            yield type(value)
            yield from _tuple_classes(value)


def _dispatcher(function: FunctionType, classes: tuple[type, ...], arguments: tuple[Any, ...]) -> Any:
    signature = tuple(numba.typeof(argument) for argument in arguments)
    renamed = FunctionType(function.__code__, function.__globals__)
    # A cache file names its classes, and another process could not import those of a user's script.
    is_ours = all(each.__module__.startswith("repmix.") for each in (function, *classes))
    name = _file_name(function, signature) if is_ours else None
    if name:
        # Machine code from different processes meets in this one, where no two functions may share a name.
        renamed.__qualname__ = name
    dispatcher = numba.njit(**_ENTRY_OPTIONS)(renamed)
    if name:
        dispatcher._cache = _Cache(function, {signature: name})
    with _few_collections():
        dispatcher.compile(signature)
    return dispatcher


def _file_name(function: FunctionType, signature: tuple[Any, ...]) -> str | None:
    processor = numba.core.registry.cpu_target.target_context.codegen().magic_tuple()
    settings = processor, _ENTRY_OPTIONS, [repr(getattr(numba.config, name, None)) for name in _NUMBA_SETTINGS]
    try:
        return f"{function.__name__}_{fingerprint(function, signature, settings)}"
    except UnknownIngredientError as error:
        store.say_once("unknown", f"{function.__name__} is compiled in every run, because it refers to {error}.")
        return None


class _Cache(NullCache):
    """What a numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: FunctionType, names: dict[tuple[Any, ...], str | None]) -> None:
        self._function, self._names = function, names

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        name = self._name(tuple(signature))
        content = store.read(name) if name else None
        try:
            return CompileResult._rebuild(context, *pickle.loads(content)) if content else None
        except Exception as error:  # whatever it is, compiling is the cure
            store.say_once("damaged", f"repmix cannot load its compiled code ({error!r}), so it compiles it again.")
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        name = self._name(tuple(signature))
        # Such code holds addresses that mean nothing to another process.
        if not name or result.library.has_dynamic_globals:
            return
        try:
            content = serialize.dumps(result._reduce())
        except Exception as error:  # the code is compiled, and the run can go on
            store.say_once("unwritable", f"repmix cannot keep its compiled code ({error!r}).")
        else:
            store.write(name, content)

    def _name(self, signature: tuple[Any, ...]) -> str | None:
        if signature not in self._names:
            self._names[signature] = _file_name(self._function, signature)
        return self._names[signature]


@contextlib.contextmanager
def _few_collections() -> Iterator[None]:
    """Compiling makes millions of objects, and the garbage collector would spend seconds on them."""
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], 200_000) if thresholds[0] else 0)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
