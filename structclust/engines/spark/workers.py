"""The upkeep of Spark's Python workers."""

import functools
import gc
import os
import socket
import sys
import zipimport
from contextlib import suppress

from pyspark import TaskContext

from structclust.engines.spark import private

_modules_when_settled = 0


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
