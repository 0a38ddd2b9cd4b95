"""The core's logic reaches a class only through a hook or a registered rule. import-linter checks the imports."""

import ast
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from cvxset import BaseSet, ConstrainedZonotope, Ellipsoid, Polytope

CORE = Path(find_spec("cvxset_core").origin).parent
SETS = (Polytope(c=[0], h=1), ConstrainedZonotope(c=[0], h=1), Ellipsoid(c=[0], r=1))
NAMES = {name for cls in map(type, SETS) for name in (cls.__name__, cls.kind, cls.__module__.partition(".")[0])}

#: The table of what to install, for error messages, and the list of packages for PyInstaller.
NOT_LOGIC = ("_runtime/_packages.py", "_runtime/_pyinstaller/")


def logic(node):
    """The nodes of a syntax tree, without its docstrings and what is there for type checkers alone."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "cast":
        node = node.args[1]
    for_types = isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test)
    yield node
    for field, value in ast.iter_fields(node):
        if field not in ("annotation", "returns") and not (for_types and field == "body"):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from logic(child)


@cache
def modules():
    paths = {path.relative_to(CORE).as_posix(): path for path in CORE.rglob("*.py")}
    return {name: ast.parse(path.read_bytes()) for name, path in paths.items() if not name.startswith(NOT_LOGIC)}


@cache
def foreign_members():
    """What only some classes have: their members that nothing in the core, NumPy or Python's types defines."""
    known = {name for cls in (BaseSet, np, np.ndarray, dict, list, str) for name in dir(cls)}
    for node in (node for tree in modules().values() for node in ast.walk(tree)):
        if isinstance(node, ast.FunctionDef):
            known.add(node.name)
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            known.add(node.attr)
        elif isinstance(node, ast.ClassDef):
            known.update(ast.unparse(line.target) for line in node.body if isinstance(line, ast.AnnAssign))
    return {name for S in SETS for name in dir(S)} - known


def mentions(tree):
    """Each name of a class, kind or package, and each member of only some classes, that the logic uses."""
    for node in logic(tree):
        if isinstance(node, ast.Name):
            yield from NAMES & {node.id}
        elif isinstance(node, ast.Attribute):
            yield from (NAMES | foreign_members()) & {node.attr}
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and " " not in node.value:
            yield from NAMES & set(re.split(r"[.:]", node.value))
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr"):
            yield from foreign_members() & {getattr(node.args[1], "value", None)}


def test_the_logic_of_the_core_names_no_class():
    assert len(modules()) > 50
    found = {name: sorted(set(mentions(tree))) for name, tree in modules().items()}
    assert {name: words for name, words in found.items() if words} == {}


@pytest.mark.parametrize(
    "line",
    [
        "isinstance(S, Polytope)",
        "S.kind == 'cz'",
        "load('control.polytope')",
        "type(S).__name__ == 'Ellipsoid'",
        "import_module('cvxset_cz._set')",
        "S.minimize_H_rep()",
        "getattr(S, 'remove_redundancies', None)",
    ],
)
def test_each_way_to_name_a_class_is_seen(line):
    assert len(list(mentions(ast.parse(f"found = {line}")))) == 1
