"""Decorators for code that runs inside a compiled sweep.

Such code may not allocate. In return numba counts no references, which is quicker to compile and to run.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from numba import types
from numba.extending import overload_method, register_jitable

from repmix.compiled.pipeline import INNER
from repmix.compiled.reference import Reference

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T", bound=type)

OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True, "pipeline_class": INNER}

_registered_methods: set[str] = set()


def compiled(function: F) -> F:
    """Let compiled code call `function`. From Python it stays an ordinary function."""
    return _register(function, "compiled")


def vectorised(function: F) -> F:
    """Like `compiled`, for a function or method whose loops are long enough for SIMD instructions.

    In a function, sums may also be reordered and fused. Infinities stay meaningful.
    """
    return _register(function, "vectorised", fastmath={"contract", "reassoc", "nsz"})


def inlined(function: F) -> F:
    """Like `compiled`, for a formula inside the loop of a `vectorised` function, where a call would prevent SIMD."""
    return _register(function, "inlined", inline="always")


def _register(function: F, kind: str, **options: Any) -> F:
    function.compiled_as = kind  # type: ignore[attr-defined]
    return register_jitable(**OPTIONS | options)(function)


def compiled_methods(cls: T) -> T:
    """Let compiled code call the methods of a NamedTuple, chosen by its type at compile time."""
    for name, member in vars(cls).items():
        is_own_method = inspect.isfunction(member) and member.__module__ == cls.__module__
        if is_own_method and not name.startswith("__") and name not in _registered_methods:
            _registered_methods.add(name)
            _register_method(name, member)
    return cls


def _register_method(name: str, example: Callable[..., Any]) -> None:
    @functools.wraps(example, assigned=("__name__",), updated=())
    def choose(self: Any, *_: Any) -> Any:
        return getattr(self.instance_class, name, None)

    for owner in (types.BaseNamedTuple, Reference):
        overload_method(owner, name, jit_options=OPTIONS, strict=False)(choose)
