"""The files of a classic session, through Hadoop's file system API."""

import io
import os
from collections.abc import Callable
from contextlib import closing
from typing import IO, Any, TypeVar

from pyspark.sql import SparkSession

from structclust.engines.spark import private
from structclust.engines.spark.sessions.failures import as_os_error
from structclust.engines.spark.stores.base import SparkStore
from structclust.engines.spark.stores.ranges import RangeStream
from structclust.io.readers.streams.opening import is_remote
from structclust.io.store import LOCAL, LocalStore, partial_name

T = TypeVar("T")

_PIECE_BYTES = 1 << 22


class HadoopStore(SparkStore):
    def __init__(self, spark: SparkSession) -> None:
        super().__init__(spark)
        self._jvm = private.jvm()
        self._configuration = private.java_session(self.spark).sessionState().newHadoopConf()
        self._hadoop_path = self._jvm.org.apache.hadoop.fs.Path

    def _locate(self, path: str) -> tuple[Any, Any]:
        # A bucket alone is no path to Hadoop.
        located = self._hadoop_path(f"{path}/" if "://" in path and path.count("/") == 2 else path)
        return located.getFileSystem(self._configuration), located

    @as_os_error
    def absolute(self, path: str | os.PathLike[str]) -> str:
        """A path without a scheme is on Hadoop's default file system, as everywhere in Spark."""
        text = os.fspath(path)
        default_is_local = str(self._configuration.get("fs.defaultFS", LOCAL)).startswith(LOCAL)
        if text.startswith(LOCAL) or (default_is_local and not is_remote(text)):
            return LOCAL + LocalStore().absolute(text)
        system, located = self._locate(text)
        return str(system.makeQualified(located).toString()).rstrip("/")

    def run(self, function: Callable[..., T], path: str, *arguments: Any) -> T:
        return function(LocalStore() if path.startswith(LOCAL) else self, path, *arguments)

    @as_os_error
    def exists(self, path: str) -> bool:
        system, located = self._locate(path)
        return bool(system.exists(located))

    @as_os_error
    def is_folder(self, path: str) -> bool:
        system, located = self._locate(path)
        return bool(system.isDirectory(located))

    @as_os_error
    def listing(self, folder: str) -> dict[str, int | None]:
        system, located = self._locate(folder)
        entries = system.listStatus(located) if system.isDirectory(located) else ()
        return {
            entry.getPath().getName(): None if entry.isDirectory() else entry.getLen() for entry in entries
        }

    @as_os_error
    def open(self, path: str) -> IO[bytes]:
        system, located = self._locate(path)
        size, stream = system.getFileStatus(located).getLen(), system.open(located)
        read_fully = self._jvm.org.apache.commons.io.IOUtils.toByteArray

        @as_os_error
        def fetch(start: int, count: int) -> bytes:
            stream.seek(start)
            return bytes(read_fully(stream, min(count, _PIECE_BYTES)))

        return io.BufferedReader(RangeStream(size, fetch, stream.close))

    @as_os_error
    def write(self, path: str, data: bytes) -> None:
        system, partial = self._locate(partial_name(path))
        with closing(system.create(partial, True)) as stream:
            for start in range(0, len(data), _PIECE_BYTES):
                stream.write(data[start : start + _PIECE_BYTES])
        system.delete(self._hadoop_path(path), False)
        self.rename(partial_name(path), path)

    @as_os_error
    def delete(self, path: str) -> None:
        system, located = self._locate(path)
        system.delete(located, True)

    @as_os_error
    def delete_at_exit(self, path: str) -> None:
        system, located = self._locate(path)
        system.deleteOnExit(located)

    @as_os_error
    def make_folder(self, path: str) -> None:
        system, located = self._locate(path)
        if not system.mkdirs(located):
            raise OSError(f"cannot create {path}")

    def can_rename(self, path: str) -> bool:
        return "://" not in path or path.count("/") > 2

    @as_os_error
    def rename(self, source: str, target: str) -> None:
        system, located = self._locate(source)
        # Hadoop would move the source into an existing folder, and call that a success.
        if self.exists(target) or not system.rename(located, self._hadoop_path(target)):
            raise OSError(f"cannot rename {source} to {target}")
