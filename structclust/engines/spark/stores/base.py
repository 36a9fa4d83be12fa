"""Tables in files, through Spark's own readers and writers."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, DataFrameReader, SparkSession

from structclust.engines.spark import frames
from structclust.engines.spark.direct import rows_of, write_directly
from structclust.engines.spark.private import from_arrow_schema, to_arrow_schema
from structclust.engines.spark.sessions.failures import as_os_error
from structclust.engines.spark.sizing import is_local, setting
from structclust.engines.spark.workers import in_tasks
from structclust.io import table_files
from structclust.io.manifest import parts_in
from structclust.io.store import LOCAL, LocalStore, Store, Vanished, Written

_LOOKS = 8
"""How many tasks look for a local OUT. Spark spreads them over the executors."""


def literal(path: str) -> str:
    """The path, safe from Spark's globbing."""
    return re.sub(r"([\\*?\[\]{}])", r"\\\1", path)


def strict_reader(spark: SparkSession) -> DataFrameReader:
    """A reader that skips no file, whatever the session allows, and no checksum."""
    checked = {"parquet.page.verify-checksum.enabled": True}
    return spark.read.options(ignoreCorruptFiles=False, ignoreMissingFiles=False, **checked)


def may_be_unshared(spark: SparkSession, path: str) -> bool:
    """Whether this is a `file:` path on a cluster, which each node takes for one on its own disk."""
    return path.startswith(LOCAL) and not is_local(setting(spark, "spark.master"))


def _stated_schema(table: DataFrame) -> pa.Schema:
    return table_files.schema_of(table_files.column_types(to_arrow_schema(table.schema)))


class SparkStore(Store):
    def __init__(self, spark: SparkSession) -> None:
        self.spark: Any = spark

    def write_tables(self, tables: dict[str, Any], path: str, format: str) -> dict[str, Written]:
        if written := write_directly(self, tables, path, format):
            return written
        rows = rows_of(tables)
        written = {name: Written(_stated_schema(table), rows[name], None) for name, table in tables.items()}
        for name, table in tables.items():
            self.write_table(table, f"{path}/{name}", format)
        # Spark's writers commit whatever files the driver finds, and call that a success.
        for name, found in self._count(path, written, format).items():
            if found != rows[name]:
                raise Vanished(f"{found:,} of the {rows[name]:,} rows of {name} arrived")
        return written

    @as_os_error
    def _count(self, path: str, written: dict[str, Written], format: str) -> dict[str, int]:
        """The rows that are there, in one query. Of Parquet it reads only the footers."""
        marks = []
        for number, (name, table) in enumerate(written.items()):
            folder = f"{path}/{name}"
            parts = [f"{folder}/{part}" for part, size in self.run(parts_in, folder).items() if size]
            marks.append(self.read_table(parts, format, table.schema).selectExpr(f"{number} number"))
        found = {row[0]: row[1] for row in frames.union(marks).groupBy("number").count().collect()}
        return {name: found.get(number, 0) for number, name in enumerate(written)}

    def write_table(self, table: DataFrame, folder: str, format: str) -> None:
        if format == "parquet":
            table.write.mode("overwrite").parquet(folder)
        else:
            # Spark's own CSV dialect differs, so it is handed finished lines.
            lines = table.mapInArrow(_csv_lines, "lines string")
            lines.write.mode("overwrite").option("compression", "none").text(folder)

    def read_table(
        self, files: list[str], format: str, schema: pa.Schema, order: Sequence[str] = ()
    ) -> DataFrame:
        paths, spark_schema = list(map(literal, files)), from_arrow_schema(schema)

        def parse(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            for content in (content for batch in batches for content in batch.column(0)):
                yield from table_files.read(pa.BufferReader(content.as_buffer()), format, schema).to_batches()

        if not files:
            table = self.spark.createDataFrame([], spark_schema)
        elif format == "parquet":
            table = strict_reader(self.spark).schema(spark_schema).parquet(*paths)
        else:
            contents = strict_reader(self.spark).format("binaryFile").load(paths).select("content")
            table = contents.mapInArrow(parse, spark_schema)
        return table.orderBy(*order) if order else table

    @as_os_error
    def check_shared(self, path: str) -> None:
        """Asks the executors that there are now, so that the run fails before its work."""
        look = partial(LocalStore().exists, path)
        if may_be_unshared(self.spark, path) and not all(in_tasks(self.spark, _LOOKS, look)):
            raise OSError("it is on a disk that the executors do not share")

    def delete_at_exit(self, path: str) -> None:
        """Remove a folder when the application ends, if the store can."""


def _csv_lines(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for number, batch in enumerate(batch for batch in batches if len(batch)):
        text = io.BytesIO()
        table_files.write(pa.Table.from_batches([batch]), text, "csv", header=number == 0)
        yield pa.record_batch([pa.array([text.getvalue()[:-1].decode()], pa.string())], names=["lines"])
