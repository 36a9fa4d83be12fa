"""Where files and tables lie: the one interface, and its local form."""

import ctypes
import os
import shutil
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar
from urllib.parse import unquote, urlparse

import pyarrow as pa

from structclust.io import table_files

T = TypeVar("T")

LOCAL = "file:"


class Written(NamedTuple):
    """What the writers of a table say that they wrote."""

    schema: pa.Schema
    rows: int
    files: dict[str, int] | None
    """The size of each by name. None where Spark named them, and their rows were counted instead."""


class Vanished(OSError):
    """What was written is not what is found."""

    def __str__(self) -> str:
        return f"{self.args[0]}, as happens if the executors do not all share it, or another run writes it"


class Store(ABC):
    """Paths are what `absolute` gives, with forward slashes below that. Failures are OSErrors."""

    spark: Any = None
    """The session whose DataFrames the tables are. Without one they are Arrow tables."""

    shares_names = False
    """Whether entries of other owners may stand among a folder's own, as in a catalog."""

    @abstractmethod
    def absolute(self, path: str | os.PathLike[str]) -> str: ...

    @abstractmethod
    def exists(self, path: str) -> bool: ...

    @abstractmethod
    def is_folder(self, path: str) -> bool: ...

    @abstractmethod
    def listing(self, folder: str) -> dict[str, int | None]:
        """The size of each entry by name, None for a folder. Empty if `folder` is none."""

    @abstractmethod
    def open(self, path: str) -> IO[bytes]:
        """A stream that can seek."""

    @abstractmethod
    def write(self, path: str, data: bytes) -> None:
        """Make or replace a file, with the folders above it. No reader sees a part of it."""

    @abstractmethod
    def delete(self, path: str) -> None:
        """Remove a file or a whole folder, if it is there."""

    def write_tables(self, tables: dict[str, Any], path: str, format: str) -> dict[str, Written]:
        """Write each table into the folder of its name, as files `part-*` that sort as the rows do."""
        written = {}
        for name, table in tables.items():
            rows, files = 0, {}
            for file, part in table_files.parts(table, format):
                files[file] = self._write_part(part, f"{path}/{name}/{file}", format)
                rows += len(part)
            written[name] = Written(part.schema, rows, files)
        return written

    def _write_part(self, part: pa.Table, path: str, format: str) -> int:
        """Gives the size of the file."""
        table_files.write(part, content := pa.BufferOutputStream(), format)
        self.write(path, data := content.getvalue())
        return len(data)

    @abstractmethod
    def read_table(self, files: list[str], format: str, schema: pa.Schema, order: Sequence[str] = ()) -> Any:
        """`order` names the columns by which the files are sorted, if the rows must stay so."""

    def read(self, path: str) -> bytes:
        with self.open(path) as stream:
            return stream.read()

    def run(self, function: Callable[..., T], path: str, *arguments: Any) -> T:
        """`function(store, path, *arguments)`, where its file operations are cheapest. It uses no tables."""
        return function(self, path, *arguments)

    def make_folder(self, path: str) -> None:  # noqa: B027 - An object store has no folders to make.
        pass

    def check_shared(self, path: str) -> None:  # noqa: B027 - One process sees what it has written.
        """Fail unless all who write tables see this folder, which holds a summary."""

    def can_rename(self, path: str) -> bool:
        return False

    def rename(self, source: str, target: str) -> None:
        raise OSError(f"cannot rename {source}")

    def exchange(self, one: str, other: str) -> bool:
        """Swap two folders in one atomic step, or return False if the store cannot."""
        return False


class LocalStore(Store):
    """It also takes the paths that Spark's stores give for local files, which begin with `file:`."""

    def absolute(self, path: str | os.PathLike[str]) -> str:
        text = os.fspath(path)
        local = unquote(urlparse(text).path) if text.startswith(LOCAL) else text
        return Path(local).expanduser().resolve().as_posix()

    def exists(self, path: str) -> bool:
        return _local(path).exists()

    def is_folder(self, path: str) -> bool:
        return _local(path).is_dir()

    def listing(self, folder: str) -> dict[str, int | None]:
        entries = _local(folder).iterdir() if self.is_folder(folder) else ()
        return {entry.name: None if entry.is_dir() else _size(entry) for entry in entries}

    def open(self, path: str) -> IO[bytes]:
        return _local(path).open("rb")

    def write(self, path: str, data: bytes) -> None:
        partial = _local(partial_name(path))
        partial.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(data)
        partial.replace(_local(path))

    def delete(self, path: str) -> None:
        if self.is_folder(path):
            shutil.rmtree(_local(path))
        else:
            _local(path).unlink(missing_ok=True)

    def _write_part(self, part: pa.Table, path: str, format: str) -> int:
        self.make_folder(path.rpartition("/")[0])
        with pa.OSFile(path, "wb") as file:
            table_files.write(part, file, format)
            return int(file.tell())

    def read_table(self, files: list[str], format: str, schema: pa.Schema, order: Sequence[str] = ()) -> Any:
        return table_files.read_all(files, format, schema)

    def make_folder(self, path: str) -> None:
        _local(path).mkdir(parents=True, exist_ok=True)

    def can_rename(self, path: str) -> bool:
        return not os.path.ismount(_local(path))

    def rename(self, source: str, target: str) -> None:
        _local(source).rename(_local(target))

    def exchange(self, one: str, other: str) -> bool:
        rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
        working_directory, swap = -100, 2  # AT_FDCWD and RENAME_EXCHANGE
        paths = working_directory, os.fsencode(_local(one)), working_directory, os.fsencode(_local(other))
        return rename is not None and rename(*paths, swap) == 0


def partial_name(path: str) -> str:
    """The hidden name of a file while it is being written."""
    parent, _, name = path.rpartition("/")
    return f"{parent}/.{name}.partial"


def _local(path: str) -> Path:
    return Path(path.removeprefix(LOCAL) or "/")


def _size(entry: Path) -> int:
    try:
        return entry.stat().st_size
    except OSError:  # A broken link, or a neighbour's file that has just gone.
        return 0
