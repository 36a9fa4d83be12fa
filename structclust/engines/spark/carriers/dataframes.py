"""Values as DataFrames of cells, which asks nothing of a session but `mapInArrow` and a shuffle.

Each job shuffles its inputs to their shards. Its results are held as a local checkpoint or, where
the session forbids that or they must survive an executor, as Parquet in the scratch folder.
"""

import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from structclust.engines.spark import byte_rows, frames
from structclust.engines.spark.carriers.base import NO_SHARD, Address, Carrier, Inbox, addressed
from structclust.engines.spark.plan import Fate, Output, Program, Stored
from structclust.engines.spark.records import encode
from structclust.engines.spark.scratch import Scratch
from structclust.engines.spark.sessions.dialects import functions_of
from structclust.engines.spark.stores.base import literal
from structclust.engines.spark.stores.sharing import Guard, guard
from structclust.engines.spark.workers import hurry_worker, partition_number, settle_worker

_START = -1
"""The number of the cell that starts the task of a shard, even if it has no other."""


@dataclass(eq=False)
class _Results:
    cells: DataFrame


class _Place(NamedTuple):
    results: _Results
    number: int


class DataFrameCarrier(Carrier):
    def __init__(self, spark: SparkSession, scratch: Scratch, durable: bool) -> None:
        super().__init__(spark)
        self._scratch = scratch
        self.uses_scratch = durable or not frames.allows_checkpoints(spark)
        self._guard = guard(spark, scratch.folder) if self.uses_scratch else Guard()

    def run(self, program: Program, inputs: list[Stored]) -> list[Any]:
        fates, shared = program.fates, self._guard
        made = self._tasks(
            program, inputs, lambda shard, outputs: _as_cells(outputs, shard, shared), byte_rows.SCHEMA
        )
        results = _Results(made) if fates == [Fate.COLLECTED] else self._hold(made)
        return [
            _collect(results.cells.where(f"number = {number}"))
            if fate is Fate.COLLECTED
            else Stored(_Place(results, number))
            for number, fate in enumerate(fates)
        ]

    def post(self, frame: DataFrame, address: Address, shards: int) -> Stored:
        shared = self._guard

        def letters(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            return _as_cells(addressed(address, batches), NO_SHARD, shared)

        return Stored(_Place(self._hold(frame.mapInArrow(letters, byte_rows.SCHEMA)), 0))

    def frame(self, program: Program, inputs: list[Stored], schema: pa.Schema) -> DataFrame:
        return self._tasks(
            program,
            inputs,
            lambda _, outputs: (each.message for each in outputs),
            frames.spark_schema(schema),
        )

    def for_all(self, kept: Stored, shards: int) -> Stored:
        copies = kept.place.results.cells.selectExpr(
            "number", f"explode(sequence(0, {shards - 1})) shard", "stream", "position", "data"
        )
        return Stored(_Place(_Results(copies), kept.place.number), needs=[kept])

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
            for shard in sorted(shard for number, shard in records if number == _START):
                inboxes = [Inbox(records.get((number, shard), [])) for number in range(count)]
                yield from emit(shard, program.run(shard, inboxes))
            settle_worker()

        starts = self.spark.range(0, program.shards, 1, 1).selectExpr(
            f"{_START} number", "int(id) shard", "-1 - id stream", "0 position", "X'' data"
        )
        key = functions_of(self.spark).expr(
            f"array({', '.join(map(str, partition_keys(program.shards)))})[shard]"
        )
        return (
            frames.union([starts, *_scans(inputs)]).repartition(program.shards, key).mapInArrow(task, schema)
        )

    def _hold(self, made: DataFrame) -> _Results:
        if not self.uses_scratch:
            # Spark frees a checkpoint when no DataFrame refers to it.
            return _Results(made.localCheckpoint())
        path = self._scratch.new_path()
        frames.write_cells(made, path)
        results = _Results(frames.read_cells(self.spark, literal(path)))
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
            f"map({pairs})[number] number", "shard", "stream", "position", "data"
        )


@functools.cache
def partition_keys(shards: int) -> list[int]:
    """For each partition, an integer that Spark's hash, Murmur3 with seed 42, sends there."""

    def rotated(bits: Any, by: int) -> Any:
        return bits << np.uint32(by) | bits >> np.uint32(32 - by)

    bits = np.arange(64 * shards, dtype=np.uint32) * np.uint32(0xCC9E2D51)
    bits = rotated(rotated(bits, 15) * np.uint32(0x1B873593) ^ np.uint32(42), 13)
    bits = (bits * np.uint32(5) + np.uint32(0xE6546B64)) ^ np.uint32(4)
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
        bits = (bits ^ bits >> np.uint32(shift)) * np.uint32(factor)
    return list(np.unique(bits.view(np.int32) % shards, return_index=True)[1].tolist())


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
