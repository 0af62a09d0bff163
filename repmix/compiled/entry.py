"""Calls from Python into compiled code, with a disk cache that cannot go stale.

numba's own cache watches only the file of the cached function, and its one index per function is not
safe when two processes add different signatures. So each combination of argument types gets cache
files of its own, named after a digest of all the source that compiled code can reach.
"""

import contextlib
import functools
import gc
import hashlib
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba

from repmix.compiled.jit import OPTIONS
from repmix.compiled.pipeline import ENTRY

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_COMPILED_FOLDERS = ("compiled", "model", "engine", "posterior/loops", "studies/loops")
_lock = threading.Lock()


def source_digest(package: Path) -> str:
    digest = hashlib.sha256()
    for folder in _COMPILED_FOLDERS:
        for path in sorted((package / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:10]


# Taken at import, so that it describes the code in memory even if the files change later.
_DIGEST = source_digest(_PACKAGE)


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
                    versions[classes] = _dispatcher(function, classes, arguments)
        return versions[classes](*arguments)

    return cast(F, call)


def _tuple_classes(values: tuple[Any, ...]) -> Iterator[type]:
    for value in values:
        if isinstance(value, tuple):
            yield type(value)
            yield from _tuple_classes(value)


def _dispatcher(function: Callable[..., Any], classes: tuple[type, ...], arguments: tuple[Any, ...]) -> Any:
    signature = tuple(numba.typeof(argument) for argument in arguments)
    variant = hashlib.sha256(f"{signature}{numba.config.BOUNDSCHECK}".encode()).hexdigest()[:10]
    renamed = FunctionType(function.__code__, function.__globals__)
    renamed.__qualname__ = f"{function.__name__}_{_DIGEST}_{variant}"
    dispatcher = numba.njit(nogil=True, **OPTIONS | {"pipeline_class": ENTRY})(renamed)
    # The digest does not cover parts defined outside this package.
    if all(cls.__module__.startswith("repmix.") for cls in classes):
        with contextlib.suppress(RuntimeError):  # no writable folder: compile every time
            dispatcher.enable_caching()
            _remove_outdated(Path(dispatcher.stats.cache_path), function)
    with _few_collections():
        dispatcher.compile(signature)
    return dispatcher


@contextlib.contextmanager
def _few_collections() -> Iterator[None]:
    """Compiling makes millions of objects, and the garbage collector would spend seconds on them."""
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], 200_000) if thresholds[0] else 0)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _remove_outdated(folder: Path, function: Callable[..., Any]) -> None:
    module = function.__module__.rpartition(".")[2]
    for path in folder.glob(f"{module}.{function.__name__}_*.nb[ic]"):
        if _DIGEST not in path.name:
            with contextlib.suppress(OSError):
                path.unlink()
