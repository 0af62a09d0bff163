import ast
from pathlib import Path

import numba
import pytest

import repmix
from repmix.compiled.fingerprint import TOOLCHAIN, UnknownIngredientError, fingerprint

SOURCE = '''
import enum, math, types
from typing import NamedTuple
import numpy as np
from numba.extending import intrinsic
from repmix.compiled.jit import compiled, inlined, vectorised

LIMIT = 10
TABLE = np.array([1.0, 2.0])
UNUSED = 7
other = types.ModuleType("other")
other.WIDTH, other.HEIGHT = 256, 128

class Kind(enum.IntEnum):
    GOOD = 1

def constant(value):
    @intrinsic
    def give(_):
        return value + 0.25
    return give

built = constant(0.75)

@compiled
def leaf(x, step=3):
    """The docstring."""
    return math.log(x) + LIMIT + TABLE[0] + other.WIDTH + Kind.GOOD.value + built() + step

class Made(NamedTuple):
    size: float = 4.5
    def deep(self):
        return 11

class Base(NamedTuple):
    first: float
    second: int
    def inherited(self):
        return leaf(self.first) + Made().deep() + 12
    def python_only(self):
        return open("never")

class Part(Base):
    def method(self):
        return self.inherited() + 13

def top(part):
    return sum([part.method() + 14 for _ in range(2)])

def unreachable():
    return 15
'''


def digest(source):
    names = {"__name__": "example"}
    exec(source, names)
    return fingerprint(names["top"], (numba.typeof(names["Part"](1.0, 2)),), None)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("LIMIT = 10", "LIMIT = 10.0"),
        ("[1.0, 2.0]", "[1.0, 2.5]"),
        ("256, 128", "255, 128"),
        ("GOOD = 1", "GOOD = 2"),
        ("0.25", "0.26"),
        ("0.75", "0.76"),
        ("step=3", "step=4"),
        ("math.log", "math.exp"),
        ("+ LIMIT", "- LIMIT"),
        ("@compiled", "@vectorised"),
        ("@compiled", "@inlined"),
        ("4.5", "4.6"),
        ("return 11", "return 1"),
        ("+ 12", "+ 2"),
        ("+ 13", "+ 3"),
        ("+ 14", "+ 4"),
        ("first: float\n    second: int", "second: int\n    first: float"),
        ("    def method", "    def inherited(self): return 0\n    def method"),
    ],
)
def test_every_change_within_reach_is_noticed(old, new):
    assert SOURCE.count(old) == 1
    assert digest(SOURCE.replace(old, new)) != digest(SOURCE)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("UNUSED = 7", "UNUSED = 8\n\n# A comment"),
        ("256, 128", "256, 127"),
        ("The docstring", "Another"),
        ("never", "ever"),
        ("return 15", "return 5"),
    ],
)
def test_other_changes_are_not(old, new):
    assert SOURCE.count(old) == 1
    assert digest(SOURCE.replace(old, new)) == digest(SOURCE)


def test_a_function_that_gets_its_compiled_form_from_elsewhere_is_refused():
    with pytest.raises(UnknownIngredientError, match="leaf"):
        digest(SOURCE.replace("@compiled", ""))


def test_only_the_toolchain_teaches_numba_what_no_function_refers_to():
    package = Path(repmix.__file__).parent
    for path in set(package.rglob("*.py")) - {package / "compiled" / f"{name}.py" for name in TOOLCHAIN}:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and "extending" in (node.module or ""):
                assert [alias.name for alias in node.names] == ["intrinsic"], path


def test_an_attribute_is_not_taken_for_the_python_function_of_its_name():
    module = {"__name__": "example"}
    exec("def size(): ...\ndef reads(part): return part.size\ndef calls(part): return size()", module)
    assert fingerprint(module["reads"], (), None)
    with pytest.raises(UnknownIngredientError):
        fingerprint(module["calls"], (), None)
