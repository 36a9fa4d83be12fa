"""Object stores and HDFS without a JVM of Spark's, through Arrow's file systems."""

import os
import re
from collections.abc import Sequence
from typing import IO, Any

import pyarrow as pa
from pyarrow import fs

from structclust.errors import InputError
from structclust.io import table_files
from structclust.io.locations import is_remote
from structclust.io.store import LOCAL, LocalStore, Store

_QUERY = re.compile(r"\?\w+=.*")
"""Arrow takes settings after the path. Any other question mark is a wildcard."""

_S3 = re.compile(r"s3[an]?://")


class ArrowStore(Store):
    def __init__(self, system: Any, root: str, top: str) -> None:
        """`root` is the start of each URI, up to its path, and `top` what `system` calls that."""
        self._system, self._root, self._top = system, root, top

    @classmethod
    def at(cls, location: str) -> "ArrowStore":
        query = match[0] if (match := _QUERY.search(location)) else ""
        root = re.split(r"(?<![:/])/|(?<=:/)(?!/)|(?<=://)(?=/)", location.removesuffix(query))[0]
        root = root[:-1] if root.endswith(":/") else root
        try:
            system, top = _file_system(root, query)
        except (OSError, pa.ArrowException) as error:
            cause = str(error).removesuffix(query).partition("\n")[0]
            raise InputError(
                f"Cannot reach {root} without Spark: {cause}.\nCheck the address, or use --engine spark."
            ) from None
        return cls(system, root, top.rstrip("/"))

    def _own(self, path: str) -> str:
        return self._top + path.removeprefix(self._root) or "/"

    def _type(self, path: str) -> Any:
        return self._system.get_file_info(self._own(path)).type if path.startswith(self._root) else None

    def absolute(self, path: str | os.PathLike[str]) -> str:
        text = os.fspath(path)
        return _QUERY.sub("", text).rstrip("/") if is_remote(text) else LOCAL + LocalStore().absolute(text)

    def exists(self, path: str) -> bool:
        return self._type(path) in (fs.FileType.File, fs.FileType.Directory)

    def is_folder(self, path: str) -> bool:
        return bool(self._type(path) == fs.FileType.Directory)

    def listing(self, folder: str) -> dict[str, int | None]:
        entries = (
            self._system.get_file_info(fs.FileSelector(self._own(folder))) if self.is_folder(folder) else ()
        )
        return {entry.base_name: entry.size if entry.is_file else None for entry in entries}

    def open(self, path: str) -> IO[bytes]:
        return self._system.open_input_file(self._own(path))

    def write(self, path: str, data: bytes | pa.Buffer) -> None:
        if self._system.type_name not in ("s3", "gcs"):
            self._system.create_dir(self._own(path.rpartition("/")[0]))
        with self._system.open_output_stream(self._own(path), compression=None) as stream:
            stream.write(data)

    def delete(self, path: str) -> None:
        if (kind := self._type(path)) == fs.FileType.Directory:
            self._system.delete_dir(self._own(path))
        elif kind == fs.FileType.File:
            self._system.delete_file(self._own(path))

    def read_table(self, files: list[str], format: str, schema: pa.Schema, order: Sequence[str] = ()) -> Any:
        return table_files.read_all(map(self.open, files), format, schema)


def _file_system(root: str, query: str) -> tuple[Any, str]:
    variables = os.environ
    endpoint = variables.get("AWS_ENDPOINT_URL_S3") or variables.get("AWS_ENDPOINT_URL")
    region = variables.get("AWS_REGION") or variables.get("AWS_DEFAULT_REGION")
    if _S3.match(root) and endpoint and not query and "@" not in root:
        # Given only a URI, Arrow may ask Amazon for the bucket's region, whatever the endpoint.
        return fs.S3FileSystem(endpoint_override=endpoint, region=region), _S3.sub("", root)
    return fs.FileSystem.from_uri(f"{_S3.sub('s3://', root)}/{query}")
