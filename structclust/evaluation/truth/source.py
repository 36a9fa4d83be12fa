"""Any truth as shards of `id` and `label`. The driver reads all but tables that the engine can read."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from structclust.engines.choice import input_files, saved_result
from structclust.engines.table_engine import TableEngine
from structclust.errors import InputError
from structclust.evaluation.generators.graph import GeneratedGraph
from structclust.evaluation.truth.columns import checked, choose_columns, truth_table
from structclust.evaluation.truth.options import TruthOptions
from structclust.evaluation.truth.text import read_texts
from structclust.io.readers.files.recognition import format_of_files
from structclust.io.readers.graph_formats.gml import read_vertex_attribute
from structclust.io.readers.objects.graphs import is_instance
from structclust.io.readers.streams.opening import InputFile, is_path, reading
from structclust.result import Result
from structclust.stages.ids.joins import Table

GML_ATTRIBUTE = "value"


def as_result(source: Any, spark: Any) -> Any:
    """The result at a location that structclust wrote, and anything else as it is."""
    folder = saved_result(source, spark) if is_path(source) else None
    return source if folder is None else Result.of_folder(folder, folder.store.spark)


def read_truth(engine: TableEngine, spark: Any, source: Any, options: TruthOptions, shards: int) -> Table:
    """Rows may repeat, and a null label only says that the vertex is known."""
    source = as_result(source, spark)
    if isinstance(source, Result) and "truth" not in source.table_names:
        return _clusters_of(engine, source, shards)
    table = source.table("truth") if isinstance(source, Result | GeneratedGraph) else source
    return shard_pairs(engine, open_pairs(engine, spark, table, options), options, shards)


def open_pairs(engine: TableEngine, spark: Any, source: Any, options: TruthOptions) -> Any:
    """The ids and the labels: checked in an Arrow table, or as they are in the engine's own kind."""
    if is_path(source):
        location = os.fsdecode(source)
        source = engine.read_table(location)
        if source is None:
            files = [replace(file, budget=engine.budget) for file in input_files(location, spark)]
            return _read_files(location, files, options)
    if not hasattr(type(source), "sparkSession"):
        return truth_table(*_columns(source, options), options)
    if spark is None:
        raise InputError(f"Only Spark can read {options.subject}, which is a DataFrame. Use --engine spark.")
    ids, labels = choose_columns(source.columns, options)
    # By position, since a name may hold dots or backticks.
    return source.toDF(*(f"c{index}" for index in range(len(source.columns)))).select(f"c{ids}", f"c{labels}")


def shard_pairs(engine: TableEngine, pairs: Any, options: TruthOptions, shards: int | None) -> Table:
    tables = engine.split(pairs, shards)
    return tables if isinstance(pairs, pa.Table) else checked(engine, tables, options)


def _read_files(location: str, files: list[InputFile], options: TruthOptions) -> pa.Table:
    kind = format_of_files(files, None)
    if kind == "parquet":
        ids, labels = _parquet_columns(files, options)
        return truth_table(ids, labels, options)
    if kind == "gml":
        table = read_vertex_attribute(location, str(options.label or GML_ATTRIBUTE))
        return truth_table(table["id"], table["label"], options, untyped=True)
    if kind != "delimited":
        raise InputError(
            f"{location} is {kind}, and {options.subject} must be text, Parquet or GML. Convert it."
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


def _clusters_of(engine: TableEngine, result: Result, shards: int) -> Table:
    if "clusters" not in result.table_names or isinstance(result.summary.get("epsilon"), list):
        raise InputError("A result that serves as the truth must be one clustering. Run scan at a single ε.")
    if "memberships" in result.table_names:
        tables = [result.table("memberships", ["id", "cluster"]), result.table("vertices", ["id"])]
    else:
        tables = [result.table("vertices", ["id", "cluster"])]
    return engine.map(_stacked, *(engine.split(table, shards) for table in tables))


def _stacked(*tables: pa.Table) -> pa.Table:
    return pa.concat_tables(tables, promote_options="default").rename_columns(["id", "label"])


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
    if isinstance(source, np.ndarray) and source.shape[1:] == (2,):
        return source[:, 0], source[:, 1]
    if isinstance(source, Mapping):
        return list(source), list(source.values())
    groups: list[Any] = list(source) if isinstance(source, Iterable) else [None]
    if not all(isinstance(group, Collection) and not isinstance(group, str | bytes) for group in groups):
        raise InputError(
            f"Cannot read {options.subject} from this {type(source).__name__}. Give a path, a table with a "
            "column of ids and one of groups, a dict from id to group, or a list of communities."
        )
    return [id for group in groups for id in group], [n for n, group in enumerate(groups) for _ in group]
