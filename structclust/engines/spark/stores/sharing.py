"""Keeps tasks from writing to a disk of their own, which they would take for the shared one.

A check at the start misses executors that join later. So each task that writes looks for a mark first.
"""

import socket
from pathlib import Path
from typing import Any, NamedTuple

from structclust.engines.spark.direct import local_path
from structclust.engines.spark.stores.base import may_be_unshared
from structclust.engines.spark.stores.choice import spark_store
from structclust.errors import InputError
from structclust.io.store import LocalStore

MUST_BE_SHARED = "OUT and --work-dir must be on a file system that the driver and all executors share."


class Guard(NamedTuple):
    mark: str | None = None
    """A file, since Spark's writers make the folders that they miss."""

    def check(self) -> None:
        if self.mark and not (mark := Path(self.mark)).exists():
            raise InputError(
                f"The executor on {socket.gethostname()} does not share {mark.parent}. {MUST_BE_SHARED}"
            )


def guard(spark: Any, folder: str) -> Guard:
    """Mark a folder into which tasks are about to write."""
    if not may_be_unshared(spark, folder):
        return Guard()
    spark_store(spark, folder).run(LocalStore.write, mark := f"{folder}/.shared", b"")
    return Guard(local_path(mark))
