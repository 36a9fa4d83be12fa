"""Finding the files of an input, and whether the executors can read them."""

import os
import re
from dataclasses import replace
from typing import Any

from structclust.engines.spark.sessions.dialects import is_connect
from structclust.engines.spark.sessions.reading_failures import cure_for
from structclust.engines.spark.stores import server
from structclust.engines.spark.stores.base import literal, may_be_unshared
from structclust.engines.spark.stores.choice import spark_store
from structclust.engines.spark.stores.connect import ConnectStore
from structclust.engines.spark.stores.ranges import Windows
from structclust.errors import InputError
from structclust.io.readers.files.finding import find, open_files
from structclust.io.readers.streams.opening import (
    InputFile,
    is_remote,
    local_paths,
    nothing_found,
    plain_path,
    refuse_web_address,
)
from structclust.io.store import LOCAL, LocalStore


def find_files(spark: Any, location: str) -> list[InputFile]:
    """A path without a scheme is local if it exists here, and else on Spark's default file system."""
    refuse_web_address(location)
    if not is_remote(location):
        if (
            location == "-"
            or local_paths(location)
            or (location and LocalStore().is_folder(plain_path(location)))
        ):
            return _seen_by_executors(spark, open_files(location))
        if not location or ":" in location.removeprefix(LOCAL):
            raise nothing_found(location)
    store = spark_store(spark, location)
    try:
        root = store.absolute(location)
    except OSError as error:
        raise unreachable(location, error) from None
    found = store.run(find, root, location)
    if isinstance(store, ConnectStore):
        windows = Windows({each.path: each.size for each in found}, store.fetch)
        return [each.as_file(windows.open) for each in found]
    return [each.as_file(store.open) for each in found]


def unreachable(location: str, error: OSError) -> InputError:
    return InputError(
        f"Spark cannot read {location}: {error}.\n{cure_for(str(error.__cause__)) or 'Check the address.'}"
    )


def _seen_by_executors(spark: Any, files: list[InputFile]) -> list[InputFile]:
    """The driver's files go through it, unless a task finds them too. On a cluster, copies serve."""
    paths = [file.uri.removeprefix(LOCAL) for file in files if file.uri]
    is_client = is_connect(spark)
    shared = server.shares_disk(spark) if is_client else not may_be_unshared(spark, LOCAL)
    if shared or not paths or server.on_worker(spark, _stamps, paths, is_client) == _stamps(paths, is_client):
        return files
    return [replace(file, uri=None) for file in files]


def _stamps(paths: list[str], with_times: bool) -> list[tuple[int, int]] | None:
    try:
        return [(status.st_size, status.st_mtime_ns * with_times) for status in map(os.stat, paths)]
    except OSError:
        return None


def spark_can_read(file: InputFile) -> bool:
    """Spark skips hidden names even when asked for them, and Hadoop takes a colon for a scheme."""
    name = file.name.rpartition("/")[2]
    return file.uri is not None and not name.startswith((".", "_")) and not re.search(r":|\._COPYING_$", name)


def reads_whole(spark: Any, file: InputFile) -> bool:
    """Whether a look at any part of the file makes an executor read all of it."""
    return is_connect(spark) and not (file.uri or LOCAL).startswith(LOCAL)


def literal_paths(files: list[InputFile]) -> list[str]:
    """The files' addresses, safe from Spark's globbing."""
    return [literal(file.uri or "") for file in files]
