"""Bytes of any length as rows of a DataFrame.

Spark cuts its messages by counting rows, so cells are small: a full batch stays under 64 MB.
"""

from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa

from structclust.engines.spark.records import decode
from structclust.io.arrays import from_numpy, to_numpy
from structclust.kernels.jit import Array
from structclust.kernels.primitives.totals import run_starts

CELL_BYTES = 1 << 12
BATCH_BYTES = 1 << 23

SCHEMA = "number int, shard int, stream long, position int, data binary"
"""The cells of one `stream`, by `position`, are a record for `shard` in the mail that has this `number`."""

ARROW = pa.schema(
    {
        "number": pa.int32(),
        "shard": pa.int32(),
        "stream": pa.int64(),
        "position": pa.int32(),
        "data": pa.binary(),
    }
)
_NAMES = ARROW.names


def in_chunks(pieces: Iterable[memoryview], size: int) -> Iterator[bytearray]:
    """The same bytes in chunks of `size`, and one for the rest."""
    chunk = bytearray()
    for piece in pieces:
        while len(piece):
            room = size - len(chunk)
            chunk += piece[:room]
            piece = piece[room:]
            if len(chunk) == size:
                yield chunk
                chunk = bytearray()
    if chunk:
        yield chunk


def to_cells(
    number: int, shard: int, record: Iterable[memoryview], sender: int = 0, serial: int = 0
) -> Iterator[pa.RecordBatch]:
    """No other record for this number and shard may have the same `sender` and `serial`."""
    stream, done = sender << 32 | serial, 0
    for chunk in in_chunks(record, BATCH_BYTES):
        offsets = np.append(np.arange(0, len(chunk), CELL_BYTES), len(chunk)).astype(np.int32)
        count = len(offsets) - 1
        data = pa.Array.from_buffers(pa.binary(), count, [None, pa.py_buffer(offsets), pa.py_buffer(chunk)])
        keys = (
            np.full(count, number, np.int32),
            np.full(count, shard, np.int32),
            np.full(count, stream, np.int64),
        )
        positions = np.arange(done, done + count, dtype=np.int32)
        yield pa.record_batch([*(from_numpy(column) for column in (*keys, positions)), data], names=_NAMES)
        done += count


def from_cells(batches: Iterable[pa.RecordBatch]) -> dict[tuple[int, int], list[Any]]:
    """The records of each number and shard, by sender and serial, from their cells in any order."""
    runs = sorted((run for batch in batches if len(batch) for run in _runs(batch)), key=itemgetter(0))
    records: dict[tuple[int, int], list[Any]] = {}
    for (number, shard, _), parts in groupby(runs, lambda run: run[0][:3]):
        records.setdefault((number, shard), []).append(np.concatenate([part for _, part in parts]).data)
    return records


def _runs(batch: pa.RecordBatch) -> Iterator[tuple[list[int], Array]]:
    """Cells mostly arrive as they were sent. Gives the keys of the first of each run, and the run's bytes."""
    keys, data = np.column_stack([to_numpy(batch[name]) for name in _NAMES[:-1]]), batch["data"]
    _, offsets, content = data.buffers()
    offsets = np.frombuffer(offsets, np.int64 if data.type == pa.large_binary() else np.int32)[data.offset :]
    content = np.frombuffer(content or b"", np.uint8)
    breaks = np.flatnonzero((np.diff(keys, axis=0) != (0, 0, 0, 1)).any(axis=1)) + 1
    for start, stop in pairwise([0, *breaks, len(batch)]):
        yield keys[start].tolist(), content[offsets[start] : offsets[stop]]


def by_shard(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[int, pa.RecordBatch]]:
    """Cells as letters to their shards, for `joined`."""
    for batch in batches:
        shards = to_numpy(batch["shard"])
        for start, stop in pairwise([*run_starts(shards), len(shards)]):
            yield int(shards[start]), batch.slice(start, stop - start)


def joined(letters: Iterable[tuple[int, pa.RecordBatch]]) -> Any:
    """The one value whose cells these are."""
    ((record,),) = from_cells(batch for _, batch in letters).values()
    return next(decode(record))
