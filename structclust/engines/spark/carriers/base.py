"""What the Spark engine asks of a carrier."""

import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from structclust.engines.base import Letters
from structclust.engines.spark.plan import MAIL, Fate, Output, Program, Stored
from structclust.engines.spark.records import decode, encode

Address = Callable[[Iterable[pa.RecordBatch]], Letters]
"""Turns the rows of one partition into letters."""


LONGEST_CHAIN = 24
"""Exchanges that are put off to run as one job. Their mail stays on disk until it ends."""

NO_SHARD = -1
"""The sender of the letters that `post` makes."""


class Carrier(ABC):
    """Whatever way letters take, a shard reads them by sender, and then in the order of their sending."""

    inline_bytes = 8 << 20
    """A step up to this size, with its plain arguments, goes to the tasks as part of the job."""

    small_bytes = 8 << 20
    """Up to this size, a job carries the driver's values for all its shards, which spares an upload."""

    uses_scratch = False

    def __init__(self, spark: SparkSession) -> None:
        self.spark = spark
        self._watched: list[weakref.finalize[Any, Any]] = []
        self._unused: list[Any] = []

    @abstractmethod
    def run(self, program: Program, inputs: list[Stored]) -> list[Any]:
        """For each result of the program, a `Stored` or, if it is collected, the values."""

    @abstractmethod
    def post(self, frame: DataFrame, address: Address, shards: int) -> Stored:
        """The mail that is made of a DataFrame."""

    @abstractmethod
    def frame(self, program: Program, inputs: list[Stored], schema: pa.Schema) -> DataFrame:
        """The rows of the Arrow batches that the program sends. It is valid while the inputs are."""

    @abstractmethod
    def _free(self, places: list[Any]) -> None: ...

    def put(self, values: Sequence[Any]) -> Stored | None:
        """Keep a value of the driver for each shard, if there is a quicker way than by a DataFrame."""
        return None

    @abstractmethod
    def for_all(self, kept: Stored, shards: int) -> Stored:
        """The kept value of a single shard, as that of so many."""

    def catch_up(self) -> None:  # noqa: B027
        """Run the programs that were put off until something would read their results."""

    def move_under(self, folder: str) -> None:  # noqa: B027
        """Put further scratch files in the folder of a journal, whose removal then covers a killed run's."""

    def spare(self, inputs: list[Stored]) -> None:
        """Leave these to Spark, so that they outlive the run."""
        self._spare(inputs)

    def _spare(self, holders: list[Any]) -> None:
        for watcher in self._watched:
            if (state := watcher.peek()) and any(state[0] is holder for holder in holders):
                watcher.detach()

    def sweep(self) -> None:
        """Free what nothing refers to any more."""
        unused = [self._unused.pop() for _ in range(len(self._unused))]
        self._watched = [watcher for watcher in self._watched if watcher.alive]
        if unused:
            self._free(unused)

    def close(self) -> None:
        for watcher in self._watched:
            watcher()
        self.sweep()

    def _watch(self, holder: Any, place: Any) -> None:
        """Free `place` after `holder` has gone. A finaliser runs anywhere, so it only takes a note."""
        self._watched.append(weakref.finalize(holder, self._unused.append, place))


class Inbox:
    """Letters that are decoded one by one, each time that they are read."""

    def __init__(self, records: Iterable[Any]) -> None:
        self._records = records

    def __iter__(self) -> Iterator[tuple[int, Any]]:
        return (letter for record in self._records for letter in decode(record))


def sealed(output: Output, sender: int, fates: Sequence[Fate]) -> list[memoryview]:
    """A letter as a record. It is packed if it leaves its shard."""
    return encode((sender, output.message), fates[output.number] in MAIL and output.receiver != sender)


def addressed(address: Address, batches: Iterable[pa.RecordBatch]) -> Iterator[Output]:
    return (Output(0, receiver, message) for receiver, message in address(batches))
