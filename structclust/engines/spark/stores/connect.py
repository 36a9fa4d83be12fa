"""The files of a Connect server, to which a client has no API.

On the server's own disks, or a mount that its nodes share, a Python task does the work. Any other
file system is reached only by Spark's readers and writers, with the credentials that Spark has.
"""

import os
from collections.abc import Callable
from functools import reduce
from typing import IO, Any, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.errors import PySparkException

from structclust.engines.spark.sessions.failures import as_os_error
from structclust.engines.spark.stores import server
from structclust.engines.spark.stores.base import SparkStore, literal, may_be_unshared, strict_reader
from structclust.engines.spark.stores.ranges import MESSAGE_BYTES, Range, Windows
from structclust.io.manifest import SUMMARY
from structclust.io.store import LocalStore, Store, partial_name

T = TypeVar("T")


class ConnectStore(SparkStore):
    def absolute(self, path: str | os.PathLike[str]) -> str:
        return server.qualified(self.spark, os.fspath(path))

    def fetch(self, ranges: list[Range]) -> list[bytes]:
        raise NotImplementedError


class ServerDisk(ConnectStore):
    def run(self, function: Callable[..., T], path: str, *arguments: Any) -> T:
        if server.shares_disk(self.spark):
            return function(LocalStore(), path, *arguments)
        return server.on_worker(self.spark, function, LocalStore(), path, *arguments)

    def exists(self, path: str) -> bool:
        return self.run(LocalStore.exists, path)

    def is_folder(self, path: str) -> bool:
        return self.run(LocalStore.is_folder, path)

    def listing(self, folder: str) -> dict[str, int | None]:
        return self.run(LocalStore.listing, folder)

    def open(self, path: str) -> IO[bytes]:
        return Windows({path: self.run(_size, path)}, self.fetch).open(path)

    def fetch(self, ranges: list[Range]) -> list[bytes]:
        return self.run(_read_ranges, "", ranges)

    def write(self, path: str, data: bytes) -> None:
        for start in range(0, len(data) or 1, MESSAGE_BYTES):
            self.run(_write_piece, path, start, data[start : start + MESSAGE_BYTES], len(data))

    def delete(self, path: str) -> None:
        self.run(LocalStore.delete, path)

    def make_folder(self, path: str) -> None:
        self.run(LocalStore.make_folder, path)

    def can_rename(self, path: str) -> bool:
        return self.run(LocalStore.can_rename, path)

    def rename(self, source: str, target: str) -> None:
        self.run(LocalStore.rename, source, target)

    @as_os_error
    def check_shared(self, path: str) -> None:
        """Tasks write the files here, so it is also for the server's driver to see them."""
        super().check_shared(path)
        if may_be_unshared(self.spark, path) and not SparkFiles(self.spark).exists(f"{path}/{SUMMARY}"):
            raise OSError("it is on a disk that the server's driver does not share")


def _size(store: Store, path: str) -> int:
    with store.open(path) as stream:
        return stream.seek(0, os.SEEK_END)


def _read_ranges(store: Store, _: str, ranges: list[Range]) -> list[bytes]:
    pieces = []
    for path, start, count in ranges:
        with store.open(path) as stream:
            stream.seek(start)
            pieces.append(stream.read(count))
    return pieces


def _write_piece(store: Store, path: str, start: int, data: bytes, size: int) -> None:
    store.make_folder(path.rpartition("/")[0])
    with open(store.absolute(partial_name(path).removeprefix("file:")), "r+b" if start else "wb") as file:  # noqa: PTH123
        file.seek(start)
        file.write(data)
    if start + len(data) == size:
        store.rename(partial_name(path), path)


