"""Any truth as an Arrow table or, if it is on Spark or in Parquet that Spark can read, a DataFrame."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from structclust.engines.choice import input_files, saved_result
from structclust.errors import InputError
from structclust.evaluation.truth.columns import choose_columns, truth_table
from structclust.evaluation.truth.options import TruthOptions
from structclust.evaluation.truth.text import read_texts
from structclust.io.readers.files import (
    TABLE_PREFIX,
    InputFile,
    is_path,
    reading,
    refuse_web_address,
)
from structclust.io.readers.formats import format_of_files
from structclust.io.readers.gml import read_vertex_attribute
from structclust.io.readers.graphs import is_instance
from structclust.result import Result

GML_ATTRIBUTE = "value"


def read_truth(source: Any, options: TruthOptions, spark: Any, budget: int | None) -> Any:
    """Columns `id` and `label`. Rows may repeat, and a null label only says that the vertex is known."""
    if is_path(source):
        source = _opened(os.fsdecode(source), options, spark, budget)
        if isinstance(source, pa.Table):
            return source
    if isinstance(source, Result):
        source = _groups_of(source)
    if is_instance(source, "pyspark.sql", "DataFrame"):
        from structclust.evaluation.truth.frames import truth_frame

        return truth_frame(source, options)
    return truth_table(*_columns(source, options))


def _opened(location: str, options: TruthOptions, spark: Any, budget: int | None) -> Any:
    refuse_web_address(location)
    if folder := saved_result(location, spark):
        return Result.of_folder(folder, folder.store.spark)
    if spark is not None and location.startswith(TABLE_PREFIX):
        return spark.table(location.removeprefix(TABLE_PREFIX))
    if spark is None:
        files = input_files(location)
    else:
        from structclust.engines.spark.reading.files import find_files, literal_paths, spark_can_read

        files = [replace(file, budget=budget) for file in find_files(spark, location)]
    kind = format_of_files(files, None)
    if kind == "parquet" and spark is not None and all(map(spark_can_read, files)):
        return spark.read.parquet(*literal_paths(files))
    if kind == "parquet":
        return truth_table(*_parquet_columns(files, options))
    if kind == "gml":
        table = read_vertex_attribute(location, str(options.label or GML_ATTRIBUTE))
        return truth_table(table["id"], table["label"], untyped=True)
    if kind != "delimited":
        raise InputError(
            f"The truth must be text, Parquet or GML, and {location} is {kind}. Convert it to CSV."
        )
    return read_texts(files, options)


def _parquet_columns(files: list[InputFile], options: TruthOptions) -> list[pa.ChunkedArray]:
    tables = []
    with reading(files[0].name):
        for file in files:
            with file.uncompressed().open_raw() as raw:
                parquet = pq.ParquetFile(raw)
                names = parquet.schema_arrow.names
                chosen = [names[index] for index in choose_columns(names, options)]
                tables.append(parquet.read(chosen).select(chosen).rename_columns(["id", "label"]))
        return pa.concat_tables(tables, promote_options="permissive").columns


def _groups_of(result: Result) -> Any:
    """The truth of a generated graph, or the clusters of a method."""
    if "truth" in result.table_names:
        return result.table("truth")
    if "clusters" not in result.table_names or isinstance(result.summary.get("epsilon"), list):
        raise InputError("A result that serves as the truth must be one clustering. Run scan at a single ε.")
    if "memberships" not in result.table_names:
        return result.table("vertices", ["id", "cluster"])
    ids, memberships = result.table("vertices", ["id"]), result.table("memberships", ["id", "cluster"])
    if result.spark:
        return memberships.unionByName(ids, allowMissingColumns=True)
    return pa.concat_tables([memberships, ids], promote_options="default")


def _columns(source: Any, options: TruthOptions) -> tuple[Any, Any]:
    if isinstance(source, pa.Table):
        ids, labels = choose_columns(source.column_names, options)
        return source.column(ids), source.column(labels)
    if is_instance(source, "pandas", "DataFrame"):
        if source.index.name is not None and source.index.name not in source.columns:
            source = source.reset_index()
        ids, labels = choose_columns(list(map(str, source.columns)), options)
        return source.iloc[:, ids], source.iloc[:, labels]
    if is_instance(source, "pandas", "Series"):
        return source.index, source
    if isinstance(source, Mapping):
        return list(source), list(source.values())
    groups: list[Any] = list(source) if isinstance(source, Iterable) else [None]
    if not all(isinstance(group, Collection) and not isinstance(group, str | bytes) for group in groups):
        raise InputError(
            f"Cannot read a truth from this {type(source).__name__}. Give a path, a table of id and label, "
            "a dict from id to label, or a list of communities."
        )
    return [id for group in groups for id in group], [n for n, group in enumerate(groups) for _ in group]
