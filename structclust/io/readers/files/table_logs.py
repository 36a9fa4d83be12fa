"""Folders whose log tells which files count. The others hold deleted rows, or rows never committed."""

import json
import re
from collections import Counter
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from urllib.parse import unquote

from structclust.errors import InputError
from structclust.io.readers.files import delta
from structclust.io.readers.streams.opening import TABLE_PREFIX, corrupt
from structclust.io.store import LocalStore, Store

SINK_LOG = "_spark_metadata"

_THROUGH_SPARK = f"Read it through Spark, as {TABLE_PREFIX}NAME or as a DataFrame."
_MARKS = {delta.LOG: "Delta", ".hoodie": "Hudi", "metadata": "Iceberg", SINK_LOG: "sink"}


def committed(store: Store, paths: Collection[str], given: str) -> set[str]:
    """The files that count. Any that lies in a Delta, Hudi or Iceberg table is refused."""
    folders = sorted({folder for parent in {_parent(path) for path in paths} for folder in _upwards(parent)})
    if isinstance(store, LocalStore):
        kinds = [_kind(store, given, folder) for folder in folders]
    else:
        with ThreadPoolExecutor(8) as pool:
            kinds = list(pool.map(partial(_kind, store, given), folders))
    kept = set(paths)
    for folder, kind in zip(folders, kinds, strict=True):
        if kind == "sink":
            kept -= _uncommitted(store, folder, paths, given)
            if not kept:
                raise InputError(f"{folder} is a streaming sink, and has committed none of these files.")
        elif kind:
            cure = f"Give the table's own path, {folder}." if kind == "Delta" else _THROUGH_SPARK
            raise InputError(f"The files of the {kind} table {folder} may hold deleted rows. {cure}")
    return kept


def _parent(path: str) -> str:
    return path.rpartition("/")[0]


def _upwards(folder: str) -> list[str]:
    """The folder and those above it, up to a bucket, but not the root of a file system."""
    is_root = not folder or re.fullmatch(r"[\w+.-]+:/*", folder)
    return [] if is_root else [folder, *_upwards(_parent(folder))]


def _kind(store: Store, given: str, folder: str) -> str | None:
    for mark, kind in _MARKS.items():
        try:
            if store.exists(f"{folder}/{mark}") and (
                kind != "Iceberg"
                or any(
                    re.search(r"\.metadata\.json(\.gz)?$", name) for name in store.listing(f"{folder}/{mark}")
                )
            ):
                return kind
        except OSError:
            # The user's rights may end at the input.
            if not given.startswith(f"{folder}/"):
                raise
    return None


def _uncommitted(store: Store, sink: str, paths: Collection[str], given: str) -> set[str]:
    """The log has the addresses at which the files were written. Their names alone survive a move."""
    names = _sink_files(store, f"{sink}/{SINK_LOG}")
    inside = {path: path.rpartition("/")[2] for path in paths if path.startswith(f"{sink}/")}
    if f"{sink}/".startswith(f"{given}/") and (missing := names - Counter(inside.values())):
        raise InputError(f"{sink} lacks {min(missing)}, which its {SINK_LOG} lists. Copy the folder again.")
    return {path for path, name in inside.items() if name not in names}


def _sink_files(store: Store, log: str) -> Counter[str]:
    batches = {
        int(name.partition(".")[0]): name
        for name in sorted(store.listing(log))
        if re.fullmatch(r"\d+(\.compact)?", name)
    }
    first = max((number for number, name in batches.items() if name.endswith(".compact")), default=0)
    files: dict[str, bool] = {}
    for number in range(first, max(batches, default=-1) + 1):
        if number not in batches:
            raise corrupt(log, f"batch {number} is missing")
        try:
            entries = map(json.loads, store.read(f"{log}/{batches[number]}").splitlines()[1:])
            files |= {entry["path"]: entry.get("action", "add") == "add" for entry in entries}
        except (ValueError, KeyError, TypeError) as error:
            raise corrupt(f"{log}/{batches[number]}", error) from None
    return Counter(unquote(path.rpartition("/")[2]) for path, added in files.items() if added)
