"""Lets tasks read and write Parquet as Arrow, which is several times as fast as through the JVM's rows.

That needs `file:` paths. A DataFrame stands for each such table, and is used if this module does not know it.
"""

import socket
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import pyarrow as pa
import pyarrow.parquet as pq

from structclust.engines.base import Engine, Sharded
from structclust.io import table_files
from structclust.io.placing import unique
from structclust.io.readers.streams.opening import reading
from structclust.io.store import LOCAL, LocalStore, Store, Vanished, Written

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
            path = self.paths[number]
            with reading(path), pq.ParquetFile(path, page_checksum_verification=True) as file:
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
    rows: int


origins: WeakKeyDictionary[Any, Origin] = WeakKeyDictionary()
"""The shards behind each DataFrame of a run that is still going on."""


def rows_of(tables: Mapping[str, Any]) -> dict[str, int]:
    """The rows of each DataFrame, by the shards behind them if there are any."""
    return {
        name: origins[table].rows if table in origins else table.count() for name, table in tables.items()
    }


class _Part(NamedTuple):
    """A task's word on what it wrote of one table."""

    schema: pa.Schema
    rows: int = 0
    draft: str | None = None
    size: int = 0


def write_directly(
    store: Store, tables: Mapping[str, Any], folder: str, format: str
) -> dict[str, Written] | None:
    """Write each table under its name, in one job. None if that is not possible, and nothing was done.

    Spark may run a task twice, and the loser may go on for a while. So tasks only write drafts, each under
    a name of its own, and those that Spark accepted are then moved into the tables.
    """
    if not folder.startswith(LOCAL) or not tables or not all(table in origins for table in tables.values()):
        return None
    (engine, *_), shards, _ = zip(*(origins[table] for table in tables.values()), strict=True)
    drafts = f"{folder}/.{unique('incoming')}"
    store.run(LocalStore.make_folder, drafts)
    try:
        outcomes = engine.each(_write_drafts, engine.numbers(shards[0].shards), drafts, format, *shards)
        for outcome in outcomes:
            if isinstance(outcome, OSError):
                raise outcome
        parts = dict(zip(tables, zip(*outcomes, strict=True), strict=True))
        return store.run(_accept, folder, parts, format)
    finally:
        with suppress(OSError):
            store.run(LocalStore.delete, drafts)


def _write_drafts(shard: int, drafts: str, format: str, *tables: pa.Table) -> list[_Part] | OSError:
    """A task makes no folder, so it cannot take a disk of its own for the shared one."""
    if not Path(local_path(drafts)).is_dir():
        return OSError(f"the executor on {socket.gethostname()} does not share that disk")
    try:
        return [
            _write_draft(table, f"{drafts}/{uuid.uuid4().hex}", format)
            if len(table) or shard == 0
            else _Part(table.schema)
            for table in tables
        ]
    except OSError as error:
        return error


def _write_draft(table: pa.Table, draft: str, format: str) -> _Part:
    with Path(local_path(draft)).open("xb") as file:
        table_files.write(table, file, format)
        return _Part(table.schema, len(table), draft, file.tell())


def _accept(store: Store, folder: str, tables: dict[str, Sequence[_Part]], format: str) -> dict[str, Written]:
    written = {}
    for name, parts in tables.items():
        store.make_folder(f"{folder}/{name}")
        files = {}
        for shard, part in enumerate(parts):
            if part.draft:
                if not store.exists(part.draft):
                    raise Vanished(f"a part of {name} is gone")
                files[file := f"part-{shard:05d}.{format}"] = part.size
                store.rename(part.draft, f"{folder}/{name}/{file}")
        written[name] = Written(parts[0].schema, sum(part.rows for part in parts), files)
    return written
