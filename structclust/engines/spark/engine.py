"""The Spark engine: a partition for each shard, and a shuffle of packed blocks for each exchange of mail."""

import functools
import itertools
import operator
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import pyarrow as pa
from pyspark import RDD, StorageLevel
from pyspark.serializers import BatchedSerializer, CPickleSerializer
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from structclust.engines.base import Engine, Letters, Sharded
from structclust.engines.spark import frames, sizing
from structclust.engines.spark.plan import Number, Pending, Stored, compile_program, settle_worker
from structclust.engines.spark.reading.source import read_edges
from structclust.engines.spark.scratch import Scratch
from structclust.engines.spark.stores.base import literal
from structclust.io.edge_list import EdgeList
from structclust.io.readers.options import ReadOptions
from structclust.io.store import Store
from structclust.options import EngineOptions

T = TypeVar("T")

DEFAULT_BUDGET = 2 << 30
LONGEST_LINEAGE = 60
"""A kept value this many stages from the input is written out and read back, to keep tasks small."""

_DESCRIPTION = "spark.job.description"


class SparkEngine(Engine):
    name = "spark"

    def __init__(
        self, spark: SparkSession, options: EngineOptions, out: str | os.PathLike[str] | None
    ) -> None:
        self.spark, self.context = spark, spark.sparkContext
        self.scratch = Scratch(spark, options.work_dir, out)
        budget = DEFAULT_BUDGET if options.budget is None else options.budget
        super().__init__(options, budget, sizing.task_edges(self.context))
        self._kept: set[Stored] = set()
        self._tags = itertools.count()
        self._blanks: dict[int, Any] = {}

    def map(self, function: Callable[..., T], *arguments: Any) -> Sharded[T]:
        shards = next(argument.shards for argument in arguments if isinstance(argument, Sharded))
        return Pending(shards, function, arguments)

    def send(self, function: Callable[..., Letters], *arguments: Any) -> Sharded[Letters]:
        outboxes = self.map(function, *arguments)
        # Letters from the only shard to itself need no shuffle.
        return self.map(list, outboxes) if outboxes.shards == 1 else self.shuffle(outboxes)

    def shuffle(self, outboxes: Sharded[Letters]) -> Stored:
        tag = next(self._tags)
        rdd, depth = self._tasks(
            outboxes, lambda shard, letters: ((to, (tag, shard, message)) for to, message in letters)
        )
        return Stored(outboxes.shards, _by_shard(rdd, outboxes.shards), depth, tag)

    def keep(self, values: Sharded[T]) -> Sharded[T]:
        if not isinstance(values, Pending):
            return values
        rdd, depth = self._tasks(values, lambda _, value: [value])
        if depth > LONGEST_LINEAGE:
            path = self.scratch.new_path()
            self.save(values, path)
            return self.restore(path, values.shards)
        kept = self._persist(rdd, depth)
        kept.rdd.count()
        return kept

    def release(self, *kept: Sharded[Any]) -> None:
        for values in self._kept.intersection(kept):
            self._kept.remove(values)
            values.rdd.unpersist(False)

    def discard(self, store: Store, folder: str) -> None:
        self.scratch.discard(folder)

    def close(self) -> None:
        self.release(*self._kept)
        self.scratch.close()

    def collect(self, values: Sharded[T]) -> list[T]:
        return self._tasks(values, lambda _, value: [value])[0].collect()

    def distribute(self, values: Sequence[T]) -> Sharded[T]:
        if len(values) == 1:
            return self.map(operator.getitem, list(values), Number(1))
        return self._from_pairs(self.context.parallelize(list(enumerate(values)), len(values)), len(values))

    def numbers(self, shards: int) -> Sharded[int]:
        return Number(shards)

    def read(self, source: Any, options: ReadOptions) -> EdgeList[DataFrame]:
        return read_edges(self.spark, source, options, self.budget or 0)

    def deal(self, edge_list: EdgeList[DataFrame]) -> tuple[list[Any], Sharded[Letters]]:
        wanted = self.options.partitions or sizing.shard_count(self.context, edge_list.records)
        splitters = frames.choose_splitters(edge_list, wanted)
        shards, tag = len(splitters) + 1, next(self._tags)
        cells = frames.parcel_cells(edge_list, splitters).rdd.map(lambda row: (row[0], (tag, 0, row[1])))
        letters = Stored(shards, _by_shard(cells, shards), 1, tag)
        return splitters, self.map(frames.open_parcels, letters, frames.empty_parcel(edge_list))

    def frames(self, tables: dict[str, Sharded[pa.Table]]) -> dict[str, DataFrame]:
        """The DataFrames read shuffle files, which Spark keeps while they are in use, and caches nothing."""
        numbers = self.numbers(next(iter(tables.values())).shards)
        letters = self.shuffle(self.map(_to_itself, numbers, *tables.values()))
        packs = self.map(_only_message, letters)
        schemas = self.each(lambda packs: [schema for schema, _ in packs], packs)[0]
        return {
            name: self.to_frame(self.spark, self.map(lambda packs, i: packs[i][1], packs, i), schemas[i])
            for i, name in enumerate(tables)
        }

    def to_frame(self, session: SparkSession, cells: Sharded[list[bytes]], schema: pa.Schema) -> DataFrame:
        rows, _ = self._tasks(cells, lambda _, cells: [(cell,) for cell in cells])
        return frames.unpack(session, rows, schema)

    def split(self, table: DataFrame, shards: int | None = None) -> Sharded[pa.Table]:
        frame = table
        shards = shards or self.options.partitions or sizing.shard_count(self.context, frame.count())
        tag = next(self._tags)
        cells = frames.pack_frame(frame).rdd.mapPartitionsWithIndex(
            lambda partition, rows: ((partition % shards, (tag, 0, row[0])) for row in rows)
        )
        letters = Stored(shards, _by_shard(cells, shards), 1, tag)
        return self.map(frames.join_cells, letters, frames.arrow_schema(frame))

    def library_components(self, links: Sharded[Any]) -> Sharded[Any] | None:
        from structclust.engines.spark.graphframes import graphframes_components

        return None if self.options.components == "builtin" else graphframes_components(self, links)

    def fingerprint(self, edge_list: EdgeList[DataFrame]) -> str:
        digests = []
        for frame in (edge_list.edges, edge_list.vertices):
            if frame is not None:
                total = F.sum(F.xxhash64(*frame.columns).cast("decimal(38,0)"))
                digests.append((frame.schema.simpleString(), *frame.agg(F.count("*"), total).collect()[0]))
        return repr(digests)

    def save(self, values: Sharded[Any], path: str) -> None:
        self._tasks(values, lambda shard, value: [(shard, value)])[0].saveAsPickleFile(path, batchSize=1)

    def restore(self, path: str, shards: int) -> Sharded[Any]:
        return self._from_pairs(self.context.pickleFile(literal(path), 1), shards)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        earlier: Any = self.context.getLocalProperty(_DESCRIPTION)
        self.context.setLocalProperty(_DESCRIPTION, f"structclust: {name}")
        try:
            with super().stage(name):
                yield
        finally:
            self.context.setLocalProperty(_DESCRIPTION, earlier)

    def _tasks(self, values: Sharded[T], emit: Callable[[int, T], Iterable[Any]]) -> tuple[RDD, int]:
        """An RDD of what `emit` makes of each shard's value, and the length of its lineage."""
        program, inputs = compile_program(values)

        def task(shard: int, elements: Iterable[Any]) -> Iterator[Any]:
            yield from emit(shard, program.run(shard, elements))
            # Spark discards a worker that leaves input unread.
            for _ in elements:
                pass
            settle_worker()

        # The union is taken in the JVM, since PySpark's would pass the data through Python once more.
        sources = [each.rdd for each in inputs] or [self._blank(values.shards)]
        union = functools.reduce(lambda one, other: one.union(other), sources)
        depth = 1 + max((each.depth for each in inputs), default=0)
        return self._wrap(union).mapPartitionsWithIndex(task, preservesPartitioning=True), depth

    def _wrap(self, java_rdd: Any) -> RDD:
        return RDD(java_rdd, self.context, BatchedSerializer(CPickleSerializer()))

    def _blank(self, shards: int) -> Any:
        if shards not in self._blanks:
            self._blanks[shards] = _by_shard(self.context.emptyRDD(), shards)
        return self._blanks[shards]

    def _from_pairs(self, pairs: RDD, shards: int) -> Stored:
        return self._persist(self._wrap(_by_shard(pairs, shards)).mapPartitions(_values, True), 1)

    def _persist(self, rdd: RDD, depth: int) -> Stored:
        kept = Stored(rdd.getNumPartitions(), rdd.persist(StorageLevel.MEMORY_AND_DISK)._jrdd, depth)
        self._kept.add(kept)
        return kept


def _by_shard(pairs: RDD, shards: int) -> Any:
    """Spark takes partitioners for equal if they have the very same function, as these do."""
    # For that reason it would skip the shuffle, unless first told that the keys have changed.
    return pairs.mapPartitions(iter, preservesPartitioning=False).partitionBy(shards, int)._jrdd


def _values(pairs: Iterable[tuple[int, T]]) -> Iterable[T]:
    return [value for _, value in pairs]


def _to_itself(number: int, *tables: pa.Table) -> Letters:
    return [(number, [frames.pack(table) for table in tables])]


def _only_message(letters: Letters) -> Any:
    ((_, message),) = letters
    return message
