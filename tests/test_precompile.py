import ast
import os
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

import structclust
from structclust.api.rehearsal import rehearse_all
from structclust.kernels.running import cache
from structclust.kernels.running.dispatch import Kernel, running_kernels
from structclust.kernels.running.signatures import describe
from structclust.kernels.threads import slicing_finely
from structclust.precompile import calls_of

PACKAGE = Path(structclust.__file__).parent
DECORATORS = {"kernel", "borrowing", "always_compiled", "inline"}


@pytest.fixture(scope="module")
def rehearsed():
    return set(calls_of(rehearse_all))


def kernels_that_python_mentions():
    for path in PACKAGE.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        if "structclust.kernels" not in source or "spark" in path.parts[len(PACKAGE.parts) :]:
            continue
        scope = vars(import_module(".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)))
        for statement in ast.parse(source).body:
            if not DECORATORS.intersection(map(ast.unparse, getattr(statement, "decorator_list", ()))):
                for node in ast.walk(statement):
                    match node:
                        case ast.Name(id=name, ctx=ast.Load()):
                            yield scope.get(name)
                        case ast.Attribute(value=ast.Name(id=name), attr=member):
                            yield getattr(scope.get(name), "__dict__", {}).get(member)


def test_every_kernel_that_python_calls_is_rehearsed(rehearsed):
    mentioned = {each.name for each in kernels_that_python_mentions() if isinstance(each, Kernel)}
    assert len(mentioned) > 50
    assert mentioned - {kernel.name for kernel, _ in rehearsed} == set()


def inputs(folder):
    edges = structclust.generate(
        "planted", vertices=50, degree=6, min_size=8, max_size=12, shuffle=True
    ).edges
    weighted = edges.append_column("weight", pa.array(np.arange(len(edges), dtype=np.float32) % 7 + 1))
    (folder / "text.csv").write_text(
        "".join(f"v{u},v{v}\n" for u, v in zip(*edges.to_pydict().values(), strict=True))
    )
    structclust.index(edges, out=folder / "index")
    columns = np.column_stack([edges["src"], edges["dst"]]).astype(np.int32)
    return [columns, weighted, folder / "text.csv", folder / "index"]


def test_no_method_or_kind_of_input_needs_another_signature(rehearsed, tmp_path):
    runs = [
        (structclust.cluster, {"max_size": 10}),
        (structclust.cluster, {"clusters": 2}),
        (structclust.skeleton, {"strategy": "divisive", "refine": True, "assign": True}),
        (structclust.scan, {"eps": [0.3, 0.6], "overlap": True}),
        (structclust.shrink, {"join_rounds": 2, "assign": True}),
        (structclust.shrink, {"variant": "greedy", "overlap": True}),
        (structclust.novel, {"refine": True}),
        (structclust.overlap, {"seeds": "edges", "metric": "intensity-ratio", "max_fail": 1}),
    ]
    with running_kernels("auto") as calls, slicing_finely():
        for kind, edges in enumerate(inputs(tmp_path)):
            for number, (method, options) in enumerate(runs):
                result = method(edges, partitions=1 + 2 * ((kind + number) % 2), **options)
            saved = structclust.cluster(edges, out=tmp_path / f"saved-{kind}")
            for method in (structclust.cluster, structclust.shrink):
                structclust.evaluate(method(edges, previous=tmp_path / f"saved-{kind}"), saved)
            structclust.evaluate(result, saved)
    assert [(kernel.name, *map(describe, kinds)) for kernel, kinds in calls.keys() - rehearsed] == []


@pytest.mark.cluster
@pytest.mark.skipif(not cache.runs_portable(), reason="this is no x86-64-v3 processor")
def test_a_precompiled_copy_compiles_nothing_where_nothing_can_be_written(tmp_path):
    """The kernels are compiled for another processor than this, and in another folder."""
    shutil.copytree(PACKAGE, tmp_path / "built" / "structclust", ignore=shutil.ignore_patterns("__pycache__"))
    plain = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "XDG"))}

    def python(folder, *arguments):
        environment = plain | {"PYTHONPATH": str(tmp_path / folder), "HOME": os.devnull}
        subprocess.run([sys.executable, *arguments], cwd=tmp_path, env=environment, check=True, timeout=1200)

    python("built", "-m", "structclust.precompile", "--portable")
    (tmp_path / "built").rename(tmp_path / "installed")
    python("installed", "-B", "-c", READ_ONLY + REHEARSAL)


# Permissions would not stop root.
READ_ONLY = """
import errno, os, sys

def refuse_writing(event, arguments):
    if event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
        raise OSError(errno.EROFS, "read-only file system")

sys.addaudithook(refuse_writing)
"""

REHEARSAL = """
from numba.core import event
from structclust.api.rehearsal import rehearse_all
from structclust.kernels.running import cache
from structclust.kernels.running.dispatch import running_kernels
from structclust.kernels.threads import slicing_finely

assert cache.writable_folder() is None
with event.install_recorder("numba:compile") as compiled, running_kernels("compiled"), slicing_finely():
    rehearse_all()
assert not compiled.buffer
"""
