from collections import defaultdict
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from structclust.kernels.graph import adjacency
from structclust.kernels.running.dispatch import running_kernels
from structclust.kernels.threads import slicing_finely, using_threads

WIDTH = 24
ENDS = st.integers(0, WIDTH - 1)


@pytest.mark.parametrize("mode", ["compiled", "interpreted"])
@given(st.lists(st.tuples(ENDS, ENDS), max_size=150), ENDS, ENDS, st.integers(0, 3), st.integers(1, 3))
def test_lists_in_many_buckets_have_each_neighbour_once_with_all_its_loads(
    mode, records, first, spare, row_bits, threads
):
    own, expected = range(first, max(first, WIDTH - spare // 4)), defaultdict(list)
    for number, (u, v) in enumerate(records):
        for row, other, load in ((u, v, number), (v, u, -number)):
            if u != v and row in own:
                expected[row, other].append(load)

    ends, loads = np.array(records, np.int32).reshape(-1, 2).T.copy(), np.arange(float(len(records)))
    small_buckets = patch.object(adjacency, "MOST_ROW_BITS", row_bits)
    with running_kernels(mode), using_threads(threads), slicing_finely(), small_buckets:
        starts, neighbours, carried = adjacency.adjacency(*ends, WIDTH, own, (loads, -loads))

    entries = zip(np.repeat(own, np.diff(starts)).tolist(), neighbours.tolist(), strict=True)
    runs = np.split(carried.values, carried.starts[1:]) if len(carried.starts) else carried.values[:, None]
    assert [(entry, run.tolist()) for entry, run in zip(entries, runs, strict=True)] == sorted(
        expected.items()
    )
