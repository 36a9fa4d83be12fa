"""Values as RDDs with a partition for each shard, for a classic session on a cluster.

Kept values stay cached where they were made, and a task's inputs are laid end to end without
moving them, which DataFrames cannot express. Spark recomputes whatever an executor takes with it.
"""

import functools
import itertools
import secrets
import struct
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyspark
from pyspark import serializers
from pyspark.sql import DataFrame, SparkSession

from structclust.engines.spark import byte_rows, frames
from structclust.engines.spark.carriers.base import NO_SHARD, Address, Carrier, Inbox, addressed, sealed
from structclust.engines.spark.plan import Fate, Output, Program, Stored
from structclust.engines.spark.workers import settle_worker
from structclust.errors import BudgetError

_HEADER = struct.Struct("<qq")
"""Before each chunk of a record: the tag of its RDD, and a number that it shares with the others."""


@dataclass(eq=False)
class _Place:
    chunks: Any
    """A JavaRDD of bytes."""

    tag: int
    shuffle: int | None = None


class RddCarrier(Carrier):
    fuses = False
    inline_bytes = 1 << 30
    """PySpark broadcasts a large job by itself."""

    def __init__(self, spark: SparkSession) -> None:
        super().__init__(spark)
        self._context: Any = spark.sparkContext
        self._tags = itertools.count()

    def run(self, program: Program, inputs: list[Stored]) -> list[Any]:
        (fate,), tag = program.fates, next(self._tags)
        depth = 1 + max((each.depth for each in inputs), default=0)

        def chunks(shard: int, outputs: Iterator[Output]) -> Iterator[bytes]:
            pairs = _chunks(outputs, shard, fate, tag)
            return _keyed(pairs) if fate is Fate.SENT else (chunk for _, chunk in pairs)

        rdd = self._tasks(program, inputs, chunks, stays=fate is not Fate.SENT)
        if fate is Fate.SENT:
            stored = self._stored(self._shuffle(rdd, program.shards, tag), depth)
            # The shuffle runs with the job that first reads it.
            stored.needs = inputs
            return [stored]
        result: Any
        if fate is Fate.KEPT:
            place = _Place(rdd.persist(pyspark.StorageLevel.MEMORY_AND_DISK)._jrdd, tag)
            result = self._stored(place, depth)
            place.chunks.count()
        else:
            result = [value for _, value in Inbox(_records(rdd.collect())[tag])]
        _have_run(inputs)
        return [result]

    def post(self, frame: DataFrame, address: Address, shards: int) -> Stored:
        tag = next(self._tags)

        def letters(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            for receiver, chunk in _chunks(addressed(address, batches), NO_SHARD, Fate.SENT, tag):
                columns = [pa.array([receiver], pa.int32()), pa.array([chunk], pa.binary())]
                yield pa.record_batch(columns, names=["shard", "chunk"])
            settle_worker()

        rows: Any = frame.mapInArrow(letters, "shard int, chunk binary").rdd
        return self._stored(self._shuffle(_raw(rows.mapPartitions(_keyed)), shards, tag), 1)

    def frame(self, program: Program, inputs: list[Stored], schema: pa.Schema) -> DataFrame:
        def rows(_: int, outputs: Iterator[Output]) -> Iterator[tuple[bytes]]:
            return ((frames.serialized(each.message),) for each in outputs)

        packed = self._tasks(program, inputs, rows, stays=False, raw=False)
        return frames.unpacked(self.spark.createDataFrame(packed, "cell binary", verifySchema=False), schema)

    def for_all(self, kept: Stored, shards: int) -> Stored:
        raise BudgetError("A step would give every task over 1 GB. Use a method that stays on the shards.")

    def _tasks(
        self,
        program: Program,
        inputs: list[Stored],
        emit: Callable[[int, Iterator[Output]], Iterator[Any]],
        stays: bool,
        raw: bool = True,
    ) -> Any:
        tags = [each.place.tag for each in inputs]

        def task(shard: int, chunks: Iterable[bytes]) -> Iterator[Any]:
            records = _records(chunks)
            yield from emit(shard, program.run(shard, [Inbox(records.get(tag, [])) for tag in tags]))
            settle_worker()

        sources = [each.place.chunks for each in inputs] or [self._blank(program.shards)]
        # The union is taken in the JVM, since PySpark's would pass the data through Python once more.
        union = functools.reduce(lambda one, other: one.union(other), sources)
        given: Any = pyspark.RDD(union, self._context, serializers.NoOpSerializer())
        rdd = given.mapPartitionsWithIndex(task, preservesPartitioning=stays)
        return _raw(rdd) if raw else rdd

    def _blank(self, shards: int) -> Any:
        return self._shuffle(self._context.emptyRDD(), shards, 0).chunks

    def _shuffle(self, keyed: Any, shards: int, tag: int) -> _Place:
        """`partitionBy`, without its batches of pickles, which have no bound in bytes."""
        java = self._context._jvm
        pairs = (
            java.PairwiseRDD(keyed._jrdd.rdd()).asJavaPairRDD().partitionBy(java.PythonPartitioner(shards, 0))
        )
        return _Place(java.PythonRDD.valueOfPair(pairs), tag, pairs.rdd().dependencies().head().shuffleId())

    def _stored(self, place: _Place, depth: int) -> Stored:
        stored = Stored(place, depth)
        self._watch(stored, place)
        return stored

    def _free(self, places: list[_Place]) -> None:
        cleaner = self._context._jsc.sc().cleaner()
        for place in places:
            if place.shuffle is None:
                place.chunks.unpersist(False)
            elif cleaner.isDefined():
                # Spark would wait for a garbage collection. It runs the shuffle again if need be.
                cleaner.get().doCleanupShuffle(place.shuffle, False)


def _raw(rdd: Any) -> Any:
    """The RDD of bytes, which are passed on as they are."""
    rdd._bypass_serializer = True
    rdd._jrdd  # noqa: B018
    rdd._jrdd_deserializer = serializers.NoOpSerializer()
    return rdd


def _have_run(inputs: list[Stored]) -> None:
    for stored in inputs:
        needs, stored.needs = stored.needs, []
        _have_run(needs)


def _chunks(outputs: Iterable[Output], sender: int, fate: Fate, tag: int) -> Iterator[tuple[int, bytes]]:
    for output in outputs:
        header = _HEADER.pack(tag, secrets.randbits(63))
        for chunk in byte_rows.in_chunks(sealed(output, sender, [fate]), byte_rows.BATCH_BYTES):
            yield output.receiver, header + chunk


def _keyed(pairs: Iterable[tuple[int, bytes]]) -> Iterator[bytes]:
    for receiver, chunk in pairs:
        yield struct.pack("!q", receiver)
        yield bytes(chunk)


def _records(chunks: Iterable[bytes]) -> dict[int, list[bytearray]]:
    """The records of each tag. A shuffle keeps the order of the chunks that one task sent."""
    streams: dict[tuple[int, int], bytearray] = {}
    for chunk in chunks:
        streams.setdefault(_HEADER.unpack_from(chunk), bytearray()).extend(memoryview(chunk)[_HEADER.size :])
    records: dict[int, list[bytearray]] = {}
    for (tag, _), record in streams.items():
        records.setdefault(tag, []).append(record)
    return records
