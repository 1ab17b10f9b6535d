"""Imports run one way, those inside functions and for type checking too. A class's name has one meaning."""

import ast
import graphlib
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = {
    "robodeploy": ("robodeploy",),
    "solvers": ("robodeploy", "solvers"),
    "submit": ("robodeploy", "submit"),
}


def modules():
    """Each module's name, as a tuple that for a package ends in `__init__`, with its source."""
    for folder, package in FOLDERS.items():
        for path in (ROOT / folder).rglob("*.py"):
            parts = path.relative_to(ROOT / folder).with_suffix("").parts
            if folder != "robodeploy" or parts[0] not in FOLDERS:  # which are links to the other two
                yield (*package, *parts), path.read_text(encoding="utf-8")


def imports(sources):
    """Each pair of a module and one of these that it imports."""
    for name, source in sources.items():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                wanted = [tuple(each.name.split(".")) for each in node.names]
            elif isinstance(node, ast.ImportFrom):
                base = (*name[: -node.level], *(node.module.split(".") if node.module else ()))
                wanted = [(*base, each.name) for each in node.names]
            else:
                continue
            for each in wanted:
                options = each, (*each, "__init__"), each[:-1], (*each[:-1], "__init__")
                if found := next((option for option in options if option in sources), None):
                    yield name, found


def circle(pairs):
    graph = defaultdict(set)
    for a, b in pairs:
        graph[".".join(a)].add(".".join(b))
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return " imports ".join(reversed(error.args[1]))
    return None


def siblings(a, b):
    """The two files or folders, side by side, that hold two modules."""
    depth = next(n for n, (x, y) in enumerate(zip(a, b, strict=False), 1) if x != y)
    return a[:depth], b[:depth]


@pytest.fixture(scope="module")
def pairs():
    """The top package imports nothing until a public name is asked for."""
    sources = dict(modules()) | {("robodeploy", "__init__"): ""}
    return [(a, b) for a, b in imports(sources) if a != b]


def test_a_circle_is_found_wherever_its_imports_stand():
    sources = {("p", "a"): "from .q import f", ("p", "q", "__init__"): "from . import b"}
    assert circle(imports(sources | {("p", "q", "b"): "import math"})) is None
    for back in ("def f():\n    from ..a import g", "if TYPE_CHECKING:\n    import p.a", "from p import a"):
        assert "p.q.b imports p.a" in circle(imports(sources | {("p", "q", "b"): back}))


def test_no_modules_import_each_other_in_a_circle(pairs):
    assert len(pairs) > 500 and circle(pairs) is None


def test_nor_do_the_solvers_folders(pairs):
    assert circle(siblings(a, b) for a, b in pairs if a[1] == b[1] == "solvers") is None


@pytest.mark.parametrize("folder", ["solvers", "submit"])
def test_the_solvers_and_the_upload_import_nothing_else_of_ours(pairs, folder):
    assert [(a, b) for a, b in pairs if a[1] == folder != b[1]] == []


def repeated_classes(sources):
    homes = defaultdict(list)
    for module, source in sources:
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(".".join(module))
    return {name: found for name, found in homes.items() if len(found) > 1}


def test_no_class_name_is_defined_twice():
    sources = list(modules())
    assert repeated_classes(sources) == {}
    twin = ("elsewhere",), "def f():\n    class Plan: ..."
    assert repeated_classes([*sources, twin]) == {"Plan": ["robodeploy.planfile", "elsewhere"]}
