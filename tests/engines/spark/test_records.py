import numpy as np
import pyarrow as pa
import pytest

from structclust.engines.spark import byte_rows, records
from structclust.engines.spark.carriers import chunks

RANDOM = np.random.default_rng(1)
WHOLE = np.iinfo(np.int64)


def round_trip(value, packed):
    record = b"".join(records.encode(value, packed))
    (back,) = records.decode(record)
    return back, len(record)


@pytest.mark.parametrize(
    "values",
    [
        RANDOM.integers(-1, 5, 1025).astype(np.int32),
        RANDOM.integers(-(2**31), 2**31, 1500).astype(np.int32),
        RANDOM.integers(WHOLE.min, WHOLE.max, 1024, endpoint=True),
        RANDOM.integers(0, 2**63 - 1, 2048) >> np.repeat(np.arange(0, 64, 8), 256),
        np.full(1300, -7),
        RANDOM.integers(0, 99, (700, 4))[:, ::2],
        RANDOM.random(3000)[::2],
        np.empty(0, np.int32),
    ],
)
@pytest.mark.parametrize("packed", [False, True])
def test_arrays_come_back_as_they_were(values, packed):
    back, _ = round_trip(values, packed)
    assert (back.dtype, back.flags.writeable) == (values.dtype, True)
    assert np.array_equal(back, values)


def test_integers_take_the_bits_that_they_need():
    ids = RANDOM.integers(10**12, 10**12 + 2**20, 5000)
    back, size = round_trip(pa.table({"id": ids}), True)
    assert back == pa.table({"id": ids})
    assert size < 2.8 * len(ids)


def test_a_slice_travels_without_the_rest():
    table = pa.table({"name": [f"vertex {number}" for number in range(50_000)], "n": [1, None] * 25_000})
    back, size = round_trip(table.slice(70, 10), False)
    assert back == table.slice(70, 10)
    assert size < 4000


def test_cells_are_small_and_may_arrive_in_any_order(monkeypatch):
    monkeypatch.setattr(byte_rows, "BATCH_BYTES", 3 * byte_rows.CELL_BYTES)
    sent = {
        (0, 1): [RANDOM.random(9000), RANDOM.random(5)],
        (1, 1): [RANDOM.random(2000)],
        (0, 0): [np.ones(1)],
    }
    table = pa.Table.from_batches(
        batch
        for key, values in sent.items()
        for serial, value in enumerate(values)
        for batch in byte_rows.to_cells(*key, records.encode(value), 3, serial)
    )
    assert max(map(len, table["data"].to_pylist())) * 10_000 < 64 << 20
    arrived = byte_rows.from_cells(table.take(RANDOM.permutation(len(table))).to_batches(7))
    assert {
        key: [next(records.decode(each)).tolist() for each in found] for key, found in arrived.items()
    } == {key: [value.tolist() for value in values] for key, values in sent.items()}


def test_chunks_may_arrive_in_any_order_but_not_go_missing():
    sent = [RANDOM.random(size) for size in (20_000, 0, chunks.CHUNK_BYTES // 8 - 32, 9000)]
    cut = [
        chunk
        for at, value in enumerate(sent)
        for chunk in chunks.cut(records.encode(value), 0, 7, sender=at // 2, serial=at % 2)
    ]
    arrived = chunks.assembled(cut[at] for at in RANDOM.permutation(len(cut)))[7]
    assert [next(records.decode(each)).tolist() for each in arrived] == [each.tolist() for each in sent]
    with pytest.raises(OSError, match="lost or repeated"):
        chunks.assembled(cut[1:])
