"""Result folders, which appear whole or not at all."""

import os
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from structclust.errors import InputError
from structclust.feedback.notices import log
from structclust.io import placing, table_files
from structclust.io.manifest import (
    FORMAT_VERSION,
    MANIFEST,
    Contents,
    inspect,
    is_whole,
    miscount,
    own_document,
    seal,
)
from structclust.io.placing import CLAIM, STANDBY, beside
from structclust.io.store import Store, Vanished
from structclust.options import FORMATS, check_choice

Location = str | os.PathLike[str]

_INDEX_ORDER = {"vertices": ("number",), "edges": ("vertex", "neighbour")}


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

    def table(self, name: str, columns: list[str] | None = None, *, to_copy: bool = False) -> Any:
        """With `to_copy`, the rows of an index are in order, although Spark reads files in any."""
        entry = self.manifest["tables"][name]
        schema = table_files.schema_of(
            {column: entry["columns"][column] for column in columns or entry["columns"]}
        )
        files = [f"{self.path}/{name}/{file}" for file in sorted(entry["files"])]
        order = _INDEX_ORDER[name] if to_copy and self.summary["method"] == "index" else ()
        try:
            table = self.store.read_table(files, self.manifest["format"], schema, order)
        except (OSError, pa.ArrowException) as error:
            raise InputError(f"Cannot read {self.path}/{name}: {error}\nWrite the folder again.") from None
        # Early releases sealed whatever files they found.
        is_countable = name == "vertices" and isinstance(table, pa.Table)
        if is_countable and (fault := miscount(self.summary, name, len(table))):
            raise InputError(f"{self.path} is incomplete: {fault}. Write it again.")
        return table


def is_ours(store: Store, path: str) -> bool:
    """Whether structclust wrote this folder, whole or not."""
    return store.run(_is_ours, path)


def _is_ours(store: Store, path: str) -> bool:
    return any(own_document(store, f"{path}/{name}") for name in (MANIFEST, CLAIM))


def open_folder(store: Store, location: Location) -> Folder:
    """The folder or, if a replacement of it was cut short, the whole result that stands in for it."""
    with _failure(f"Cannot read {location}", "Check the path and your permissions."):
        path = store.absolute(location)
        found = store.run(_whole, path)
    if isinstance(found, str):
        raise InputError(f"{location} {found}")
    if found.path != path:
        which = "writing" if found.path == f"{path}/{STANDBY}" else "replacing"
        log.warning("A write to %s was interrupted. This is the result that it was %s.", location, which)
    return Folder(store, *found)


def _whole(store: Store, path: str) -> Contents | str:
    found = inspect(store, path)
    if isinstance(found, str):
        for other in (f"{path}/{STANDBY}", beside(path, "previous")):
            if is_whole(store, other):
                return inspect(store, other)
    return found


def check_writable(store: Store, out: Location, overwrite: bool) -> None:
    """Refuse an OUT that cannot be written, or whose replacement would lose something."""
    with _failure(f"Cannot write {out}", "Choose another OUT."):
        probe = store.run(placing.write_probe, store.absolute(out), os.fspath(out), overwrite)
        try:
            store.check_shared(probe)
        finally:
            with suppress(OSError):
                store.delete(probe)


def write_folder(
    store: Store,
    out: Location,
    tables: dict[str, Any],
    summary: dict[str, Any],
    *,
    format: str = "parquet",
    overwrite: bool = False,
) -> Folder:
    """Write the store's own kind of tables. However this ends, OUT opens as a whole result or not at all."""
    check_choice("format", format, FORMATS)
    started = time.perf_counter()

    def fill(path: str, tables: dict[str, Any]) -> Contents:
        written = store.write_tables(tables, path, format)
        stated = {"format_version": FORMAT_VERSION, **summary}
        if "seconds" in stated:
            stated["seconds"] = {**stated["seconds"], "write": round(time.perf_counter() - started, 4)}
        return store.run(seal, path, written, stated, format)

    with _failure(f"Cannot write {out}", "Choose another OUT."):
        path, rules = store.absolute(out), (os.fspath(out), overwrite, list(tables))
        incoming, earlier = store.run(_begin, path, *rules)
        if incoming is None:
            return _write_in_place(store, path, tables, earlier, fill)
        try:
            contents = fill(incoming, tables)
            store.run(_finish, path, incoming, *rules)
        except BaseException:
            with suppress(OSError):
                store.delete(incoming)
            raise
        return Folder(store, path, contents.summary, contents.manifest)


def _begin(store: Store, path: str, *rules: Any) -> tuple[str | None, set[str]]:
    earlier = placing.check_replaceable(store, path, *rules)
    return placing.room_beside(store, path, placing.unique("incoming")), earlier


def _finish(store: Store, path: str, incoming: str, *rules: Any) -> None:
    if not is_whole(store, incoming):
        raise Vanished("its files are gone")
    placing.check_replaceable(store, path, *rules)
    placing.put_in_place(store, path, incoming)
    placing.sweep(store, path)


def _write_in_place(
    store: Store,
    path: str,
    tables: dict[str, Any],
    earlier: Collection[str],
    fill: Callable[[str, dict[str, Any]], Contents],
) -> Folder:
    names = {*earlier, *tables}
    store.run(placing.claim, path, names)
    if store.run(is_whole, path):
        store.delete(f"{path}/{STANDBY}")
        try:
            standby = Folder(store, *fill(f"{path}/{STANDBY}", tables))
        except Exception:
            with suppress(OSError):
                store.delete(f"{path}/{STANDBY}")
            raise
        # DataFrames are lazy, and those given may read the very files that go next.
        tables = {name: standby.table(name, to_copy=True) for name in tables}
    store.run(placing.clear, path, names)
    contents = fill(path, tables)
    store.run(placing.sweep, path)
    return Folder(store, *contents)


@contextmanager
def _failure(what: str, cure: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = str(error.strerror or error).strip().rstrip(".")
        raise InputError(f"{what}: {cause}. {cure}") from None
