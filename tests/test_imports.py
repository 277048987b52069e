"""Imports run one way: down the table in CONTRIBUTING.md, and in no circle within a folder."""

import ast
import graphlib
import re
from importlib.util import resolve_name

import pytest

from .cases import ROOT

pytestmark = pytest.mark.quick

PACKAGE = ROOT / "fespiral"
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")
}
FOR_ALL = ("arrays", "errors", "limits", "parallel", "signals", "version")


def imported_by(module):
    """Our own modules that it names anywhere, also in functions and for type checking."""
    names = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            names |= {base, *(f"{base}.{alias.name}" for alias in node.names)}
    return names & MODULES.keys()


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: imported_by(module) for module in MODULES}
    assert "fespiral.output.figures" in graph["fespiral.output.snapshot"]  # within a method
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_a_folder_imports_only_from_those_above_it_in_the_map():
    text = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    folders = re.findall(r"^\| `(\w+)/` \|", text, re.MULTILINE)
    assert set(folders) == {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    rows = dict.fromkeys(FOR_ALL, -1) | {folder: row for row, folder in enumerate(folders)}

    def row(module):
        return rows.get(module.split(".")[1], len(folders))

    upwards = [(a, b) for a in MODULES for b in imported_by(a) if row(b) > row(a)]
    assert not upwards
