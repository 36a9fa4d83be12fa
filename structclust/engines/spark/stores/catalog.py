"""A result as tables of Spark's catalog.

The folder `table:db.name` has an entry for each table `db.name_*`. A document such as `summary.json` is a
table of one row, and a table's one part has its number of rows for a size.
"""

import io
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import IO

import pyarrow as pa
from pyspark.errors import AnalysisException, PySparkException
from pyspark.sql import DataFrame

from structclust.engines.spark.sessions.failures import as_os_error
from structclust.engines.spark.stores.base import SparkStore
from structclust.errors import InputError
from structclust.io.manifest import MANIFEST, SUMMARY
from structclust.io.readers.streams.opening import TABLE_PREFIX
from structclust.io.store import Written

_NAME = re.compile(rf"{TABLE_PREFIX}((?:(?:\w+|`[^`/]+`)\.)*)(\w+)((?:/[\w.-]+)*)", re.ASCII)
_ROWS = "part-rows"


class CatalogStore(SparkStore):
    shares_names = True

    def absolute(self, path: str | os.PathLike[str]) -> str:
        text = os.fspath(path)
        if text.startswith(TABLE_PREFIX) and (not _NAME.fullmatch(text) or "/" in text):
            raise InputError(
                f"{text} cannot name a result. Use {TABLE_PREFIX}db.name, of letters, digits and _."
            )
        return text

    def _entries(self, folder: str) -> list[str]:
        """What follows the folder's name in those of the tables below it."""
        if not _NAME.fullmatch(folder):
            return []
        namespace, name = _split(folder)
        within = f"IN {namespace[:-1]}" if namespace else ""
        rows = self.spark.sql(f"SHOW TABLES {within} LIKE '{name}_*'").collect()
        return [row.tableName.lower()[len(name) + 1 :] for row in rows]

    @as_os_error
    def exists(self, path: str) -> bool:
        if "/" not in path:
            return bool(self.listing(path))
        return bool(_NAME.fullmatch(path) and self.spark.catalog.tableExists("".join(_split(path))))

    def is_folder(self, path: str) -> bool:
        return not path.endswith(".json")

    @as_os_error
    def listing(self, folder: str) -> dict[str, int | None]:
        if "/" in folder:
            return {_ROWS: self._table(folder).count()} if self.exists(folder) else {}
        names = {"summary": SUMMARY, "manifest": MANIFEST, "_writing": ".writing"}
        return {
            names.get(name, name): None for name in self._entries(folder) if name.isalpha() or name in names
        }

    @as_os_error
    def open(self, path: str) -> IO[bytes]:
        table = self._table(path)
        rows = table.limit(2).collect() if table.dtypes == [("json", "string")] else []
        if len(rows) != 1:
            raise ValueError(f"{path} is no document")
        return io.BytesIO((rows[0][0] or "").encode())

    @as_os_error
    def write(self, path: str, data: bytes) -> None:
        document = self.spark.createDataFrame([(data.decode(),)], "json string").coalesce(1)
        document.write.mode("overwrite").saveAsTable("".join(_split(path)))

    @as_os_error
    def delete(self, path: str) -> None:
        is_hidden_folder = path.rpartition("/")[2].startswith(".")
        below = [f"{path}/{name}" for name in self._entries(path)] if is_hidden_folder else []
        # The manifest goes first, so that what remains is never taken for whole.
        for each in [*sorted(below, key=lambda each: not each.endswith("manifest")), path]:
            self.spark.sql(f"DROP TABLE IF EXISTS {''.join(_split(each))}")

    def write_table(self, table: DataFrame, folder: str, format: str) -> None:
        if format != "parquet":
            raise InputError("Tables are in the catalog's own format. Drop --format, or write a folder.")
        try:
            table.write.saveAsTable("".join(_split(folder)))
        except AnalysisException as error:
            raise OSError(str(error).partition("\n")[0]) from error

    def _count(self, path: str, written: dict[str, Written], format: str) -> dict[str, int]:
        return {name: self.listing(f"{path}/{name}").get(_ROWS) or 0 for name in written}

    def read_table(
        self, files: list[str], format: str, schema: pa.Schema, order: Sequence[str] = ()
    ) -> DataFrame:
        table = self._table(files[0].removesuffix(f"/{_ROWS}")).select(schema.names)
        return table.orderBy(*order) if order else table

    def _table(self, path: str) -> DataFrame:
        name = "".join(_split(path))
        # The session remembers a table's files, which another run may have replaced. Serverless
        # sessions remember none, and refuse to be told.
        with suppress(PySparkException):
            self.spark.catalog.refreshTable(name)
        return self.spark.table(name)


def _split(path: str) -> tuple[str, str]:
    """The namespace, with its dot, and the name of the table."""
    match = _NAME.fullmatch(path)
    assert match, path
    return match[1], re.sub(r"\W", "_", match[2] + match[3].removesuffix(".json")).lower()
