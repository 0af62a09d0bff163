import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import repmix
from repmix.processors import usable_processors

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_importing_the_package_loads_nothing_that_draws():
    script = "import sys, repmix; repmix.fit; print(*sorted({'bokeh', 'panel', 'arviz'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == ""


def test_the_command_line_starts_before_any_large_library_is_imported():
    script = "import sys, repmix.cli; print(*sorted({'numba', 'numpy', 'pandas'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == ""


def test_names_that_load_late_are_found_in_every_usual_way():
    script = "import repmix; repmix.data.simulate; from repmix import *; assert fit is repmix.fit and Model"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)
    assert set(repmix.__all__) <= set(dir(repmix))
    assert not hasattr(repmix, "no.such name")


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="This system has no processor affinity.")
def test_only_the_processors_that_are_allowed_are_counted():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert usable_processors() == 1
    finally:
        os.sched_setaffinity(0, allowed)
    assert usable_processors() == len(allowed)


def test_every_public_name_is_in_the_manual():
    manual = " ".join(page.read_text("utf-8") for page in PAGES)
    assert [name for name in repmix.__all__ if not name.startswith("_") and name not in manual] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_python_example_runs():
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text("utf-8"), re.DOTALL)[1], names)
    assert names["step"].draw.sweep == 100
