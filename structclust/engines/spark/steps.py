"""Steps on Spark: a task for each shard, on a classic session or over Spark Connect."""

import os
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from structclust.engines.base import Engine, Letters, Sharded
from structclust.engines.spark import byte_rows, frames, records
from structclust.engines.spark.carriers.base import Address, Carrier
from structclust.engines.spark.carriers.choice import choose_carrier
from structclust.engines.spark.plan import MAIL, Fate, Node, Step, Stored, compile_program, in_order_of_need
from structclust.engines.spark.schedule import Schedule
from structclust.engines.spark.scratch import Scratch
from structclust.engines.spark.sessions.watching import watched
from structclust.engines.spark.sizing import Sizing
from structclust.engines.spark.stores.base import literal
from structclust.engines.spark.stores.sharing import Guard, guard
from structclust.options import EngineOptions
from structclust.options.engine import DEFAULT_BUDGET

T = TypeVar("T")

LONGEST_LINEAGE = 500
"""A value this many stages from the input is written out and read back, since each job lists them all."""

SHARED_BYTES_PER_EDGE = 16
"""Sets what every task may be given, as a small part of what its own edges take."""


class PlannedSteps(Engine):
    """Steps that are put off, and then run as programs on a carrier."""

    def __init__(self, options: EngineOptions, budget: int | None, task_edges: int, carrier: Carrier) -> None:
        super().__init__(options, budget, task_edges)
        self.shared_bytes = SHARED_BYTES_PER_EDGE * task_edges
        self.carrier = carrier
        self._schedule = Schedule(carrier)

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

    def share(self, function: Callable[..., Any], *arguments: Any) -> Node:
        values = self.map(function, *arguments)
        if values.shards == 1:
            return self.map(lambda own: [(0, own)], values)
        return self._schedule.add(values, Fate.SHARED)

    def keep(self, values: Sharded[T]) -> Sharded[T]:
        node = cast(Node, values)
        return node if node.step is None or node.fate else self._schedule.add(node, Fate.KEPT)

    def wait_for(self, values: Sharded[Any]) -> None:
        if (node := cast(Node, values)).fate:
            self._schedule.finish([node])
        else:
            super().wait_for(node)

    def collect(self, values: Sharded[T]) -> list[T]:
        return self._schedule.collect(cast(Node, values))

    def distribute(self, values: Sequence[T]) -> Sharded[T]:
        values = list(values)
        if sum(records.size(records.encode(value)) for value in values) <= self.carrier.small_bytes:
            return self.map(list.__getitem__, values, self.numbers(len(values)))
        return Node(len(values), fate=Fate.KEPT, stored=self._put(values))

    def numbers(self, shards: int) -> Node:
        return Node(shards)

    def _post(self, frame: DataFrame, address: Address, shards: int) -> Node:
        return Node(shards, fate=Fate.SENT, stored=self.carrier.post(frame, address, shards))

    @abstractmethod
    def _put(self, values: list[Any]) -> Stored:
        """Keep one of the driver's values in each shard."""


class SparkSteps(PlannedSteps):
    name = "spark"

    def __init__(
        self, spark: SparkSession, options: EngineOptions, out: str | os.PathLike[str] | None
    ) -> None:
        self.spark, self.scratch = spark, Scratch(spark, options.work_dir, out)
        self._sizing = Sizing(spark, options.worker_bytes)
        budget = DEFAULT_BUDGET if options.budget is None else options.budget
        super().__init__(
            options, budget, self._sizing.task_edges, choose_carrier(spark, options, self.scratch)
        )

    def keep(self, values: Sharded[T]) -> Sharded[T]:
        kept = cast(Node, super().keep(values))
        if any(node.stored and node.stored.depth > LONGEST_LINEAGE for node in in_order_of_need([kept])):
            self._schedule.finish()
            # Those that are nearly as deep would soon cause the same again.
            for node in self._schedule.deeper_than(LONGEST_LINEAGE // 2):
                self._cut_lineage(node)
        return kept

    def _cut_lineage(self, node: Node) -> None:
        path = self.scratch.new_path()
        self.save(self.map(list, node) if node.fate in MAIL else node, path)
        restored = cast(Node, self.restore(path, node.shards))
        self._schedule.finish([restored])
        node.fate, node.stored = Fate.KEPT, restored.stored

    def save(self, values: Sharded[Any], path: str) -> None:
        shared = guard(self.spark, path.rpartition("/")[0])
        cells = self.map(_cells_to_save, shared, self.numbers(values.shards), values)
        frames.write_cells(self._frame(cells, byte_rows.ARROW), path)

    def restore(self, path: str, shards: int) -> Sharded[Any]:
        return self._from_cells(frames.read_cells(self.spark, literal(path)), shards)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        with super().stage(name), watched(self.spark, f"structclust: {name}", self.stopwatch.count_tasks):
            if self.journal:
                self.carrier.move_under(self.journal.folder)
            yield
            self._schedule.end_stage()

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


def _cells_to_save(shared: Guard, shard: int, value: Any) -> Letters:
    shared.check()
    return _as_cells(shard, value)


def _as_cells(shard: int, value: Any) -> Letters:
    return ((shard, batch) for batch in byte_rows.to_cells(0, shard, records.encode(value, packed=True)))
