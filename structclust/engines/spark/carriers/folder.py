"""Values as files in a folder that all executors share. Spark only schedules the tasks.

A task writes one file for each result, under a name of its own, which counts once Spark has
accepted the task. So a lost executor loses nothing, and no list ever passes through the JVM.
"""

import mmap
import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from structclust.engines.spark import cells, frames
from structclust.engines.spark.carriers.base import NO_SHARD, Carrier, Inbox, Source, addressed, sealed
from structclust.engines.spark.plan import Fate, Output, Program, Stored
from structclust.engines.spark.records import decode, encode
from structclust.engines.spark.workers import settle_worker


class Files(NamedTuple):
    paths: list[str]
    fate: Fate
    """Mail lies in the files of its senders. Anything else is in the file of its shard."""


class _Receipt(NamedTuple):
    shard: int
    paths: list[str]
    mailed: int
    collected: list[Any]


class FolderCarrier(Carrier):
    """For a Connect session, whose client need not see the folder."""

    _sees_folder = False

    def __init__(self, spark: SparkSession, parent: str | None) -> None:
        """Without a `parent`, the folder is among the local ones of the only executor."""
        super().__init__(spark)
        self._folder = _Folder(parent, f"structclust-{uuid.uuid4().hex[:12]}")
        self._doomed: list[str] = []
        self._lasting: list[str] = []
        self._used, self.uses_scratch = False, parent is not None
        self.mailed = 0
        """The bytes that have gone from one shard to another."""

    def run(self, program: Program, inputs: list[Stored]) -> list[Any]:
        task = partial(_run, program, [each.place for each in inputs], self._folder, self._sees_folder)
        receipts = sorted(self._launch(task, program.shards))
        return [self._result(receipts, number, fate) for number, fate in enumerate(program.fates)]

    def post(self, sources: Sequence[Source], shards: int) -> Stored:
        folder, self._used = self._folder, True

        def replies(frame: DataFrame, address: Any) -> DataFrame:
            return frame.mapInArrow(
                lambda batches: _reply(_write(addressed(address, batches), NO_SHARD, [Fate.SENT], folder)),
                cells.SCHEMA,
            )

        receipts = _replies(frames.union(replies(*each) for each in sources))
        return self._result(receipts, 0, Fate.SENT)

    def frame(self, program: Program, inputs: list[Stored], schema: pa.Schema) -> DataFrame:
        places = [each.place for each in inputs]

        def rows(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            for shard in _shards_of(batches):
                yield from (output.message for output in program.run(shard, _inboxes(places, shard)))
            settle_worker()

        return self._numbers(program.shards).mapInArrow(rows, frames.spark_schema(schema))

    def close(self) -> None:
        super().close()
        if self._used:
            # The run may be ending because the session has.
            with suppress(Exception):
                self._launch(partial(self._folder.remove, self._lasting), 1)

    def for_all(self, kept: Stored, shards: int) -> Stored:
        return Stored(Files(kept.place.paths * shards, Fate.KEPT), needs=[kept])

    def spare(self, inputs: list[Stored]) -> None:
        self._lasting += [path for each in inputs for path in each.place.paths]
        super().spare(inputs)

    def _free(self, places: list[Files]) -> None:
        self._doomed += [path for files in places for path in files.paths]

    def _launch(self, task: Callable[[int], Any], shards: int) -> list[Any]:
        doomed, self._doomed, self._used = self._doomed, [], True

        def rows(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            for shard in _shards_of(batches):
                _delete(doomed if shard == 0 else [])
                yield from _reply(task(shard))

        return _replies(self._numbers(shards).mapInArrow(rows, cells.SCHEMA))

    def _numbers(self, shards: int) -> DataFrame:
        return self.spark.range(0, shards, 1, shards)

    def _result(self, receipts: list[_Receipt], number: int, fate: Fate) -> Any:
        self.mailed += sum(receipt.mailed for receipt in receipts) * (number == 0)
        if fate is Fate.COLLECTED and not self._sees_folder:
            return [receipt.collected[0] for receipt in receipts]
        files = Files([receipt.paths[number] for receipt in receipts], fate)
        stored = Stored(files)
        self._watch(stored, files)
        if fate is Fate.COLLECTED:
            return [
                value for shard, path in enumerate(files.paths) for _, value in Inbox(_read([path], shard))
            ]
        return stored


class DriverFolderCarrier(FolderCarrier):
    """For a classic session. The driver uses the files itself, and an RDD starts tasks in half the time."""

    _sees_folder = True
    inline_bytes = 1 << 18

    def __init__(self, spark: SparkSession, parent: str) -> None:
        super().__init__(spark, parent)
        self._starts: dict[int, Any] = {}

    def put(self, values: Sequence[Any]) -> Stored:
        write = partial(_write, fates=[Fate.KEPT], folder=self._folder)
        receipts = [write([Output(0, shard, value)], shard) for shard, value in enumerate(values)]
        return self._result(receipts, 0, Fate.KEPT)

    def close(self) -> None:
        Carrier.close(self)
        self._folder.remove(self._lasting)

    def _free(self, places: list[Files]) -> None:
        _delete(path for files in places for path in files.paths)

    def _launch(self, task: Callable[[int], Any], shards: int) -> list[Any]:
        def run(numbers: Iterable[int]) -> list[Any]:
            results = list(map(task, numbers))
            settle_worker()
            return results

        if shards not in self._starts:
            self._starts[shards] = self.spark.sparkContext.parallelize(list(range(shards)), shards)
        return list(self._starts[shards].mapPartitions(run).collect())


class _Folder(NamedTuple):
    parent: str | None
    name: str

    @property
    def path(self) -> Path:
        local = os.environ.get("SPARK_LOCAL_DIRS", "").partition(",")[0]
        return Path(self.parent or local or tempfile.gettempdir(), self.name)

    def new_file(self) -> BinaryIO:
        self.path.mkdir(parents=True, exist_ok=True)
        return (self.path / uuid.uuid4().hex[:16]).open("xb")

    def remove(self, spared: list[str], _shard: int = 0) -> None:
        if spared:
            _delete(set(map(str, self.path.glob("*"))).difference(spared))
        else:
            shutil.rmtree(self.path, ignore_errors=True)


def _run(program: Program, inputs: list[Files], folder: _Folder, all_to_files: bool, shard: int) -> _Receipt:
    outputs, collected = program.run(shard, _inboxes(inputs, shard)), []

    def to_files() -> Iterator[Output]:
        for output in outputs:
            if all_to_files or program.fates[output.number] is not Fate.COLLECTED:
                yield output
            else:
                collected.append(output.message)

    receipt = _write(to_files(), shard, program.fates, folder)
    if collected:
        _delete(receipt.paths[-1:])
    return receipt._replace(collected=collected)


def _write(outputs: Iterable[Output], sender: int, fates: list[Fate], folder: _Folder) -> _Receipt:
    """A file ends with the receiver, the start and the end of each record, and then their number."""
    with ExitStack() as stack:
        files = [stack.enter_context(folder.new_file()) for _ in fates]
        contents: list[list[int]] = [[] for _ in fates]
        mailed = 0
        for output in outputs:
            file = files[output.number]
            start = file.tell()
            file.writelines(sealed(output, sender, fates))
            contents[output.number] += output.receiver, start, file.tell()
            mailed += (file.tell() - start) * (output.receiver != sender)
            del output
        for file, content in zip(files, contents, strict=True):
            file.write(np.array([*content, len(content)], np.int64).tobytes())
    return _Receipt(sender, [str(file.name) for file in files], mailed, [])


def _inboxes(inputs: list[Files], shard: int) -> list[Inbox]:
    return [Inbox(_Records(files, shard)) for files in inputs]


class _Records:
    def __init__(self, files: Files, shard: int) -> None:
        self._files, self._shard = files, shard

    def __iter__(self) -> Iterator[Any]:
        if self._files.fate is Fate.SENT:
            return _read(self._files.paths, self._shard)
        with Path(self._files.paths[self._shard]).open("rb") as file:
            # Mapped, so that a step reads only the pages that it uses.
            ((_, start, stop),) = _contents(file)
            return iter([memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))[start:stop]])


def _read(paths: list[str], shard: int) -> Iterator[Any]:
    for path in paths:
        with Path(path).open("rb") as file:
            contents = _contents(file)
            for _, start, stop in contents[contents[:, 0] == shard]:
                file.seek(start)
                yield np.fromfile(file, np.uint8, stop - start)


def _contents(file: BinaryIO) -> Any:
    file.seek(-8, os.SEEK_END)
    size = 8 * int(np.frombuffer(file.read(8), np.int64)[0])
    file.seek(-8 - size, os.SEEK_END)
    return np.frombuffer(file.read(size), np.int64).reshape(-1, 3)


def _delete(paths: Iterable[str]) -> None:
    for path in paths:
        Path(path).unlink(missing_ok=True)


def _shards_of(batches: Iterable[pa.RecordBatch]) -> list[int]:
    return [shard for batch in batches for shard in batch.column(0).to_pylist()]


def _reply(value: Any) -> Iterator[pa.RecordBatch]:
    yield from cells.to_cells(0, 0, encode(value))
    settle_worker()


def _replies(frame: DataFrame) -> list[Any]:
    records = cells.from_cells(frames.collect_batches(frame)).get((0, 0), [])
    return [value for record in records for value in decode(record)]
