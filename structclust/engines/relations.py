"""Which `Relation` answers for a table, and its ids in either spelling."""

from typing import Any

import pyarrow as pa

from structclust.io import id_types
from structclust.io.relation import ArrowRelation, Relation


def relation_of(table: Any) -> Relation:
    if isinstance(table, pa.Table):
        return ArrowRelation(table)
    from structclust.engines.spark.relation import SparkRelation

    return SparkRelation(table)


def with_spelled_ids(table: Any, id_type: str | None) -> Any:
    if id_type is None:
        return table
    if isinstance(table, pa.Table):
        return id_types.spelled_table(table, id_type)
    from structclust.engines.spark.id_types import spelled_frame

    return spelled_frame(table, id_type)


def with_given_ids(table: Any, id_type: str | None, two_mode: bool = False) -> Any:
    """From a table whose ids are spelled. Spark has no type for UUIDs, so there they stay text."""
    names = ("given_id",) if two_mode else id_types.ID_COLUMNS
    if id_type is None:
        return table
    if isinstance(table, pa.Table):
        return id_types.table_as_given(table, id_type, names)
    from structclust.engines.spark.id_types import binary_frame

    return binary_frame(table, names) if id_type == id_types.BINARY else table
