"""What a Connect client can learn of the server's files, and how it has Python run there."""

import os
import socket
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

from pyspark.errors import PySparkException

from structclust.engines.spark.workers import in_tasks
from structclust.errors import StructclustError
from structclust.io.readers.streams.opening import is_remote, plain_path
from structclust.io.store import LOCAL, LocalStore

T = TypeVar("T")

_known: WeakKeyDictionary[Any, dict[str, Any]] = WeakKeyDictionary()


def on_worker(spark: Any, function: Callable[..., T], *arguments: Any) -> T:
    """Call `function` in one task. An expected failure is raised here, so that Spark does not try again."""

    def call() -> tuple[Any, Exception | None]:
        try:
            return function(*arguments), None
        except (OSError, StructclustError) as error:
            return None, error

    ((value, error),) = in_tasks(spark, 1, call)
    if error:
        raise error
    return cast(T, value)


def shares_disk(spark: Any) -> bool:
    """Whether the server's workers run on this machine, as this user, and see the files that it sees."""
    known = _known.setdefault(spark, {})
    if "shares disk" not in known:
        known["shares disk"] = on_worker(spark, _view_of_files) == _view_of_files()
    return bool(known["shares disk"])


def _view_of_files() -> list[Any]:
    view: list[Any] = [socket.gethostname(), getattr(os, "geteuid", int)()]
    with suppress(OSError):
        view += [Path("/proc/sys/kernel/random/boot_id").read_text(), Path("/proc/self/ns/mnt").readlink()]
    return view


def working_folder(spark: Any) -> str:
    """The URI at which the server's relative paths begin. Its complaint about a missing one tells."""
    known, name = _known.setdefault(spark, {}), f"structclust-{uuid.uuid4().hex}"
    if "folder" not in known:
        known["folder"] = ""
        try:
            spark.read.format("binaryFile").load(name).inputFiles()
        except PySparkException as error:
            before, found, _ = str(error).partition(f"/{name}")
            uri = before.rpartition("does not exist: ")[2]
            known["folder"] = uri if found and (uri.startswith(LOCAL) or is_remote(f"{uri}/")) else ""
    return str(known["folder"])


def qualified(spark: Any, path: str) -> str:
    """A path without a scheme is on the server's default file system, as everywhere in Spark."""
    if is_remote(path):
        return path.rstrip("/")
    folder = LOCAL if path.startswith(LOCAL) else working_folder(spark)
    if folder.startswith(LOCAL) and shares_disk(spark):
        return LOCAL + LocalStore().absolute(path)
    path = plain_path(path) if path.startswith(LOCAL) else path
    if not folder:
        return path.rstrip("/")
    scheme, _, rest = folder.partition(":")
    authority = "//" + rest[2:].partition("/")[0] if rest.startswith("//") else ""
    whole = Path("/", rest.removeprefix(authority), path)
    return f"{scheme}:{authority}{Path(os.path.normpath(whole)).as_posix()}"
