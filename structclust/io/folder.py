"""Result folders, which appear whole or not at all.

A folder is built under a hidden name beside OUT and then renamed. Its manifest lists every file
with its size, so that a reader can tell a whole folder from one that a store is still copying.
"""

import json
import os
import re
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from structclust.errors import InputError
from structclust.feedback.progress import log
from structclust.io import table_files
from structclust.io.readers.files import needs_spark
from structclust.io.store import LocalStore, Store
from structclust.options import FORMATS, check_choice

FORMAT_VERSION = 1
SUMMARY, MANIFEST = "summary.json", "manifest.json"

_CLUTTER = (".DS_Store", "Thumbs.db", "desktop.ini", f".{SUMMARY}.crc", f".{MANIFEST}.crc")


def store_for(path: str | os.PathLike[str], spark: Any = None) -> Store:
    """Hadoop's file systems if there is a Spark session, else the local one."""
    if spark is not None:
        from structclust.engines.spark.store import HadoopStore

        return HadoopStore(spark)
    if needs_spark(os.fspath(path)):
        raise InputError(f"Only Spark can reach {path}. Use --engine spark, or pass a session as `spark`.")
    return LocalStore()


def beside(path: str, suffix: str) -> str:
    """A hidden sibling of `path`."""
    parent, _, name = path.rpartition("/")
    return f"{parent}/.{name}.{suffix}"


@dataclass(frozen=True)
class Folder:
    """A folder that has been found whole."""

    store: Store
    path: str
    summary: dict[str, Any]
    manifest: dict[str, Any]

    @property
    def table_names(self) -> list[str]:
        return list(self.manifest["tables"])

    def table(self, name: str, columns: list[str] | None = None) -> Any:
        entry = self.manifest["tables"][name]
        schema = table_files.schema_of(
            {column: entry["columns"][column] for column in columns or entry["columns"]}
        )
        files = [f"{self.path}/{name}/{file}" for file in sorted(entry["files"])]
        try:
            return self.store.read_table(files, self.manifest["format"], schema)
        except (OSError, pa.ArrowException) as error:
            raise InputError(f"Cannot read {self.path}/{name}: {error}\nWrite the folder again.") from None


def is_ours(store: Store, path: str) -> bool:
    """Whether structclust wrote this folder, whole or not."""
    return _manifest(store, path) is not None


def open_folder(store: Store, location: str | os.PathLike[str]) -> Folder:
    """The folder or, if a replacement of it was cut short, the one that it was to replace."""
    path = store.absolute(location)
    fault = _fault(store, path)
    if fault and not _fault(store, previous := beside(path, "previous")):
        log.warning("A write to %s was interrupted. This is the result that it was replacing.", location)
        path = previous
    elif fault:
        raise InputError(f"{location} {fault}")
    return Folder(store, path, json.loads(store.read(f"{path}/{SUMMARY}")), _manifest(store, path) or {})


def check_writable(store: Store, out: str | os.PathLike[str], overwrite: bool) -> None:
    """Refuse an OUT whose replacement would lose something."""
    path = store.absolute(out)
    if not store.exists(path):
        return
    if not overwrite:
        raise InputError(f"{out} exists. Choose another OUT, or replace it with --overwrite.")
    entries = set(store.listing(path)) - set(_CLUTTER)
    # Where renames are copies, a killed one can leave OUT without its manifest; a sibling then has it.
    sources = [path] if is_ours(store, path) else _siblings(store, path)
    manifests = list(filter(None, (_manifest(store, each) for each in sources)))
    known = {SUMMARY, MANIFEST}.union(*(manifest["tables"] for manifest in manifests))
    if not store.is_folder(path) or (entries and not manifests):
        raise InputError(
            f"structclust did not write {out}, so --overwrite will not replace it. Choose another OUT."
        )
    if foreign := sorted(entries - known):
        raise InputError(
            f"{out} holds {foreign[0]}, which structclust did not write. Move it out, or choose another OUT."
        )


