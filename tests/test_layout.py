"""The shape of the package, read from its source."""

import ast
import graphlib
from collections import Counter, defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
FILES = sorted((ROOT / "repmix").rglob("*.py"))
TREES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(file.read_bytes())
    for file in FILES
}


def imports(tree):
    """Each (module, name) that is imported anywhere: also inside a function, or only for the type checker."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from ((node.module, alias.name) for alias in node.names)


def test_there_is_no_import_circle():
    graph = {
        importer: {f"{module}.{name}" if f"{module}.{name}" in TREES else module for module, name in imports(tree)}
        for importer, tree in TREES.items()
    }
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(TREES)


def test_no_file_imports_a_private_name_of_another():
    found = [
        f"{importer}: {module}.{name}"
        for importer, tree in TREES.items()
        for module, name in imports(tree)
        if module in TREES and name.startswith("_") and not name.endswith("__")
    ]
    assert found == []


def test_no_folder_has_over_twenty_python_files():
    sizes = Counter(str(file.parent.relative_to(ROOT)) for file in FILES)
    assert {folder: size for folder, size in sizes.items() if size > 20} == {}


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}
