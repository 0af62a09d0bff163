import shutil
import subprocess
import sys
from pathlib import Path

import repmix

SCRIPT = """
import numba.core.event, numpy as np
from repmix.engine.starts import _is_allowed
from repmix.model.priors.strauss import CompiledStrauss
with numba.core.event.install_recorder("numba:compile") as compiles:
    print(_is_allowed(CompiledStrauss(1.0, -np.inf), np.array([[0.0], [0.5]]), 1.0), bool(compiles.buffer))
"""


def test_code_is_cached_until_a_function_that_it_calls_changes(tmp_path):
    package = Path(repmix.__file__).parent
    shutil.copytree(package, tmp_path / "repmix", ignore=shutil.ignore_patterns("*.nb[ic]"))

    def run():
        done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True, check=True)
        return done.stdout.split()

    assert run() == ["False", "True"]
    assert run() == ["False", "False"]
    callee = tmp_path / "repmix" / "compiled" / "maths.py"
    callee.write_text(callee.read_text("utf-8").replace("+= (a[j] - b[j])", "+= 99 * (a[j] - b[j])"), "utf-8")
    assert run() == ["True", "True"]


def test_other_compiled_code_in_the_process_is_not_disturbed():
    """An entry has its own, rewritten copies of the functions that it shares with other code."""
    script = """
import numba
from repmix.compiled.entry import entry
from repmix.compiled.jit import compiled
from repmix.compiled.random import chi_squared, new_stream, normal
@compiled
def inner(rng):
    return normal(rng) + chi_squared(rng, 3.0) + normal(rng) + chi_squared(rng, 0.5)
def outer(rng):
    return inner(rng) + inner(rng)
expected = outer(new_stream(1))
assert abs(entry(outer)(new_stream(1)) - expected) < 1e-9
assert abs(numba.njit(outer)(new_stream(1)) - expected) < 1e-9
"""
    subprocess.run([sys.executable, "-W", "ignore", "-c", script], cwd=Path(repmix.__file__).parents[1], check=True)
