import logging
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings

import structclust
from structclust.kernels import compiling_ahead as helpers
from structclust.kernels.jit import always_compiled, borrowing, kernel
from structclust.kernels.running import cache, dispatch
from structclust.kernels.running.dispatch import running_kernels
from structclust.kernels.threads import slicing_finely, using_threads
from tests.graphs import graphs_full_of_ties, graphs_with_long_lists, partition_counts, random_graphs, table

RUNS = [
    ("cluster", {"max_size": 6}),
    ("skeleton", {"assign": True, "overlap": True}),
    ("scan", {"eps": 0.5, "refine": True, "similarity": "jaccard"}),
    ("shrink", {"join_rounds": 1}),
    ("shrink", {"variant": "greedy", "similarity": "min"}),
    ("novel", {"assign": True}),
    ("overlap", {"connected": True, "remove": 2}),
]


@pytest.mark.parametrize(("method", "options"), RUNS)
@settings(max_examples=8)
@given(graphs_full_of_ties() | random_graphs() | graphs_with_long_lists(), partition_counts)
def test_interpreted_and_compiled_kernels_give_the_same_tables(method, options, edges, partitions):
    def tables(mode):
        with running_kernels(mode), slicing_finely():
            result = getattr(structclust, method)(table(edges), partitions=partitions, threads=2, **options)
        return {name: repr(result.to_arrow(name).to_pydict()) for name in result.table_names}

    assert tables("interpreted") == tables("compiled")


@kernel
def arithmetic(narrow, words):
    narrow[0] += narrow[1]
    mixed = words[0] * words[1] + (words[0] << np.uint64(40)) - ~words[1]
    return narrow[1] * narrow[1], narrow[0], np.uint32(narrow[0]), mixed, np.int64(mixed) >> 3


def test_numbers_widen_and_wrap_in_the_interpreter_as_in_compiled_code():
    def outcome(mode):
        with running_kernels(mode):
            return arithmetic(np.full(2, 2**31 - 1, np.int32), np.array([2**63 + 5, 2**40 + 1], np.uint64))

    assert outcome("interpreted") == outcome("compiled")
    assert outcome("interpreted")[:3] == ((2**31 - 1) ** 2, -2, 2**32 - 2)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty cache, in a process that has run nothing."""
    monkeypatch.setattr(cache, "_places", lambda: [tmp_path])
    monkeypatch.setattr(cache, "writable_folder", lambda: tmp_path)
    monkeypatch.setattr(dispatch, "_process", dispatch._Process("auto"))
    return tmp_path


def first(values):
    return values[0]


def test_only_large_arguments_are_compiled_for_and_the_user_is_told(folder, caplog):
    caplog.set_level(logging.INFO, "structclust")
    assert kernel(first)(np.ones(5)) == 1
    assert (list(folder.iterdir()), caplog.messages) == ([], [])
    assert kernel(first)(np.ones(dispatch.SMALL_ARRAY + 1)) == 1
    assert len(list(folder.iterdir())) == 1
    assert "Compiling" in caplog.text


def test_a_process_that_has_interpreted_for_long_compiles(folder, monkeypatch):
    monkeypatch.setattr(dispatch, "PATIENCE", 0)
    kernel(first)(np.ones(5))
    assert len(list(folder.iterdir())) == 1


def test_a_damaged_file_is_written_anew_and_serves_read_only_arrays_too(folder, monkeypatch):
    always_compiled(first)(np.ones(5))
    (file,) = folder.iterdir()
    file.write_bytes(file.read_bytes()[:100])
    assert always_compiled(first)(np.ones(5)) == 1
    monkeypatch.delattr(dispatch.Kernel, "_compile")
    assert always_compiled(first)(np.frombuffer(np.full(5, 2.0).tobytes())) == 2


def test_a_borrowing_kernel_may_not_return_an_array(folder):
    with running_kernels("compiled"), pytest.raises(TypeError, match="returns an array"):
        borrowing(lambda values: (values[1:], 0))(np.ones(5))


def test_helpers_start_only_for_the_compiler_and_end_with_the_run(folder, monkeypatch):
    started = []

    def start(plan, **streams):
        started.append((plan, subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])))
        return started[-1][1]

    monkeypatch.setattr(helpers, "start_helper", start)
    with using_threads(2), helpers.compiling_ahead("shrink", {"refine": True, "similarity": None}):
        kernel(first)(np.ones(5))
        assert not started
        kernel(first)(np.ones(dispatch.SMALL_ARRAY + 1))
    ((plan, process),) = started
    assert plan == ["shrink", {"refine": True}]
    assert process.returncode not in (None, 0)


PROGRAM = """
from typing import NamedTuple
from numba.core import event
from structclust.kernels.jit import kernel

class {name}(NamedTuple):
    value: int

@kernel
def factor():
    return {factor}

@kernel
def times(given):
    return factor() * given.value

with event.install_recorder("numba:compile") as compiled:
    print(times({name}(21)), bool(compiled.buffer))
"""


def test_the_cache_serves_a_second_process_until_a_callee_or_a_type_changes(tmp_path):
    def run(name, factor):
        (tmp_path / "program.py").write_text(PROGRAM.format(name=name, factor=factor))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "STRUCTCLUST_KERNELS": "compiled"}
        command = [sys.executable, "-B", "-c", "import program"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True, timeout=120).strip()

    outputs = [run("Old", 2), run("Old", 2), run("Old", 3), run("New", 3)]
    assert outputs == ["42 True", "42 False", "63 True", "63 True"]
