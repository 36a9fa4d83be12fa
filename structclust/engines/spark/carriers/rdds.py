"""Values as the shuffles of RDDs, for a classic session on a cluster.

A program is one stage, and all its results are one shuffle: a kept value is a letter to oneself. The first
exchange of a chain runs while the driver plans the others, and those are one job. A shard's tasks go to one
executor, which has a copy of its kept values in a `Cache`. What all shards read is in the shuffle once, and
the first task on an executor fetches it for the others. Spark recomputes whatever an executor takes with it.
"""

import itertools
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any
from weakref import WeakSet

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from structclust.engines.spark import frames, private, sizing
from structclust.engines.spark.carriers import chunks, jvm
from structclust.engines.spark.carriers.base import LONGEST_CHAIN, Address, Carrier, Inbox, sealed
from structclust.engines.spark.carriers.tasks import Task, cache_of, posted
from structclust.engines.spark.plan import Fate, Output, Program, Stored
from structclust.engines.spark.workers import hurry_worker, partition_number, settle_worker
from structclust.errors import BudgetError

_FEWEST_PARTITIONS = 201
"""With fewer, Spark writes a file for each and then joins them, which slows a small task by half."""

_LARGEST_COMMAND = 1 << 20
_CHUNKS_PER_BATCH = 256
"""Of the driver's values in one task, and of a task's mail in one Arrow batch."""

Work = Callable[[Iterable[Any]], Iterable[bytes]]


@dataclass(eq=False)
class _Shuffle:
    number: int
    waiting_on: list[Stored] | None
    """The inputs of its stage, until that has run."""


@dataclass(eq=False)
class _Place:
    shuffle: _Shuffle
    first: int
    """The partition of shard 0."""

    tag: int
    is_shared: bool = False


