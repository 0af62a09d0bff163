"""What each of our two additions to numba saves when the first sweep is compiled, and what `repmix compile` takes."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from benchmarks.timing import Line

_WITHOUT = {
    "compiled/pipeline.py": """
from repmix.compiled import pipeline
pipeline.INNER = pipeline.ENTRY = pipeline.Compiler
""",
    "compiled/reference.py": """
from repmix.compiled import jit, reference
reference.by_reference = jit.inlined(lambda named_tuple: named_tuple)
""",
}
_FIT = "import repmix; repmix.fit(repmix.example('faithful'), draws=4, warmup=0, chains=1)"


def _seconds_from_cold(*arguments: str) -> float:
    """Processor time, with an empty cache."""
    before = os.times()
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": empty}
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=environment)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def additions() -> Iterator[Line]:
    usual = _seconds_from_cold("-c", _FIT)
    yield "A first fit", f"{usual:.0f} s", "", None
    for name, removal in _WITHOUT.items():
        yield f"The same without {name}", f"{_seconds_from_cold('-c', removal + _FIT) / usual:.1f} times", "", None


def rows() -> Iterator[Line]:
    yield from additions()
    yield "`repmix compile`", f"{_seconds_from_cold('-m', 'repmix', 'compile'):.0f} s", "", None
