"""Other projects' private names are each used in one file."""

import ast
import functools
import re
from pathlib import Path

import pytest

import structclust

PACKAGE = Path(structclust.__file__).parent

PUBLIC_NUMBA = r"numba(\.(types|extending))?(\.(?!core$|cpython$)[a-zA-Z]\w*)?"
PUBLIC_SPARK = r"pyspark(\.(errors|sql(\.(types|functions|connect\.(session|functions)))?))?"
PUBLIC_SPARK += r"(\.(?!serializers)[a-zA-Z]\w*)?"


@functools.cache
def parsed(path):
    return list(ast.walk(ast.parse(path.read_text("utf-8"))))


def nodes(folder, door):
    for path in sorted(set((PACKAGE / folder).rglob("*.py")) - {PACKAGE / door}):
        yield from ((path, node) for node in parsed(path))


def imported(node):
    if isinstance(node, ast.Import | ast.ImportFrom):
        return [".".join(filter(None, [getattr(node, "module", ""), each.name])) for each in node.names]
    return []


@pytest.mark.parametrize(
    ("project", "public", "door"),
    [
        ("numba", PUBLIC_NUMBA, "kernels/running/private.py"),
        ("pyspark", PUBLIC_SPARK, "engines/spark/private.py"),
    ],
    ids=["numba", "pyspark"],
)
def test_only_the_door_imports_inner_modules(project, public, door):
    names = [
        (at, name) for at, node in nodes("", door) for name in imported(node) if name.startswith(project)
    ]
    assert len(names) > 5
    assert [(at, name) for at, name in names if not re.fullmatch(public, name)] == []


@pytest.mark.parametrize(
    ("folder", "door"), [("kernels", "kernels/running/private.py"), ("engines", "engines/spark/private.py")]
)
def test_only_the_door_uses_private_attributes(folder, door):
    """Those that the package defines itself, and those of named tuples, are nobody else's."""
    own, used = {"_replace", "_make", "_fields", "_asdict"}, []
    for at, node in nodes(folder, door):
        if isinstance(node, ast.FunctionDef):
            own.add(node.name)
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ("self", "cls"):
            used.append((at, node.attr))
    assert [(at, name) for at, name in used if re.match("_[^_]", name) and name not in own] == []
