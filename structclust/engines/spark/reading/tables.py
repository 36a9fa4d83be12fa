"""Inputs that are tables to Spark as they stand."""

from typing import Any

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

from structclust.engines.spark.reading.files import reads_whole
from structclust.engines.spark.sessions.dialects import is_frame
from structclust.errors import InputError
from structclust.io.readers.files.delta import NeedsConnector
from structclust.io.readers.files.recognition import format_of_files
from structclust.io.readers.streams.opening import TABLE_PREFIX, InputFile


def through_connector(spark: SparkSession, refusal: NeedsConnector) -> DataFrame:
    path = refusal.table if ":/" in refusal.table else f"file:{refusal.table}"
    try:
        frame = spark.read.format("delta").load(path)
        frame.schema  # noqa: B018 - A Connect session asks the server only now.
    except (Py4JJavaError, PySparkException) as error:
        if "DATA_SOURCE_NOT_FOUND" in str(error):
            raise refusal from None
        raise
    return frame


def as_frame(spark: SparkSession, source: Any) -> DataFrame | None:
    if isinstance(source, str) and source.startswith(TABLE_PREFIX):
        return spark.table(source.removeprefix(TABLE_PREFIX))
    if not is_frame(source):
        return None
    if source.isStreaming:
        raise InputError("A streaming DataFrame has no end. Give a batch DataFrame.")
    return source


def format_of(spark: SparkSession, files: list[InputFile], given: str | None, columns: bool = False) -> str:
    by_name = reads_whole(spark, files[0]) and all(file.name.endswith(".parquet") for file in files)
    return format_of_files(files, given or ("parquet" if by_name else None), columns)
