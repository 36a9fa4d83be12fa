"""The files of the folder carrier. Each holds one task's records of one result."""

import mmap
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from structclust.engines.spark.carriers.base import Inbox, sealed
from structclust.engines.spark.plan import EVERYONE, MAIL, Fate, Output


class Files(NamedTuple):
    paths: list[str]
    fate: Fate
    """Mail lies in the files of its senders. Anything else is in the file of its shard."""


class Receipt(NamedTuple):
    shard: int
    paths: list[str]
    mailed: int
    collected: list[Any]


def write_files(outputs: Iterable[Output], sender: int, fates: list[Fate], folder: Path) -> Receipt:
    """A file ends with the receiver, the start and the end of each record, and then their number."""
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        files = [stack.enter_context((folder / uuid.uuid4().hex[:16]).open("xb")) for _ in fates]
        contents: list[list[int]] = [[] for _ in fates]
        mailed = 0
        for output in outputs:
            file = files[output.number]
            start = file.tell()
            file.writelines(sealed(output, sender, fates))
            contents[output.number] += output.receiver, start, file.tell()
            mailed += (file.tell() - start) * (output.receiver != sender)
            del output
        for file, content in zip(files, contents, strict=True):
            file.write(np.array([*content, len(content)], np.int64).tobytes())
    return Receipt(sender, [str(file.name) for file in files], mailed, [])


def inboxes(inputs: list[Files], shard: int) -> list[Inbox]:
    return [Inbox(_Records(files, shard)) for files in inputs]


class _Records:
    def __init__(self, files: Files, shard: int) -> None:
        self._files, self._shard = files, shard

    def __iter__(self) -> Iterator[Any]:
        if self._files.fate in MAIL:
            return read_letters(self._files.paths, self._shard)
        with Path(self._files.paths[self._shard]).open("rb") as file:
            # Mapped, so that a step reads only the pages that it uses.
            ((_, start, stop),) = _contents(file)
            return iter([memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))[start:stop]])


def read_letters(paths: list[str], shard: int) -> Iterator[Any]:
    for path in paths:
        with Path(path).open("rb") as file:
            contents = _contents(file)
            for _, start, stop in contents[(contents[:, 0] == shard) | (contents[:, 0] == EVERYONE)]:
                file.seek(start)
                yield np.fromfile(file, np.uint8, stop - start)


def _contents(file: BinaryIO) -> Any:
    file.seek(-8, os.SEEK_END)
    size = 8 * int(np.frombuffer(file.read(8), np.int64)[0])
    file.seek(-8 - size, os.SEEK_END)
    return np.frombuffer(file.read(size), np.int64).reshape(-1, 3)
