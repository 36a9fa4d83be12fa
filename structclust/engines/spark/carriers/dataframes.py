"""Values as DataFrames of cells, which asks nothing of a session but `mapInArrow` and a shuffle.

A program's results are held as a local checkpoint or, where the session forbids that or they must survive
an executor, as Parquet in the scratch folder. A checkpoint that can be held at its shards is shuffled once,
and a chain of those is one job. Anything else is shuffled by each program that reads it.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any
from weakref import WeakSet

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from structclust.engines.spark import byte_rows, frames, private
from structclust.engines.spark.carriers import placing
from structclust.engines.spark.carriers.base import (
    LONGEST_CHAIN,
    NO_SHARD,
    Address,
    Carrier,
    Inbox,
    addressed,
)
from structclust.engines.spark.plan import EVERYONE, Fate, Output, Program, Stored
from structclust.engines.spark.records import encode
from structclust.engines.spark.scratch import Scratch
from structclust.engines.spark.stores.base import literal
from structclust.engines.spark.stores.sharing import Guard, guard
from structclust.engines.spark.workers import hurry_worker, partition_number, settle_worker

_START = -1
"""The number of the cell that starts the task of a shard, even if it has no other."""

_CELLS = frames.spark_schema(byte_rows.ARROW)
"""As a type, since Connect would ask its server to parse a text."""

_KEYED_CELLS = frames.spark_schema(byte_rows.ARROW.append(pa.field("key", pa.int32())))

_READS_TOGETHER = 2
"""A checkpoint is read whole. A value that is read more often gets one of its own."""


@dataclass(eq=False)
class _Results:
    cells: DataFrame
    """With their `key`."""


@dataclass(eq=False)
class _Place:
    results: _Results
    number: int
    reads: int = 0


class DataFrameCarrier(Carrier):
    def __init__(self, spark: SparkSession, scratch: Scratch, durable: bool) -> None:
        super().__init__(spark)
        self._scratch = scratch
        self.uses_scratch = durable or not frames.allows_checkpoints(spark)
        self._guard = guard(spark, scratch.folder) if self.uses_scratch else Guard()
        self._holds_placed = not self.uses_scratch and placing.can_hold_placed(spark)
        self._starts: dict[int, DataFrame] = {}
        self._unread: WeakSet[_Results] = WeakSet()
        self._put_off = 0

    def run(self, program: Program, inputs: list[Stored]) -> list[Any]:
        fates, shared = program.fates, self._guard
        self._unread -= {each.place.results for each in inputs}
        for place in (each.place for each in inputs if self._holds_placed):
            place.reads += 1
            if place.reads == _READS_TOGETHER + 1:
                own = place.results.cells.where(f"number = {place.number}")
                place.results = _Results(frames.checkpoint(own, eager=False))
        made = self._tasks(program, inputs, lambda shard, outputs: _as_cells(outputs, shard, shared), _CELLS)
        is_held, any_shared = fates != [Fate.COLLECTED], Fate.SHARED in fates
        results = self._hold(made, program.shards, any_shared) if is_held else _Results(made)
        stored: list[Any] = [Stored(_Place(results, number)) for number in range(len(fates))]
        if fates[-1] is Fate.COLLECTED:
            stored[-1] = _collect(results.cells.where(f"number = {len(fates) - 1}"))
            self._unread.discard(results)
            self._put_off = 0
        elif self._put_off >= LONGEST_CHAIN:
            self.catch_up()
        return stored

    def catch_up(self) -> None:
        if ends := [each.cells for each in self._unread]:
            frames.union(ends).where(f"number < {_START}").collect()
        self._unread.clear()
        self._put_off = 0

    def post(self, frame: DataFrame, address: Address, shards: int) -> Stored:
        shared = self._guard

        def letters(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            return _as_cells(addressed(address, batches), NO_SHARD, shared)

        made = frame.mapInArrow(letters, _CELLS)
        # The caller's own query must be planned with the caller's own settings.
        return Stored(_Place(self._hold(frames.checkpoint(made) if self._holds_placed else made, shards), 0))

    def frame(self, program: Program, inputs: list[Stored], schema: pa.Schema) -> DataFrame:
        return self._tasks(
            program,
            inputs,
            lambda _, outputs: (each.message for each in outputs),
            frames.spark_schema(schema),
        )

    def for_all(self, kept: Stored, shards: int) -> Stored:
        cells = kept.place.results.cells.selectExpr(
            "number", f"{EVERYONE} shard", "stream", "position", "data"
        )
        return Stored(_Place(_Results(self._keyed(cells, shards, True)), kept.place.number), needs=[kept])

    def spare(self, inputs: list[Stored]) -> None:
        self._spare([each.place.results for each in inputs])

    def _tasks(
        self,
        program: Program,
        inputs: list[Stored],
        emit: Callable[[int, Iterator[Output]], Iterator[pa.RecordBatch]],
        schema: Any,
    ) -> DataFrame:
        count = len(inputs)

        def task(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            hurry_worker()
            records = byte_rows.from_cells(batches)
            for shard in sorted({shard for _, shard in records}):
                if (_START, shard) not in records:
                    raise OSError(f"Spark gave the values of shard {shard} to more than one task.")
                inboxes = [Inbox(records.get((number, shard), [])) for number in range(count)]
                yield from emit(shard, program.run(shard, inboxes))
            settle_worker()

        cells = frames.union([self._start(program.shards), *_scans(inputs)])
        given: DataFrame = private.with_schema(placing.placed(cells, program.shards), _KEYED_CELLS)
        return given.mapInArrow(task, schema)

    def _start(self, shards: int) -> DataFrame:
        if shards not in self._starts:
            cells = self.spark.range(0, shards, 1, 1).selectExpr(
                f"{_START} number", "int(id) shard", "-1 - id stream", "0 position", "X'' data"
            )
            self._starts[shards] = self._keyed(cells, shards)
        return self._starts[shards]

    def _keyed(self, cells: DataFrame, shards: int, any_shared: bool = False) -> DataFrame:
        keyed = placing.keyed(cells, shards, any_shared)
        return placing.held_placed(keyed, shards) if self._holds_placed else keyed

    def _hold(self, made: DataFrame, shards: int, any_shared: bool = False) -> _Results:
        """Spark frees a checkpoint when no DataFrame refers to it."""
        if self._holds_placed:
            self._unread.add(results := _Results(self._keyed(made, shards, any_shared)))
            self._put_off += 1
            return results
        if not self.uses_scratch:
            return _Results(self._keyed(frames.checkpoint(made), shards, any_shared))
        path = self._scratch.new_path()
        frames.write_cells(made, path)
        results = _Results(self._keyed(frames.read_cells(self.spark, literal(path)), shards, any_shared))
        self._watch(results, path)
        return results

    def _free(self, places: list[str]) -> None:
        for path in places:
            self._scratch.delete(path)


def _scans(inputs: list[Stored]) -> Iterator[DataFrame]:
    """The cells, each with the number of its input. Those of one job are read together."""
    wanted: dict[_Results, dict[int, int]] = {}
    for position, each in enumerate(inputs):
        wanted.setdefault(each.place.results, {}).setdefault(each.place.number, position)
    for results, positions in wanted.items():
        pairs = ", ".join(f"{number}, {position}" for number, position in positions.items())
        yield results.cells.where(f"number in ({', '.join(map(str, positions))})").selectExpr(
            f"map({pairs})[number] number", "shard", "stream", "position", "data", "key"
        )


def _as_cells(outputs: Iterable[Output], sender: int, shared: Guard) -> Iterator[pa.RecordBatch]:
    shared.check()
    origin = partition_number() if sender == NO_SHARD else sender
    for serial, output in enumerate(outputs):
        # Kept values are packed too, since they pass through the shuffle at each use.
        record = encode((sender, output.message), packed=True)
        yield from byte_rows.to_cells(output.number, output.receiver, record, origin, serial)


def _collect(frame: DataFrame) -> list[Any]:
    records = byte_rows.from_cells(frames.collect_batches(frame))
    return [value for key in sorted(records) for _, value in Inbox(records[key])]
