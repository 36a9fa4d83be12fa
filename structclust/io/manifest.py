"""The manifest lists every file of a result with its size, which tells a whole folder from a part."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import pyarrow as pa

from structclust.io import table_files
from structclust.io.store import Store

FORMAT_VERSION = 1
SUMMARY, MANIFEST = "summary.json", "manifest.json"
WRITER = "structclust"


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
    store: Store, path: str, schemas: Mapping[str, pa.Schema], summary: dict[str, Any], format: str
) -> Contents:
    """Make a result of the tables in `path`. The manifest comes last."""
    tables = {}
    for name, schema in schemas.items():
        if store.can_rename(f"{path}/{name}"):
            _tidy(store, f"{path}/{name}", schema, format)
        found = sorted(store.listing(f"{path}/{name}").items())
        files = {file: size for file, size in found if file.startswith("part-")}
        # Even an empty table gets a Parquet file, so none at all means that the tasks wrote somewhere else.
        if not files and format == "parquet":
            raise OSError(
                "its files vanished, as they do if another run writes it or executors do not share it"
            )
        tables[name] = {"columns": table_files.column_types(schema), "files": files}
    manifest = {"writer": WRITER, "format_version": FORMAT_VERSION, "format": format, "tables": tables}
    write_document(store, f"{path}/{SUMMARY}", summary)
    write_document(store, f"{path}/{MANIFEST}", manifest)
    return Contents(path, json.loads(json.dumps(summary)), manifest)


def _tidy(store: Store, folder: str, schema: pa.Schema, format: str) -> None:
    """Give the parts that Spark wrote what its writers cannot."""
    found = {name: size for name, size in store.listing(folder).items() if name.startswith("part-")}
    if not found or f"part-00000.{format}" in found:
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
