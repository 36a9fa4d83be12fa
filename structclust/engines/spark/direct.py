"""Lets tasks write a run's tables straight from Arrow, which is several times as fast as through the JVM."""

import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import pyarrow as pa

from structclust.engines.base import Engine, Sharded
from structclust.io import table_files
from structclust.io.store import LOCAL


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
    engine, paths = engines[0], [Path("/", folder.removeprefix(LOCAL).lstrip("/"), name) for name in tables]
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
