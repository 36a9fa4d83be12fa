"""The manifest lists every file of a result with its size, which tells a whole folder from a part."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import pyarrow as pa

from structclust.errors import StructclustError
from structclust.io import table_files
from structclust.io.store import Store, Vanished, Written

FORMAT_VERSION = 1
SUMMARY, MANIFEST = "summary.json", "manifest.json"
WRITER = "structclust"

_COUNTED: dict[Any, tuple[str, ...]] = {"generate": ("vertices", "edges"), "compare": ("vertices",)}
"""The tables whose rows the summary counts under their names, where those are not the usual two."""


class Contents(NamedTuple):
    """What a whole folder says of itself."""

    path: str
    summary: dict[str, Any]
    manifest: dict[str, Any]


def write_document(store: Store, path: str, content: dict[str, Any]) -> None:
    store.write(path, json.dumps(content, indent=2).encode() + b"\n")


def read_document(store: Store, path: str) -> Any:
    """JSON from a file or, where Spark could write no single files, from a folder of one part."""
    try:
        return json.loads(store.read(path))
    except OSError:
        parts = [name for name, size in store.listing(path).items() if name.startswith("part-") and size]
        if len(parts) != 1:
            raise
        return json.loads(store.read(f"{path}/{parts[0]}"))


def own_document(store: Store, path: str) -> dict[str, Any] | None:
    """The document, if there is one that structclust wrote."""
    try:
        document = read_document(store, path) if store.exists(path) else None
    except (OSError, ValueError):
        return None
    return document if isinstance(document, dict) and document.get("writer") == WRITER else None


def seal(
    store: Store, path: str, written: Mapping[str, Written], summary: dict[str, Any], format: str
) -> Contents:
    """Make a result of the tables in `path`, if they are what their writers and the summary say."""
    tables = {}
    for name, table in written.items():
        if fault := miscount(summary, name, table.rows):
            raise StructclustError(f"The result is not whole, and was not saved: {fault}.")
        folder = f"{path}/{name}"
        if table.files is None and store.can_rename(folder):
            _tidy(store, folder, table.schema, format)
        files = parts_in(store, folder)
        # Even an empty table gets a Parquet file.
        if table.files not in (None, files) or (not files and format == "parquet"):
            raise Vanished(f"the files of {name} are not those that were written")
        tables[name] = {"columns": table_files.column_types(table.schema), "files": files}
    manifest = {"writer": WRITER, "format_version": FORMAT_VERSION, "format": format, "tables": tables}
    write_document(store, f"{path}/{SUMMARY}", summary)
    write_document(store, f"{path}/{MANIFEST}", manifest)
    return Contents(path, json.loads(json.dumps(summary)), manifest)


def miscount(summary: Mapping[str, Any], table: str, rows: int) -> str | None:
    """What is wrong, if the table cannot have so many rows by the summary's counts."""
    method, stated = summary.get("method"), summary.get(table)
    if table == "edges" and method == "index" and stated:
        stated *= 2
    elif table not in _COUNTED.get(method, ("vertices", "clusters")):
        return None
    # Several ε give a clustering each.
    if isinstance(stated, list):
        stated = sum(stated)
    elif stated and isinstance(summary.get("epsilon"), list):
        stated *= len(summary["epsilon"])
    return (
        None if stated in (None, rows) else f"its table {table} has {rows:,} rows, and must have {stated:,}"
    )


def parts_in(store: Store, folder: str) -> dict[str, int | None]:
    return {name: size for name, size in sorted(store.listing(folder).items()) if name.startswith("part-")}


def _tidy(store: Store, folder: str, schema: pa.Schema, format: str) -> None:
    """Give the parts that Spark wrote what its writers cannot."""
    if not (found := parts_in(store, folder)):
        return
    for name, size in found.items():
        if name.endswith(".txt") and size:
            store.rename(f"{folder}/{name}", f"{folder}/{name.removesuffix('.txt')}.csv")
        if name.endswith(".txt"):
            store.delete(f"{folder}/{name}")
            store.delete(f"{folder}/.{name}.crc")
    if format == "parquet" or not any(found.values()):
        # pandas takes the types of a dataset from its first file, and an empty CSV table needs a header.
        header = pa.BufferOutputStream()
        table_files.write(pa.Table.from_batches([], schema), header, format)
        store.write(f"{folder}/part-0-schema.{format}", header.getvalue().to_pybytes())


def inspect(store: Store, path: str) -> Contents | str:
    """The contents of a whole folder, or else why it cannot be read."""
    manifest = own_document(store, f"{path}/{MANIFEST}")
    if manifest is None:
        return "is not a whole folder written by structclust." if store.exists(path) else "does not exist."
    try:
        summary = read_document(store, f"{path}/{SUMMARY}")
        version = max(manifest["format_version"], summary["format_version"])
    except (OSError, ValueError, KeyError, TypeError):
        return f"is incomplete: {SUMMARY} is missing or damaged. Write it again."
    if version > FORMAT_VERSION:
        return f"has format version {version}, which is newer than this release. Upgrade structclust."
    for name, entry in manifest["tables"].items():
        found = store.listing(f"{path}/{name}")
        for file, size in entry["files"].items():
            if found.get(file) != size:
                return f"is incomplete: {name}/{file} is missing or has changed. Write it again."
    return Contents(path, summary, manifest)


def is_whole(store: Store, path: str) -> bool:
    return own_document(store, f"{path}/{MANIFEST}") is not None and isinstance(
        inspect(store, path), Contents
    )
