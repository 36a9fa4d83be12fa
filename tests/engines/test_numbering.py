import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from structclust.engines import numbering, parcels
from structclust.kernels import threads

texts = st.builds(
    "".join, st.tuples(st.sampled_from(["", "a long shared start/"]), st.text("ab\0é", max_size=11))
)
numbers = st.integers(-(2**63), 2**63 - 1) | st.integers(-3, 3)
offsets = st.integers(0, 70) | st.integers(0, 10**6)


@pytest.fixture(autouse=True)
def in_small_pieces(monkeypatch):
    monkeypatch.setattr(threads, "SMALLEST_SLICE", 1)
    monkeypatch.setattr(numbering, "_PIECE", 5)


def check(values, kind):
    column = pa.array(values * 2, kind)
    with threads.using_threads(2):
        ids, parts = numbering.number_ids([pa.chunked_array([column[:3]]), pa.chunked_array([column[3:]])])
    assert ids.to_pylist() == sorted(set(values))
    assert ids.take(np.concatenate(parts)).to_pylist() == values * 2


@given(st.lists(texts, max_size=30))
def test_texts_are_numbered_in_the_order_of_their_bytes(values):
    check(values, pa.large_string())


@given(st.lists(numbers, max_size=30))
def test_integers_are_numbered_in_their_order(values):
    check(values, pa.int64())


@given(st.sampled_from([0, -(2**63), 2**63 - 10**6 - 1]), st.lists(offsets))
def test_integers_that_are_few_in_their_range_are_numbered_in_their_order(lowest, others):
    check([lowest + each for each in (0, 10**6, *others)], pa.int64())


def test_a_vertex_with_more_than_its_share_of_the_edges_has_a_shard_of_its_own():
    firsts = parcels.splitters([*range(100), *[30] * 100], 6)
    assert firsts == [30, 31, 48, 65, 82]


@pytest.mark.parametrize("other", ["abcdefghij", "abcdefghiJk", "abcdefghijK"])
def test_texts_with_the_same_hash_stay_apart(monkeypatch, other):
    monkeypatch.setattr(numbering, "_keys_of_texts", lambda texts: np.zeros(len(texts), np.int64))
    check(["abcdefghijk", other], pa.large_string())
