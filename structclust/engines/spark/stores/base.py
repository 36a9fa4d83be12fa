"""Tables in files, through Spark's own readers and writers."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, DataFrameReader, SparkSession
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema

from structclust.engines.spark.direct import write_directly
from structclust.engines.spark.sessions.failures import as_os_error
from structclust.engines.spark.sizing import is_local, setting
from structclust.io import table_files
from structclust.io.store import LOCAL, LocalStore, Store

_LOOKS = 8
"""How many tasks look for a local OUT. Spark spreads them over the executors."""


def literal(path: str) -> str:
    """The path, safe from Spark's globbing."""
    return re.sub(r"([\\*?\[\]{}])", r"\\\1", path)


def strict_reader(spark: SparkSession) -> DataFrameReader:
    """A reader that skips no file, whatever the session allows."""
    return spark.read.options(ignoreCorruptFiles=False, ignoreMissingFiles=False)


def stated_schema(table: DataFrame) -> pa.Schema:
    return table_files.schema_of(table_files.column_types(to_arrow_schema(table.schema)))


class SparkStore(Store):
    def __init__(self, spark: SparkSession) -> None:
        self.spark: Any = spark

    def write_tables(self, tables: dict[str, Any], path: str, format: str) -> dict[str, pa.Schema]:
        return write_directly(tables, path, format) or super().write_tables(tables, path, format)

    def write_table(self, table: DataFrame, folder: str, format: str) -> pa.Schema:
        if format == "parquet":
            table.write.mode("overwrite").parquet(folder)
        else:
            # Spark's own CSV dialect differs, so it is handed finished lines.
            lines = table.mapInArrow(_csv_lines, "lines string")
            lines.write.mode("overwrite").option("compression", "none").text(folder)
        return stated_schema(table)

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
        """Each node would take its own disk for `file:`, and the result would lack the others' parts."""
        if not path.startswith(LOCAL) or is_local(setting(self.spark, "spark.master")):
            return

        def look(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            for _ in batches:
                yield pa.record_batch([pa.array([LocalStore().exists(path)])], names=["seen"])

        tasks = self.spark.range(0, _LOOKS, 1, _LOOKS).mapInArrow(look, "seen boolean")
        if not all(row.seen for row in tasks.collect()):
            raise OSError("it is on a disk that the executors do not share")

    def delete_at_exit(self, path: str) -> None:
        """Remove a folder when the application ends, if the store can."""


def _csv_lines(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for number, batch in enumerate(batch for batch in batches if len(batch)):
        text = io.BytesIO()
        table_files.write(pa.Table.from_batches([batch]), text, "csv", header=number == 0)
        yield pa.record_batch([pa.array([text.getvalue()[:-1].decode()], pa.string())], names=["lines"])
