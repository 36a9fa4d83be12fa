"""The files that an input stands for, in any store and by the same rules."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from structclust.errors import InputError
from structclust.io.arrow_store import ArrowStore
from structclust.io.readers.files import delta
from structclust.io.readers.files.table_logs import committed
from structclust.io.readers.streams.opening import (
    InputFile,
    depth_below,
    is_data,
    is_remote,
    is_wanted_match,
    nothing_found,
    open_local,
    plain_path,
    reading,
    refuse_web_address,
)
from structclust.io.store import LocalStore, Store

_WILDCARD = re.compile(r"[*?\[{]")


class Found(NamedTuple):
    path: str
    size: int
    depth: int
    columns: tuple[str, ...] | None = None
    content: bytes | None = None
    """Of a file that only stands for an empty table."""

    def as_file(self, open_raw: Callable[[str], IO[bytes]], prefix: str = "") -> InputFile:
        if self.content is not None:
            return InputFile.from_bytes(self.path, self.content)
        file = InputFile(self.path, self.size, partial(open_raw, self.path), prefix + self.path)
        return replace(file, depth=self.depth, columns=self.columns)


def open_files(location: str) -> list[InputFile]:
    """The files of a path, folder, glob, Delta table or URI that this process can reach, or of `-`."""
    refuse_web_address(location)
    if is_remote(location):
        remote = ArrowStore.at(location)
        return [each.as_file(remote.open) for each in find(remote, remote.absolute(location), location)]
    store, root = LocalStore(), os.path.realpath(plain_path(location))
    if location not in ("", "-") and os.path.lexists(f"{root}/{delta.LOG}"):
        with reading(location):
            return [each.as_file(store.open, "file:") for each in _delta_files(store, Path(root).as_posix())]
    files = open_local(location)
    real = {file.name: Path(os.path.realpath(file.name)).as_posix() for file in files if file.uri}
    with reading(location):
        kept = committed(store, list(real.values()), Path(root).as_posix())
    return [file for file in files if not file.uri or real[file.name] in kept]


def find(store: Store, root: str, location: str) -> list[Found]:
    """The files at `root`, in order of name. Messages call it `location`."""
    try:
        is_glob = not store.exists(root)
        if not is_glob and store.is_folder(root) and store.exists(f"{root}/{delta.LOG}"):
            return _delta_files(store, root)
        sizes: dict[str, int] = {}
        for match, size in _matches(store, root) if is_glob else [(root, _size(store, root))]:
            if not is_glob or is_wanted_match(match, root):
                sizes |= _files_under(store, match, size)
        kept = sorted(committed(store, sizes, root), key=lambda path: path.split("/"))
    except OSError as error:
        cause = str(error.strerror or error).rstrip(".")
        raise InputError(
            f"Cannot read {location}: {cause}.\nCheck the address and your permissions."
        ) from error
    if not kept:
        raise nothing_found(location)
    return [Found(path, sizes[path], depth_below(path, root, is_glob)) for path in kept]


def _size(store: Store, path: str) -> int | None:
    if store.is_folder(path):
        return None
    with store.open(path) as stream:
        return stream.seek(0, os.SEEK_END)


def _files_under(store: Store, path: str, size: int | None) -> Iterator[tuple[str, int]]:
    if size is not None:
        yield path, size
        return
    for name, entry in store.listing(path).items():
        if is_data(name):
            yield from _files_under(store, f"{path}/{name}", entry)


def _matches(store: Store, pattern: str) -> Iterator[tuple[str, int | None]]:
    """Hadoop's wildcards, and `**` for any number of folders."""
    if choice := re.search(r"\{([^{}]*)\}", pattern):
        for word in choice[1].split(","):
            yield from _matches(store, pattern[: choice.start()] + word + pattern[choice.end() :])
        return
    parts = pattern.split("/")
    fixed = next((index for index, part in enumerate(parts) if _WILDCARD.search(part)), None)
    if fixed is not None:
        yield from _descend(store, "/".join(parts[:fixed]), parts[fixed:])
    elif store.exists(pattern):
        yield pattern, _size(store, pattern)


def _descend(store: Store, folder: str, parts: list[str]) -> Iterator[tuple[str, int | None]]:
    part, *rest = parts
    if part == "**" and rest:
        yield from _descend(store, folder, rest)
        rest = parts
    for name, size in store.listing(folder or "/").items():
        if fnmatchcase(name, part.replace("[^", "[!")):
            if not rest:
                yield f"{folder}/{name}", size
            elif size is None:
                yield from _descend(store, f"{folder}/{name}", rest)


def _delta_files(store: Store, root: str) -> list[Found]:
    schema, sizes = delta.snapshot(store, root)
    if not sizes:
        empty = pa.BufferOutputStream()
        pq.write_table(pa.Table.from_batches([], schema), empty)
        return [Found(root, 0, 0, content=empty.getvalue().to_pybytes())]
    return [
        Found(f"{root}/{path}", sizes[path], path.count("/"), tuple(schema.names)) for path in sorted(sizes)
    ]
