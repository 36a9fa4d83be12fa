"""Steps on Spark: a task for each shard, on a classic session or over Spark Connect."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from structclust.engines.base import Engine, Letters, Sharded
from structclust.engines.spark import byte_rows, frames, records
from structclust.engines.spark.carriers.base import Address
from structclust.engines.spark.carriers.choice import choose_carrier
from structclust.engines.spark.plan import Fate, Node, Step, Stored, compile_program
from structclust.engines.spark.schedule import Schedule
from structclust.engines.spark.scratch import Scratch
from structclust.engines.spark.sessions.dialects import is_connect
from structclust.engines.spark.sizing import Sizing
from structclust.engines.spark.stores.base import literal
from structclust.engines.spark.stores.sharing import Guard, guard
from structclust.options import EngineOptions
from structclust.options.engine import DEFAULT_BUDGET

T = TypeVar("T")

LONGEST_LINEAGE = 60
"""A kept value this many stages from the input is written out and read back, to keep tasks small."""

SHARED_BYTES_PER_EDGE = 16
"""Sets what every task may be given, as a small part of what its own edges take."""

_DESCRIPTION = "spark.job.description"


class SparkSteps(Engine):
    name = "spark"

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
        if sum(records.size(records.encode(value)) for value in values) <= self.carrier.small_bytes:
            return self.map(list.__getitem__, values, self.numbers(len(values)))
        return Node(len(values), fate=Fate.KEPT, stored=self._put(values))

    def numbers(self, shards: int) -> Node:
        return Node(shards)

    def save(self, values: Sharded[Any], path: str) -> None:
        shared = guard(self.spark, path.rpartition("/")[0])
        cells = self.map(_cells_to_save, shared, self.numbers(values.shards), values)
        frames.write_cells(self._frame(cells, byte_rows.ARROW), path)

    def restore(self, path: str, shards: int) -> Sharded[Any]:
        return self._from_cells(frames.read_cells(self.spark, literal(path)), shards)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        with _described(self.spark, f"structclust: {name}"), super().stage(name):
            if self.journal:
                self.carrier.move_under(self.journal.folder)
            yield
            self._schedule.end_stage()

    def _post(self, frame: DataFrame, address: Address, shards: int) -> Node:
        return Node(shards, fate=Fate.SENT, stored=self.carrier.post(frame, address, shards))

    def _put(self, values: list[Any]) -> Stored:
        if stored := self.carrier.put(values):
            return stored
        batches = [batch for shard, value in enumerate(values) for _, batch in _as_cells(shard, value)]
        node = self._from_cells(frames.from_arrow(self.spark, pa.Table.from_batches(batches)), len(values))
        self._schedule.finish([node])
        return cast(Stored, node.stored)

    def _from_cells(self, frame: DataFrame, shards: int) -> Node:
        letters = self._post(frame, byte_rows.by_shard, shards)
        return self._schedule.add(self.map(byte_rows.joined, letters), Fate.KEPT)

    def _frame(self, batches: Sharded[Letters], schema: pa.Schema, lasting: bool = False) -> DataFrame:
        """The DataFrame of the record batches in these letters."""
        self._schedule.finish()
        program, inputs = compile_program([(cast(Node, batches), Fate.SENT)])
        if lasting:
            self.carrier.spare(inputs)
        return self.carrier.frame(program, inputs, schema)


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


def _cells_to_save(shared: Guard, shard: int, value: Any) -> Letters:
    shared.check()
    return _as_cells(shard, value)


def _as_cells(shard: int, value: Any) -> Letters:
    return ((shard, batch) for batch in byte_rows.to_cells(0, shard, records.encode(value, packed=True)))