class RddCarrier(Carrier):
    inline_bytes = 1 << 30
    """PySpark broadcasts a large job by itself."""

    small_bytes = 1 << 19

    def __init__(self, spark: SparkSession) -> None:
        super().__init__(spark)
        self._context: Any = spark.sparkContext
        self._cache_name = f"structclust-{uuid.uuid4().hex[:12]}"
        self._wiring = jvm.wiring(self._context, self._cache_name)
        # A cache would put on disk in the clear what Spark is told to encrypt.
        self._caches = str(sizing.setting(spark, "spark.io.encryption.enabled")).lower() != "true"
        self._next_tag = 0
        self._cached: WeakSet[_Place] = WeakSet()
        self._put_off: WeakSet[_Shuffle] = WeakSet()
        self._under_way: _Shuffle | None = None
        self._homes: dict[int, list[str]] = {}

    def run(self, program: Program, inputs: list[Stored]) -> list[Any]:
        shards, fates = program.shards, program.fates
        task = self._task(program, inputs)
        made = self._in_python(self._inputs(inputs, shards), task)
        if fates == [Fate.COLLECTED]:
            return [self._collect(made, task.first_tag, inputs)]

        shuffle = self._shuffle(made, len(fates) * shards, inputs, shards * (fates[-1] is Fate.COLLECTED))
        depth = 1 + max((each.depth for each in inputs), default=0)
        places = [
            _Place(shuffle, number * shards, task.first_tag + number, fate is Fate.SHARED)
            for number, fate in enumerate(fates)
        ]
        self._cached.update(place for place in places if place.tag in task.cached)
        results: list[Any] = [Stored(place, depth) for place in places]
        if fates[-1] is Fate.COLLECTED:
            results[-1] = self._reported(results[-1], shards)
        elif len(self._put_off) >= LONGEST_CHAIN:
            self.catch_up()
        return results

    def catch_up(self) -> None:
        while latest := max(self._put_off, key=lambda shuffle: shuffle.number, default=None):
            self._finish(latest)

    def post(self, frame: DataFrame, address: Address, shards: int) -> Stored:
        tag = self._tags(1)

        def letters(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            for some in _in_batches(posted(address, tag, partition_number(), batches)):
                yield pa.record_batch([pa.array(some, pa.binary())], names=["chunk"])
            settle_worker()

        rows = private.java_frame(frame.mapInArrow(letters, "chunk binary"))
        made = getattr(rows, "as")(_as_bytes()).rdd()
        return Stored(_Place(self._shuffle(made, shards, []), 0, tag), 1)

    def put(self, values: Sequence[Any]) -> Stored:
        tag = self._tags(1)
        records = (sealed(Output(0, at, value), at, [Fate.KEPT]) for at, value in enumerate(values))
        cut = (chunk for at, record in enumerate(records) for chunk in chunks.cut(record, at, tag, at, 0))
        batches = list(_in_batches(cut))
        made = self._context.parallelize(batches, len(batches)).mapPartitionsWithIndex(
            partial(_settled, itertools.chain.from_iterable)
        )
        place = _Place(self._shuffle(private.java_rdd(private.as_raw(made)).rdd(), len(values), []), 0, tag)
        self._cached.update([place] * self._caches)
        return Stored(place, 1)

    def frame(self, program: Program, inputs: list[Stored], schema: pa.Schema) -> DataFrame:
        # It may be read when the run and its cache have gone.
        task = Task(program, [each.place.tag for each in inputs], 0, frozenset(), frozenset())

        def rows(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            given = (cell.as_py() for batch in batches for cell in batch.column(0))
            yield from (output.message for output in task.start(given)[1])
            settle_worker()

        given = self._inputs(inputs, program.shards, cached=False)
        cells = private.java_session(self.spark).createDataset(given, _as_bytes()).toDF()
        return DataFrame(cells, self.spark).mapInArrow(rows, frames.spark_schema(schema))

    def for_all(self, kept: Stored, shards: int) -> Stored:
        raise BudgetError("A step would give every task over 1 GB. Use a method that stays on the shards.")

    def spare(self, inputs: list[Stored]) -> None:
        self._spare([each.place.shuffle for each in inputs])

    def sweep(self) -> None:
        """Not during a job, which may have to run any earlier shuffle again if an executor is lost."""
        if self._under_way is None:
            super().sweep()

    def close(self) -> None:
        def remove(given: Iterable[bytes]) -> list[bytes]:
            for header in given:
                shutil.rmtree(cache_of(header).folder, ignore_errors=True)
            return []

        # The run may be ending because the session has.
        with suppress(Exception):
            self._wiring.cancel()
            self._under_way = None
            super().close()
            if self._homes:
                self._in_python(self._inputs([], max(1, len(self._executors()))), remove).count()

    def _tags(self, count: int) -> int:
        self._next_tag += count
        return self._next_tag - count

    def _task(self, program: Program, inputs: list[Stored]) -> Task:
        first = self._tags(len(program.fates))
        kept = [
            first + number for number, fate in enumerate(program.fates) if fate in (Fate.KEPT, Fate.SHARED)
        ]
        cached = frozenset([*kept, *(place.tag for place in self._cached)] if self._caches else [])
        shared = frozenset(each.place.tag for each in inputs if each.place.is_shared)
        return Task(program, [each.place.tag for each in inputs], first, cached, shared)

    def _executors(self) -> list[str]:
        return list(self._wiring.executors().split())

    def _inputs(self, inputs: list[Stored], shards: int, cached: bool = True, headed: bool = True) -> Any:
        places = [each.place for each in inputs]
        self._homes[shards] = jvm.rehoused(self._homes.get(shards, [""] * shards), self._executors())
        lines = (
            f"{place.shuffle.number} {place.first} {int(not place.is_shared)} "
            f"{place.tag if cached and place in self._cached else '-'}"
            for place in places
        )
        return self._wiring.inputs("\n".join(lines), "\n".join(self._homes[shards]), headed)

    def _in_python(self, given: Any, work: Work) -> Any:
        """PySpark's own way takes many more calls to the JVM, but it can broadcast a large command."""
        if len(command := private.raw_command(partial(_settled, work))) <= _LARGEST_COMMAND:
            return self._wiring.piped(given, command)
        made = private.from_raw(given.toJavaRDD(), self._context).mapPartitionsWithIndex(
            partial(_settled, work)
        )
        return private.java_rdd(private.as_raw(made)).rdd()

    def _shuffle(self, made: Any, partitions: int, inputs: list[Stored], reported: int = 0) -> _Shuffle:
        """The driver will read the last so many partitions."""
        number = self._wiring.shuffled(made, max(_FEWEST_PARTITIONS, partitions), partitions - reported)
        shuffle = _Shuffle(number, inputs)
        self._put_off.add(shuffle)
        self._watch(shuffle, shuffle.number)
        if self._under_way is None:
            self._wiring.launch(number)
            self._under_way = shuffle
        return shuffle

    def _collect(self, made: Any, tag: int, inputs: list[Stored]) -> list[Any]:
        found = private.from_raw(made.toJavaRDD(), self._context).collect()
        for each in inputs:
            self._has_run(each.place.shuffle)
        return _values(_draining(found), tag)

    def _reported(self, result: Stored, shards: int) -> list[Any]:
        """Short values come back with the tasks that made them. Longer ones take a stage to fetch."""
        place = result.place
        if len(short := chunks.one_of_each_sender(self._finish(place.shuffle))) == shards:
            return _values(short, place.tag)
        return self._collect(self._inputs([result], shards, headed=False), place.tag, [])

    def _finish(self, shuffle: _Shuffle) -> bytes:
        reports = bytes(self._wiring.finish(shuffle.number))
        self._has_run(shuffle)
        return reports

    def _has_run(self, shuffle: _Shuffle) -> None:
        inputs, shuffle.waiting_on = shuffle.waiting_on, None
        self._put_off.discard(shuffle)
        if shuffle is self._under_way:
            self._under_way = None
        for each in inputs or []:
            self._has_run(each.place.shuffle)

    def _free(self, places: list[int]) -> None:
        self._wiring.free(" ".join(map(str, places)))


def _as_bytes() -> Any:
    return private.jvm().org.apache.spark.sql.Encoders.BINARY()


def _settled(work: Work, _: int, given: Iterable[Any]) -> Iterator[bytes]:
    hurry_worker()
    yield from work(given)
    settle_worker()


def _in_batches(items: Iterator[bytes]) -> Iterator[list[bytes]]:
    return iter(lambda: list(itertools.islice(items, _CHUNKS_PER_BATCH)), [])


def _values(found: Iterable[bytes], tag: int) -> list[Any]:
    return [value for _, value in Inbox(chunks.assembled(found)[tag])]


def _draining(items: list[bytes]) -> Iterator[bytes]:
    while items:
        yield items.pop()
