"""Copies of values on an executor's own disk. Spark has the originals, so losing these loses nothing."""

import mmap
import os
import uuid
from collections.abc import Container, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Cache(NamedTuple):
    """One shard's view. `Wiring.java` looks for the same file names."""

    folder: Path
    shard: int

    def write(self, tag: int, record: Iterable[memoryview]) -> None:
        """A file gets its name when it is whole. A full disk only leaves the value uncached."""
        draft = self.folder / f"{tag}-{uuid.uuid4().hex}"
        try:
            self.folder.mkdir(mode=0o700, exist_ok=True)
            with draft.open("wb") as file:
                file.writelines(record)
            draft.replace(self.folder / f"{tag}-{self.shard}")
        except OSError:
            with suppress(OSError):
                draft.unlink()

    def read(self, tag: int) -> memoryview:
        """Mapped, so that a step reads only the pages that it uses."""
        with (self.folder / f"{tag}-{self.shard}").open("rb") as file:
            return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))

    def sweep(self, horizon: int, live: Container[int]) -> None:
        """Remove the values of all shards with a tag below `horizon`, unless they are `live`."""
        with suppress(OSError):
            for name in os.listdir(self.folder):  # noqa: PTH208 - Every task does this, and paths are slow.
                if (tag := int(name.partition("-")[0])) < horizon and tag not in live:
                    (self.folder / name).unlink(missing_ok=True)
