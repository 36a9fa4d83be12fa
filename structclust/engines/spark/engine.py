"""The Spark engine: a task for each shard, on a classic session or over Spark Connect."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar, cast

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from structclust.engines import parcels
from structclust.engines.base import Engine, Letters, Sharded
from structclust.engines.spark import cells, dealing, direct, frames, graphframes, records
from structclust.engines.spark.carriers.base import Source
from structclust.engines.spark.carriers.choice import choose_carrier
from structclust.engines.spark.dialects import is_connect
from structclust.engines.spark.plan import Fate, Node, Step, compile_program
from structclust.engines.spark.reading.source import read_edges
from structclust.engines.spark.reading.tables import read_table
from structclust.engines.spark.schedule import Schedule
from structclust.engines.spark.scratch import Scratch
from structclust.engines.spark.sizing import Sizing
from structclust.engines.spark.stores.base import literal
from structclust.io.edge_list import EdgeList
from structclust.io.readers.options import ReadOptions
from structclust.io.store import Store
from structclust.io.table_files import portable
from structclust.options import EngineOptions

T = TypeVar("T")

DEFAULT_BUDGET = 2 << 30
LONGEST_LINEAGE = 60
"""A kept value this many stages from the input is written out and read back, to keep tasks small."""

SHARED_BYTES_PER_EDGE = 16
"""Sets what every task may be given, as a small part of what its own edges take."""

_DESCRIPTION = "spark.job.description"


class SparkEngine(Engine):
    name = "spark"
    has_library = True

    def __init__(
        self, spark: SparkSession, options: EngineOptions, out: str | os.PathLike[str] | None
    ) -> None:
        self.spark, self.scratch = spark, Scratch(spark, options.work_dir, out)
        self._sizing = Sizing(spark, options.worker_bytes)
        budget = DEFAULT_BUDGET if options.budget is None else options.budget
        super().__init__(options, budget, self._sizing.task_edges)
        self.shared_bytes = SHARED_BYTES_PER_EDGE * self.task_edges
        self.carrier = choose_carrier(spark, options, self.scratch)
        self._schedule = Schedule(self.carrier)
        self._results_last = out is None
        self._results: list[DataFrame] = []
        self._sharded = False

    def map(self, function: Callable[..., T], *arguments: Any) -> Node:
        nodes = tuple(argument for argument in arguments if isinstance(argument, Node))
        step, shards = Step.of(function, arguments), nodes[0].shards
        # Encoded now, so that the caller may go on changing its arrays.
        record = records.encode(step)
        if records.size(record) <= self.carrier.inline_bytes:
            return Node(shards, b"".join(record), nodes)
        return Node(shards, Node(shards, stored=self.carrier.for_all(self._put([step]), shards)), nodes)

    def send(self, function: Callable[..., Letters], *arguments: Any) -> Node:
        outboxes = self.map(function, *arguments)
        # Letters from the only shard to itself need no job.
        return self.map(list, outboxes) if outboxes.shards == 1 else self._schedule.add(outboxes, Fate.SENT)

    def keep(self, values: Sharded[T]) -> Sharded[T]:
        node = cast(Node, values)
        if node.step is None or node.fate:
            return node
        self._schedule.add(node, Fate.KEPT)
        if node.stored and node.stored.depth > LONGEST_LINEAGE:
            path = self.scratch.new_path()
            self.save(node, path)
            return self.restore(path, node.shards)
        return node

    def collect(self, values: Sharded[T]) -> list[T]:
        return self._schedule.collect(cast(Node, values))

    def distribute(self, values: Sequence[T]) -> Sharded[T]:
        values = list(values)
        if sum(records.size(records.encode(value)) for value in values) <= min(
            self.carrier.inline_bytes, 8 << 20
        ):
            return self.map(list.__getitem__, values, self.numbers(len(values)))
        return Node(len(values), fate=Fate.KEPT, stored=self._put(values))

    def numbers(self, shards: int) -> Node:
        return Node(shards)

    def read(self, source: Any, options: ReadOptions) -> EdgeList[DataFrame]:
        return read_edges(self.spark, source, options, self.budget or 0)

    def read_table(self, location: str) -> DataFrame | None:
        return read_table(self.spark, location)

    def from_pieces(self, count: int, make: Callable[[int], pa.Table], schema: pa.Schema) -> DataFrame:
        return frames.from_pieces(self.spark, count, make, schema)

    def deal(self, edge_list: EdgeList[DataFrame]) -> tuple[list[Any], Sharded[Letters]]:
        wanted = self.options.partitions or self._sizing.shard_count(edge_list.records)
        splitters = dealing.choose_splitters(edge_list, wanted)
        self._sharded = bool(splitters)
        letters = self._post(dealing.parcel_sources(edge_list, splitters), len(splitters) + 1)
        return splitters, self.map(dealing.with_first, dealing.empty_parcel(edge_list), letters)

    def split(self, table: DataFrame | pa.Table, shards: int | None = None) -> Sharded[pa.Table]:
        here = isinstance(table, pa.Table)
        shards = (
            shards
            or self.options.partitions
            or self._sizing.shard_count(len(table) if here else table.count())
        )
        if here:
            return self.distribute(parcels.even_parts(table, shards))
        schema = frames.arrow_schema(table)
        letters = self._post([(table, partial(dealing.in_turn, schema, shards))], shards)
        return self.map(
            dealing.stacked, self.map(dealing.with_first, pa.Table.from_batches([], schema), letters)
        )

    def frames(self, tables: dict[str, Sharded[pa.Table]]) -> dict[str, DataFrame]:
        """Each table is mail to its own shard, which unlike a kept value takes no room in Spark's cache."""
        numbers = self.numbers(next(iter(tables.values())).shards)
        sent = [
            self._schedule.add(self.map(_to_itself, numbers, table), Fate.SENT) for table in tables.values()
        ]
        made = [self.map(_only_message, letters) for letters in sent]
        schemas = self.each(_schemas, *made)[0]
        results = {}
        for name, table, schema in zip(tables, made, schemas, strict=True):
            results[name] = self._frame(self.map(_rows, table), schema, self._results_last)
            direct.origins[results[name]] = direct.Origin(self, table)
            self._results.append(results[name])
        return results

    def library_components(self, links: Sharded[Any]) -> Sharded[Any] | None:
        if (jars := graphframes.find_jars(self, self.spark)) is None:
            return None
        edges = self._frame(self.map(graphframes.link_batches, links), graphframes.LINKS)
        with graphframes.components(edges, links.shards, jars, self.scratch.new_path()) as found:
            pairs = self.keep(self.map(graphframes.pairs, self.split(found, links.shards)))
            self._schedule.finish()
        return pairs

    def fingerprint(self, edge_list: EdgeList[DataFrame]) -> str:
        digest = "count(1)", "sum(cast(xxhash64(*) as decimal(38,0)))"
        given = [frame for frame in (edge_list.edges, edge_list.vertices) if frame is not None]
        return repr(
            [(frame.schema.simpleString(), *frame.selectExpr(*digest).collect()[0]) for frame in given]
        )

    def save(self, values: Sharded[Any], path: str) -> None:
        frames.write_cells(
            self._frame(self.map(_as_cells, self.numbers(values.shards), values), cells.ARROW), path
        )

    def restore(self, path: str, shards: int) -> Sharded[Any]:
        return self._from_cells(frames.read_cells(self.spark, literal(path)), shards)

    def discard(self, store: Store, folder: str) -> None:
        self.scratch.discard(folder)

    def close(self) -> None:
        for frame in self._results:
            del direct.origins[frame]
        self.carrier.close()
        # Connect cannot put off a removal until the session ends, and the results may lie there.
        if not (
            self._results and self._results_last and is_connect(self.spark) and self.carrier.uses_scratch
        ):
            self.scratch.close()

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        with _described(self.spark, f"structclust: {name}"), super().stage(name):
            yield
            # So that the time of a stage is its own. For one shard that is not worth a job.
            if self._sharded:
                self._schedule.finish()

    def _post(self, sources: list[Source], shards: int) -> Node:
        return Node(shards, fate=Fate.SENT, stored=self.carrier.post(sources, shards))

    def _put(self, values: list[Any]) -> Any:
        if stored := self.carrier.put(values):
            return stored
        batches = [batch for shard, value in enumerate(values) for _, batch in _as_cells(shard, value)]
        node = self._from_cells(frames.from_arrow(self.spark, pa.Table.from_batches(batches)), len(values))
        self._schedule.finish(node)
        return node.stored

    def _from_cells(self, frame: DataFrame, shards: int) -> Node:
        return self._schedule.add(
            self.map(cells.joined, self._post([(frame, cells.by_shard)], shards)), Fate.KEPT
        )

    def _frame(self, batches: Sharded[Letters], schema: pa.Schema, lasting: bool = False) -> DataFrame:
        """The DataFrame of the record batches in these letters."""
        self._schedule.finish()
        program, inputs = compile_program([(cast(Node, batches), Fate.SENT)])
        frame = self.carrier.frame(program, inputs, schema)
        if lasting:
            self.carrier.spare(inputs)
        return frame


@contextmanager
def _described(spark: SparkSession, description: str) -> Iterator[None]:
    """Name this thread's jobs in Spark's UI, which Connect does not offer."""
    if is_connect(spark):
        yield
        return
    earlier: Any = spark.sparkContext.getLocalProperty(_DESCRIPTION)
    spark.sparkContext.setLocalProperty(_DESCRIPTION, description)
    try:
        yield
    finally:
        spark.sparkContext.setLocalProperty(_DESCRIPTION, earlier)


def _to_itself(number: int, table: pa.Table) -> Letters:
    return [(number, portable(table))]


def _only_message(letters: Letters) -> Any:
    ((_, message),) = letters
    return message


def _schemas(*tables: pa.Table) -> list[pa.Schema]:
    return [table.schema for table in tables]


def _rows(table: pa.Table) -> Letters:
    return [(0, batch) for batch in frames.small_batches(table)]


def _as_cells(shard: int, value: Any) -> Letters:
    return ((shard, batch) for batch in cells.to_cells(0, shard, records.encode(value, packed=True)))
