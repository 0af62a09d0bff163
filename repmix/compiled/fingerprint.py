"""A digest of all that goes into an entry's machine code, and of nothing else.

It is taken from the functions in memory: their bytecode, the constants and functions that they name, and so on
down. So it ignores comments, line numbers, paths, file times, and Python code that compiled code cannot reach.
"""

import dis
import enum
import hashlib
import sys
from collections.abc import Iterable
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

#: These files teach numba how to compile, which no function that is being compiled refers to.
TOOLCHAIN = ("jit", "pipeline", "reference")

# Read at import, so that it describes the code in memory even if the files change later.
_TOOLCHAIN_SOURCE = [Path(__file__).with_name(f"{name}.py").read_text("utf-8") for name in TOOLCHAIN]
_VERSIONS = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__.split(".")[:2])
_LIBRARIES = {"builtins", "cmath", "llvmlite", "math", "numba", "numpy", "operator", "_operator", "typing"}
_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, slice, np.generic, np.dtype, numba.types.Type)


class UnknownIngredientError(Exception):
    """Compiled code names something whose changes we could not notice."""


def fingerprint(function: FunctionType, signature: tuple[Any, ...], settings: Any) -> str:
    """Equal for two calls only if they would compile to the same code. `settings` is anything with a stable repr."""
    reach = _Reach()
    reach.add_tuple_classes(signature)
    reach.add_function(function)
    reach.add_methods()
    text = repr((_TOOLCHAIN_SOURCE, _VERSIONS, settings, str(signature), reach.descriptions))
    return hashlib.sha256(text.encode()).hexdigest()[:24]


class _Reach:
    """Describes what a function can reach. In doubt it takes too much, which costs only a needless compilation."""

    def __init__(self) -> None:
        self.descriptions: list[Any] = []
        self._numbers: dict[Any, int] = {}
        self._tuple_classes: list[type] = []
        self._names: set[str] = set()

    def add_tuple_classes(self, types: Iterable[Any]) -> None:
        for each in types:
            if isinstance(each, numba.types.BaseNamedTuple):
                self._add_tuple_class(each.instance_class)
            if isinstance(each, numba.types.BaseTuple):
                self.add_tuple_classes(each)

    def add_function(self, function: FunctionType) -> int:
        if function not in self._numbers:
            self._numbers[function] = len(self._numbers)
            names = sorted(_names_in(function.__code__))
            self._names.update(names)
            named = {name: function.__globals__[name] for name in names if name in function.__globals__}
            # Telling globals from attributes is slow, so it is done only where a name would otherwise be unknown.
            for name in [name for name, value in named.items() if _is_plain_python(value)]:
                if name not in _globals_in(function.__code__):
                    del named[name]
            enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
            values = (named, enclosed, function.__defaults__, function.__kwdefaults__, vars(function))
            code = self._describe_code(function.__code__, function.__doc__)
            self.descriptions.append((_full_name(function), code, self._describe(values, names)))
        return self._numbers[function]

    def add_methods(self) -> None:
        """Any tuple within reach may get a call of any method whose name is within reach."""
        known = None
        while known != len(self._numbers):
            known = len(self._numbers)
            for cls in self._tuple_classes:
                for name in sorted(self._names.intersection(dir(cls))):
                    if isinstance(method := getattr(cls, name), FunctionType):
                        self.descriptions.append((self._numbers[cls], name, self.add_function(method)))

    def _add_tuple_class(self, cls: Any) -> int:
        if cls not in self._numbers:
            self._numbers[cls] = len(self._numbers)
            self._tuple_classes.append(cls)
            self.descriptions.append((_full_name(cls), cls._fields, self._describe(cls._field_defaults, [])))
        return self._numbers[cls]

    def _describe_code(self, code: CodeType, docstring: str | None = None) -> Any:
        constants = [None if value is docstring else value for value in code.co_consts]
        parameters = code.co_argcount, code.co_kwonlyargcount, code.co_varnames, code.co_freevars, code.co_flags
        return code.co_code, code.co_exceptiontable, code.co_names, parameters, self._describe(constants, [])

    def _describe(self, value: Any, attributes: list[str]) -> Any:
        """`attributes` are those that the code may look up, should the value be a module."""
        if isinstance(value, enum.Enum):
            return value.name, self._describe(type(value), attributes)
        if isinstance(value, _PLAIN):
            return type(value).__name__, repr(value)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return repr(value.dtype), value.shape, value.strides, value.tobytes()
        if isinstance(value, tuple | list):
            kind = self._describe(type(value), [])
            return kind, [self._describe(item, attributes) for item in value]
        if isinstance(value, dict):
            return self._describe(list(value.items()), attributes)
        if isinstance(value, frozenset):
            return sorted(repr(self._describe(item, attributes)) for item in value)
        if isinstance(value, CodeType):
            return self._describe_code(value)
        if isinstance(value, ModuleType):
            if value.__name__.partition(".")[0] in _LIBRARIES:
                return value.__name__
            members = {name: vars(value)[name] for name in attributes if name in vars(value)}
            # Without the names already taken, or two modules that import each other would never end.
            return self._describe(members, [name for name in attributes if name not in members])
        return self._describe_definition(value)

    def _describe_definition(self, value: Any) -> Any:
        if isinstance(value, enum.EnumMeta):
            members: dict[str, enum.Enum] = dict(value.__members__)
            values = {name: member.value for name, member in members.items()}
            return _full_name(value), issubclass(value, int), self._describe(values, [])
        if isinstance(value, type) and issubclass(value, tuple) and hasattr(value, "_fields"):
            return self._add_tuple_class(value)
        if isinstance(value, FunctionType) and hasattr(value, "compiled_as"):
            return self.add_function(value)
        if type(value).__module__ == "numba.core.extending" and hasattr(value, "__wrapped__"):  # an intrinsic
            return self.add_function(value.__wrapped__)
        module = getattr(value, "__module__", None) or type(value).__module__
        is_covered = module.partition(".")[0] in _LIBRARIES or module.removeprefix("repmix.compiled.") in TOOLCHAIN
        if is_covered and hasattr(value, "__name__"):
            return module, value.__name__
        raise UnknownIngredientError(repr(value))


def _names_in(code: CodeType) -> set[str]:
    """Globals and attributes alike, those of inner functions included."""
    return set(code.co_names).union(*(_names_in(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _is_plain_python(value: Any) -> bool:
    return isinstance(value, FunctionType) and not hasattr(value, "compiled_as")


def _globals_in(code: CodeType) -> set[str]:
    """Without attributes, one of which may share its name with a global that compiled code never sees."""
    own = {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    return own.union(*(_globals_in(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _full_name(definition: Any) -> str:
    return f"{definition.__module__}.{definition.__qualname__}"
