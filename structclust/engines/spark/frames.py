"""Between DataFrames and Arrow, on classic and Connect sessions from Spark 3.5 on."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from inspect import signature
from itertools import pairwise
from typing import Any

import pyarrow as pa
from pyspark import StorageLevel
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

from structclust.engines import parcels
from structclust.engines.spark import byte_rows, private
from structclust.engines.spark.private import from_arrow_schema, to_arrow_schema
from structclust.engines.spark.sessions.dialects import is_connect
from structclust.engines.spark.sizing import setting
from structclust.engines.spark.workers import settle_worker
from structclust.io.table_files import portable

_BATCH_BYTES = 1 << 20
_BATCHES_PER_TASK = 8
"""A task carries its batches along, and Spark limits the size of a task."""

_UPLOAD_BYTES = 32 << 20


def arrow_schema(frame: DataFrame) -> pa.Schema:
    return parcels.with_large_text(to_arrow_schema(frame.schema))


def spark_schema(schema: pa.Schema) -> Any:
    return from_arrow_schema(schema)


def union(parts: Iterable[DataFrame]) -> DataFrame:
    return functools.reduce(lambda one, other: one.union(other), parts)


def small_batches(table: pa.Table) -> list[pa.RecordBatch]:
    batches = table.to_batches(max(1, _BATCH_BYTES * len(table) // (table.nbytes + 1)))
    return [batch for batch in batches if len(batch)]


def in_runs(batches: Iterable[pa.RecordBatch], schema: pa.Schema, run_bytes: int) -> Iterator[pa.Table]:
    """Spark's batches as tables of about `run_bytes`, with the types of `schema`."""
    run, size = [], 0
    for batch in batches:
        # Not the safe cast, which refuses a large integer as a weight.
        run.append(pa.Table.from_batches([batch]).cast(schema, safe=False))
        size += batch.nbytes
        if size >= run_bytes:
            yield pa.concat_tables(run).combine_chunks()
            run, size = [], 0
    if run:
        yield pa.concat_tables(run).combine_chunks()


def from_arrow(spark: SparkSession, table: pa.Table) -> DataFrame:
    """A table of the driver, of any size, whatever the session's Arrow settings."""
    table = portable(table)
    return unpacked(uploaded(spark, [serialized(batch) for batch in small_batches(table)]), table.schema)


def from_pieces(
    spark: SparkSession, count: int, make: Callable[[int], pa.Table], schema: pa.Schema
) -> DataFrame:
    def rows(numbers: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for piece in (piece for batch in numbers for piece in batch.column(0).to_pylist()):
            yield from small_batches(make(piece))

    return spark.range(0, count, 1, max(count, 1)).mapInArrow(rows, from_arrow_schema(schema))


def serialized(batch: pa.RecordBatch) -> bytes:
    return bytes(batch.serialize().to_pybytes())


def uploaded(spark: SparkSession, blobs: list[bytes]) -> DataFrame:
    """A row for each, in the column `cell`."""
    rows = [(blob,) for blob in blobs]
    if not is_connect(spark):
        tasks = max(1, math.ceil(len(rows) / _BATCHES_PER_TASK))
        return spark.createDataFrame(spark.sparkContext.parallelize(rows, tasks), "cell binary")
    # Connect uploads a table of this size ahead. Smaller ones would all go inline, in one message.
    least = max(
        _UPLOAD_BYTES, int(setting(spark, "spark.sql.session.localRelationCacheThreshold") or 64 << 20)
    )
    starts, size = [0], 0
    for count, blob in enumerate(blobs, 1):
        if (size := size + len(blob)) > least:
            starts, size = [*starts, count], 0
    spans = pairwise([*(starts[:-1] or [0]), len(rows)])
    return union(spark.createDataFrame(rows[start:stop], "cell binary") for start, stop in spans)


def unpacked(packed: DataFrame, schema: pa.Schema) -> DataFrame:
    """The DataFrame of `serialized` batches, each alone in a row."""

    def batches(rows: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for cell in (cell for batch in rows for cell in batch.column(0)):
            yield pa.ipc.read_record_batch(pa.py_buffer(cell.as_py()), schema)
        settle_worker()

    return packed.mapInArrow(batches, from_arrow_schema(schema))


def collect_batches(frame: DataFrame) -> list[pa.RecordBatch]:
    source: Any = frame
    if hasattr(type(frame), "toArrow"):
        return list(source.toArrow().to_batches())
    return private.connect_batches(frame) if is_connect(frame) else private.classic_batches(frame)


def collect_arrow(frame: DataFrame) -> pa.Table:
    schema = arrow_schema(frame)
    parts = [pa.Table.from_batches([batch]).cast(schema) for batch in collect_batches(frame)]
    return portable(pa.concat_tables([pa.Table.from_batches([], schema), *parts]))


def checkpoint(frame: Any, eager: bool = True) -> DataFrame:
    """On the disks of two executors. A classic session of Spark 3.5 has no choice, and holds one copy."""
    spark = frame.sparkSession
    chosen = [StorageLevel.DISK_ONLY_2] * ("storageLevel" in signature(frame.localCheckpoint).parameters)
    # Connect gives the result to the active session, whichever made it.
    with private.active(spark) if is_connect(spark) else nullcontext():
        held: DataFrame = frame.localCheckpoint(eager, *chosen)
    return held


def allows_checkpoints(spark: SparkSession) -> bool:
    """Serverless sessions forbid them, and Spark 3.5 has none over Connect."""
    try:
        checkpoint(spark.range(0))
    except (PySparkException, NotImplementedError):
        return False
    return True


def write_cells(made: DataFrame, path: str) -> None:
    """Cells are packed already. Small row groups keep the memory of writers and readers small."""
    options = {
        "compression": "none",
        "parquet.enable.dictionary": "false",
        "parquet.block.size": str(32 << 20),
    }
    made.write.options(**options).parquet(path)


def read_cells(spark: SparkSession, pattern: str) -> DataFrame:
    return spark.read.schema(byte_rows.SCHEMA).parquet(pattern)
