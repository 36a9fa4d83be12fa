"""Small errands for Spark's Python workers, and their upkeep."""

import functools
import gc
import os
import pickle
import socket
import sys
import zipimport
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

import pyarrow as pa
from pyspark import TaskContext

from structclust.engines.spark import private
from structclust.engines.spark.sessions.dialects import is_connect

T = TypeVar("T")

_modules_when_settled = 0


def in_tasks(spark: Any, count: int, errand: Callable[[], T]) -> list[T]:
    """What it gives in each of so many tasks. An RDD spares the planning of a query."""

    def outcomes(_: Iterable[Any]) -> list[T]:
        settle_worker()
        return [errand()]

    def cells(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for _ in batches:
            yield pa.record_batch([pa.array([pickle.dumps(errand())], pa.binary())], names=["outcome"])

    if not is_connect(spark):
        return list(spark.sparkContext.parallelize(range(count), count).mapPartitions(outcomes).collect())
    rows = spark.range(0, count, 1, count).mapInArrow(cells, "outcome binary").collect()
    return [pickle.loads(cell) for (cell,) in rows]


def partition_number() -> int:
    task = TaskContext.get()
    return task.partitionId() if task else 0


def hurry_worker() -> None:
    """Have the connection to the JVM send and acknowledge at once.

    Otherwise each end waits for the other's delayed acknowledgement, for 40 ms in every task.
    """
    if connection := _connection():
        with suppress(OSError, AttributeError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)


@functools.cache
def _connection() -> socket.socket | None:
    with suppress(OSError, AttributeError):
        return socket.socket(fileno=os.dup(private.worker_input().fileno()))
    return None


def settle_worker() -> None:
    """Spare a reused Python worker two chores that would take longer than a small task itself.

    Before each task Spark has every cached zip importer read its archive again, and after each it
    collects garbage, which visits every object of Numba's modules. Importers come back on demand.
    """
    global _modules_when_settled
    hurry_worker()
    if len(sys.modules) > _modules_when_settled:
        _modules_when_settled = len(sys.modules)
        for path, finder in list(sys.path_importer_cache.items()):
            if isinstance(finder, zipimport.zipimporter):
                del sys.path_importer_cache[path]
        gc.freeze()
