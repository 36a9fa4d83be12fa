import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from structclust.kernels.primitives import lanes
from structclust.kernels.primitives.lanes import WIDTH
from structclust.kernels.primitives.lookup import take

int32s = st.integers(-(2**31), 2**31 - 1)
masks = st.integers(0, 2**WIDTH - 1)
vectors = st.lists(int32s | st.integers(-2, 2), min_size=WIDTH, max_size=WIDTH).map(np.int32)


@numba.njit
def facts(values, mask, pivot):
    loaded = lanes.load(values, 0, mask)
    compared = loaded < pivot, loaded == pivot, loaded != pivot, loaded >= pivot, loaded > pivot
    return compared, lanes.largest(loaded), lanes.total(loaded), lanes.count(mask), lanes.first(mask)


@numba.njit
def clamp_and_append(values, mask, low, high, columns):
    clamped = lanes.minimum(lanes.maximum(lanes.load(values, 0, mask), low), high)
    return lanes.append(columns, 2, (clamped, lanes.counting_from(100)), mask)


def flags_of(mask):
    return np.array([mask >> lane & 1 for lane in range(WIDTH)], bool)


@given(vectors, masks, st.integers(-2, 2))
def test_lanes_compare_and_reduce_as_numpy_does(values, mask, pivot):
    flags = flags_of(mask)
    seen = np.where(flags, values, 0)
    compared, *reduced = facts(values, mask, pivot)
    expected = seen < pivot, seen == pivot, seen != pivot, seen >= pivot, seen > pivot
    np.testing.assert_array_equal(list(map(flags_of, compared)), expected)
    assert reduced == [seen.max(), seen.sum(dtype=np.int64), flags.sum(), flags.argmax() if mask else 64]


@given(vectors, masks)
def test_append_writes_the_masked_lanes_and_nothing_else(values, mask):
    flags, columns = flags_of(mask), np.full((2, WIDTH + 3), 7, np.int32)
    size = clamp_and_append(values, mask, -1, 1000, tuple(columns))
    assert size == 2 + flags.sum()
    np.testing.assert_array_equal(
        columns[:, 2:size], [values[flags].clip(-1, 1000), 100 + flags.nonzero()[0]]
    )
    assert (np.delete(columns, slice(2, size), axis=1) == 7).all()


@given(st.lists(int32s, max_size=9), st.sampled_from([np.int32, np.int64]), st.data())
def test_take_gives_the_missing_value_for_negative_positions(values, dtype, data):
    size = data.draw(st.integers(0, 3 * WIDTH))
    positions = data.draw(st.lists(st.integers(-2, len(values) - 1), min_size=size, max_size=size))
    taken = take(np.array(values, dtype), np.array(positions, np.int64), 5)
    assert taken.dtype == dtype
    assert taken.tolist() == [5 if at < 0 else values[at] for at in positions]


def test_an_array_of_another_type_is_refused():
    with pytest.raises(TypeError, match="int32"):
        facts(np.zeros(WIDTH, np.int64), 1, 0)


def test_a_processor_without_vector_extensions_gives_the_same(tmp_path):
    environment = {**os.environ, "NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        __file__,
        "-k",
        "not processor",
    ]
    run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, run.stdout
