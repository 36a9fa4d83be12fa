"""A release of Numba may move a private name. That must cost speed and a warning, and not the run."""

import pkgutil

import numpy as np
import pytest

from structclust.feedback.notices import listening
from structclust.kernels.jit import borrowing, kernel
from structclust.kernels.primitives import lanes
from structclust.kernels.running import cache, private
from structclust.kernels.running.dispatch import running_kernels


def positive_sum():
    """Kernels that have never been compiled, one of which calls the other."""

    @borrowing
    def keep_positive(values, kept, size):
        loaded = lanes.load(values, 0, lanes.within(0, size))
        return lanes.append((kept,), 0, (loaded,), loaded > 0)

    @kernel
    def total(values):
        kept = np.empty(lanes.WIDTH, np.int32)
        return lanes.total(lanes.load(kept, 0, lanes.within(0, keep_positive(values, kept, 4))))

    with running_kernels("compiled"), listening() as heard:
        return total(np.int32([3, -1, 4, -5])), heard.warnings


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A cache of its own, which has the kernels from a Numba that lacked nothing."""
    remembered = cache._targets, cache.writable_folder, private._warn
    monkeypatch.setattr(cache, "_places", lambda: [tmp_path])
    for each in remembered:
        each.cache_clear()
    assert positive_sum() == (7, [])
    cache._targets.cache_clear()
    cache.writable_folder.cache_clear()
    yield tmp_path
    for each in remembered:
        each.cache_clear()


@pytest.mark.parametrize(
    ("name", "is_cached"),
    [
        ("numba.core.compiler:CompileResult._rebuild", True),
        ("numba.core.runtime:rtsys", True),
        ("numba.core.compiler:CompileResult._reduce", False),
        ("numba.core.codegen:CPUCodegen.magic_tuple", False),
    ],
)
def test_a_name_that_is_taken_away_costs_a_warning(name, is_cached, folder, monkeypatch):
    for file in () if is_cached else folder.iterdir():
        file.unlink()
    module, _, path = name.partition(":")
    owner, _, attribute = path.rpartition(".")
    monkeypatch.delattr(pkgutil.resolve_name(f"{module}:{owner}"), attribute)
    total, (warning,) = positive_sum()
    assert total == 7
    assert attribute in warning and "may take longer" in warning


def test_private_options_that_are_taken_away_cost_a_warning_each(folder, monkeypatch):
    for file in folder.iterdir():
        file.unlink()
    monkeypatch.setattr("numba.core.cpu.CPUTargetOptions", type("Options", (), {}))
    total, warnings = positive_sum()
    assert (total, len(warnings)) == (7, len(private.PRIVATE_OPTIONS))
