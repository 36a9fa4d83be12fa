"""Known groups, from a table or another result, as shards of `id` and `label`."""

from typing import Any

import pyarrow as pa

from structclust.engines.choice import saved_result
from structclust.engines.table_engine import TableEngine
from structclust.engines.tables import open_listing
from structclust.errors import InputError
from structclust.evaluation.generators.graph import GeneratedGraph
from structclust.io.readers.records.arrays import is_text, with_nulls
from structclust.io.readers.records.ids import as_text, inexact_ids, is_number, missing_ids, typed_ids
from structclust.io.readers.streams.opening import is_path
from structclust.options.reading import Listing
from structclust.result import Result
from structclust.stages.ids.joins import Table, coded, flat, take
from structclust.stages.ids.ranges import wider


def as_result(source: Any, spark: Any) -> Any:
    """The result at a location that structclust wrote, and anything else as it is."""
    folder = saved_result(source, spark) if is_path(source) else None
    return source if folder is None else Result.of_folder(folder, folder.store.spark)


def read_truth(engine: TableEngine, spark: Any, source: Any, options: Listing, shards: int) -> Table:
    """Rows may repeat, and a null label only says that the vertex is known."""
    source = as_result(source, spark)
    if isinstance(source, Result) and "truth" not in source.table_names:
        return _clusters_of(engine, source, shards)
    table = source.table("truth") if isinstance(source, Result | GeneratedGraph) else source
    return shard_groups(engine, open_listing(table, options, spark, engine.budget), shards)


def shard_groups(engine: TableEngine, table: Any, shards: int | None) -> Table:
    """The labels get the type of ids, the same in all shards."""
    if isinstance(table, pa.Table):
        return engine.split(with_typed_labels(table), shards)
    tables = engine.keep(engine.map(with_typed_labels, engine.split(table, shards)))
    labels = wider(*engine.each(lambda table: table["label"].type, tables))
    return engine.map(lambda table: table.set_column(1, "label", table["label"].cast(labels)), tables)


def with_typed_labels(table: pa.Table) -> pa.Table:
    """Whole numbers stay so, though pandas holds them as floats once one is missing."""
    labels = flat(table["group"])
    if pa.types.is_null(labels.type):
        labels = labels.cast(pa.int64())
    elif labels.type != pa.int64():
        labels = labels.cast(pa.float64()) if pa.types.is_floating(labels.type) else labels
        codes, values = coded(with_nulls(labels, missing_ids(labels)))
        is_id = is_text(values.type) or (is_number(values.type) and not inexact_ids(values).any())
        labels = take(typed_ids(values, untyped=False)[0] if is_id else as_text(values)[0], codes)
    return pa.table({"id": table["id"], "label": labels})


def _clusters_of(engine: TableEngine, result: Result, shards: int) -> Table:
    if "clusters" not in result.table_names or isinstance(result.summary.get("epsilon"), list):
        raise InputError("A result that serves as the truth must be one clustering. Run scan at a single ε.")
    if "memberships" in result.table_names:
        tables = [
            result.relation("memberships", ["id", "cluster"]).native,
            result.relation("vertices", ["id"]).native,
        ]
    else:
        tables = [result.relation("vertices", ["id", "cluster"]).native]
    return engine.map(_stacked, *(engine.split(table, shards) for table in tables))


def _stacked(*tables: pa.Table) -> pa.Table:
    return pa.concat_tables(tables, promote_options="default").rename_columns(["id", "label"])