class SparkFiles(ConnectStore):
    """Spark writes only folders of parts, cannot rename, and sees neither hidden names nor empty files.

    So a file written here is a folder of one part, and a folder that is deleted stays, empty.
    """

    def _files(self, path: str | list[str]) -> Any:
        paths = [literal(each) for each in ([path] if isinstance(path, str) else path)]
        return strict_reader(self.spark).format("binaryFile").option("recursiveFileLookup", True).load(paths)

    def _names(self, path: str) -> list[str] | None:
        try:
            return list(self._files(path).inputFiles())
        except PySparkException as error:
            if "PATH_NOT_FOUND" not in str(error):
                raise
            return None

    def _sizes(self, path: str) -> dict[str, int]:
        """By the path below `path`, which is empty for `path` itself."""
        rows = self._files(path).select("path", "length").collect() if self._names(path) else []
        # The server may spell out a host that was left to its default.
        depth = len(_parts(path))
        return {"/".join(_parts(name)[depth:]): size for name, size in rows}

    @as_os_error
    def exists(self, path: str) -> bool:
        return bool(self._names(path))

    @as_os_error
    def is_folder(self, path: str) -> bool:
        names = self._names(path)
        return names is not None and all(len(_parts(name)) > len(_parts(path)) for name in names)

    @as_os_error
    def listing(self, folder: str) -> dict[str, int | None]:
        sizes = self._sizes(folder).items()
        return {name.partition("/")[0]: None if "/" in name else size for name, size in sizes if name}

    @as_os_error
    def open(self, path: str) -> IO[bytes]:
        sizes = self._sizes(path)
        if "" in sizes:
            return Windows({path: sizes[""]}, self.fetch).open(path)
        if len(sizes) != 1 or not min(sizes).startswith("part-"):
            raise FileNotFoundError(f"there is no file {path}")
        part = f"{path}/{min(sizes)}"
        stream = Windows({part: max(sizes.values())}, self.fetch).open(part)
        if part.endswith(".txt"):
            return stream
        pieces = pq.ParquetFile(stream, page_checksum_verification=True).read().sort_by("start")["data"]
        return pa.BufferReader(b"".join(pieces.to_pylist()))

    @as_os_error
    def fetch(self, ranges: list[Range]) -> list[bytes]:
        """The ranges are of one length, and all start at one offset or all end with their files."""
        (_, start, count), paths = ranges[0], [path for path, _, _ in ranges]
        alike = all(each[1] == start for each in ranges)
        first = start + 1 if alike else f"int(greatest(0, length - {count})) + 1"
        rows = self._files(paths).selectExpr("path", f"substring(content, {first}, {count})").collect()
        found = {tuple(_parts(path)): bytes(data) for path, data in rows}
        return [found.get(tuple(_parts(path)), b"") for path in paths]

    @as_os_error
    def write(self, path: str, data: bytes) -> None:
        if data.isascii() and data.endswith(b"\n") and len(data) < MESSAGE_BYTES:
            rows, format = self.spark.createDataFrame([(data[:-1].decode(),)], "value string"), "text"
        else:
            pieces = [
                self.spark.createDataFrame(
                    [(start, data[start : start + MESSAGE_BYTES])], "start long, data binary"
                )
                for start in range(0, len(data) or 1, MESSAGE_BYTES)
            ]
            rows, format = reduce(lambda one, other: one.union(other), pieces), "parquet"
        rows.coalesce(1).write.mode("overwrite").option("compression", "none").format(format).save(path)

    @as_os_error
    def delete(self, path: str) -> None:
        if self._names(path) is not None:
            # A partitioned table without rows replaces the folder's content and adds no file.
            settings = {
                "partitionOverwriteMode": "static",
                "mapreduce.fileoutputcommitter.marksuccessfuljobs": "false",
            }
            nothing = self.spark.range(0).selectExpr("id", "id AS part")
            nothing.write.mode("overwrite").options(**settings).partitionBy("part").parquet(path)


def _parts(uri: str) -> list[str]:
    """The names in a URI's path."""
    rest = uri.partition(":")[2] if ":/" in uri else uri
    return [name for name in rest.split("/")[3 if rest.startswith("//") else 0 :] if name]
