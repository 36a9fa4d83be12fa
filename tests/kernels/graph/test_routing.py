import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from structclust.kernels.graph.routing import by_owner, owners_of, ranked

longs = st.integers(-(2**63), 2**63 - 1) | st.integers(-3, 3)


@given(st.lists(st.tuples(longs, longs)), st.lists(longs, max_size=5) | st.lists(longs, min_size=33))
def test_pairs_go_once_to_the_owner_of_either_end(pairs, cuts):
    keys, cuts = np.array(pairs, np.int64).reshape(-1, 2), np.array(sorted(cuts), np.int64)
    owners = [owners_of(column, cuts) for column in keys.T]
    expected = np.searchsorted(cuts, keys, side="right")
    assert [group.tolist() for group in by_owner(len(cuts) + 1, *owners)] == [
        [row for row, both in enumerate(expected) if owner in both] for owner in range(len(cuts) + 1)
    ]


@given(st.lists(st.integers(-1, 9)) | st.lists(st.integers(-1, 2**31 - 2)))
def test_ranks_are_those_of_numpy(keys):
    keys = np.array(keys, np.int32)
    for found, expected in zip(ranked(keys), np.unique(keys, return_inverse=True), strict=True):
        assert (found.dtype, found.tolist()) == (np.int32, expected.tolist())
