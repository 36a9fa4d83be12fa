"""The folder for checkpoints. It is made on first use, where the driver and the executors all see it."""

import itertools
import os
import tempfile
from contextlib import suppress
from typing import Any

from structclust.engines.spark.sessions.dialects import is_connect
from structclust.engines.spark.sizing import is_local, setting
from structclust.engines.spark.stores.choice import spark_store
from structclust.engines.spark.stores.server import on_worker
from structclust.errors import InputError
from structclust.io.placing import room_beside, unique
from structclust.io.readers.streams.opening import TABLE_PREFIX
from structclust.io.store import LOCAL

Location = str | os.PathLike[str]


class Scratch:
    def __init__(self, spark: Any, work_dir: Location | None, out: Location | None) -> None:
        self._spark, self._work_dir, self._out = spark, work_dir, out
        self._folder: str | None = None
        self._numbers = itertools.count()

    @property
    def folder(self) -> str:
        self._folder = self._folder or self._choose(unique("scratch"))
        return self._folder

    def new_path(self) -> str:
        return f"{self.folder}/{next(self._numbers)}"

    def _choose(self, name: str) -> str:
        if self._work_dir:
            return f"{self._absolute(self._work_dir)}/{name}"
        if self._out and not os.fspath(self._out).startswith(TABLE_PREFIX):
            out = self._absolute(self._out)
            return spark_store(self._spark, out).run(room_beside, out, name) or f"{out}/.{name}"
        return f"{self._absolute(self._default_parent())}/structclust-{name}"

    def _absolute(self, location: Location) -> str:
        return spark_store(self._spark, location).absolute(location)

    def _default_parent(self) -> str:
        connect = is_connect(self._spark)
        if is_local(setting(self._spark, "spark.master")):
            return LOCAL + (on_worker(self._spark, tempfile.gettempdir) if connect else tempfile.gettempdir())
        stated = (
            setting(self._spark, "spark.checkpoint.dir")
            if connect
            else self._spark.sparkContext.getCheckpointDir()
        )
        if parent := stated or setting(self._spark, "spark.sql.warehouse.dir"):
            return str(parent)
        raise InputError("This session names no folder for checkpoints. Give one with --work-dir.")

    def delete(self, path: str) -> None:
        """Free a path now, if that can be done."""
        with suppress(OSError):
            spark_store(self._spark, path).delete(path)

    def discard(self, folder: str) -> None:
        """On a cluster, a result that was not written needs its checkpoints whenever an executor is lost."""
        if self._out is None and not is_local(setting(self._spark, "spark.master")):
            spark_store(self._spark, folder).delete_at_exit(folder)
        else:
            self.delete(folder)

    def close(self) -> None:
        if self._folder:
            self.discard(self._folder)