def write_folder(
    out: str | os.PathLike[str],
    tables: dict[str, Any],
    summary: dict[str, Any],
    *,
    format: str = "parquet",
    overwrite: bool = False,
    spark: Any = None,
) -> None:
    """Write Arrow tables or, with `spark`, DataFrames. If this fails, an earlier OUT is as it was."""
    check_choice("format", format, FORMATS)
    store = store_for(out, spark)
    check_writable(store, out, overwrite)
    path, started = store.absolute(out), time.perf_counter()
    incoming = beside(path, f"incoming-{uuid.uuid4().hex[:12]}")
    try:
        store.make_folder(incoming)
        listed = {
            name: _write_table(store, table, f"{incoming}/{name}", format) for name, table in tables.items()
        }
        summary = {"format_version": FORMAT_VERSION, **summary}
        if "seconds" in summary:
            summary["seconds"] = {**summary["seconds"], "write": round(time.perf_counter() - started, 4)}
        manifest = {
            "writer": "structclust",
            "format_version": FORMAT_VERSION,
            "format": format,
            "tables": listed,
        }
        for name, content in ((SUMMARY, summary), (MANIFEST, manifest)):
            store.write(f"{incoming}/{name}", json.dumps(content, indent=2).encode() + b"\n")
        if _fault(store, incoming):
            raise OSError("its files vanished, as they do when another run writes the same folder")
        check_writable(store, out, overwrite)
        _put_in_place(store, incoming, path)
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror or error}. Choose another OUT.") from None
    finally:
        with suppress(OSError):
            store.delete(incoming)
    with suppress(OSError):
        for leftover in _siblings(store, path):
            store.delete(leftover)


def _write_table(store: Store, table: Any, folder: str, format: str) -> dict[str, Any]:
    schema = store.write_table(table, folder, format)
    files = {name: size for name, size in store.listing(folder).items() if name.endswith(f".{format}")}
    return {"columns": table_files.column_types(schema), "files": dict(sorted(files.items()))}


def _put_in_place(store: Store, incoming: str, path: str) -> None:
    previous = beside(path, "previous")
    if store.exists(path) and store.exchange(incoming, path):
        return
    if store.exists(path) and _fault(store, path) and not _fault(store, previous):
        store.delete(path)
    elif store.exists(path):
        store.delete(previous)
        try:
            store.rename(path, previous)
        except BaseException:
            _move_back(store, previous, path)
            raise
    try:
        store.rename(incoming, path)
    except BaseException:
        if not _fault(store, previous):
            store.delete(path)
            store.rename(previous, path)
        raise


def _move_back(store: Store, source: str, target: str) -> None:
    """Undo a rename that a store without atomic ones left half done."""
    for name, size in store.listing(source).items():
        if not store.exists(f"{target}/{name}"):
            store.make_folder(target)
            store.rename(f"{source}/{name}", f"{target}/{name}")
        elif size is None:
            _move_back(store, f"{source}/{name}", f"{target}/{name}")
    store.delete(source)


def _siblings(store: Store, path: str) -> list[str]:
    """What killed writes to `path` left beside it."""
    parent, _, name = path.rpartition("/")
    ours = re.compile(rf"\.{re.escape(name)}\.(previous|(incoming|scratch)-[0-9a-f]{{12}})")
    return [f"{parent}/{entry}" for entry in store.listing(parent or "/") if ours.fullmatch(entry)]


def _manifest(store: Store, path: str) -> dict[str, Any] | None:
    if not store.is_folder(path) or not store.exists(f"{path}/{MANIFEST}"):
        return None
    try:
        manifest = json.loads(store.read(f"{path}/{MANIFEST}"))
    except (OSError, ValueError):
        return None
    return manifest if isinstance(manifest, dict) and manifest.get("writer") == "structclust" else None


def _fault(store: Store, path: str) -> str | None:
    """Why the folder cannot be read, or None if it is whole."""
    manifest = _manifest(store, path)
    if manifest is None:
        return "is not a whole folder written by structclust." if store.exists(path) else "does not exist."
    try:
        version = max(
            manifest["format_version"], json.loads(store.read(f"{path}/{SUMMARY}"))["format_version"]
        )
    except (OSError, ValueError, KeyError, TypeError):
        return f"is incomplete: {SUMMARY} is missing or damaged. Write it again."
    if version > FORMAT_VERSION:
        return f"has format version {version}, which is newer than this release. Upgrade structclust."
    for name, entry in manifest["tables"].items():
        found = store.listing(f"{path}/{name}")
        for file, size in entry["files"].items():
            if found.get(file) != size:
                return f"is incomplete: {name}/{file} is missing or has changed. Write it again."
    return None
