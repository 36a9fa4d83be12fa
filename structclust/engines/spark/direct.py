"""Lets tasks read and write Parquet as Arrow, which is several times as fast as through the JVM's rows.

That needs `file:` paths. A DataFrame stands for each such table, and is used if this module does not know it.
"""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import pyarrow as pa
import pyarrow.parquet as pq

from structclust.engines.base import Engine, Sharded
from structclust.io import table_files
from structclust.io.readers.streams.opening import reading
from structclust.io.store import LOCAL

_BATCH_ROWS = 1 << 18


def local_path(uri: str) -> str:
    return "/" + uri.removeprefix(LOCAL).lstrip("/")


class ParquetFiles(NamedTuple):
    paths: list[str]
    columns: dict[str, str]
    """The name in the files of each column of the DataFrame."""

    def read(self, share: int, shares: int, wanted: Sequence[str]) -> Iterator[pa.RecordBatch]:
        """One share of the row groups. A file is cut into parts only if there are few files."""
        parts = shares if len(self.paths) < 4 * shares else 1
        for piece in range(share, len(self.paths) * parts, shares):
            number, part = divmod(piece, parts)
            with reading(self.paths[number]), pq.ParquetFile(self.paths[number]) as file:
                groups = range((part + number) % parts, file.num_row_groups, parts)
                yield from self._batches(file, groups, wanted)

    def _batches(self, file: Any, groups: range, wanted: Sequence[str]) -> Iterator[pa.RecordBatch]:
        names = [self.columns[name] for name in wanted]
        for group in groups:
            for batch in file.iter_batches(_BATCH_ROWS, [group], names, use_threads=False):
                columns = [batch[name] for name in names]
                plain = [
                    each.dictionary_decode() if hasattr(each, "dictionary") else each for each in columns
                ]
                yield pa.record_batch(plain, names=list(wanted))


files: WeakKeyDictionary[Any, ParquetFiles] = WeakKeyDictionary()
"""The files behind each DataFrame of edges that is just their columns."""


class Origin(NamedTuple):
    engine: Engine
    table: Sharded[pa.Table]


origins: WeakKeyDictionary[Any, Origin] = WeakKeyDictionary()
"""The shards behind each DataFrame of a run that is still going on."""


def write_directly(tables: Mapping[str, Any], folder: str, format: str) -> dict[str, pa.Schema] | None:
    """Write each table under its name, in one job. None if that is not possible, and nothing was done."""
    if not folder.startswith(LOCAL) or not tables or not all(table in origins for table in tables.values()):
        return None
    engines, shards = zip(*(origins[table] for table in tables.values()), strict=True)
    engine, paths = engines[0], [Path(local_path(folder), name) for name in tables]
    outcomes = engine.each(_write_parts, engine.numbers(shards[0].shards), paths, format, *shards)
    for outcome in outcomes:
        if isinstance(outcome, OSError):
            raise outcome
    return dict(zip(tables, outcomes[0], strict=True))


def _write_parts(
    shard: int, folders: list[Path], format: str, *tables: pa.Table
) -> list[pa.Schema] | OSError:
    """A part gets its name when it is whole, since Spark may run a task twice."""
    try:
        for folder, table in zip(folders, tables, strict=True):
            if len(table) or shard == 0:
                folder.mkdir(parents=True, exist_ok=True)
                partial = folder / f".{uuid.uuid4().hex}"
                with partial.open("wb") as file:
                    table_files.write(table, file, format)
                partial.replace(folder / f"part-{shard:05d}.{format}")
    except OSError as error:
        return error
    return [table.schema for table in tables]
