"""The files that hold the rows of a Delta table now.

`deltalake` replays a local copy of the log. So the table is reached like any other input, by the same
store and with the same credentials, and its files go to the Parquet readers of both engines.
"""

import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import pyarrow as pa

from structclust.errors import InputError
from structclust.io.readers.streams.opening import TABLE_PREFIX, corrupt
from structclust.io.store import Store

LOG = "_delta_log"

_HARMLESS_FEATURES = {
    *("timestampNtz", "v2Checkpoint", "vacuumProtocolCheck", "typeWidening", "typeWidening-preview"),
    *("variantType", "variantType-preview", "variantShredding", "variantShredding-preview"),
    # These two count only where they are in use.
    *("deletionVectors", "columnMapping"),
}
_COMMIT = re.compile(r"(\d{20})\.(json|checkpoint(\.(\d{10})\.(\d{10})|\.[\w-]+)?\.(parquet|json))")


class NeedsConnector(InputError):
    """A table that only Delta's own connector for Spark can read."""

    table: str

    @classmethod
    def because(cls, root: str, reason: str, cure: str = "Read") -> "NeedsConnector":
        refusal = cls(
            f"The Delta table {root} {reason}.\n{cure} it on a Spark session that has Delta's connector, "
            f"by its path, as {TABLE_PREFIX}NAME or as a DataFrame."
        )
        refusal.table = root
        return refusal


class Snapshot(NamedTuple):
    schema: pa.Schema
    sizes: dict[str, int]
    """By path below the table's folder."""


def snapshot(store: Store, root: str) -> Snapshot:
    try:
        import deltalake
    except ImportError:
        raise NeedsConnector.because(
            root, "needs the package deltalake", "Install structclust[delta], or read"
        ) from None
    with tempfile.TemporaryDirectory() as copy:
        _copy_log(store, f"{root}/{LOG}", Path(copy, LOG))
        try:
            table = deltalake.DeltaTable(copy)
            files = pa.table(table.get_add_actions(flatten=False))
            schema = pa.schema(table.schema().to_arrow())
        except deltalake.exceptions.DeltaProtocolError as error:
            raise NeedsConnector.because(root, f"is newer than deltalake ({error})") from None
        except Exception as error:  # Its Rust core raises many kinds.
            raise corrupt(f"The log of the Delta table {root}", str(error).replace(copy, root)) from None
        paths = files["path"].to_pylist()
        # Before 1.2.1, deltalake decodes the paths itself.
        escaped = next((path for path in paths if "%" in path), None)
        if escaped and store.exists(f"{root}/{unquote(escaped)}"):
            paths = list(map(unquote, paths))
        sizes = dict(zip(paths, files["size_bytes"].to_pylist(), strict=True))
        if reason := _obstacle(table, files, list(sizes)):
            raise NeedsConnector.because(root, reason)
    return Snapshot(schema, sizes)


def _obstacle(table: Any, files: pa.Table, paths: list[str]) -> str | None:
    """Why the table's rows are not simply those of its files."""
    metadata, features = table.metadata(), set(table.protocol().reader_features or ())
    if unknown := features - _HARMLESS_FEATURES:
        return f"uses the feature {min(unknown)}"
    if metadata.configuration.get("delta.columnMapping.mode", "none") != "none":
        return "uses column mapping"
    listed = "deletion_vector" in files.column_names
    if files["deletion_vector"].null_count < len(files) if listed else "deletionVectors" in features:
        return "has deletion vectors"
    for path in paths:
        if re.match(r"/|[A-Za-z][\w+.-]*:/", path):
            return "borrows files from another table"
        if not {unquote(name.partition("=")[0]) for name in path.split("/")[:-1]} >= {
            *metadata.partition_columns
        }:
            return "does not name its folders after its partitions"
    return None


def _copy_log(store: Store, log: str, copy: Path) -> None:
    """Copy the last complete checkpoint and the commits from there on."""
    listing = store.listing(log)
    entries = [match for name in listing if (match := _COMMIT.fullmatch(name))]
    parts: dict[tuple[str, int], int] = {}
    for entry in entries:
        if entry[2] != "json":
            checkpoint = entry[1], int(entry[5] or 1)
            parts[checkpoint] = parts.get(checkpoint, 0) + 1
    start = max((version for (version, wanted), found in parts.items() if found >= wanted), default="")
    names = [entry[0] for entry in entries if entry[1] >= start]
    if any(entry[3] and not entry[4] for entry in entries) or "_sidecars" in listing:
        names += [
            f"_sidecars/{name}" for name in store.listing(f"{log}/_sidecars") if name.endswith(".parquet")
        ]
    (copy / "_sidecars").mkdir(parents=True)
    for name in names:
        (copy / name).write_bytes(store.read(f"{log}/{name}"))
