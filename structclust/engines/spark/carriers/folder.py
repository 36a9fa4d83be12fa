"""Values as files in a folder that all executors share. Spark only schedules the tasks.

A task writes one file for each result, under a name of its own, which counts once Spark has
accepted the task. So a lost executor loses nothing, and no list ever passes through the JVM.
"""

import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from structclust.engines.spark import byte_rows, frames
from structclust.engines.spark.carriers.base import NO_SHARD, Address, Carrier, Inbox, addressed
from structclust.engines.spark.carriers.files import Files, Receipt, inboxes, read_letters, write_files
from structclust.engines.spark.direct import local_path
from structclust.engines.spark.plan import Fate, Output, Program, Stored
from structclust.engines.spark.records import decode, encode
from structclust.engines.spark.sessions.dialects import is_connect
from structclust.engines.spark.stores.sharing import Guard, guard
from structclust.engines.spark.workers import hurry_worker, partition_number, settle_worker
from structclust.io.store import LOCAL


class FolderCarrier(Carrier):
    def __init__(self, spark: SparkSession, parent: str, seen: bool, uses_scratch: bool) -> None:
        """If the folder is `seen` by the driver, it uses the files itself. Else it leaves them to tasks."""
        super().__init__(spark)
        self._folder = Path(parent, f"structclust-{uuid.uuid4().hex[:12]}")
        self._seen, self.uses_scratch = seen, uses_scratch
        if seen:
            self.inline_bytes = self.small_bytes = 1 << 17
        self._guards: dict[Path, Guard] = {}
        self._starts: dict[int, Any] = {}
        self._doomed: list[str] = []
        self._lasting: list[str] = []
        self.mailed = 0
        """The bytes that have gone from one shard to another."""

    def run(self, program: Program, inputs: list[Stored]) -> list[Any]:
        task = partial(
            _run, program, [each.place for each in inputs], self._folder, self._guard(), self._seen
        )
        return self._results(sorted(self._launch(task, program.shards)), program.fates)

    def post(self, frame: DataFrame, address: Address, shards: int) -> Stored:
        folder, shared = self._folder, self._guard()

        def task(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            shared.check()
            receipt = write_files(addressed(address, batches), NO_SHARD, [Fate.SENT], folder)
            return _reply(receipt, partition_number())

        stored: Stored = self._results(_replies(frame.mapInArrow(task, byte_rows.SCHEMA)), [Fate.SENT])[0]
        return stored

    def put(self, values: Sequence[Any]) -> Stored | None:
        if not self._seen:
            return None
        receipts = [
            write_files([Output(0, at, value)], at, [Fate.KEPT], self._folder)
            for at, value in enumerate(values)
        ]
        stored: Stored = self._results(receipts, [Fate.KEPT])[0]
        return stored

    def for_all(self, kept: Stored, shards: int) -> Stored:
        return Stored(Files(kept.place.paths * shards, Fate.KEPT), needs=[kept])

    def frame(self, program: Program, inputs: list[Stored], schema: pa.Schema) -> DataFrame:
        places, shared = [each.place for each in inputs], self._guard()

        def rows(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            try:
                for shard in _shards_of(batches):
                    yield from (output.message for output in program.run(shard, inboxes(places, shard)))
            except FileNotFoundError:
                # Not beforehand, since a result's files outlive the mark.
                shared.check()
                raise
            settle_worker()

        return self.spark.range(0, program.shards, 1, program.shards).mapInArrow(
            rows, frames.spark_schema(schema)
        )

    def move_under(self, folder: str) -> None:
        if self.uses_scratch:
            self._folder = Path(local_path(folder), self._folder.name)

    def spare(self, inputs: list[Stored]) -> None:
        self._lasting += [path for each in inputs for path in each.place.paths]
        super().spare(inputs)

    def close(self) -> None:
        super().close()
        remove = partial(_remove, self._folder, self._lasting)
        if self._seen:
            remove()
            return
        # The run may be ending because the session has.
        with suppress(Exception):
            self._launch(lambda _: remove(), 1)

    def _guard(self) -> Guard:
        if self._folder not in self._guards:
            self._guards[self._folder] = guard(self.spark, f"{LOCAL}{self._folder}")
        return self._guards[self._folder]

    def _free(self, places: list[Files]) -> None:
        self._doomed += [path for files in places for path in files.paths]
        if self._seen:
            _delete(self._doomed)
            self._doomed = []

    def _launch(self, task: Callable[[int], Any], shards: int) -> list[Any]:
        doomed, self._doomed = self._doomed, []

        def by_rdd(numbers: Iterable[int]) -> list[Any]:
            hurry_worker()
            results = list(map(task, numbers))
            settle_worker()
            return results

        def by_frame(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            for shard in _shards_of(batches):
                _delete(doomed if shard == 0 else [])
                yield from _reply(task(shard), shard)

        if is_connect(self.spark):
            return _replies(self.spark.range(0, shards, 1, shards).mapInArrow(by_frame, byte_rows.SCHEMA))
        # An RDD starts its tasks in half the time.
        if shards not in self._starts:
            self._starts[shards] = self.spark.sparkContext.parallelize(list(range(shards)), shards)
        return list(self._starts[shards].mapPartitions(by_rdd).collect())

    def _results(self, receipts: list[Receipt], fates: list[Fate]) -> list[Any]:
        self.mailed += sum(receipt.mailed for receipt in receipts)
        results: list[Any] = []
        for number, fate in enumerate(fates):
            files = Files([receipt.paths[number] for receipt in receipts], fate)
            self._watch(stored := Stored(files), files)
            if fate is not Fate.COLLECTED:
                results.append(stored)
            elif self._seen:
                found = (read_letters([path], shard) for shard, path in enumerate(files.paths))
                results.append([value for records in found for _, value in Inbox(records)])
            else:
                results.append([receipt.collected[0] for receipt in receipts])
        return results


def _remove(folder: Path, spared: list[str]) -> None:
    if spared:
        _delete(set(map(str, folder.glob("*"))).difference(spared))
    else:
        shutil.rmtree(folder, ignore_errors=True)


def _run(
    program: Program, inputs: list[Files], folder: Path, shared: Guard, all_to_files: bool, shard: int
) -> Receipt:
    shared.check()
    outputs, collected = program.run(shard, inboxes(inputs, shard)), []

    def to_files() -> Iterator[Output]:
        for output in outputs:
            if all_to_files or program.fates[output.number] is not Fate.COLLECTED:
                yield output
            else:
                collected.append(output.message)

    return write_files(to_files(), shard, program.fates, folder)._replace(collected=collected)


def _delete(paths: Iterable[str]) -> None:
    for path in paths:
        Path(path).unlink(missing_ok=True)


def _shards_of(batches: Iterable[pa.RecordBatch]) -> list[int]:
    return [shard for batch in batches for shard in batch.column(0).to_pylist()]


def _reply(value: Any, sender: int) -> Iterator[pa.RecordBatch]:
    yield from byte_rows.to_cells(0, 0, encode(value), sender)
    settle_worker()


def _replies(frame: DataFrame) -> list[Any]:
    records = byte_rows.from_cells(frames.collect_batches(frame)).get((0, 0), [])
    return [value for record in records for value in decode(record)]
